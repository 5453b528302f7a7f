import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import type { AlphaSpec } from '../../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../../protocol/schemas/query.ts';
import { RimMesh } from '../../../../../server/core/geometry/alpha/rim-mesh.ts';
import { StaircaseStructure } from '../../../../../server/core/geometry/alpha/staircases.ts';
import { AlphaStructure } from '../../../../../server/core/geometry/alpha/structure.ts';
import { ShapeTracer } from '../../../../../server/core/geometry/alpha/tracer.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { DirectPath } from '../../../../../server/core/layers/alpha/direct-path.ts';
import { alpha } from '../../../../../server/core/layers/alpha/index.ts';
import { StructurePath } from '../../../../../server/core/layers/alpha/structure-path.ts';
import { referenceLayer } from '../../../../reference/index.ts';
import { generateEvents, Random, randomLength, randomWindow, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { LayerDriver, type DrivenView } from '../../../../support/layer-driver.ts';
import { wander } from '../../../../support/wander.ts';

const watch = () => ({
  direct: vi.spyOn(DirectPath.prototype, 'update'),
  meshBuilt: vi.spyOn(RimMesh, 'of'),
  meshMoved: vi.spyOn(RimMesh.prototype, 'change'),
  meshFollowed: vi.spyOn(ShapeTracer.prototype, 'follow'),
  drawn: vi.spyOn(StructurePath.prototype, 'draw'),
  inserted: vi.spyOn(AlphaStructure.prototype, 'insert'),
  removed: vi.spyOn(AlphaStructure.prototype, 'remove'),
});
let spies: ReturnType<typeof watch>;
beforeEach(() => void (spies = watch()));
afterEach(() => void vi.restoreAllMocks());

/** How often each path ran since the last call. */
function paths() {
  const { drawn, ...others } = spies;
  const byCells = drawn.mock.calls.filter(([{ cells }]) => cells).length;
  const counts = Object.entries(others).map(([name, spy]) => [name, spy.mock.calls.length] as const);
  const whole = drawn.mock.calls.length - byCells;
  vi.clearAllMocks();
  return Object.fromEntries(
    [...counts, ['byCells', byCells] as const, ['whole', whole] as const].filter(([, n]) => n > 0),
  );
}

const specOf = (radius: number, bridges = true) => ({ type: 'alpha' as const, radius, bridges });
type PlainSpec = ReturnType<typeof specOf>;

function setUp(events = generateEvents(new Random(1), 400)) {
  const driver = new LayerDriver(alpha);
  driver.append(events);
  const check = (view: DrivenView<AlphaSpec>, query: Query, spec: AlphaSpec) =>
    expect(view.update(query, spec)).toEqual(referenceLayer(driver.events, query, spec as PlainSpec));
  return { driver, view: driver.open(), check };
}

/** A view whose structure is built. */
function setUpBuilt(query: Query, spec: AlphaSpec, events?: Parameters<typeof setUp>[0]) {
  const made = setUp(events);
  made.view.update(query, spec);
  made.driver.build();
  made.check(made.view, query, spec);
  paths();
  return made;
}

describe.each(SHAPES)('on %s sites', (shape) => {
  test('any mix of changes gives the definition, by every path', () => {
    for (let seed = 0; seed < TIMINGS.length; seed++) {
      const random = new Random(100 * seed + SHAPES.indexOf(shape));
      const { driver, check } = setUp([]);
      const events = generateEvents(random, 130, shape, TIMINGS[seed % TIMINGS.length]);
      const randomSpec = () => specOf(randomLength(random, shape), random.chance(0.7));
      wander({ random, driver, events, steps: 60, randomSpec, check });
    }
    const expected = ['direct', 'meshBuilt', 'meshMoved', 'inserted', 'removed', 'byCells', 'whole'];
    expect(Object.keys(paths())).toEqual(
      expect.arrayContaining(shape === 'line' ? expected : [...expected, 'meshFollowed']),
    );
  });
});

describe('the structure', () => {
  const spec = specOf(6);
  const window = { from: 50_000, to: 300_000 };

  test('answers once it is built, a jump whole and a small move by cells', () => {
    const { driver, view, check } = setUp();
    check(view, { window }, spec);
    expect(paths()).toEqual({ direct: 1, meshBuilt: 1 });
    expect(driver.build(1)).toBe(true);
    check(view, { window }, spec);
    expect(paths()).toMatchObject({ direct: 1 });
    driver.build();
    paths();
    check(view, { window: { from: 0, to: 100_000 } }, spec);
    check(view, { window }, spec);
    expect(paths()).toEqual({ whole: 2 });
    check(view, { window: { from: 52_000, to: 303_000 } }, spec);
    expect(paths()).toEqual({ byCells: 1 });
  });

  test('takes a new event, a late one and a removal in place, and ignores expiry', () => {
    const { driver, view, check } = setUpBuilt({}, spec);
    for (const time of [400_000, 395_500, 7500, -86_400_000]) {
      driver.append([{ x: 4900, y: time % 4999, time }]);
      check(view, {}, spec);
      expect(paths()).toEqual({ inserted: 1, byCells: 1 });
    }
    driver.remove((_, index) => index === 77);
    check(view, {}, spec);
    expect(paths()).toEqual({ removed: 1, byCells: 1 });
    driver.expire(3000);
    check(view, {}, spec);
    expect(paths()).toEqual({ byCells: 1 });
  });

  test('takes over from the direct path on a stream that brings hundreds of events a frame', () => {
    const { driver, view, check } = setUp();
    const query = { window: { last: '100s' } };
    check(view, query, spec);
    driver.build();
    driver.append(generateEvents(new Random(2), 600).map((event, i) => ({ ...event, time: 400_000 + 500 * i })));
    paths();
    check(view, query, spec);
    expect(paths()).toEqual({ inserted: 600, whole: 1 });
  });

  test('keeps the views that share it through a burst that one alone would not wait for', () => {
    const query = { window: { from: 50_000, to: 60_000 } };
    const { driver, view, check } = setUpBuilt(query, spec);
    view.fork();
    driver.append(generateEvents(new Random(2), 9000).map((event, i) => ({ ...event, time: 400_000 + i })));
    check(view, query, spec);
    expect(paths()).toEqual({ inserted: 9000, whole: 1 });
  });

  test('is built afresh in the background after a bulk backfill, while answers stay exact', () => {
    const query = { window: { from: 50_000, to: 60_000 } };
    const { driver, view, check } = setUpBuilt(query, spec);
    driver.append(generateEvents(new Random(2), 9000).map((event, i) => ({ ...event, time: 40 * i })));
    check(view, query, spec);
    expect(driver.build(3)).toBe(true);
    check(view, query, spec);
    driver.build();
    expect(paths()).toMatchObject({ direct: 2, inserted: 9400 });
    check(view, query, spec);
    expect(paths()).toEqual({ whole: 1 });
  });

  test('gives each of several waiting views its own moment, though one is dropped', () => {
    const { driver, view, check } = setUpBuilt({ window }, spec);
    const random = new Random(3);
    const waiting = [view, view.fork(), view.fork(), view.fork()].map((each, turn) => {
      driver.append(generateEvents(random, 600).map((event, i) => ({ ...event, time: 400_000 + 600 * turn + i })));
      const query = { window: { from: 400_000 + 600 * turn + 400 } };
      const work = each.updating(query, spec);
      expect(work.next().done).toBe(false);
      return { each, work, expected: referenceLayer(driver.events, query, spec) };
    });
    waiting.splice(1, 1)[0].each.dispose();
    for (const { work, expected } of waiting.toReversed()) expect(finish(work)).toEqual(expected);
    check(view, { window }, spec);
    expect(paths()).toEqual({ inserted: 2400, whole: 4 });
  });

  test('is shared, and a drag leaves no trail of drafts', () => {
    const { driver, view, check } = setUpBuilt({ window }, spec);
    for (let step = 1; step <= 20; step++) {
      view.update({ window }, specOf(6 + step / 10));
      driver.build(1);
    }
    expect([600, 610, 790, 800].map((radius) => driver.indexes.has(`alpha ${radius} `))).toEqual([
      true,
      false,
      false,
      true,
    ]);
    paths();
    check(driver.open(), {}, specOf(6, false));
    expect(paths()).toEqual({ whole: 1 });
  });

  test('is dropped past 32 boxes an event, also under a waiting view', () => {
    const lap = generateEvents(new Random(1), 108, 'circle');
    const { driver, view, check } = setUpBuilt({}, specOf(45), lap.slice(0, 10));
    expect(driver.indexes.bytes).toBeGreaterThan(0);
    driver.append(lap.slice(10));
    check(view, {}, specOf(45));
    expect(driver.indexes.bytes).toBe(0);
    expect(paths()).toMatchObject({ direct: 1 });
    driver.append([{ x: 0, y: 0, time: 5 }]);
    check(view, {}, specOf(45));
    expect(driver.build()).toBe(false);
    expect(paths()).toEqual({ direct: 1, meshMoved: 1, meshFollowed: 1 });
  });

  test('gives way to staircases when a few fixed sensors repeat', () => {
    const events = Array.from({ length: 8000 }, (_, i) => ({ x: 9 * (i % 3), y: (i % 3) ** 2, time: i, fields: {} }));
    const read = vi.spyOn(StaircaseStructure.prototype, 'shapeOf');
    const { view, check } = setUpBuilt({ window: { from: 100, to: 200 } }, spec, events);
    check(view, { window: { from: 7000, to: 7002 } }, spec);
    expect(read).toHaveBeenCalledOnce();
    expect(paths()).toEqual({ whole: 1 });
  });

  test('follows a field that appears after it was built', () => {
    const query = { where: { depth: { missing: true } } };
    const driver = new LayerDriver(alpha, { fields: [] });
    const view = driver.open();
    const events = generateEvents(new Random(4), 60);
    driver.append(events);
    const before = view.update(query, specOf(15));
    driver.build();
    driver.store.append([{ name: 'depth', type: 'number' }], [{ x: 9000, y: 0, time: 1, loggedAt: 1, values: [3] }]);
    driver.build();
    paths();
    expect(view.update(query, specOf(15))).toEqual(before);
    expect(paths()).toEqual({ whole: 1 });
  });
});

describe('the direct path', () => {
  test('serves a dragged radius and a dragged filter from one triangulation', () => {
    const { view, check } = setUp();
    for (const radius of [10, 9, 8, 5, 6, 12, 30]) check(view, {}, specOf(radius));
    expect(paths()).toMatchObject({ direct: 7, meshBuilt: 2 });
    for (const gte of [-1.9, -1.7, -1.5, -1.8]) {
      check(view, { where: { value: { gte } } }, specOf(30));
    }
    expect(paths()).toEqual({ direct: 4, meshMoved: 4, meshFollowed: 4 });
  });

  test('follows moving objects under `latest`, with no structure', () => {
    const random = new Random(5);
    const events = generateEvents(random, 500);
    const { driver, view, check } = setUp(events.slice(0, 400));
    check(view, { latest: 'value' }, specOf(9));
    paths();
    for (let next = 400; next < 500; next += 5) {
      driver.append(events.slice(next, next + 5));
      driver.build();
      check(view, { latest: 'value' }, specOf(9));
    }
    expect(paths()).toEqual({ direct: 20, meshMoved: 20, meshFollowed: 20 });
  });

  test.each(['random', 'grid', 'tiny'] as const)('uncovers the inside of %s sites as holes open there', (shape) => {
    for (let seed = 0; seed < 2; seed++) {
      const random = new Random(seed);
      const radius = { random: 14, grid: 25, tiny: 0.02 }[shape];
      const { driver, view, check } = setUp(generateEvents(random, 700, shape));
      view.update({}, specOf(radius));
      const rim = finish(RimMesh.of(100 * radius, driver.store, Int32Array.from(driver.events.keys())));
      expect(rim.grid.isBuriedAt(0, 0)).toBe(true);
      paths();
      for (let step = 1; step <= 6; step++) {
        const centre = { x: 0, y: step * 10 * radius };
        const nearest = driver.events.toSorted(
          (a, b) => Math.hypot(a.x - centre.x, a.y - centre.y) - Math.hypot(b.x - centre.x, b.y - centre.y),
        );
        const doomed = new Set(nearest.slice(0, 25));
        driver.remove((event) => doomed.has(event));
        driver.append(generateEvents(random, 3, shape));
        check(view, {}, specOf(step < 4 ? radius : 1.5 * radius));
      }
      expect(paths()).toEqual({ direct: 6, meshMoved: 6, meshFollowed: 6 });
    }
  });

  test('yields in a large first answer, and agrees with the structure', () => {
    const random = new Random(6);
    const events = generateEvents(random, 20_000, 'clustered', 'late');
    const { driver, view } = setUp(events);
    const queries = [{}, ...[1, 2, 3].map(() => ({ window: randomWindow(random, events) }))];
    expect([...view.updating({}, specOf(1.5))].length).toBeGreaterThan(3);
    const direct = queries.map((query) => view.update(query, specOf(1.5)));
    expect(driver.build(20)).toBe(true);
    driver.build();
    paths();
    expect(queries.map((query) => view.update(query, specOf(1.5)))).toEqual(direct);
    expect(paths()).not.toHaveProperty('direct');
  });
});

test('a radius that rounds to no step is refused', () => {
  expect(() => setUp().view.update({}, specOf(0.004))).toThrow('layer.radius: 0.004 rounds to 0 steps of 0.01');
});
