import { afterEach, describe, expect, test, vi } from 'vitest';
import type { LayerSpec } from '../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../protocol/schemas/query.ts';
import { AlphaStructure } from '../../../../server/core/geometry/alpha/structure.ts';
import { CellSeries } from '../../../../server/core/geometry/theta/series.ts';
import { moduleOf } from '../../../../server/core/layers/registry.ts';
import { Selection } from '../../../../server/core/store/selection.ts';
import { Timeline } from '../../../../server/core/store/timeline.ts';
import { Random } from '../../../support/generators.ts';
import { LayerDriver, type DrivenView } from '../../../support/layer-driver.ts';
import { Town } from './influence/support.ts';

afterEach(() => vi.restoreAllMocks());

const ALPHA = { type: 'alpha', radius: 3 } as const;
const LABELS = { type: 'labels', size: 4, text: 'group' } as const;
const DISTINCT = { type: 'density', cell: 1, measure: 'distinct', field: 'group', values: true } as const;
const SPECS: LayerSpec[] = [
  { type: 'aoi' },
  { type: 'aoi', against: 'all' },
  ALPHA,
  { type: 'alpha', radius: [3, 6], octilinear: true },
  { type: 'alpha', radius: 3, order: 2 },
  { type: 'chi', clusters: { distance: 3 } },
  { type: 'density', cell: 5 },
  DISTINCT,
  { type: 'histogram', field: 'value', range: [0, 1e6] },
  { type: 'histogram', field: 'value', byValue: true },
  { type: 'histogram', field: 'group' },
  { type: 'points', limit: 50, fields: ['group'] },
  LABELS,
];
const named = (specs: LayerSpec[]) => specs.map((spec) => [JSON.stringify(spec), spec] as const);

/** One event a millisecond, in a square that drifts east, with values that come and go. */
class Stream {
  readonly driver: LayerDriver<LayerSpec>;
  private readonly random = new Random(1);
  private readonly speed: number;
  private clock = 0;

  constructor({ type }: LayerSpec, speed = 1) {
    this.speed = speed;
    this.driver = new LayerDriver(moduleOf(type));
  }

  /** Adds events, and keeps the newest `kept`. */
  flow(count: number, kept = Infinity): void {
    const { random, driver } = this;
    const events = Array.from({ length: count }, () => {
      const time = this.clock++;
      const fields = { value: time >> 1, group: `g${time >> 2}` };
      return { x: this.speed * time + random.int(0, 4000), y: random.int(0, 4000), time, fields };
    });
    driver.append(events);
    driver.expire(this.clock - kept);
  }

  /** Compares a view with one that has no history and no index. */
  check(view: DrivenView<LayerSpec>, query: Query, spec: LayerSpec): void {
    const plain = new LayerDriver(this.driver.module);
    plain.append(this.driver.events);
    expect(view.update(query, spec)).toEqual(plain.open().update(query, spec));
  }
}

/** Every rebuild lists a window's events or sorts the timeline. Returns how many rows that took since the last call. */
function watchRebuilds(): () => number {
  const [listed, sorted] = [vi.spyOn(Selection.prototype, 'rows'), vi.spyOn(Timeline.prototype, 'merge')];
  const filed = vi.spyOn(CellSeries.prototype, 'insert');
  return () => {
    const lists = [...listed.mock.results.map(({ value }) => value), ...sorted.mock.calls.map(([rows]) => rows)];
    const rows = lists.reduce((sum, { length }) => sum + length, filed.mock.calls.length);
    for (const spy of [listed, sorted, filed]) spy.mockClear();
    return rows;
  };
}

describe.each([
  ['a sliding window', { window: { last: '900ms' } }],
  ['a fixed window', { window: { from: 600 }, where: { group: { notIn: ['g200'] } } }],
] as [string, Query][])('with %s, a compaction rebuilds nothing', (_, query) => {
  const others: LayerSpec[] = [
    { type: 'alpha', radius: 'auto' },
    { type: 'alpha', radius: 3, simplify: { lambda: 0.5 } },
    { ...LABELS, method: 'greedy' },
    { type: 'influence', raster: 16, top: 0, at: [20, 20] },
  ] as LayerSpec[];

  test.each(named([...SPECS, ...others]))('%s', (_, spec) => {
    const stream = new Stream(spec);
    const { driver } = stream;
    const view = driver.open();
    stream.flow(1500);
    for (const step of [
      () => driver.build(),
      () => stream.flow(5, 1100),
      () => driver.remove((_, i) => i % 200 === 0),
    ]) {
      view.update(query, spec);
      step();
    }
    view.update(query, spec);
    driver.build();
    view.update(query, spec);

    const rebuilt = watchRebuilds();
    expect(driver.compact()).toEqual([]);
    view.update(query, spec);
    expect(view.delta).toEqual({});
    // These start again at any change, and the last may need a new radius.
    if (!others.includes(spec)) stream.flow(5, 1100);
    view.update(query, spec);
    driver.build();
    expect(rebuilt()).toBeLessThanOrEqual(10);
    stream.check(view, query, spec);
  });
});

