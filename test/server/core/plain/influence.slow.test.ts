import { expect, test } from 'vitest';
import { influence } from '../../../../server/core/plain/influence.ts';
import { Random } from '../../../support/generators.ts';
import { serverForTest } from '../../../support/server.ts';

const random = new Random(1);
const rows = (length: number) =>
  Array.from({ length }, (_, time) => {
    return { lon: random.int(8e4, 9e4) / 1e4, lat: random.int(47e4, 48e4) / 1e4, time, beds: random.int(1, 30) };
  });
const pointsOf = (list: ReturnType<typeof rows>) =>
  list.map(({ lon, lat, beds }) => {
    return {
      type: 'Feature' as const,
      properties: { beds },
      geometry: { type: 'Point' as const, coordinates: [lon, lat] },
    };
  });
const [CLIENTS, CLINICS] = [rows(150), rows(8)];

test.each([
  { metric: 'l1' },
  { measure: 'sum', field: 'beds', fields: ['beds'], at: [8.5, 47.5] },
  { measure: 'capacity', field: 'beds', capacity: 12, raster: 16 },
] as const)('gives what a server gives for %j', async (options) => {
  const center: [number, number] = [8.5, 47.5];
  const definition = { center, time: 'time', timeUnit: 'ms' } as const;
  const server = await serverForTest({ datasets: { people: definition, clinics: definition } });
  await server.ingest('people', CLIENTS);
  await server.ingest('clinics', CLINICS);
  for (const facilities of ['clinics', undefined]) {
    const { layers } = await server.query('people', { layers: { x: { type: 'influence', facilities, ...options } } });
    const plain = influence(pointsOf(CLIENTS), { ...options, center, facilities: facilities && pointsOf(CLINICS) });
    expect(plain).toEqual(layers.x);
    expect(plain.raster?.values.some((heat) => heat > 0)).toBe(true);
  }
});

test('names the clients that a place would win by their index', () => {
  const clients = [1, 6, 9, 30].map((x) => [x, 0]);
  const options = {
    projection: 'planar',
    facilities: [[0, 0]],
    at: [18, 0],
    top: 0,
    viewport: [0, -1, 40, 1],
  } as const;
  const { features, heat, raster } = influence(clients, { ...options, raster: 4 });
  expect([heat, features.map(({ properties }) => properties.time)]).toEqual([2, [2, 3]]);
  expect(raster?.values).toEqual([3, 2, 1, 1]);
});

test('says so when there are no facilities, and names what is wrong with its input', () => {
  expect(influence([[8, 47]], { facilities: [] })).toMatchObject({
    facilities: 0,
    note: expect.stringMatching(/no facilities/),
  });
  expect(influence([])).toMatchObject({ features: [], raster: null, facilities: 0 });
  expect(() => influence([[8, 47]], { facilities: [[8, 'x']] as never })).toThrow(
    /^facilities\[0\]: expected a position/,
  );
  expect(() => influence([[8, 47]], { metrik: 'l1' } as never)).toThrow(/nearest is "metric"/);
  const options = { facilities: pointsOf(CLINICS), measure: 'capacity', field: 'bed' } as const;
  expect(() => influence([[8, 47]], options)).toThrow(/nearest is "beds"/);
});
