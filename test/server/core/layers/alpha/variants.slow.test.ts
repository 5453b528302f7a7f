import { afterEach, describe, expect, test, vi } from 'vitest';
import { deltaSize } from '../../../../../protocol/atoms/set.ts';
import { splitSheets } from '../../../../../protocol/atoms/sheets.ts';
import { AtomTable } from '../../../../../protocol/atoms/table.ts';
import { createRenderer } from '../../../../../protocol/render/index.ts';
import type { ShapeResult } from '../../../../../protocol/results.ts';
import type { AlphaSpec } from '../../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../../protocol/schemas/query.ts';
import { RimMesh } from '../../../../../server/core/geometry/alpha/rim-mesh.ts';
import { octilinearWidth, snapTo } from '../../../../../server/core/geometry/alpha/snap.ts';
import { StaircaseStructure } from '../../../../../server/core/geometry/alpha/staircases.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { alpha } from '../../../../../server/core/layers/alpha/index.ts';
import { orderLines } from '../../../../reference/alpha-order.ts';
import { referenceSheets, referenceShape, type Variant } from '../../../../reference/alpha-variants.ts';
import { referenceMatches } from '../../../../reference/index.ts';
import { edgeKey } from '../../../../reference/predicates.ts';
import { generateEvents, Random, randomLength, SHAPES, TIMINGS, type Shape } from '../../../../support/generators.ts';
import { invalidity } from '../../../../support/geos.ts';
import { LayerDriver, type DrivenView } from '../../../../support/layer-driver.ts';
import { wander } from '../../../../support/wander.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 2);

type View = DrivenView<AlphaSpec>;

afterEach(() => void vi.restoreAllMocks());

const specOf = (spec: Omit<AlphaSpec, 'type'>): AlphaSpec => ({ type: 'alpha', ...spec });

/** By sheet, its tables. */
function sheetsOf(view: View, count: number): Record<string, string[]>[] {
  const parts = splitSheets(view.atoms.snapshot());
  expect(parts.length).toBeLessThanOrEqual(count);
  return Array.from({ length: count }, (_, sheet) => {
    const tables: Record<string, string[]> = { edges: [], outliers: [], bridges: [] };
    for (const name of ['edges', 'outliers', 'bridges', 'lines'] as const) {
      const rows = parts[sheet]?.[name]?.added;
      if (rows) tables[name] = Array.from({ length: rows.count }, (_, i) => rows.at(i).join()).sort();
    }
    return tables;
  });
}

/** Steps are one unit long, so that specs and the reference agree on lengths. */
function setUp(events = generateEvents(new Random(1), 300)) {
  const driver = new LayerDriver(alpha, { plane: { resolution: 1 } });
  driver.append(events);
  const expected = (query: Query, spec: Variant) =>
    referenceSheets(referenceMatches(driver.events, query, { resolution: 1 }), spec);

  const check = (view: View, query: Query, spec: AlphaSpec) => {
    view.update(query, spec);
    const sheets = expected(query, spec);
    const found = sheetsOf(view, sheets.length);
    const { order = 1 } = spec;
    if (order === 1) expect(found).toEqual(sheets.map((sheet) => referenceShape(sheet, spec.bridges)));
    else {
      const lines = sheets.map(({ sites, radius }) => orderLines(sites, radius, order).map((edge) => edgeKey(...edge)));
      expect(found.map((tables) => tables.lines ?? [])).toEqual(lines.map((list) => list.sort()));
      expect(found.flatMap(({ bridges }) => bridges)).toEqual([]);
    }

    const [{ radius, snap }] = sheets;
    const hasOneGrid = sheets.every((sheet) => sheet.snap === snap);
    const notes = { ...(spec.radius === 'auto' && { radius }), ...(hasOneGrid && snap > 0 && { snap }) };
    expect(view.meta ?? {}).toEqual({
      notes: Object.keys(notes).length > 0 ? notes : undefined,
      sheets:
        typeof spec.radius === 'number'
          ? undefined
          : sheets.map((sheet) => ({ radius: sheet.radius, snap: hasOneGrid ? undefined : sheet.snap })),
    });
  };
  const render = (view: View) => {
    const renderer = createRenderer('alpha', driver.store.projection.plane);
    renderer.apply(view.atoms.snapshot());
    return renderer.result() as ShapeResult;
  };
  return { driver, view: driver.open(), check, expected, render };
}

