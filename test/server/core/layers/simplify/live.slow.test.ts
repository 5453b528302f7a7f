import { afterEach, describe, expect, it, vi } from 'vitest';
import { deltaSize } from '../../../../../protocol/atoms/set.ts';
import type { Plane } from '../../../../../protocol/projection.ts';
import { createRenderer } from '../../../../../protocol/render/index.ts';
import type { AlphaSpec, AoiSpec, ChiSpec, Simplify } from '../../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../../protocol/schemas/query.ts';
import { Pace } from '../../../../../server/core/geometry/pace.ts';
import * as shortcuts from '../../../../../server/core/geometry/shortcut/shortcuts.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import type { LayerModule } from '../../../../../server/core/layers/layer.ts';
import { moduleOf } from '../../../../../server/core/layers/registry.ts';
import { hullOptions, resolveSimplify } from '../../../../../server/core/layers/simplify/options.ts';
import { checkSizes } from '../../../../../server/core/layers/simplify/outlines.ts';
import { referenceChi } from '../../../../reference/chi.ts';
import { referenceLayer, referenceRegions, referenceTriangles } from '../../../../reference/index.ts';
import { hullCost, leastCosts, regionsOf, ringsOf, type Rings } from '../../../../reference/shortcut.ts';
import { generateEvents, Random, randomLength, SHAPES, TIMINGS, type Shape } from '../../../../support/generators.ts';
import { invalidity } from '../../../../support/geos.ts';
import { LayerDriver, type DrivenView } from '../../../../support/layer-driver.ts';
import { wander } from '../../../../support/wander.ts';
import { edgesOf, hullOf } from '../../geometry/shortcut/support.ts';

type Spec = AoiSpec | AlphaSpec | ChiSpec;
type Atoms = Record<string, string[]>;

const TABLES = ['edges', 'outliers', 'bridges', 'lines'];

afterEach(() => vi.restoreAllMocks());

const driverFor = (type: Spec['type'], plane?: Partial<Plane>) =>
  new LayerDriver(moduleOf(type) as LayerModule<Spec>, { plane });

/** By sheet, its atoms in the plain tables. */
function sheetsOf({ sheets = [], ...plain }: Atoms): Atoms[] {
  const all: Atoms[] = [plain];
  for (const atom of sheets) {
    const columns = atom.split(',');
    const name = TABLES[Number(columns[4]) % 4];
    const sheet = (all[Math.floor(Number(columns[4]) / 4)] ??= {});
    (sheet[name] ??= []).push(columns.slice(0, name === 'outliers' ? 2 : 4).join());
  }
  return Array.from(all, (sheet) => sheet ?? {});
}

/** The layer without `simplify`, by the reference: for each of a family's members, its regions and its other atoms. */
function referenceMembers({ events }: LayerDriver<Spec>, query: Query, spec: Spec) {
  if (spec.type === 'chi') {
    const count = [spec.length ?? spec.ratio].flat().length;
    const sheets = sheetsOf(referenceChi(events, query, spec).atoms);
    return Array.from({ length: count }, (_, member) => ({
      regions: sheets.filter((_, i) => i % count === member).flatMap(({ edges = [] }) => regionsOf(edges)),
      others: [sheets[member]?.outliers?.toSorted() ?? [], []],
    }));
  }
  const layers = spec.type === 'aoi' ? [spec] : [spec.radius as number].flat().map((radius) => ({ ...spec, radius }));
  return layers.map((layer) => {
    const { outliers, bridges } = referenceLayer(events, query, layer);
    const regions = referenceRegions(referenceTriangles(events, query, layer)).map(({ edges }) => ringsOf(edges));
    return { regions, others: [outliers, bridges] };
  });
}

/** Computed alone and afresh. The geometry's own tests tie that to exhaustive search. */
const plainHull = (region: Rings, simplify: Simplify | undefined) =>
  simplify ? hullOf(region, hullOptions(resolveSimplify(simplify, ''), 0.01)).rings : region;

const listed = (regions: Rings[]) => regions.map((rings) => edgesOf(rings).join(' ')).sort();

function rendered(driver: LayerDriver<Spec>, view: DrivenView<Spec>, type: Spec['type']) {
  const renderer = createRenderer(type, driver.store.projection.plane);
  renderer.apply(view.atoms.snapshot());
  return renderer.result();
}

/** Regions may overlap only if they are on different sheets. */
function expectValid(driver: LayerDriver<Spec>, view: DrivenView<Spec>, type: Spec['type']) {
  const { features } = rendered(driver, view, type);
  for (const sheet of new Set(features.map(({ id }) => id.split('@')[1]))) {
    expect(invalidity({ features: features.filter(({ id }) => id.split('@')[1] === sheet) })).toBeUndefined();
  }
}