test('influence keeps its work when the facilities are compacted', () => {
  const { driver, rivals, tasks } = new Town();
  const events = Array.from({ length: 20 }, (_, time) => ({ x: (time * time) % 97, y: 7 * time, time }));
  driver.append(events);
  rivals.append(events.map((event) => ({ ...event, x: event.x + 5 })));
  rivals.expire(10);
  const [view, spec] = [driver.open(), { type: 'influence', facilities: 'shops', raster: 8 } as const];
  view.update({}, spec);
  expect(tasks.splice(0)).toContain('PAINT');
  rivals.compact();
  view.update({}, spec);
  expect([tasks, view.delta]).toEqual([[], {}]);
});

test('a layer that still shows dropped events declines, and one that lags elsewhere carries on', () => {
  const spec = { type: 'aoi' } as const;
  const stream = new Stream(spec);
  const [early, late] = [stream.driver.open(), stream.driver.open()];
  stream.flow(200);
  early.update({}, spec);
  late.update({ window: { from: 150 } }, spec);
  stream.flow(10, 100);
  expect(stream.driver.compact()).toEqual([early]);
  for (const view of [early, late]) stream.check(view, {}, spec);
});

test('an α-structure that is being built goes on through a compaction', () => {
  const stream = new Stream(ALPHA);
  const view = stream.driver.open();
  const inserted = vi.spyOn(AlphaStructure.prototype, 'insert');
  stream.flow(2000);
  view.update({}, ALPHA);
  stream.driver.build(3);
  stream.flow(100, 1900);
  stream.driver.remove((_, i) => i % 100 === 0);
  stream.driver.compact();
  expect(inserted.mock.calls.length).toBeLessThan(1000);
  stream.driver.build();
  expect(inserted).toHaveBeenCalledTimes(2000 + 99);
  const read = vi.spyOn(AlphaStructure.prototype, 'shapeOf');
  stream.check(view, { window: { from: 700, to: 1500 } }, ALPHA);
  expect(read).toHaveBeenCalled();
});

test.each(named(SPECS))('memory stays bounded on an endless stream: %s', (_, spec) => {
  const stream = new Stream(spec, 40);
  const { driver } = stream;
  const view = driver.open();
  const query = { window: { from: 0 } };
  const peaks = [0, 0];
  // Layers follow only steps that are small beside their windows.
  for (let step = 0; step < 600; step++) {
    stream.flow(50, 400);
    view.follow(query, spec);
    if (step % 10 === 9) driver.compact();
    // After the first build there is no idle time.
    if (step === 0) driver.build();
    const half = Number(step >= 300);
    peaks[half] = Math.max(peaks[half], view.layer.bytes + driver.indexes.bytes + driver.store.indexBytes);
  }
  expect(peaks[1]).toBeLessThan(1.3 * peaks[0]);
  stream.check(view, query, spec);
});

test.each(named([ALPHA, LABELS]))('an index covers only a sliding window until that is dragged: %s', (_, spec) => {
  const stream = new Stream(spec);
  const { driver } = stream;
  const view = driver.open();
  const settle = (query: Query) => {
    stream.check(view, query, spec);
    driver.build();
    stream.check(view, query, spec);
    return driver.indexes.bytes;
  };
  stream.flow(10_000);
  const narrow = settle({ window: { last: '300ms' } });
  const wide = settle({ window: { last: '600ms' } });
  expect(narrow).toBeLessThan(wide / 4);
  settle({ window: { from: 100, to: 500 } });
  for (let step = 0; step < 300; step++) view.follow({ window: { last: '300ms' } }, spec);
  expect(settle({ window: { last: '300ms' } })).toBeLessThan(wide / 4);
});

test('a density view that has gone back to sliding lets go of its index', () => {
  const stream = new Stream(DISTINCT);
  const view = stream.driver.open();
  stream.flow(2000);
  for (const last of ['100ms', '200ms']) view.follow({ window: { last } }, DISTINCT);
  stream.driver.build();
  expect(stream.driver.indexes.evict(Infinity)).toBe(0);
  for (let step = 0; step < 300; step++) view.follow({ window: { last: '200ms' } }, DISTINCT);
  expect(stream.driver.indexes.evict(Infinity)).toBeGreaterThan(16 * 2000);
});
