import { describe, expect, test } from 'vitest';
import { Filter } from '../../../../server/core/store/filter.ts';
import { Selection } from '../../../../server/core/store/selection.ts';
import { Store } from '../../../../server/core/store/store.ts';
import { resolveWindow } from '../../../../server/core/store/window.ts';
import { referenceMatches } from '../../../reference/matches.ts';
import { FIELDS, generateEvents, nudgeQuery, Random, randomQuery, TIMINGS } from '../../../support/generators.ts';

const PLANE = { projection: 'planar', center: [0, 0], resolution: 0.01 } as const;
const ascending = (rows) => [...rows].sort((a, b) => a - b);

/** A store and a plain list of its live events, changed together at random. */
function randomHistory(random, timing, count) {
  const arriving = generateEvents(random, count, 'random', timing);
  const store = new Store(PLANE, FIELDS);
  const history = { store, live: [], all: arriving.slice(), step };
  function step() {
    const events = arriving.splice(0, random.pick([0, 1, 3, count / 6]));
    const first = store.size;
    store.append(
      FIELDS,
      events.map((event) => ({ ...event, loggedAt: 1e15, values: FIELDS.map(({ name }) => event.fields[name]) })),
    );
    history.live.push(...events.map((event, i) => ({ ...event, row: first + i, hash: store.hash[first + i] })));
    const removed = random.chance(0.4) ? history.live.filter(() => random.chance(0.03)) : [];
    store.remove(removed.map(({ row }) => row));
    if (random.chance(0.1)) store.expire(1000 * random.int(0, store.size / 3));
    history.live = history.live.filter((event) => !removed.includes(event) && event.time >= store.horizon);
  }
  return history;
}

describe.each(TIMINGS)('with %s times', (timing) => {
  test('selections and their differences equal a plain filter, whatever happens to the store later', () => {
    let differences = 0;
    for (let seed = 0; seed < 25; seed++) {
      const random = new Random(seed);
      const history = randomHistory(random, timing, 240);
      const { store } = history;
      const past = [];
      let query = {};
      for (let step = 0; step < 30; step++) {
        history.step();
        const latest = random.chance(0.8)
          ? query.latest
          : random.pick([undefined, undefined, 'group', 'value', 'none']);
        query = { ...(random.chance(0.7) ? nudgeQuery(random, query) : randomQuery(random, history.all)), latest };
        const clock = store.eventClock;
        const selection = new Selection(store, resolveWindow(query.window, clock), new Filter(store, query), latest);
        const expected = referenceMatches(history.live, query, { clock }).map(({ row }) => row);
        past.push({ selection, expected });

        for (const earlier of [past.at(-2) ?? past[0], random.pick(past)]) {
          const rows = earlier.selection.rows();
          expect(ascending(rows), `seed ${seed}`).toEqual(earlier.expected);
          expect([...rows].map((row) => store.time[row])).toEqual(ascending([...rows].map((row) => store.time[row])));
          expect(earlier.selection.windowSize).toBeGreaterThanOrEqual(rows.length);
          const { entered, left } = selection.changesSince(earlier.selection);
          expect(ascending(entered), `seed ${seed}`).toEqual(expected.filter((row) => !earlier.expected.includes(row)));
          expect(ascending(left), `seed ${seed}`).toEqual(earlier.expected.filter((row) => !expected.includes(row)));
          differences += entered.length + left.length;
        }
      }
    }
    expect(differences).toBeGreaterThan(5000);
  });

  test('counts and ranges cover the live events only', () => {
    for (let seed = 0; seed < 5; seed++) {
      const random = new Random(seed);
      const history = randomHistory(random, timing, 1800);
      const { store } = history;
      for (let step = 0; step < 30; step++) {
        history.step();
        if (random.chance(0.3)) continue;
        const rangeOf = (values) => [Math.min(...values), Math.max(...values)];
        const values = history.live.flatMap(({ fields }) => fields.value ?? []);
        const column = store.columns.get('value');
        expect(store.count).toBe(history.live.length);
        expect([store.oldestTime, store.newestTime]).toEqual(rangeOf(history.live.map(({ time }) => time)));
        expect([store.bounds.minY, store.bounds.maxY]).toEqual(rangeOf(history.live.map(({ y }) => y)));
        expect([column.min, column.max]).toEqual(rangeOf(values));
        expect(column.hasFractions).toBe(!values.every(Number.isInteger));
      }
    }
  });
});

test('a moved bound tests only the events that it crossed', () => {
  const store = new Store(PLANE);
  const events = Array.from({ length: 5000 }, (_, i) => ({
    x: i,
    y: 0,
    time: i,
    loggedAt: i,
    values: [(i * 7) % 5000],
  }));
  store.append([FIELDS[0]], events);
  const upTo = (lt) => new Selection(store, undefined, new Filter(store, { where: { value: { lt } } }));
  expect(upTo(2010).changesSince(upTo(2000), 10).entered).toHaveLength(10);
  expect(upTo(2010).changesSince(upTo(2000), 9)).toBeUndefined();
});

test('a large store is indexed over several steps, each exact, and new events join the index', () => {
  const store = new Store(PLANE);
  const valueOf = (row) => (row * 7919) % 1000;
  const append = (length) => {
    const rows = Array.from({ length }, (_, i) => store.size + i);
    store.append(
      [FIELDS[0]],
      rows.map((row) => ({ x: 0, y: 0, time: row, loggedAt: row, values: [valueOf(row)] })),
    );
  };
  append(200_000);
  const upTo = (lt) => new Selection(store, undefined, new Filter(store, { where: { value: { lt } } }));
  for (let step = 0; step < 6; step++) {
    const expected = [...new Array(store.size).keys()].filter((row) => valueOf(row) === step);
    const { entered, left } = upTo(step + 1).changesSince(upTo(step), step === 0 ? Infinity : expected.length);
    expect([ascending(entered), left.length]).toEqual([expected, 0]);
    if (step === 0) {
      expect(store.indexOf(store.columns.get('value'), 0).size).toBeLessThan(store.size);
      while (store.buildIndexes());
    }
    append(3000);
  }
});

test('under `latest`, one move tests one object', () => {
  const store = new Store(PLANE);
  const sighting = (object, time) => ({ x: object, y: time, time, loggedAt: time, values: [object] });
  store.append(
    [FIELDS[0]],
    Array.from({ length: 3000 }, (_, i) => sighting(i % 1000, i)),
  );
  const before = new Selection(store, undefined, undefined, 'value');
  store.append([FIELDS[0]], [sighting(5, 4000)]);
  const { entered, left } = new Selection(store, undefined, undefined, 'value').changesSince(before, 1);
  expect([[...entered], [...left]]).toEqual([[3000], [2005]]);
});
