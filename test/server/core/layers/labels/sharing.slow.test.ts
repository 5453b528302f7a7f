import { afterEach, expect, test, vi } from 'vitest';
import type { LabelsSpec } from '../../../../../protocol/schemas/layers.ts';
import { Grid } from '../../../../../server/core/geometry/labels/grid.ts';
import { FreeBoxFinder } from '../../../../../server/core/geometry/labels/room.ts';
import { LabelSet } from '../../../../../server/core/geometry/labels/label-set.ts';
import { LabelStructure } from '../../../../../server/core/geometry/labels/structure.ts';
import { finish, finishWaiting, waitFor } from '../../../../../server/core/geometry/work.ts';
import { labels } from '../../../../../server/core/layers/labels/index.ts';
import { solvePrograms } from '../../../../../server/core/layers/labels/solver.ts';
import type { Threads } from '../../../../../server/core/layers/threads.ts';
import { referenceLabels } from '../../../../reference/labels.ts';
import { generateEvents, Random } from '../../../../support/generators.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';
import { driverOf, type } from './support.ts';

afterEach(() => vi.restoreAllMocks());

const SPEC = { type, size: 4, weight: 'value' } as const;
const EVENTS = generateEvents(new Random(1), 20_000);
const between = (from: number, to: number) => ({ window: { from: 1000 * from, to: 1000 * to } });

/** What a new view of the live events gives. */
const afresh = (driver: LayerDriver<LabelsSpec>, query: object, spec: LabelsSpec = SPEC) =>
  driverOf(driver.events).open().update(query, spec);

test('a first window is answered before the structure is built, and views then share one', () => {
  const builds = vi.spyOn(LabelStructure, 'of');
  const driver = driverOf(EVENTS);
  const [first, second] = [driver.open(), driver.open()];
  const early = first.update(between(3000, 4000), SPEC);
  expect(builds).not.toHaveBeenCalled();
  driver.build();
  expect(second.update(between(3000, 4000), SPEC)).toEqual(early);
  first.fork().update({ ...between(0, 9000), viewport: [0, 0, 9, 9] }, { ...SPEC, text: 'group' });
  expect(builds).toHaveBeenCalledTimes(1);
});

test('a jump, a viewport and a drag look at few labels beside the window', () => {
  const driver = driverOf(EVENTS);
  const view = driver.open();
  const spec = { ...SPEC, size: 2 };
  view.update({}, spec);
  const looks = vi.spyOn(LabelSet.prototype, 'isShown');
  const looksAt = (query: object) => {
    const expected = afresh(driver, query, spec);
    looks.mockClear();
    expect(view.update(query, spec)).toEqual(expected);
    return looks.mock.calls.length;
  };
  const jump = looksAt(between(5000, 15_000));
  expect(jump).toBe(view.atoms.size);
  expect(looksAt(between(5002, 15_002))).toBeLessThan(jump / 4);
  expect(looksAt({ ...between(5002, 15_002), viewport: [-6, -6, 6, 6] })).toBeLessThan(jump / 2);
});

test('late events, deletes and expiry are repaired in place, with a few measurements each', () => {
  const random = new Random(2);
  const arrivals = random.shuffled(EVENTS.slice(0, 6000));
  const driver = driverOf(arrivals.slice(0, 5000));
  const view = driver.open();
  view.update({}, SPEC);
  const [builds, measures] = [vi.spyOn(LabelStructure, 'of'), vi.spyOn(FreeBoxFinder.prototype, 'measure')];
  for (let step = 0; step < 20; step++) {
    driver.append(arrivals.slice(5000 + 50 * step, 5050 + 50 * step));
    driver.remove(() => random.chance(0.005));
    driver.expire(10_000 * step);
    view.update(between(1000, 5000), SPEC);
  }
  expect(builds).not.toHaveBeenCalled();
  expect(measures.mock.calls.length).toBeLessThan(4 * 1500);
  for (const query of [between(1000, 5000), between(0, 300), between(2500, 2900), {}]) {
    expect(view.update(query, SPEC)).toEqual(afresh(driver, query));
  }
});

test('a structure that is mostly removed events is built again', () => {
  const driver = driverOf(EVENTS.slice(0, 6000));
  const view = driver.open();
  view.update({}, SPEC);
  const { bytes } = driver.indexes;
  for (let step = 0; step < 50; step++) {
    driver.remove((_, i) => i < 100);
    view.update({}, SPEC);
    driver.build();
  }
  expect(driver.indexes.bytes).toBeLessThan(bytes / 2);
  expect(view.update({}, SPEC).labels).toEqual(referenceLabels(driver.events, {}, SPEC));
});

test('views stay right through more changes than the journal holds, whether they follow or sleep', () => {
  const events = generateEvents(new Random(3), 45_000);
  const driver = driverOf(events.slice(0, 1000));
  const [sleeper, follower] = [driver.open(), driver.open()];
  const spec = { ...SPEC, size: 10 };
  sleeper.update({}, spec);
  for (let next = 1000; next < events.length; next += 100) {
    driver.append(events.slice(next, next + 100));
    follower.update({}, spec);
  }
  const expected = afresh(driver, {}, spec);
  expect(follower.update({}, spec)).toEqual(expected);
  expect(sleeper.update({}, spec)).toEqual(expected);
});

