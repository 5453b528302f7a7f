import { afterEach, describe, expect, it, vi } from 'vitest';
import { AtomTable } from '../../../../../protocol/atoms/table.ts';
import { deltaSize } from '../../../../../protocol/atoms/set.ts';
import type { ChiSpec } from '../../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../../protocol/schemas/query.ts';
import { EdgeExtremes } from '../../../../../server/core/geometry/chi/edge-extremes.ts';
import { Erosion } from '../../../../../server/core/geometry/chi/erosion.ts';
import { RemovalOrder } from '../../../../../server/core/geometry/chi/removal-order.ts';
import { Pace } from '../../../../../server/core/geometry/pace.ts';
import { Triangulation } from '../../../../../server/core/geometry/triangulation/triangulation.ts';
import { chi } from '../../../../../server/core/layers/chi/index.ts';
import { Model } from '../../../../../server/core/layers/chi/model.ts';
import { referenceChi } from '../../../../reference/chi.ts';
import * as generate from '../../../../support/generators.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';
import { wander } from '../../../../support/wander.ts';
import { checker, driverOf, eventsAt, randomSpec, squareRing } from './support.ts';

// Slices of a few items make small inputs yield everywhere that large ones do.
vi.mock('../../../../../server/core/geometry/slices.ts', async (original) => {
  const slices = await original<typeof import('../../../../../server/core/geometry/slices.ts')>();
  const inSlices: typeof slices.inSlices = (list, _, run) => slices.inSlices(list, 8, run);
  return { ...slices, inSlices };
});

afterEach(() => vi.restoreAllMocks());

/** Returns a way to count the work done since it was last asked, leaving out the kinds of which there was none. */
function watchWork() {
  const spies = {
    builds: vi.spyOn(Model, 'build'),
    copies: vi.spyOn(Model.prototype, 'copy'),
    triangulations: vi.spyOn(Triangulation, 'build'),
    erosions: vi.spyOn(Erosion, 'start'),
    measurings: vi.spyOn(EdgeExtremes, 'measure'),
    steps: vi.spyOn(RemovalOrder.prototype, 'addStep'),
    puts: vi.spyOn(AtomTable.prototype, 'put'),
  };
  return (): Partial<Record<keyof typeof spies, number>> => {
    const counts = Object.entries(spies).map(([name, spy]) => [name, spy.mock.calls.length] as const);
    for (const spy of Object.values(spies)) spy.mockClear();
    return Object.fromEntries(counts.filter(([, count]) => count > 0));
  };
}

function setUp(count: number, stored = count, shape: generate.Shape = 'random') {
  const driver = new LayerDriver(chi);
  const events = generate.generateEvents(new generate.Random(count), count, shape);
  driver.append(events.slice(0, stored));
  return { driver, events, check: checker(driver) };
}

const between = (from: number, to: number): Query => ({ window: { from: 1000 * from, to: 1000 * to } });
const PLAIN: ChiSpec = { type: 'chi' };
const CLUSTERED: ChiSpec = { type: 'chi', ratio: [0.1, 0.5], clusters: { distance: 6 } };

describe.each([false, true])('chi with clusters: %s', (isClustered) => {
  it.each(generate.SHAPES)('equals the reference wherever it wanders on %s sites', (shape) => {
    for (const timing of generate.TIMINGS.slice(1, 3)) {
      const random = new generate.Random(timing.length + 10 * shape.length + Number(isClustered));
      const driver = new LayerDriver(chi);
      wander({
        ...{ random, driver, events: generate.generateEvents(random, 150, shape, timing), steps: 60 },
        randomSpec: () => randomSpec(random, shape, isClustered),
        check: checker(driver),
      });
    }
  });

  it.each(generate.SHAPES)('follows single arrivals and removals in place on %s sites', (shape) => {
    const { driver, events, check } = setUp(130, 80, shape);
    const [view, random, work] = [driver.open(), new generate.Random(shape.length), watchWork()];
    const { clusters } = randomSpec(random, shape, isClustered);
    for (const event of events.slice(80)) {
      check(view, {}, { ...randomSpec(random, shape, false), clusters });
      const doomed = random.int(0, 100);
      driver.remove((_, i) => i === doomed);
      driver.append([event]);
    }
    expect(work().builds).toBe(1);
  });

  it('stays right when views share work, give up half way and see events arrive', () => {
    vi.spyOn(Pace.prototype, 'isDueAfter').mockReturnValue(true);
    const { driver, events } = setUp(260, 100, 'clustered');
    const random = new generate.Random(3);
    const start = (view = driver.open()) => {
      const query = random.pick([{}, {}, between(5, 300), between(10, 300)]);
      const spec = { ...(isClustered ? CLUSTERED : PLAIN), ratio: random.pick([0, 0.2, [0.4, 0.1]]) };
      // The first step pins the events that the answer is of.
      const [work, pinned] = [view.updating(query, spec), driver.events.slice()];
      return { view, work, step: work.next(), expected: () => referenceChi(pinned, query, spec).atoms };
    };
    const jobs = [start(), start(), start()];
    let [answered, dropped] = [0, 0];
    while (answered < 60) {
      const i = random.int(0, jobs.length - 1);
      const job = jobs[i];
      if (job.step.done) {
        expect(job.step.value).toEqual(job.expected());
        driver.append(events.splice(100, random.int(0, 4)));
        jobs[i] = start(job.view);
        answered++;
      } else if (random.chance(isClustered ? 0.002 : 0.01)) {
        job.work.return({});
        job.view.dispose();
        jobs[i] = start();
        dropped++;
      } else job.step = job.work.next();
    }
    expect(dropped).toBeGreaterThan(3);
  });

  it('takes its model along on a drag, and copies it only if another view stays', () => {
    const { driver, check } = setUp(240, 240, 'clustered');
    const [view, spec] = [driver.open(), isClustered ? CLUSTERED : PLAIN];
    check(view, between(0, 200), spec);
    const work = watchWork();
    check(view, between(5, 205), spec);
    const leaver = view.fork();
    check(leaver, between(10, 210), spec);
    check(leaver, between(15, 215), spec);
    check(view, between(3, 203), spec);
    const { builds, copies } = work();
    expect({ builds, copies }).toEqual({ builds: undefined, copies: 1 });
  });
});

