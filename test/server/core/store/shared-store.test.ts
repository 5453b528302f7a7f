import { describe, expect, test } from 'vitest';
import type { Query } from '../../../../protocol/schemas/query.ts';
import { finish } from '../../../../server/core/geometry/work.ts';
import { Filter } from '../../../../server/core/store/filter.ts';
import { Selection } from '../../../../server/core/store/selection.ts';
import {
  IN_PROCESS,
  IN_SHARED_MEMORY,
  StorePublisher,
  StoreReader,
} from '../../../../server/core/store/shared-store.ts';
import type { StoreUpdate } from '../../../../server/core/store/store-update.ts';
import { Store } from '../../../../server/core/store/store.ts';
import type { ReferenceEvent } from '../../../reference/index.ts';
import { FIELDS, generateEvents, Random, randomMixedWhere, TIMINGS, withStrays } from '../../../support/generators.ts';

const PLANE = { projection: 'planar', center: [0, 0], resolution: 0.01 } as const;
const rowsOf = ({ size }: Store) => Array.from({ length: size }, (_, row) => row);

function append(store: Store, events: readonly ReferenceEvent[], fields: readonly (typeof FIELDS)[number][] = FIELDS) {
  const stored = events.map(({ x, y, time, fields: values }) => {
    return { x, y, time, loggedAt: time, values: fields.map(({ name }) => values?.[name]) };
  });
  store.append(fields, stored);
}

/** All that a layer can learn from a store, as plain data. */
function contentsOf(store: Store) {
  const live = rowsOf(store).filter((row) => store.isLive(row));
  const columns = [...store.columns.values()].map((column) => ({
    name: column.name,
    values: live.map((row) => column.valueAt(row)),
    strays: column.strayCount,
    summary:
      column.type === 'number'
        ? [column.min, column.max, column.hasFractions]
        : [column.count, column.distinct, live.map((row) => column.dictionary[column.codes[row]])],
  }));
  const { version, count, eventClock, bounds, oldestTime, newestTime } = store;
  const events = live.map((row) => [row, store.x[row], store.y[row], store.time[row], store.hash[row]].join());
  const selected = [undefined, 'group', 'value'].map((latest) => [
    ...new Selection(store, undefined, undefined, latest).rows(),
  ]);
  return { version, count, eventClock, bounds, oldestTime, newestTime, events, columns, selected };
}

describe.each([
  ['on the same thread', IN_PROCESS, (update: StoreUpdate) => update],
  ['in shared memory', IN_SHARED_MEMORY, (update: StoreUpdate) => structuredClone(update)],
])('a reader %s', (_, sharing, send) => {
  test('equals the writer at each version that it adopts, however far it lags', () => {
    let renumberings = 0;
    for (let seed = 0; seed < 12; seed++) {
      const random = new Random(seed);
      const events = withStrays(random, generateEvents(random, 400, 'random', TIMINGS[seed % 4]));
      let store = new Store(PLANE);
      const publisher = new StorePublisher(sharing);
      const reader = new StoreReader(send(publisher.updatesTo(store)[0]));
      const queue: { updates: StoreUpdate[]; expected: unknown }[] = [];
      for (let step = 0; step < 40; step++) {
        append(store, events.slice(10 * step, 10 * step + 10), FIELDS.slice(0, 1 + step / 4));
        if (random.chance(0.4)) store.remove(rowsOf(store).filter(() => random.chance(0.1)));
        if (random.chance(0.2)) store.expire(random.int(0, 6000 * step));
        if (random.chance(0.2)) store = finish(store.compacted()).store;
        if (random.chance(0.2)) store.remove(rowsOf(store).slice(-2));
        if (random.chance(0.7))
          queue.push({ updates: publisher.updatesTo(store).map(send), expected: contentsOf(store) });
        for (const { updates, expected } of queue.splice(0, random.pick([0, 0, 1, 5]))) {
          for (const update of updates) {
            const old = reader.store;
            const renumbering = reader.adopt(update);
            if (!renumbering) continue;
            renumberings++;
            expect([...renumbering.oldRows]).toEqual(rowsOf(old).filter((row) => old.isLive(row)));
            expect(reader.store.hash.subarray(0, reader.store.size)).toSatisfy((hashes: Float64Array) =>
              hashes.every((hash, row) => hash === old.hash[renumbering.oldRows[row]]),
            );
          }
          expect(contentsOf(reader.store), `seed ${seed}`).toEqual(expected);
        }
      }
    }
    expect(renumberings).toBeGreaterThan(30);
  });
});