/** Each spec keeps some of the last one's settings, as a user's would. */
function specsFor(random: Random, shape: Shape, orders: number[]): () => AlphaSpec {
  const length = () => randomLength(random, shape, 1);
  let spec: Partial<AlphaSpec> = {};
  return () => {
    const radius = random.pick([
      length(),
      length(),
      'auto' as const,
      [length(), length()],
      [length(), length(), length()],
    ]);
    const grid = random.pick([{}, { snap: length() }, { snap: Math.ceil(length() / 2) }, { octilinear: true }]);
    const order = random.pick(orders);
    const rest = { ...grid, order, bridges: order === 1 && random.chance(0.6) };
    return (spec = specOf({ ...(random.chance(0.5) && spec.type ? spec : rest), radius })) as AlphaSpec;
  };
}

describe.each(SHAPES)('on %s sites', (shape) => {
  test('any mix of changes and variants gives the definition', () => {
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = new Random(100 * seed + SHAPES.indexOf(shape));
      const { driver, check } = setUp([]);
      const events = generateEvents(random, 100, shape, random.pick(TIMINGS));
      const randomSpec = specsFor(random, shape, [1, 1, 1, 1, 1, 2]);
      for (let walk = 0; walk < 3; walk++) wander({ random, driver, events, steps: 16, randomSpec, check });
    }
  });

  test('dragged radii on a live stream give the definition', () => {
    const random = new Random(SHAPES.indexOf(shape));
    const events = generateEvents(random, 130, shape);
    const { driver, view, check } = setUp(events.slice(0, 100));
    for (let step = 0; step < 15; step++) {
      driver.append(events.slice(100 + 2 * step, 102 + 2 * step));
      driver.remove(() => random.chance(0.02));
      check(view, {}, specOf({ radius: [0, 1].map(() => randomLength(random, shape, 1)), bridges: true }));
    }
  });

  test('every octilinear edge is horizontal, vertical or diagonal, and every polygon is valid', () => {
    const random = new Random(7);
    const { view, render } = setUp(generateEvents(random, 300, shape));
    let edges = 0;
    for (const radius of [1, 2, 6, 17, ...[1, 2, 3, 4].map(() => randomLength(random, shape, 1))]) {
      const found = view.update({}, specOf({ radius, octilinear: true, bridges: true }));
      for (const edge of [...found.edges, ...found.bridges]) {
        const [x1, y1, x2, y2] = edge.split(',').map(Number);
        expect(x1 === x2 || y1 === y2 || Math.abs(x2 - x1) === Math.abs(y2 - y1), edge).toBe(true);
        edges++;
      }
      expect(invalidity(render(view))).toBeUndefined();
    }
    expect(edges).toBeGreaterThan(0);
  });
});

describe('snapping', () => {
  test('moves halves up, and stays on the plane', () => {
    expect([-15, -5, -4, 4, 5, 15].map((x) => snapTo(x, 10))).toEqual([-10, 0, 0, 0, 10, 20]);
    expect([2 ** 31 - 1, 1 - 2 ** 31].map((x) => snapTo(x, 2 ** 30))).toEqual([2 ** 30, -(2 ** 30)]);
  });

  test('an octilinear width never lets a disc span a knight’s move, and always keeps a cell', () => {
    for (let radius = 1; radius < 500; radius++) {
      expect(2 * radius).toBeLessThan(Math.sqrt(5) * octilinearWidth(radius));
      expect(radius).toBeGreaterThanOrEqual(octilinearWidth(radius));
    }
    expect(octilinearWidth(1100)).toBe(1000);
  });

  test.each([
    { radius: 900, snap: 500 },
    { radius: [600, 1200], snap: 500 },
    { radius: [600, 1200], octilinear: true },
  ])('answers a jump from staircases, with no triangulation: %j', (settings) => {
    const { driver, view, check } = setUp();
    const spec = specOf(settings);
    view.update({}, spec);
    driver.build();
    const [read, built] = [vi.spyOn(StaircaseStructure.prototype, 'shapeOf'), vi.spyOn(RimMesh, 'of')];
    check(view, { window: { to: 100_000 } }, spec);
    check(view, { window: { from: 150_000 } }, spec);
    check(view, { window: { from: 152_000 } }, spec);
    expect(read).toHaveBeenCalledTimes(2 * [settings.radius].flat().length);
    expect(built).not.toHaveBeenCalled();
  });
});