describe('the work that chi does', () => {
  it('erodes no deeper than asked, once for all views, and writes only the edges that change', () => {
    const { driver, check } = setUp(300);
    const [view, other, work] = [driver.open(), driver.open(), watchWork()];
    check(view, {}, { type: 'chi', ratio: 1 });
    const hull = view.atoms.size;
    expect(work()).toEqual({ builds: 1, triangulations: 1, erosions: 1, measurings: 1, puts: hull });
    check(other, {}, { type: 'chi', ratio: 0.05 });
    expect(work()).toEqual({ steps: other.atoms.size - hull, puts: other.atoms.size });

    const deletes = vi.spyOn(AtomTable.prototype, 'delete');
    for (const ratio of [0.3, 0.06, 0.2, 1]) {
      deletes.mockClear();
      check(view, {}, { type: 'chi', ratio });
      expect(work()).toEqual({ puts: view.delta.edges?.added.count });
      expect(deletes.mock.calls.filter((key) => key.length === 4).length).toBe(view.delta.edges?.removed.count);
    }
  });

  it('leaves the outline alone when sites come and go deep inside', () => {
    const { driver, check } = setUp(300);
    const view = driver.open();
    check(view, {}, { type: 'chi', ratio: 0.3 });
    const work = watchWork();
    driver.append(eventsAt([[100, 200]], 7));
    check(view, {}, { type: 'chi', ratio: 0.3 });
    driver.remove(({ time }) => time === 7);
    check(view, {}, { type: 'chi', ratio: 0.3 });
    expect(work()).toEqual({});

    driver.append(eventsAt([[5100, 0]]));
    check(view, {}, { type: 'chi', ratio: 0.3 });
    expect(work()).toMatchObject({ erosions: 1 });
  });

  it('moves the outline when a site deep inside changes the shortest edge', () => {
    const { driver, check } = setUp(0);
    const lattice = Array.from({ length: 15 * 15 }, (_, i) => [100 * (i % 15), 100 * Math.floor(i / 15)]);
    driver.append(eventsAt(lattice));
    const view = driver.open();
    check(view, {}, { type: 'chi', ratio: 0.5 });
    for (const change of [
      () => driver.append(eventsAt([[701, 700]], 7)),
      () => driver.remove(({ time }) => time === 7),
    ]) {
      change();
      check(view, {}, { type: 'chi', ratio: 0.5 });
      expect(deltaSize(view.delta)).toBeGreaterThan(56);
    }
  });

  it('joins and parts clusters without triangulating the larger afresh, or touching the others', () => {
    const driver = driverOf([
      ...squareRing(0, 0, 200, 10),
      ...squareRing(220, 0, 20, 10),
      ...squareRing(0, 500, 90, 10),
    ]);
    const [view, check] = [driver.open(), checker(driver)];
    const spec: ChiSpec = { type: 'chi', clusters: { distance: 10, minPoints: 2 } };
    check(view, {}, spec);
    const work = watchWork();
    driver.append(eventsAt([[210, 0]], 7));
    check(view, {}, spec);
    const { triangulations, erosions } = work();
    expect({ triangulations, erosions }).toEqual({ triangulations: undefined, erosions: 1 });
    driver.remove(({ time }) => time === 7);
    check(view, {}, spec);
    expect(work()).toMatchObject({ triangulations: 1, erosions: 2 });
  });

  it('loses and regains its polygon as the one site off a line goes and comes', () => {
    const driver = driverOf(Array.from({ length: 60 }, (_, i) => [3 * i, 4 * i]));
    const [view, check] = [driver.open(), checker(driver)];
    for (let round = 0; round < 2; round++) {
      check(view, {}, PLAIN);
      expect(view.atoms.table('outliers').size).toBe(60);
      driver.append(eventsAt([[50, 0]], 7));
      check(view, {}, PLAIN);
      expect(view.atoms.table('edges').size).toBe(61);
      driver.remove(({ time }) => time === 7);
    }
  });

  it('replaces whatever the atoms held before its first answer', () => {
    const { driver, check } = setUp(20);
    const view = driver.open();
    view.atoms.table('sheets').put(1, 2, 3, 4, 8);
    view.atoms.table('edges').put(1, 2, 3, 4);
    view.atoms.setMeta({ sheets: [{ ratio: 1 }] });
    check(view, {}, PLAIN);
  });
});