test.each(['online', 'greedy'] as const)(
  '%s answers each view for its own moment, and outlives a dropped one',
  (method) => {
    const spec = { ...SPEC, method };
    const driver = driverOf(EVENTS.slice(0, 6000));
    const [dropped, early, late] = [driver.open(), driver.open(), driver.open()];
    const [droppedWork, earlyWork] = [dropped.updating({}, spec), early.updating({}, spec)];
    expect([droppedWork.next().done, earlyWork.next().done]).toEqual([false, false]);
    droppedWork.return({});
    dropped.dispose();
    const expected = afresh(driver, {}, spec);
    driver.append(EVENTS.slice(6000, 6500));
    expect(late.update({}, spec)).toEqual(afresh(driver, {}, spec));
    expect(finish(earlyWork)).toEqual(expected);
  },
);

test('online does without a structure that would not fit', () => {
  const driver = driverOf(EVENTS.slice(0, 500));
  Object.assign(driver.indexes, { largestOptional: 10_000 });
  expect(driver.open().update({}, SPEC).labels).toEqual(referenceLabels(driver.events, {}, SPEC));
  driver.build();
  expect(driver.indexes.bytes).toBe(0);
});

/** Threads whose tasks never end. */
function withIdleThreads(driver: LayerDriver<LabelsSpec>) {
  const tasks = { started: 0, cancelled: 0 };
  const threads: Threads = {
    *run() {
      tasks.started++;
      try {
        return yield* waitFor(new Promise<never>(() => undefined));
      } finally {
        tasks.cancelled++;
      }
    },
  };
  Object.assign(driver, { threads });
  return tasks;
}

test('views of exact share one task, which is cancelled when the last one leaves', () => {
  const driver = driverOf(EVENTS.slice(0, 30));
  const tasks = withIdleThreads(driver);
  const works = [{}, between(0, 9)].map((query) => driver.open().updating(query, { type, size: 30, method: 'exact' }));
  for (const work of works) while (!(work.next().value instanceof Promise));
  works[0].return({});
  expect(tasks).toEqual({ started: 1, cancelled: 0 });
  works[1].return({});
  expect(tasks).toEqual({ started: 1, cancelled: 1 });
});

test.each([
  [1001, 0.01, 'at most 1000 events, and 1001 pass the filter'],
  [250, 200, 'at most 20000 pairs of overlapping labels, and there are 31125'],
  [100, 200, 'at most 40000 boxes, and these events have 171700'],
])('exact refuses %i events of size %f without calling the solver', (count, size, message) => {
  const driver = driverOf(EVENTS.slice(0, count));
  const tasks = withIdleThreads(driver);
  const spec = { type, size, method: 'exact' } as const;
  const refusal = { code: 'limit_exceeded', message: expect.stringContaining(message) };
  expect(() => driver.open().update(between(0, 1), spec)).toThrow(expect.objectContaining(refusal));
  driver.remove((_, i) => i > 0);
  expect(driver.open().update({}, spec).labels).toHaveLength(1);
  expect(tasks.started).toBe(0);
});

test('a solver that runs out of time gives no answer, and not a guess', async () => {
  // Five labels in a ring, each of which overlaps the next.
  const indices = [0, 1, 1, 2, 2, 3, 3, 4, 4, 0];
  const [gains, limits, isWhole] = [[5, 4, 6, 4, 3], new Array(5).fill(1), new Array(5).fill(true)];
  const programs = [{ gains, isWhole, limits, starts: [0, 2, 4, 6, 8, 10], indices, values: indices.map(() => 1) }];
  const solve = (seconds: number) => finishWaiting(solvePrograms.run({ programs, seconds }));
  expect(Array.from((await solve(600))![0], (value) => value > 0.5)).toEqual([true, false, true, false, false]);
  expect(await solve(0)).toBeUndefined();
});

test.each([
  [{ size: 0.001 }, 'layer.size: 0.001 rounds to 0 steps'],
  [{ size: [1, 0.001] }, 'layer.size: 0.001 rounds to 0 steps'],
  [{ size: [1, 2], shape: 'disc' }, 'a disc has one width'],
  [{ size: 1, weight: 'group' }, 'layer.weight: "group" holds strings, not numbers'],
] as const)('refuses %j', (spec, message) => {
  const view = new LayerDriver(labels).open();
  expect(() => view.update({}, { type, ...spec })).toThrow(message);
});

test('discs that touch are told from those that overlap by less than a double holds', () => {
  const shownWith = (x: number, y: number, steps: number) => {
    const driver = driverOf([
      { x: 0, y: 0, time: 0 },
      { x, y, time: 1 },
    ]);
    return driver.open().update({}, { type, size: steps / 100, shape: 'disc' }).labels.length;
  };
  expect(shownWith(12e8, 16e8, 20e8)).toBe(2);
  // (2k²)² + (2k)² is 1 less than (2k² + 1)².
  expect(shownWith(18e8, 60_000, 18e8 + 1)).toBe(1);
});

test('labels are found by time and by cell in a structure that grew out of order', () => {
  const random = new Random(4);
  const driver = driverOf([]);
  const view = driver.open();
  const events = generateEvents(random, 5000, 'clustered', 'late');
  const spec = { ...SPEC, size: 1 };
  const cellSearches = vi.spyOn(Grid.prototype, 'cellsIn');
  for (let next = 0; next < events.length; next += 250) {
    driver.append(events.slice(next, next + 250));
    driver.build();
    const { x, y } = random.pick(driver.events);
    const viewport = next % 500 === 0 ? [x / 100 - 3, y / 100 - 2, x / 100, y / 100 + 2] : undefined;
    const query = { ...between(random.int(0, next / 5), next + 200), viewport };
    expect(view.update(query, spec)).toEqual(afresh(driver, query, spec));
  }
  expect(cellSearches.mock.results.filter(({ value }) => value).length).toBeGreaterThan(3);
});