test.each([
  ['one compaction', (store: Store) => store, [undefined, true, undefined]],
  ['two compactions', (store: Store) => finish(store.compacted()).store, ['plane']],
  ['a horizon that went back', (store: Store) => Object.assign(store, { horizon: -Infinity }), ['plane']],
])('what is published after %s', (_, change, expected) => {
  const store = new Store(PLANE);
  const publisher = new StorePublisher(IN_PROCESS);
  publisher.updatesTo(store);
  append(store, generateEvents(new Random(1), 10));
  store.expire(5000);
  const updates = publisher.updatesTo(change(finish(store.compacted()).store));
  expect(updates.map(({ plane, isRenumbering }) => (plane ? 'plane' : isRenumbering))).toEqual(expected);
});

test('a removed event no longer counts as having a stray', () => {
  const store = new Store(PLANE);
  append(store, [{ x: 0, y: 0, time: 0, fields: { value: 'n/a' } }]);
  store.remove([0]);
  expect(store.columns.get('value')?.strayCount).toBe(0);
});

describe("the store's own indexes", () => {
  const ring = Array.from({ length: 41 }, (_, i) => [(i % 40) * 2 - 40, i % 2 ? 40 : -40]);
  const within: Query['within'] = { type: 'Polygon', coordinates: [ring] };
  const selectionOf = (store: Store, query: Query) => {
    const filter = new Filter(store, query);
    if (filter.enclosure) finish(filter.enclosure.gettingReady());
    return new Selection(store, undefined, filter, query.latest);
  };
  const storeInUse = (random: Random, count: number) => {
    const store = new Store(PLANE);
    append(store, withStrays(random, generateEvents(random, count, 'random', 'late')));
    for (const column of store.columns.values()) {
      store.indexOf(column);
      store.tracksOf(column).catchUp();
    }
    store.remove(rowsOf(store).filter(() => random.chance(0.3)));
    return store;
  };

  test('are whole after a compaction, and find what new ones find', () => {
    const random = new Random(3);
    const old = storeInUse(random, 4000);
    const held = selectionOf(old, { within });
    const renumbering = finish(old.compacted());
    const { store } = renumbering;
    for (const column of store.columns.values()) {
      expect(store.indexOf(column, 0).size).toBe(store.size);
      expect(store.tracksOf(column).trackOf).toHaveLength(store.size);
    }
    const carried = new Filter(store, { within });
    expect([carried.key, held.renumbered(renumbering)?.filter.key]).toEqual([held.filter.key, held.filter.key]);
    expect(carried.enclosure?.bytes).toBeGreaterThan(0);

    const fresh = Store.from(store.image());
    const queries = Array.from({ length: 30 }, (): Query => {
      const latest = random.pick([undefined, undefined, 'group', 'value']);
      return { where: randomMixedWhere(random), within: random.chance(0.2) ? within : undefined, latest };
    });
    const [actual, expected] = [store, fresh].map((each) =>
      queries.slice(1).map((query, i) => {
        const { entered, left } = selectionOf(each, query).changesSince(selectionOf(each, queries[i]));
        return [entered.toSorted().join(), left.toSorted().join()];
      }),
    );
    expect(actual).toEqual(expected);
  });

  test('are counted, and freed once unused', () => {
    const store = storeInUse(new Random(4), 1000);
    const timeline = store.timeline().bytes;
    const all = store.indexBytes;
    expect(all).toBeGreaterThan(timeline + FIELDS.length * (12 + 8) * store.size);
    store.dropUnusedIndexes();
    expect(store.indexBytes).toBe(all);
    store.dropUnusedIndexes(0);
    expect(store.indexBytes).toBe(timeline);
  });
});
