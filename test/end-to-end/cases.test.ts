import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { invalidity, polygonsOf } from '../support/geos.ts';
import { startServer } from '../support/server.ts';

const pathOf = (file) => fileURLToPath(new URL(`../fixtures/cases/${file}`, import.meta.url));
const { cases } = JSON.parse(readFileSync(pathOf('index.json'), 'utf8'));
const alpha = (radius) => ({ type: 'alpha', radius });
const ofKind = ({ features }, kind) => features.filter(({ properties }) => properties.kind === kind);
let server, client;

beforeAll(async () => {
  const datasets = Object.fromEntries(cases.map(({ file }) => [file.replace('.csv', ''), { file: pathOf(file) }]));
  server = await startServer({ datasets });
  client = await connect(server.url);
});

afterAll(async () => {
  client.close();
  await server.close();
});

/** One layer through the SDK, reached from another query, and checked by GEOS. */
async function answer(dataset, layer, query = {}) {
  const session = await client.open(dataset, { window: { to: 0 }, layers: { x: layer } });
  await session.replace({ ...query, layers: { x: layer } });
  await session.settled();
  session.close();
  const x = session.layer('x');
  if (x.features) expect(invalidity(x)).toBeUndefined();
  return { ...session.summary, x, regions: x.features && ofKind(x, 'region') };
}

function holds(polygon, [x, y]) {
  const edges = polygon.flatMap((ring) => ring.slice(1).map((to, i) => [ring[i], to]));
  const crossed = edges.filter(
    ([[ax, ay], [bx, by]]) => ay > y !== by > y && x < ax + ((bx - ax) * (y - ay)) / (by - ay),
  );
  return crossed.length % 2 === 1;
}

test.each(cases.flatMap(({ file, alpha = [] }) => alpha.map((expected) => ({ file, ...expected }))))(
  '$file at radius $radius has $regions regions',
  async ({ file, radius, ...expected }) => {
    const { regions } = await answer(file.replace('.csv', ''), alpha(radius));
    const area = regions.reduce((sum, { properties }) => sum + properties.area, 0);
    expect(regions).toHaveLength(expected.regions);
    expect(regions.flatMap(polygonsOf).flatMap((rings) => rings.slice(1))).toHaveLength(expected.holes);
    expect(Math.abs(area - expected.area)).toBeLessThanOrEqual(expected.area / 100);
  },
);

test.each([alpha(5000), { type: 'aoi' }])('sites on a line are outliers of $type', async (layer) => {
  const { x } = await answer('collinear', layer);
  expect(x.features.map(({ properties, geometry }) => [properties.kind, geometry.coordinates.length])).toEqual([
    ['outliers', 7],
  ]);
});

test('repeated events count, and one copy leaving the window does not take its site away', async () => {
  const whole = await answer('duplicates', alpha(1000));
  const { time } = server.status('duplicates');
  const lastRound = await answer('duplicates', alpha(1000), { window: { from: time.from + 15 * 60_000 } });
  expect([whole.matched, lastRound.matched]).toEqual([20, 5]);
  expect(whole.regions[0].geometry.coordinates[0]).toHaveLength(5);
  expect(lastRound.x).toEqual(whole.x);
  const { x } = await answer('duplicates', { type: 'density', cell: 100, values: true });
  expect(x.features.map(({ properties }) => properties.count)).toEqual([4, 4, 4, 4, 4]);
});

test('a grid gives the same shape whatever the order of its rows', async () => {
  const [header, ...rows] = readFileSync(pathOf('cocircular-grid.csv'), 'utf8').trim().split('\n');
  await client.define('reversed', { center: server.status('cocircular-grid').plane.center });
  await client.ingest('reversed', [header, ...rows.reverse()].join('\n'), { type: 'text/csv' });
  for (const layer of [alpha(90), { type: 'aoi', dig: 180 }]) {
    const { x, regions } = await answer('cocircular-grid', layer);
    expect(regions).toHaveLength(1);
    expect((await answer('reversed', layer)).x).toEqual(x);
  }
});

test.each([alpha(5000), { type: 'aoi', dig: 180 }])('fewer than three sites make no region of $type', async (layer) => {
  const { x } = await answer('fewer-than-three', { type: 'histogram', field: 'group' });
  const answers = [];
  for (const group of ['none', ...x.bins.map(({ value }) => value).reverse()]) {
    const { matched, regions } = await answer('fewer-than-three', layer, { where: { group: { in: [group] } } });
    answers.push([matched, regions.length]);
  }
  expect(answers).toEqual([0, 1, 2, 3].map((matched) => [matched, 0]));
});

test('triangles that share a tip are two regions', async () => {
  const { regions } = await answer('touch-at-vertex', alpha(300));
  for (const [ring] of regions.flatMap(polygonsOf)) {
    expect(ring).toHaveLength(4);
    expect(ring).toContainEqual([expect.closeTo(32.5, 6), expect.closeTo(0.1, 6)]);
  }
  expect.assertions(5);
});

test('an island lies in its hole', async () => {
  const polygons = (await answer('island-in-hole', alpha(90))).regions.flatMap(polygonsOf);
  const ringsRound = (place) => polygons.filter((polygon) => holds(polygon, place)).map(({ length }) => length);
  expect([ringsRound([32.503, 0.106]), ringsRound([32.506, 0.106])]).toEqual([[], [1]]);
});

test('a region across 180° is cut into equal halves, and a box across it finds every event', async () => {
  const { regions, matched } = await answer('antimeridian', alpha(10_000), { within: [179.7, -90, -179.7, 90] });
  const spans = polygonsOf(regions[0]).map(([ring]) => [Math.min, Math.max].map((end) => end(...ring.map(([x]) => x))));
  expect(matched).toBe(15);
  expect(spans.sort(([a], [b]) => a - b)).toEqual([
    [-180, expect.closeTo(-179.8, 6)],
    [expect.closeTo(179.8, 6), 180],
  ]);
});

test('events near the pole keep their latitude', async () => {
  const { x } = await answer('high-latitude', { type: 'points' });
  const latitudes = x.features.map(({ geometry }) => geometry.coordinates[1].toFixed(5));
  expect([latitudes.length, [...new Set(latitudes)].sort()]).toEqual([
    16,
    ['87.00000', '87.01000', '87.02000', '87.03000'],
  ]);
});

test('times before 1970 fall in windows and in days like any others', async () => {
  const window = { from: '1880-01-01', to: '1970-01-01' };
  const days = { type: 'histogram', field: '$time', bins: 2, range: ['1969-12-31', '1970-01-02'] };
  const { matched, x } = await answer('before-1970', days, { window });
  expect([matched, x.bins.map(({ count }) => count)]).toEqual([3, [1, 2]]);
});

test.each([
  ['swapped-lat-lon', 4, [4, 5]],
  ['epoch-units', 4, [5]],
])('%s keeps its good rows and names the others', (dataset, events, rows) => {
  const status = server.status(dataset);
  expect([status.events, status.rejections.samples.map(({ row }) => row)]).toEqual([events, rows]);
});