describe('several radii', () => {
  test('share one triangulation, and give valid shapes that carry their radius', () => {
    const { view, render } = setUp();
    const built = vi.spyOn(RimMesh, 'of');
    view.update({}, specOf({ radius: [900, 400, 3000] }));
    expect(built).toHaveBeenCalledOnce();
    const { features } = render(view);
    const areas = [400, 900, 3000].map((radius) => {
      const member = features.filter(({ properties }) => properties.radius === radius);
      expect(invalidity({ features: member })).toBeUndefined();
      return member.reduce((sum, { properties }) => sum + ('area' in properties ? properties.area : 0), 0);
    });
    expect(areas[0]).toBeGreaterThan(0);
    expect(areas[1]).toBeGreaterThan(areas[0]);
    expect(areas[2]).toBeGreaterThan(areas[1]);
  });

  test('read all their structures at one moment, though another view moves them on meanwhile', () => {
    const { driver, view, check, expected } = setUp();
    const spec = specOf({ radius: [500, 900], snap: 300 });
    view.update({}, spec);
    driver.build();
    const more = generateEvents(new Random(2), 400).map((event) => ({ ...event, time: event.time + 300_000 }));
    driver.append(more.slice(0, 200));
    const query = { window: { from: 400_000 } };
    const sheets = expected(query, spec).map((sheet) => referenceShape(sheet));
    const work = view.updating(query, spec);
    expect(work.next().done).toBe(false);
    driver.append(more.slice(200));
    check(driver.open(), query, spec);
    finish(work);
    expect(sheetsOf(view, 2)).toEqual(sheets);
  });
});

test('a dragged radius keeps its triangulation, even once a structure is built, and writes only what differs', () => {
  const { driver, view, check } = setUp();
  for (const radius of [600, 500]) view.update({}, specOf({ radius, bridges: true }));
  const built = vi.spyOn(RimMesh, 'of');
  const writes = [vi.spyOn(AtomTable.prototype, 'put'), vi.spyOn(AtomTable.prototype, 'delete')];
  for (const radius of [510, 510, 40, 9000, 300, 290]) {
    driver.build();
    for (const spy of writes) spy.mockClear();
    check(view, {}, specOf({ radius, bridges: true }));
    const ofMeta = 1;
    expect(writes[0].mock.calls.length + writes[1].mock.calls.length).toBe(deltaSize(view.delta) + ofMeta);
  }
  expect(built).not.toHaveBeenCalled();
});

describe('an automatic radius', () => {
  const spec = specOf({ radius: 'auto' });

  test('is reported on the collection and on each feature, in the data’s units', () => {
    const driver = new LayerDriver(alpha);
    driver.append(generateEvents(new Random(1), 300, 'tiny'));
    const view = driver.open();
    view.update({}, specOf({ radius: 0.07, snap: 0.07 }));
    expect(view.meta).toEqual({ notes: { snap: 0.07 } });
    view.update({}, spec);
    expect(view.meta).toEqual({ notes: { radius: 0.03 }, sheets: [{ radius: 0.03 }] });
  });

  test('is steady on a stream, and owes nothing to history', () => {
    const events = generateEvents(new Random(4), 24_000, 'clustered');
    const { driver, view } = setUp(events.slice(0, 23_000));
    const radiusOf = (each: View, query: Query) => (each.update(query, spec), JSON.stringify(each.meta));
    const live = Array.from({ length: 10 }, (_, tick) => {
      driver.append(events.slice(23_000 + 100 * tick, 23_100 + 100 * tick));
      return radiusOf(view, { window: { last: '20000s' } });
    });
    expect(new Set(live).size).toBe(1);
    let radius = '';
    for (let size = 20_000; size > 1500; size *= 0.8) {
      const query = { window: { from: 1000 * Math.round(24_000 - size) } };
      radius = radiusOf(view, query);
      if (size < 5000) expect(radius).toBe(radiusOf(driver.open(), query));
    }
    expect(radius).not.toBe(live[0]);
  });
});

test.each<[Omit<AlphaSpec, 'type'>, string]>([
  [{ radius: [5, 0.4] }, 'layer.radius[1]: 0.4 rounds to 0 steps of 1'],
  [{ radius: 5, snap: 0.4 }, 'layer.snap: 0.4 rounds to 0 steps of 1'],
  [{ radius: 110, snap: 90, octilinear: true }, 'layer.snap: 90 contradicts "octilinear"'],
  [{ radius: [110, 220], snap: 100, octilinear: true }, 'layer.snap: 100 contradicts "octilinear"'],
  [{ radius: 'auto', snap: 100, octilinear: true }, 'layer.snap: 100 contradicts "octilinear"'],
  [{ radius: 5, order: 2, bridges: true }, 'layer.bridges: an order above 1 has "edges" instead of bridges'],
])('%j is refused', (settings, message) => {
  expect(() => setUp().view.update({}, specOf(settings))).toThrow(message);
});

test('a snap that agrees with octilinear is accepted', () => {
  const { view, check } = setUp();
  check(view, {}, specOf({ radius: 1100, snap: 1000, octilinear: true }));
});
