import { expect, test } from 'vitest';
import { request, serverForTest, toCsv } from '../../support/server.ts';

test('millimetres far from 0,0 come back as they were written, and lengths stay true', async () => {
  const corners = [
    [431_200.001, 6_650_100.001],
    [431_201.256, 6_650_100.001],
    [431_201.256, 6_650_100.126],
    [431_200.001, 6_650_100.126],
  ];
  const server = await serverForTest({ datasets: { plot: {} } });
  const url = `${server.url}/v1/datasets/plot`;
  await request(
    `${url}/events?file=true`,
    'POST',
    toCsv(corners.map(([easting, northing]) => ({ easting, northing }))),
  );
  const layers = { all: { type: 'points' }, hull: { type: 'alpha', radius: 100 }, grid: { type: 'density', cell: 10 } };
  const { all, hull, grid } = (await request(`${url}/query`, 'POST', { layers })).body.layers;
  expect(server.status('plot').bounds).toEqual([...corners[0], ...corners[2]]);
  expect(all.features.map(({ geometry }) => geometry.coordinates).sort()).toEqual(corners.toSorted());
  expect(hull.features[0].properties.area).toBeCloseTo(1.255 * 0.125, 9);
  expect(grid.features[0].geometry.coordinates[0]).toContainEqual([431_200, 6_650_100]);
});
