import { afterEach, describe, expect, it, vi } from 'vitest';
import type { AoiSpec } from '../../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../../protocol/schemas/query.ts';
import { Triangulation } from '../../../../../server/core/geometry/triangulation/triangulation.ts';
import { finish, type Work } from '../../../../../server/core/geometry/work.ts';
import { aoi } from '../../../../../server/core/layers/aoi/index.ts';
import { Shape } from '../../../../../server/core/layers/aoi/shape.ts';
import { WindowMesh } from '../../../../../server/core/layers/aoi/window-mesh.ts';
import { referenceLayer } from '../../../../reference/index.ts';
import * as generate from '../../../../support/generators.ts';
import { LayerDriver, type DrivenView } from '../../../../support/layer-driver.ts';
import { wander } from '../../../../support/wander.ts';

// Slices of a few items make small inputs yield everywhere that large ones do.
vi.mock('../../../../../server/core/geometry/slices.ts', async (original) => {
  const slices = await original<typeof import('../../../../../server/core/geometry/slices.ts')>();
  const inSlices: typeof slices.inSlices = (list, _, run) => slices.inSlices(list, 8, run);
  function* copyInSlices(source: Int32Array) {
    yield;
    return yield* slices.copyInSlices(source);
  }
  return { ...slices, inSlices, copyInSlices };
});

afterEach(() => vi.restoreAllMocks());

const PLAIN: AoiSpec = { type: 'aoi' };

/** Counts the ways in which answers are reached from now on. */
function watchPaths() {
  const spies = {
    builds: vi.spyOn(WindowMesh, 'build'),
    copies: vi.spyOn(WindowMesh.prototype, 'copy'),
    removals: vi.spyOn(Triangulation.prototype, 'remove'),
    fullPasses: vi.spyOn(Shape.prototype, 'draw'),
    follows: vi.spyOn(Shape.prototype, 'follow'),
  };
  const { mock } = vi.spyOn(Triangulation.prototype, 'insertAll');
  return (): Record<string, number> => ({
    ...Object.fromEntries(Object.entries(spies).map(([name, spy]) => [name, spy.mock.calls.length])),
    insertions: mock.calls.reduce((sum, [vertices]) => sum + vertices.length, 0),
  });
}

function setUp(count: number, stored = count) {
  const driver = new LayerDriver(aoi);
  const events = generate.generateEvents(new generate.Random(count), count);
  driver.append(events.slice(0, stored));
  const check = (view: DrivenView<AoiSpec>, query: Query, spec = PLAIN) =>
    expect(view.update(query, spec)).toEqual(referenceLayer(driver.events, query, spec));
  return { driver, events, check };
}

const between = (from: number, to: number): Query => ({ window: { from: 1000 * from, to: 1000 * to } });
const randomSpec = (random: generate.Random): AoiSpec => ({
  type: 'aoi',
  against: random.pick(['window', 'window', 'all']),
  dig: random.pick([60, 72.5, 80, 85, 90, 90, 110, 135, 180]),
});

