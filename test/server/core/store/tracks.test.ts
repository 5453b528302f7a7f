import { expect, test } from 'vitest';
import { Filter } from '../../../../server/core/store/filter.ts';
import { Selection } from '../../../../server/core/store/selection.ts';
import { Store } from '../../../../server/core/store/store.ts';
import { Random } from '../../../support/generators.ts';

const FIELDS = [{ name: 'car', type: 'number' }];

/** The last event of each car in the window, if it is in the east, in order of time. */
function plainLatest(events, { from, to }) {
  const inWindow = events.filter(({ time }) => time >= from && time < to).sort((a, b) => a.time - b.time);
  const newest = new Set(new Map(inWindow.map((event) => [event.values[0], event])).values());
  return inWindow.filter((event) => newest.has(event) && event.x >= 500).map(({ row }) => row);
}

test.each([3, 300, 30_000])(
  'the tracks of up to %i values are right when built and listed in steps, as more events come',
  (cars) => {
    const store = new Store({ projection: 'planar', center: [0, 0], resolution: 1 });
    const [random, events] = [new Random(cars), []];
    const append = (length) => {
      // In no order, and no two at one time.
      const arriving = Array.from({ length }, (_, i) => store.size + i).map((row) => {
        const car = random.int(0, cars - 1) * random.pick([1, 1, -1]);
        return { row, x: random.int(0, 1000), y: 0, time: (row * 7919) % 100_003, loggedAt: 1e9, values: [car] };
      });
      store.append(FIELDS, arriving);
      events.push(...arriving);
    };
    const drive = (steps) => {
      for (let pauses = 0; ; pauses++) {
        const { done, value } = steps.next();
        if (done) return { value, pauses };
        if (pauses < 5) append(20);
      }
    };
    append(30_000);
    expect(drive(store.tracksOf(store.columns.get('car')).gettingReady()).pauses).toBeGreaterThan(2);
    const filter = new Filter(store, { within: [500, -1, 1000, 1] });
    for (const window of [
      { from: 0, to: 1e6 },
      { from: 20_000, to: 60_000 },
      { from: 500, to: 900 },
    ]) {
      const [selection, expected] = [new Selection(store, window, filter, 'car'), plainLatest(events, window)];
      const { value, pauses } = drive(selection.listing(8));
      expect(pauses).toBeGreaterThan(0);
      expect([...value]).toEqual(expected);
      expect([...selection.rows()]).toEqual(expected);
      expect(drive(selection.counting(8)).value).toBe(expected.length);
    }

    // Now that they are in use, an earlier selection must find them in order at every pause.
    const window = { from: 0, to: 50_000 };
    const [earlier, expected] = [new Selection(store, window, filter, 'car'), plainLatest(events, window)];
    append(30_000);
    let pauses = 0;
    for (const steps = store.tracksOf(store.columns.get('car')).gettingReady(); !steps.next().done; pauses++) {
      expect([...earlier.rows()]).toEqual(expected);
    }
    expect(pauses).toBe(3);
  },
);
