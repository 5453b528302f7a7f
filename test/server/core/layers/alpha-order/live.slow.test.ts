import { afterEach, describe, expect, test, vi } from 'vitest';
import { splitSheets } from '../../../../../protocol/atoms/sheets.ts';
import type { Plane } from '../../../../../protocol/projection.ts';
import { createRenderer } from '../../../../../protocol/render/index.ts';
import type { AlphaSpec } from '../../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../../protocol/schemas/query.ts';
import { OrderShape } from '../../../../../server/core/geometry/alpha-order/shape.ts';
import { alpha } from '../../../../../server/core/layers/alpha/index.ts';
import { eventsAt } from '../../../../protocol/render/faithful.ts';
import { mercator, PLANAR, stereographic } from '../../../../protocol/render/screen.ts';
import { orderLines } from '../../../../reference/alpha-order.ts';
import { referenceSheets } from '../../../../reference/alpha-variants.ts';
import { referenceMatches } from '../../../../reference/index.ts';
import { generateEvents, Random, randomLength, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { polygonsOf } from '../../../../support/geos.ts';
import { LayerDriver, type DrivenView } from '../../../../support/layer-driver.ts';
import { wander } from '../../../../support/wander.ts';
import { expectRegions, keysOf, shapeOf, type Tables } from '../../geometry/alpha-order/support.ts';
import { sheetInvalidity } from '../alpha/sheets.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 1);

type View = DrivenView<AlphaSpec>;

afterEach(() => void vi.restoreAllMocks());

function sheetsOf(view: View, count: number): Tables[] {
  const parts = splitSheets(view.atoms.snapshot());
  expect(parts.length).toBeLessThanOrEqual(count);
  return Array.from({ length: count }, (_, sheet) => {
    const [lines, edges, outliers] = (['lines', 'edges', 'outliers'] as const).map((name) => {
      const rows = parts[sheet]?.[name]?.added;
      return rows ? Array.from({ length: rows.count }, (_, i) => rows.at(i).join()).sort() : [];
    });
    return { lines, edges, outliers };
  });
}

function setUp(random: Random, plane: Plane = { ...PLANAR, resolution: 1 }) {
  const driver = new LayerDriver(alpha, { plane });
  const { resolution } = plane;
  const steps = (length: number) => Math.round(length / resolution);
  const seen = { regions: 0, cut: 0 };
  const check = (view: View, query: Query, spec: AlphaSpec) => {
    view.update(query, spec);
    const { order = 1, snap = 0, octilinear } = spec;
    const radius = spec.radius === 'auto' ? spec.radius : [spec.radius].flat().map(steps);
    const matching = referenceMatches(driver.events, query, { resolution });
    const sheets = referenceSheets(matching, { radius, snap: steps(snap), octilinear });
    sheetsOf(view, sheets.length).forEach((tables, i) => {
      const { sites, radius } = sheets[i];
      expect(tables.lines).toEqual(order > 1 ? keysOf(orderLines(sites, radius, order)) : []);
      // Rounding leaves the regions some freedom, which must not be used to remember the way here.
      expect(tables).toEqual({ ...shapeOf(sites, radius, order), lines: tables.lines });
      if (order > 1) expectRegions(random, tables, sites, order, 30);
    });

    const renderer = createRenderer('alpha', plane);
    renderer.apply(view.atoms.snapshot());
    const result = renderer.result();
    expect(sheetInvalidity(result)).toBeUndefined();
    for (const { length } of result.features.map(polygonsOf)) {
      seen.regions += Number(length > 0);
      seen.cut += Number(length > 1);
    }
  };
  return { driver, check, seen };
}

/** Each spec changes one setting of the last, as a user's would. */
function specsFor(random: Random, length: () => number): () => AlphaSpec {
  const radius = () => random.pick([length(), length(), [length(), length()], [length(), length()], 'auto' as const]);
  const grid = () => random.pick([{}, {}, { snap: length() / 2 }, { octilinear: true }]);
  const order = () => random.pick([1, 2, 2, 2, 3, 3, 5]);
  let settings = { radius: radius(), order: random.int(2, 3), grid: grid() };
  return () => {
    const { grid: onGrid, ...rest } = settings;
    settings = { ...settings, ...random.pick([{ radius: radius() }, { order: order() }, { grid: grid() }]) };
    return { type: 'alpha', ...rest, ...onGrid };
  };
}

describe.each(SHAPES)('on %s sites', (shape) => {
  test('a higher order gives the definition wherever it wanders', () => {
    let regions = 0;
    for (let seed = 0; seed < 4 * SEEDS; seed++) {
      const random = new Random(100 * seed + SHAPES.indexOf(shape));
      const { driver, check, seen } = setUp(random);
      const events = generateEvents(random, 90, shape, TIMINGS[(seed + 1) % TIMINGS.length]);
      const randomSpec = specsFor(random, () => random.pick([1, 2, 5]) * randomLength(random, shape, 1));
      wander({ random, driver, events, steps: 30, randomSpec, check });
      regions += seen.regions;
    }
    if (shape !== 'line') expect(regions).toBeGreaterThan(0);
  });

  test('a fork and its parent go their own ways through changes of order, radius and grid', () => {
    const random = new Random(SHAPES.indexOf(shape));
    const { driver, check } = setUp(random);
    const events = generateEvents(random, 80, shape, 'late');
    const randomSpec = specsFor(random, () => random.pick([1, 2, 5]) * randomLength(random, shape, 1));
    driver.append(events.splice(0, 60));
    let view = driver.open();
    for (let step = 0; step < 8; step++) {
      const spec = randomSpec();
      check(view, {}, spec);
      const copy = view.fork();
      driver.append(events.splice(0, 2));
      driver.remove(() => random.chance(0.02));
      check(copy, { window: { from: 3000 } }, spec);
      check(view, {}, spec);
      view.dispose();
      view = copy;
    }
  });
});

test.each([
  { name: 'across 180°', plane: mercator(178, 52), centre: [180, 52], reach: [6, 4], radius: 120_000 },
  { name: 'round a pole', plane: stereographic(0, 90), centre: [0, 86], reach: [180, 4], radius: 250_000 },
  { name: 'centimetres wide', plane: mercator(180, 0), centre: [180, 0], reach: [2e-6, 2e-6], radius: 0.08 },
])('polygons are valid in degrees $name', ({ plane, centre, reach, radius }) => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = new Random(seed);
    const { driver, check, seen } = setUp(random, plane);
    const positions = Array.from({ length: 120 }, () => centre.map((at, i) => at + reach[i] * (2 * random.next() - 1)));
    driver.append(eventsAt(plane, positions));
    const [view, randomSpec] = [driver.open(), specsFor(random, () => radius * random.int(1, 3))];
    for (let step = 0; step < 6; step++) {
      const spec = randomSpec();
      for (const from of [10 * step, 10 * step + 3]) check(view, { window: { from: 1000 * from } }, spec);
    }
    expect(seen.regions).toBeGreaterThan(5);
    if (plane.projection === 'mercator') expect(seen.cut).toBeGreaterThan(0);
  }
});

test.each([{ radius: 900 }, { radius: [700, 1500], snap: 200 }])(
  'appends, late events, deletes and slider steps are followed in place: %j',
  (settings) => {
    const random = new Random(5);
    const { driver, check } = setUp(random);
    const events = generateEvents(random, 150, 'random', 'late');
    const [view, spec] = [driver.open(), { type: 'alpha', order: 3, ...settings } as const];
    driver.append(events.splice(0, 130));
    check(view, {}, spec);
    const changes = vi.spyOn(OrderShape.prototype, 'change');
    for (let step = 0; step < 10; step++) {
      driver.append(events.splice(0, 2));
      driver.remove((_, i) => i === 40 + step);
      const query = { window: { from: 1000 * step } };
      changes.mockClear();
      view.update(query, spec);
      expect(changes.mock.calls.map(([added]) => added.length <= 4)).toEqual([settings.radius].flat().map(() => true));
      check(view, query, spec);
    }
  },
);
