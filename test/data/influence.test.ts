import { afterAll, beforeAll, expect, test } from 'vitest';
import { createProjection, toSite } from '../../protocol/projection.ts';
import type { InfluenceResult } from '../../protocol/results.ts';
import { Random } from '../support/generators.ts';
import { invalidity, polygonsOf } from '../support/geos.ts';
import { startServer } from '../support/server.ts';
import { dataFile } from './folder.ts';

const CENTER: [number, number] = [-95, 37];
const projection = createProjection({ projection: 'mercator', center: CENTER, resolution: 0.01 });
const siteOf = ([lon, lat]: number[]) => toSite(projection, lon, lat) as number[];
const DISTANCES = {
  l1: (dx: number, dy: number) => Math.abs(dx) + Math.abs(dy),
  l2: (dx: number, dy: number) => dx * dx + dy * dy,
  linf: (dx: number, dy: number) => Math.max(Math.abs(dx), Math.abs(dy)),
};

let server: Awaited<ReturnType<typeof startServer>>, reports: number[][], radars: number[][];

beforeAll(async () => {
  const common = { center: CENTER, time: null, fields: {} };
  const storms = {
    ...common,
    file: dataFile('noaa-storm-events-1950-1995.csv.gz'),
    lon: 'BEGIN_LON',
    lat: 'BEGIN_LAT',
  };
  const stations = { ...common, file: dataFile('nexrad-stations.csv'), lon: 'LON', lat: 'LAT' };
  server = await startServer({ datasets: { storms, radars: stations } });
  const sitesIn = async (name: string, where = {}) => {
    const { layers } = await server.query(name, { ...where, layers: { x: { type: 'points', limit: 100_000 } } });
    expect(layers.x.sampled).toBe(false);
    return layers.x.features.map(({ geometry }) => siteOf(geometry.coordinates));
  };
  radars = await sitesIn('radars');
  const bands = [-90, 34.000001, 39.000001, 90].map((lat, i, all) => [-180, lat, 180, all[i + 1]]).slice(0, -1);
  reports = (await Promise.all(bands.map((within) => sitesIn('storms', { within })))).flat();
}, 120_000);

afterAll(() => server.close());

test.each(['l2', 'l1', 'linf'] as const)(
  'storm reports against the radars, %s',
  async (metric) => {
    const distance = DISTANCES[metric];
    const reaches = reports.map(([x, y]) =>
      radars.reduce((least, [a, b]) => Math.min(least, distance(a - x, b - y)), Infinity),
    );
    const heatAt = (a: number, b: number) =>
      reports.reduce((heat, site, i) => heat + Number(distance(a - site[0], b - site[1]) <= reaches[i]), 0);
    const ask = async (keys: object) => {
      const layers = { x: { type: 'influence', facilities: 'radars', metric, ...keys } } as const;
      return (await server.query('storms', { layers })).layers.x as InfluenceResult;
    };
    const result = await ask({});
    expect([reports.length, result.facilities, result.exact]).toEqual([189_235, 210, true]);
    expect(invalidity(result)).toBeUndefined();

    const { bbox, width, height, values } = result.raster!;
    const [[left, bottom], [right, top]] = [siteOf(bbox.slice(0, 2)), siteOf(bbox.slice(2))];
    const warm = [...values.keys()].filter((pixel) => values[pixel] > 0);
    for (const pixel of new Random(1).shuffled(warm).slice(0, 100)) {
      const x = Math.round(left + (((pixel % width) + 0.5) * (right - left)) / width);
      const y = Math.round(bottom + ((height - Math.floor(pixel / width) - 0.5) * (top - bottom)) / height);
      expect(values[pixel]).toBe(heatAt(x, y));
    }

    const heats = result.features.map(({ properties }) => properties.heat as number);
    expect(heats).toEqual(heats.toSorted((a, b) => b - a));
    expect(heats).toHaveLength(10);
    expect(heats[0]).toBeGreaterThanOrEqual(Math.max(...values));
    // These peaks are convex, so the mean of a ring is inside. One is thinner than a step, so it is not rounded.
    const middles = result.features.map((feature) => {
      const ring = polygonsOf(feature)[0][0].slice(1);
      return [0, 1].map((axis) => ring.reduce((sum, position) => sum + position[axis], 0) / ring.length);
    });
    expect(middles.map(([lon, lat]) => heatAt(...projection.project(lon, lat)))).toEqual(heats);
    const place = await ask({ at: middles[0], top: 0, raster: 0 });
    const [x, y] = siteOf(middles[0]);
    expect([place.heat, place.features.length]).toEqual([heatAt(x, y), heatAt(x, y)]);
  },
  120_000,
);