function checker(driver: LayerDriver<Spec>, seen = { changed: 0, stacked: 0 }) {
  return (view: DrivenView<Spec>, query: Query, spec: Spec) => {
    const atoms = view.update(query, spec);
    const sheets = sheetsOf(atoms);
    const members = referenceMembers(driver, query, spec);
    for (const [member, { regions, others }] of members.entries()) {
      const own = sheets.filter((_, i) => i % members.length === member);
      const hulls = listed(regions.map((region) => plainHull(region, spec.simplify)));
      expect(listed(own.flatMap(({ edges = [] }) => regionsOf(edges))), JSON.stringify(spec)).toEqual(hulls);
      expect(['outliers', 'bridges'].map((name) => own.flatMap((sheet) => sheet[name] ?? []).sort())).toEqual(others);
      seen.changed += Number(hulls.join() !== listed(regions).join());
    }
    seen.stacked += Number(sheets.length > members.length);
    expectValid(driver, view, spec.type);

    // Sheets and notes, and so ids, must not depend on the way here.
    const fresh = driver.open();
    expect({ atoms, meta: view.meta }).toEqual({ atoms: fresh.update(query, spec), meta: fresh.meta });
    fresh.dispose();
  };
}

function randomSimplify(random: Random, shape: Shape): Simplify {
  const scale = randomLength(random, shape) * random.pick([0.3, 1, 5]);
  return {
    ...random.pick([{}, { scale }, { scale }, { scale }, { lambda: random.pick([0, 0.7, 1]) }]),
    ...random.pick([{}, {}, {}, { maxEdges: random.int(3, 25) }, { maxBends: random.int(3, 25) }]),
    holes: random.chance(0.5),
    orientations: random.pick([undefined, undefined, 4, 8] as const),
  };
}

const KINDS = {
  aoi: (random) => ({ type: 'aoi', against: random.pick(['window', 'all'] as const), dig: random.pick([90, 180]) }),
  alpha: (random, shape) => ({ type: 'alpha', radius: randomLength(random, shape), bridges: random.chance(0.5) }),
  'nested alpha': (random, shape) => ({
    type: 'alpha',
    radius: [...new Set(Array.from({ length: random.int(1, 3) }, () => randomLength(random, shape)))],
    bridges: random.chance(0.5),
  }),
  chi: (random, shape) => ({
    type: 'chi',
    ratio: random.pick([0, 0.1, [0.3, 0.02]]),
    ...(random.chance(0.5) && { clusters: { distance: 2 * randomLength(random, shape), minPoints: 3 } }),
  }),
} satisfies Record<string, (random: Random, shape: Shape) => Spec>;

describe.each(Object.entries(KINDS))('simplify on %s', (kind, randomInner) => {
  it('equals a plain recomputation wherever it wanders', () => {
    const seen = { changed: 0, stacked: 0 };
    for (let seed = 0; seed < Number(process.env.HULLSTREAM_SEEDS ?? SHAPES.length); seed++) {
      const [random, shape] = [new Random(100 * seed + kind.length), SHAPES[seed % SHAPES.length]];
      const driver = driverFor(randomInner(random, shape).type);
      const check = checker(driver, seen);
      let simplify: Simplify | undefined = randomSimplify(random, shape);
      wander<Spec>({
        ...{ random, driver, events: generateEvents(random, 120, shape, random.pick(TIMINGS)), steps: 30 },
        randomSpec: () => randomInner(random, shape),
        check(view, query, spec) {
          check(view, query, { ...spec, simplify });
          if (!random.chance(simplify ? 0.25 : 0.6)) return;
          simplify = simplify && random.chance(0.3) ? undefined : randomSimplify(random, shape);
          // Now with nothing else changed, or else together with the next moves.
          if (random.chance(0.5)) check(view, query, { ...spec, simplify });
        },
      });
    }
    expect(seen.changed).toBeGreaterThan(10);
    expect(seen.stacked).toBeGreaterThan(0);
  });

  it.each([
    { projection: 'mercator', center: [10, 60] },
    { projection: 'mercator', center: [180, -20] },
    { projection: 'stereographic', center: [0, 90] },
  ] as Partial<Plane>[])('is valid in longitude and latitude on %j', (plane) => {
    const stretch = 4000;
    const stretched = (spec: object) =>
      JSON.parse(JSON.stringify(spec), (key, value) =>
        ['radius', 'distance', 'scale'].includes(key) ? (value.map?.((r) => r * stretch) ?? value * stretch) : value,
      );
    for (const [seed, shape] of (['random', 'clustered', 'grid'] as const).entries()) {
      const random = new Random(seed + kind.length);
      const events = generateEvents(random, 160, shape).map((at) => ({ ...at, x: at.x * stretch, y: at.y * stretch }));
      const driver = driverFor(randomInner(random, shape).type, plane);
      const view = driver.open();
      while (events.length > 0) {
        driver.append(events.splice(0, 40));
        const spec = stretched({ ...randomInner(random, shape), simplify: randomSimplify(random, shape) });
        view.update({ where: { value: { gte: -1 } } }, spec);
        expectValid(driver, view, spec.type);
      }
    }
  });
});