describe('aoi', () => {
  it('fills in its defaults', () => {
    const context = { store: setUp(0).driver.store, subject: 'layer', column: () => undefined };
    expect(aoi.resolve(PLAIN, context)).toEqual({ type: 'aoi', against: 'window', dig: 90 });
  });

  it('replaces whatever the atoms held before its first answer', () => {
    const { driver, check } = setUp(20);
    const view = driver.open();
    view.atoms.table('bridges').put(1, 2, 3, 4);
    view.atoms.table('edges').put(1, 2, 3, 4);
    check(view, {});
  });

  it.each(generate.SHAPES)('equals the reference through appends and drags on %s sites', (shape) => {
    const paths = watchPaths();
    for (const [seed, timing] of (['ordered', 'shuffled'] as const).entries()) {
      const random = new generate.Random(seed);
      const events = generate.generateEvents(random, 150, shape, timing);
      const driver = new LayerDriver(aoi);
      const view = driver.open();
      let [query, spec] = [{} as Query, PLAIN];
      for (let step = 0; step < 80; step++) {
        driver.append(events.splice(0, random.int(0, 4)));
        query = random.chance(0.15) ? generate.randomQuery(random, driver.events) : generate.nudgeQuery(random, query);
        if (random.chance(0.1)) spec = randomSpec(random);
        expect(view.update(query, spec), `${timing} ${step}`).toEqual(referenceLayer(driver.events, query, spec));
      }
    }
    const { follows, fullPasses, insertions, removals } = paths();
    expect(follows).toBeGreaterThan(3 * fullPasses);
    expect(Math.min(insertions, removals)).toBeGreaterThan(15);
  });

  it.each(generate.SHAPES)('equals the reference through removals, expiry and `latest` on %s sites', (shape) => {
    for (const [seed, timing] of (['equal', 'late'] as const).entries()) {
      const random = new generate.Random(seed + 10 * shape.length);
      const driver = new LayerDriver(aoi);
      wander({
        ...{ random, driver, events: generate.generateEvents(random, 150, shape, timing), steps: 70 },
        randomSpec: () => randomSpec(random),
        check: (view, query, spec) =>
          expect(view.update(query, spec)).toEqual(referenceLayer(driver.events, query, spec)),
      });
    }
  });

  it('follows removals, expiry and moving objects in place', () => {
    const { driver, events, check } = setUp(700, 600);
    const [view, moving, paths] = [driver.open(), driver.open(), watchPaths()];
    for (let step = 0; step < 20; step++) {
      driver.append(events.slice(600 + 5 * step, 605 + 5 * step));
      driver.remove((_, index) => index % 200 === step);
      driver.expire(3000 * step);
      check(view, {});
      check(moving, { latest: 'value', where: { flag: { in: [true] } } }, { type: 'aoi', against: 'all' });
    }
    expect(paths()).toMatchObject({ builds: 2, copies: 0, fullPasses: 2 });
  });

  it.each(['clustered', 'grid', 'repeated', 'tiny'] as const)(
    'equals a fresh view when it catches up on a busy stream of %s sites that nearly all match',
    (shape) => {
      const random = new generate.Random(3);
      const events = generate.generateEvents(random, 1000, shape, 'late');
      const driver = new LayerDriver(aoi);
      driver.append(events.splice(0, 400));
      const [eager, slow, paths] = [driver.open(), driver.open(), watchPaths()];
      for (let step = 0; step < 60; step++) {
        driver.append(events.splice(0, 10));
        driver.remove(() => random.chance(0.005));
        const query = { window: { last: '400s' }, where: { value: { notIn: [random.int(0, 3), step % 2 ? 5 : 6] } } };
        const spec = { type: 'aoi', dig: step < 30 ? 90 : 80 } as const;
        eager.update({ window: query.window }, spec);
        if (step % 3 === 0) expect(slow.update(query, spec)).toEqual(driver.open().update(query, spec));
      }
      expect(paths()).toMatchObject({ builds: 1, copies: 0, follows: 76 });
    },
  );

  it.each([60, 75, 82, 90, 120])('undoes digging at %d° as a filter moves both ways', (dig) => {
    const { driver, check } = setUp(300);
    const [view, paths] = [driver.open(), watchPaths()];
    for (let step = -15; step <= 15; step++) {
      check(view, { where: { value: { notIn: [step / 10], gte: -Math.abs(step) / 7 } } }, { type: 'aoi', dig });
    }
    expect(paths()).toMatchObject({ builds: 1, fullPasses: 1, insertions: 0 });
  });

  it('drags its own mesh along in place, and rebuilds after a jump', () => {
    const { driver, check } = setUp(400);
    const [view, paths] = [driver.open(), watchPaths()];
    for (let from = 0; from <= 50; from += 5) check(view, between(from, from + 150));
    expect(paths()).toMatchObject({ builds: 1, copies: 0, fullPasses: 1, insertions: 50, removals: 50 });
    check(view, between(250, 400));
    expect(paths()).toMatchObject({ builds: 2, insertions: 50 });
  });

  it('shares one mesh among the views of a window, and copies it for one that leaves', () => {
    const { driver, check } = setUp(200);
    const [first, second, paths] = [driver.open(), driver.open(), watchPaths()];
    check(first, between(0, 150));
    check(second, { ...between(0, 150), where: { value: { gte: 1 } } });
    const fork = first.fork();
    for (const to of [155, 160, 165]) check(fork, between(0, to));
    check(first, between(0, 150));
    expect(paths()).toMatchObject({ builds: 1, copies: 1, fullPasses: 2, insertions: 15 });
  });

  it('shares the mesh of all events between `against: all` and a query with no window', () => {
    const { driver, check } = setUp(100);
    const [view, paths] = [driver.open(), watchPaths()];
    check(driver.open(), {});
    for (const from of [0, 5, 10]) check(view, between(from, 80), { type: 'aoi', against: 'all' });
    expect(paths()).toMatchObject({ builds: 1, copies: 0, fullPasses: 2, removals: 0 });
  });

  it('lets a view catch up from the history, and redraws one that has fallen behind it', () => {
    const { driver, events, check } = setUp(1500, 60);
    const [eager, slow, asleep, paths] = [driver.open(), driver.open(), driver.open(), watchPaths()];
    const query = { window: { last: '60s' } };
    for (const view of [eager, slow, asleep]) check(view, query);
    let bytesHalfWay = 0;
    for (let step = 1; step <= 480; step++) {
      driver.append(events.slice(57 + 3 * step, 60 + 3 * step));
      eager.update(query, PLAIN);
      if (step % 5 === 0) check(slow, query);
      if (step === 240) bytesHalfWay = driver.indexes.bytes;
    }
    expect(paths()).toMatchObject({ builds: 1, copies: 0, fullPasses: 3 });
    expect(driver.indexes.bytes).toBeLessThan(1.05 * bytesHalfWay);
    check(asleep, query);
    expect(paths()).toMatchObject({ builds: 1, fullPasses: 4 });
  });

  it('goes on with the build of a view that was dropped', () => {
    const { driver, check } = setUp(200);
    const [dropped, paths] = [driver.open(), watchPaths()];
    const work = dropped.updating({}, PLAIN);
    for (let step = 0; step < 100; step++) expect(work.next().done).toBe(false);
    dropped.dispose();
    expect(paths()).toMatchObject({ builds: 1, fullPasses: 0 });
    check(driver.open(), {});
    expect(paths()).toMatchObject({ builds: 1, copies: 0 });
  });

  it('builds afresh after a change of the mesh has failed half way', () => {
    const { driver, events, check } = setUp(110, 100);
    const [failing, other] = [driver.open(), driver.open()];
    for (const view of [failing, other]) check(view, {});
    driver.append(events.slice(100));
    vi.spyOn(Triangulation.prototype, 'insertAll').mockImplementationOnce(() => {
      throw new RangeError('Array buffer allocation failed');
    });
    expect(() => failing.update({}, PLAIN)).toThrow(RangeError);
    failing.dispose();
    check(other, {});
  });

  it('makes room for arrivals where it can pause, and never in the step that inserts them', () => {
    const { driver, events, check } = setUp(400, 100);
    const view = driver.open();
    check(view, {});
    const paths = watchPaths();
    const grewWithin = new Set();
    const { enter } = WindowMesh.prototype;
    vi.spyOn(WindowMesh.prototype, 'enter').mockImplementation(function (points) {
      const before = this.bytes - this.triangulation.landmarks.bytes;
      enter.call(this, points);
      grewWithin.add(this.bytes - this.triangulation.landmarks.bytes !== before);
    });
    const bytes = driver.indexes.bytes;
    while (driver.store.size < events.length) {
      driver.append(events.slice(driver.store.size, driver.store.size + 10));
      view.update({}, PLAIN);
    }
    check(view, {});
    expect([paths().builds, [...grewWithin]]).toEqual([0, [false]]);
    expect(driver.indexes.bytes).toBeGreaterThan(3 * bytes);
  });

  it.each(generate.SHAPES)('stays exact as views interleave, fork and are dropped on %s sites', (shape) => {
    const random = new generate.Random(7);
    const events = generate.generateEvents(random, 260, shape, 'late');
    const driver = new LayerDriver(aoi);
    driver.append(events.splice(0, 60));
    const windows = [undefined, { last: '50s' }, { from: 10_000 }, { from: 14_000 }, { from: 14_000, to: 90_000 }];
    const paths = watchPaths();
    type Actor = { view: DrivenView<AoiSpec>; query: Query; spec: AoiSpec; work?: Work };
    const actors: Actor[] = [0, 1, 2, 3].map(() => ({ view: driver.open(), query: {}, spec: PLAIN }));
    function* answer({ view, query, spec }: Actor) {
      const expected = referenceLayer(driver.events, query, spec);
      expect(yield* view.updating(query, spec)).toEqual(expected);
    }

    for (let turn = 0; turn < 900; turn++) {
      if (random.chance(0.2)) driver.append(events.splice(0, random.int(1, 2)));
      if (random.chance(0.05)) driver.remove(() => random.chance(0.02));
      if (random.chance(0.02)) driver.expire(30 * turn);
      const [actor, other] = [random.pick(actors), random.pick(actors)];
      if (random.chance(0.04)) {
        const view = other.work ? driver.open() : other.view.fork();
        actor.view.dispose();
        Object.assign(actor, other, { view, work: undefined });
      }
      if (!actor.work) {
        actor.query = { ...actor.query, where: generate.nudgeQuery(random, actor.query).where };
        if (random.chance(0.25)) actor.query.window = random.pick(windows);
        if (random.chance(0.1)) actor.query.latest = random.pick([undefined, undefined, 'value']);
        if (random.chance(0.05)) actor.spec = randomSpec(random);
        actor.work = answer(actor);
      }
      for (let steps = random.pick([1, 3, 20, 100]); actor.work && steps > 0; steps--) {
        if (actor.work.next().done) actor.work = undefined;
      }
    }
    for (const { work, view } of actors) {
      if (work) finish(work);
      view.dispose();
    }
    expect(paths().follows).toBeGreaterThan(50);
    expect(paths().copies).toBeGreaterThan(5);
    driver.indexes.evict(Infinity);
    expect(driver.indexes.bytes).toBe(0);
  });
});
