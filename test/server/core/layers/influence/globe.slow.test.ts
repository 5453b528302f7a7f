import { describe, expect, test } from 'vitest';
import { toSite, type Plane } from '../../../../../protocol/projection.ts';
import type { PeakFeature } from '../../../../../protocol/results.ts';
import { Random } from '../../../../support/generators.ts';
import { invalidity, polygonsOf } from '../../../../support/geos.ts';
import type { LayerDriver } from '../../../../support/layer-driver.ts';
import { METRICS } from '../../geometry/influence/support.ts';
import { Town } from './support.ts';

const BASE = { type: 'influence', facilities: 'rivals' } as const;

function settle({ store }: Pick<LayerDriver<never>, 'store'>, positions: number[][]) {
  return positions.map(([lon, lat]) => {
    const [x, y] = toSite(store.projection, lon, lat)!;
    return { x, y, time: 0 };
  });
}

function townAt(plane: Partial<Plane>, clients: number[][], rivals: number[][], rivalPlane = plane) {
  const town = new Town({ plane, rivals: { plane: rivalPlane } });
  town.driver.append(settle(town.driver, clients));
  town.rivals.append(settle(town.rivals, rivals));
  return town;
}

describe.each(METRICS)('%s', (metric) => {
  test.each([
    { name: 'across 180°', plane: { projection: 'mercator', center: [180, 50] }, box: [178, 49, 4, 2] },
    { name: 'at the seam', plane: { projection: 'mercator', center: [0, 0] }, box: [170, -5, 9.9, 10] },
    { name: 'round a pole', plane: { projection: 'stereographic', center: [0, 90] }, box: [0, 87, 360, 2] },
    { name: 'a few steps wide', plane: { projection: 'mercator', center: [8, 47] }, box: [8, 47, 1e-6, 1e-6] },
  ] as { name: string; plane: Partial<Plane>; box: number[] }[])('faces $name are valid', ({ name, plane, box }) => {
    const random = new Random(2);
    const positions = (length: number) =>
      Array.from({ length }, () => [box[0] + box[2] * random.next(), box[1] + box[3] * random.next()]);
    const town = townAt(plane, positions(12), positions(2));
    const spec = { ...BASE, metric, top: 1000, peaks: false, raster: 0 };
    const features = town.result(town.driver.open(), {}, spec).features as PeakFeature[];
    expect(features.length).toBeGreaterThan(10);
    expect(features.map(({ properties }) => properties.rank)).toEqual(features.map((_, i) => i + 1));
    expect(new Set(features.map(({ id }) => id)).size).toBe(features.length);
    for (const feature of features) expect(invalidity({ features: [feature] })).toBeUndefined();
    const longitudes = features.flatMap(polygonsOf).flatMap((rings) => rings[0].map(([lon]) => lon));
    expect(longitudes.includes(180) && longitudes.includes(-180)).toBe(/180|pole/.test(name));
  });
});

test('facilities on another plane are brought to that of the clients', () => {
  const plane: Partial<Plane> = { projection: 'mercator', center: [10, 60] };
  const [clients, rivals] = [[10.1, 10.4, 10.6, 10.9].map((lon) => [lon, 60]), [10, 11].map((lon) => [lon, 60])];
  const town = townAt(plane, clients, [...rivals, [0, 90]], { projection: 'stereographic', center: [-40, 80] });
  expect(town.result(town.driver.open(), {}, { ...BASE, at: [10.5, 60], raster: 0 })).toMatchObject({
    ...{ heat: 2, facilities: 2 },
    note: 'Facilities that do not fit the clients’ plane are left out: 1',
  });
  const mixed = townAt(plane, clients, rivals, { projection: 'planar' });
  expect(() => mixed.driver.open().update({}, BASE)).toThrow(/one data set is planar and the other geographic/);
});

test('the raster covers the viewport, across 180° too, top row first', () => {
  const town = townAt({ projection: 'mercator', center: [180, 0] }, [[-179, 1]], [[-179, 1.4]]);
  const { raster } = town.result(town.driver.open(), { viewport: [178, -2, -178, 2] }, { ...BASE, raster: 2 });
  expect(raster).toMatchObject({ bbox: [178, -2, -178, 2], width: 2, height: 2, values: [0, 1, 0, 0] });
  expect(raster?.corners.flat()).toEqual([178, 2, 182, 2, 182, -2, 178, -2]);
});