describe('a live hull', () => {
  function setUp(count: number, shape: Shape = 'clustered') {
    const driver = driverFor('alpha');
    driver.append(generateEvents(new Random(5), count, shape));
    return { driver, view: driver.open(), check: checker(driver) };
  }
  const SPEC: Spec = { type: 'alpha', radius: 3, simplify: { scale: 2, holes: true } };

  it('costs what exhaustive search finds, with λ in the units of the data', () => {
    let changed = 0;
    for (let seed = 0; seed < 15; seed++) {
      const driver = driverFor('chi');
      driver.append(generateEvents(new Random(seed), 11));
      const [region] = regionsOf(driver.open().update({}, { type: 'chi', ratio: 0 }).edges);
      const simplify = { lambda: 31 / 32, holes: true };
      const [hull] = regionsOf(driver.open().update({}, { type: 'chi', ratio: 0, simplify }).edges);
      const rules = { lambda: 3100 / 3101, holes: true };
      expect(hullCost(hull, rules) / Math.min(...leastCosts(region, rules).values())).toBeCloseTo(1, 10);
      changed += Number(hull[0].length < region[0].length);
    }
    expect(changed).toBeGreaterThan(3);
  });

  it('gives each hull the radius that it is of, on whichever sheet it lies', () => {
    const { driver, view } = setUp(300, 'random');
    const spec: Spec = { type: 'alpha', radius: [3, 4], simplify: { lambda: 1 } };
    view.update({}, spec);
    const regions = rendered(driver, view, 'alpha').features.filter(({ properties }) => properties.kind === 'region');
    expect(regions.some(({ id }) => Number(id.split('@')[1]) > 1)).toBe(true);
    expect([3, 4].map((radius) => regions.filter(({ properties }) => properties.radius === radius).length)).toEqual(
      referenceMembers(driver, {}, spec).map((member) => member.regions.length),
    );
  });

  it('keeps the notes of its layer, and is right for snapped sites and higher orders', () => {
    const { driver, view } = setUp(400);
    for (const inner of [{ radius: 'auto' }, { radius: 4, octilinear: true }, { radius: 5, order: 3 }] as const) {
      const plain = driver.open();
      const { edges, ...others } = plain.update({}, { type: 'alpha', ...inner });
      const simplify = { holes: true, orientations: 8 } as const;
      const atoms = view.update({}, { type: 'alpha', ...inner, simplify });
      expect(listed(sheetsOf(atoms).flatMap((sheet) => regionsOf(sheet.edges ?? [])))).toEqual(
        listed(regionsOf(edges).map((region) => plainHull(region, simplify))),
      );
      expect(atoms).toMatchObject(others);
      expect(view.meta.notes).toEqual({ ...plain.meta?.notes, spanBounded: false });
    }
  });

  it('is the same if it yields at every chance, while events arrive', () => {
    const { driver, view } = setUp(300);
    const spec: Spec = { ...SPEC, radius: [2, 3], simplify: { holes: true, maxBends: 15 } };
    const expected = driver.open().update({}, spec);
    vi.spyOn(Pace.prototype, 'isDueAfter').mockReturnValue(true);
    const work = view.updating({}, spec);
    for (const late of generateEvents(new Random(6), 200)) {
      expect(work.next().done).toBe(false);
      driver.append([late]);
    }
    expect(finish(work)).toEqual(expected);
  });

  it('follows the window after `simplify` is turned on or off, while an α-structure answers', () => {
    const { driver, view, check } = setUp(200);
    for (const [step, simplify] of [undefined, undefined, {}, {}, undefined, undefined].entries()) {
      check(view, { window: { from: 10_000 * step } }, { ...SPEC, simplify });
      driver.build();
    }
  });

  it('fills again only the pockets that an event changed', () => {
    const { driver, view, check } = setUp(600);
    const searches = vi.spyOn(shortcuts, 'shortcutsOf');
    view.update({}, SPEC);
    const all = searches.mock.calls.length;
    searches.mockClear();
    driver.append([{ x: 20_000, y: 0, time: 0 }]);
    view.update({}, SPEC);
    expect([searches.mock.calls.length, deltaSize(view.delta)]).toEqual([0, 1]);
    const [{ x, y }] = driver.events.filter(({ x }) => x < 20_000).sort((a, b) => b.y - a.y);
    driver.append([{ x, y: y + 50, time: 0 }]);
    view.update({}, SPEC);
    expect(searches.mock.calls.length).toBeLessThan(all / 2);
    check(view, {}, SPEC);
  });

  it('refuses two budgets, and a region that is too large', () => {
    expect(() => setUp(0).view.update({}, { ...SPEC, simplify: { maxEdges: 5, maxBends: 5 } })).toThrow(
      'layer.simplify: give "maxEdges" or "maxBends", not both',
    );
    const check = (vertices: number, simplify: Simplify) => () =>
      finish(checkSizes([[new Float64Array(2 * vertices)]], hullOptions(simplify, 1), new Pace()));
    expect(check(250_000, {})).not.toThrow();
    expect(check(250_001, {})).toThrow(/250001 vertices, and at most 250000 .* Narrow the query/);
    expect(check(50_001, { maxBends: 9 })).toThrow('at most 50000 can be simplified with "maxBends"');
  });
});
