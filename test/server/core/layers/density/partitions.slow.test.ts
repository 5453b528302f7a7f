import { afterEach, expect, test, vi } from 'vitest';
import type { DensitySpec } from '../../../../../protocol/schemas/layers.ts';
import { COSTS } from '../../../../../server/core/layers/density/costs.ts';
import { density } from '../../../../../server/core/layers/density/index.ts';
import { countReached, reaches } from '../../../../../server/core/layers/density/scaled.ts';
import { partitionCells, reachesProduct } from '../../../../reference/density.ts';
import { referenceMatches } from '../../../../reference/index.ts';
import { generateEvents, Random, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';
import { wander } from '../../../../support/wander.ts';
import { boxRing, partitionOf, polygonOf, randomFeatures } from '../../partitions/support.ts';
import { DEAR_COUNTING, driverWith, MEASURES, randomLevels, watchWork } from './support.ts';

afterEach(() => vi.restoreAllMocks());

const [type, partition] = ['density', 'areas'] as const;
const only = (features: object[], options = {}) => new Map([[partition, partitionOf(features, options)]]);

test.each(MEASURES)(
  '%s in polygons and keyed features equals a recomputation, whichever way it is answered',
  (usual) => {
    const work = watchWork();
    const ways = new Set<string>();
    for (let seed = 0; seed < Number(process.env.HULLSTREAM_SEEDS ?? 16); seed++) {
      const random = new Random(100 * MEASURES.indexOf(usual) + seed);
      const events = generateEvents(random, 200, SHAPES[seed % 8], random.pick(TIMINGS));
      const features = randomFeatures(random, events);
      const { driver } = driverWith(seed % 3 === 0 ? COSTS : DEAR_COUNTING, only(features, { planar: true }));
      const keys = [undefined, random.pick(['group', 'group', 'value', 'flag'])];
      wander<DensitySpec>({
        ...{ random, driver, events, steps: 40 },
        randomSpec: () => {
          const measure = random.chance(0.8) ? usual : random.pick(MEASURES);
          const field = measure === 'distinct' ? random.pick(['group', 'flag', 'value']) : 'value';
          const [key, thresholdsPer] = [random.pick(keys), random.pick(['size', undefined])];
          return { type, partition, key, thresholdsPer, measure, field, ...randomLevels(random, measure) };
        },
        check: (view, query, spec) => {
          const expected = partitionCells(referenceMatches(driver.events, query), spec, query.viewport, features);
          expect(view.update(query, spec)).toEqual({ [spec.values ? 'valuedCells' : 'cells']: expected });
          const { way } = work();
          if (expected.length > 0)
            ways
              .add(way)
              .add(`${way}, ${spec.key ? 'keyed' : 'polygons'}`)
              .add(`${way}, ${spec.thresholdsPer}`);
        },
      });
    }
    const expected = ['recount', 'tally', 'touched cells', 'every cell', 'tree, keyed', 'tree, polygons', 'tree, size'];
    expect([...ways]).toEqual(expect.arrayContaining(expected));
  },
);

test('with a threshold for each feature, a jump reads only the few that come near their own', () => {
  const sizes = Array.from({ length: 400 }, (_, i) => (i % 100 === 7 ? 0.5 : 4 + (i % 5)));
  const features = sizes.map((size, id) => ({
    ...{ id, properties: { size } },
    geometry: { type: 'LineString' as const, coordinates: boxRing(id % 20, id / 20, 1 + (id % 20), 1 + id / 20) },
  }));
  const { driver } = driverWith(COSTS, only(features));
  driver.append(Array.from({ length: 40_000 }, (_, time) => ({ x: 0, y: 0, time, fields: { value: time % 400 } })));
  const spec = { type, partition, key: 'value', thresholds: [10], thresholdsPer: 'size' };
  const view = driver.open();
  view.update({ window: { from: 0, to: 4000 } }, spec);
  driver.build();
  const work = watchWork();
  expect(view.update({ window: { from: 20_000, to: 24_000 } }, spec).cells).toEqual([
    '107,0,1',
    '207,0,1',
    '307,0,1',
    '7,0,1',
  ]);
  expect(work()).toMatchObject({ way: 'tree', counted: 0, read: 4 });
});

test('a threshold is multiplied as the decimal that it is written as', () => {
  expect(0.1 * 3).toBeGreaterThan(0.3);
  expect(reaches(0.3, 0.1, 3)).toBe(true);
  expect(reaches(7, 0.07, 100)).toBe(true);
  expect(reaches(0.7 * 3, 0.7, 3)).toBe(false);
  const random = new Random(1);
  const number = () => Number(`${random.int(-99, 99)}e${random.pick([0, -1, -2, -3, 15, 160, -160, 300, -322])}`);
  for (let i = 0; i < 3000; i++) {
    const [thresholds, factor] = [Float64Array.from(new Set([number(), number(), number()])).sort(), number()];
    const product = thresholds[0] * factor;
    const value = Number.isFinite(product)
      ? random.pick([product, Number(product.toPrecision(6)), number()])
      : number();
    const expected = thresholds.filter((threshold) => reachesProduct(value, threshold, factor)).length;
    expect(countReached(value, thresholds, factor), String([value, thresholds, factor])).toBe(expected);
  }
});

test.each(['mercator', 'stereographic'] as const)('on %s, borders and viewports hold across 180°', (projection) => {
  const partitions = only([
    polygonOf('-170 50, -160 50, -160 60, -170 60'),
    polygonOf('170 50, -170 50, -170 60, 170 60'),
    polygonOf('170 40, 180 40, 180 50, 170 50'),
  ]);
  const driver = new LayerDriver(density, { plane: { projection, center: [175, 50] }, partitions });
  const places = [
    [-170, 55],
    [-175, 55],
    [175, 60],
    [175, 50],
    [180, 45],
    [-180, 45],
    [-179.9, 45],
    [175, 60.000001],
  ];
  driver.append(
    places.map(([lon, lat], time) => {
      const [x, y] = driver.store.projection.project(lon, lat).map(Math.round);
      return { x, y, time };
    }),
  );
  const shown = (viewport?: [number, number, number, number]) =>
    driver.open().update({ viewport }, { type, partition, values: true }).valuedCells;
  const [first, second, third] = ['0,0,1,1,1', '1,0,1,3,3', '2,0,1,2,2'];
  expect(shown()).toEqual([first, second, third]);
  expect(shown([178, 52, -178, 54])).toEqual([second]);
  expect(shown([185, 41, 195, 54])).toEqual([first, second]);
  expect(shown([-200, 41, -185, 42])).toEqual([third]);
  expect(shown([-150, 0, 160, 80])).toEqual([]);
});

test('refuses a partition that does not fit the layer or the data set', () => {
  const line = {
    properties: { lanes: 2, name: 'A1' },
    geometry: { type: 'LineString', coordinates: boxRing(0, 0, 1, 1) },
  };
  const ask =
    (features: object[], spec: object, projection: 'planar' | 'mercator' = 'planar') =>
    () =>
      new LayerDriver(density, { plane: { projection }, partitions: only(features) })
        .open()
        .update({}, { type, partition, ...spec });
  expect(ask([line], { partition: 'area' })).toThrow(
    'layer.partition: unknown partition "area"; the nearest is "areas"',
  );
  expect(ask([line], {})).toThrow('"areas" has no polygons: give the field');
  expect(ask([line], { key: 'group', thresholdsPer: 'name' })).toThrow(
    'layer.thresholdsPer: unknown numeric property "name"; the nearest is "lanes"',
  );
  expect(ask([polygonOf('0 0, 500 0, 0 500')], {}, 'mercator')).toThrow('is not in longitude and latitude');
  expect(ask([polygonOf('-100 0, 100 0, 100 5, -100 5')], {})).toThrow('configure it with "planar": true');
});

test('a text in a numeric key names its feature', () => {
  const geometry = { type: 'LineString' as const, coordinates: boxRing(0, 0, 1, 1) };
  const { driver } = driverWith(COSTS, only(['98101', '02134', 'N1'].map((id) => ({ id, properties: {}, geometry }))));
  driver.append([98101, '02134', '02134', 'N2'].map((value, time) => ({ x: 0, y: 0, time, fields: { value } })));
  expect(driver.open().update({}, { type, partition, key: 'value', thresholds: [1, 2] }).cells).toEqual([
    '0,0,1',
    '1,0,2',
  ]);
});
