import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { boxRing, collectionOf, polygonOf } from '../server/core/partitions/support.ts';
import { runCli, startCli, temporaryDirectory } from '../support/cli.ts';
import { invalidity } from '../support/geos.ts';
import { numberedEvents, recordingLogger, request, serverForTest, toCsv } from '../support/server.ts';

const SIDE = 30;
const degrees = (start: number, hundredths: number) => Number((start + hundredths / 100).toFixed(2));

/** Blocks of a hundredth of a degree, row by row from the south-west. */
const BLOCKS = collectionOf(
  Array.from({ length: SIDE * SIDE }, (_, i) => {
    const [x, y] = [i % SIDE, Math.floor(i / SIDE)];
    const ring = boxRing(degrees(-122.4, x), degrees(47.5, y), degrees(-122.4, x + 1), degrees(47.5, y + 1));
    return { id: `b${i}`, properties: { people: 1 + (i % 3) }, geometry: { type: 'Polygon', coordinates: [ring] } };
  }),
);
const ROADS = collectionOf(
  [0, 1, 2].map((i) => ({
    properties: { ref: `R${i}` },
    geometry: { type: 'LineString', coordinates: boxRing(i, 0, 9, 1) },
  })),
);
const EVENTS = numberedEvents(1000).map(({ lon, lat, ...rest }) => ({
  ...{ lon: Number(lon.toFixed(4)), lat: Number(lat.toFixed(4)), ...rest },
  road: `R${rest.n % 4}`,
}));
const BY_BLOCK = {
  type: 'density',
  partition: 'blocks',
  thresholds: [1, 2],
  thresholdsPer: 'people',
  values: true,
} as const;

/** An event on a border is in the block to its west or south, which comes first. */
function expectedBlocks(events: typeof EVENTS) {
  const place = (offset: number) => Math.max(0, Math.ceil(Math.round(offset * 1e4) / 100) - 1);
  return BLOCKS.features.flatMap(({ id, properties: { people } }, i) => {
    const count = events.filter(({ lon, lat }) => place(lon + 122.4) + SIDE * place(lat - 47.5) === i).length;
    const level = Math.min(2, Math.floor(count / people));
    return level > 0 ? [{ id, properties: { kind: 'cell', people, level, count, value: count } }] : [];
  });
}

test('the SDK and HTTP give the same choropleth, and only the first frame is large', async () => {
  const server = await serverForTest({ partitions: { blocks: { geojson: BLOCKS } }, datasets: { trips: {} } });
  await server.ingest('trips', EVENTS.slice(0, 900));
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const session = await client.open('trips', {});
  const bytes: number[] = [];
  session.on('frame', (frame) => bytes.push(frame.bytes));
  // It starts with no cell shown, so every feature that a drag brings into view must have come already.
  await session.update({ where: { n: { lt: 0 } }, layers: { x: BY_BLOCK } });
  for (const lt of [1, 5, 20, 900, 3, 500, 1000]) {
    if (lt === 1000) await server.ingest('trips', EVENTS.slice(900));
    await session.update({ where: { n: { lt } } });
    expect(session.layer('x').features).toMatchObject(expectedBlocks(EVENTS.slice(0, lt)));
  }
  expect(bytes[0]).toBeGreaterThan(100 * SIDE * SIDE);
  expect(Math.max(...bytes.slice(1))).toBeLessThan(bytes[0] / 20);
  expect(bytes[1]).toBeLessThan(150);
  expect(invalidity(session.layer('x'))).toBeUndefined();
  expect((await request(`${server.url}/v1/datasets/trips/query`, 'POST', session.query)).body).toEqual(
    session.result(),
  );
});

test('partitions are listed, their warnings logged, and slips in a layer refused', async () => {
  const { logger, messages } = recordingLogger();
  const geojson = collectionOf([{ id: 'bow', properties: { n: 1, s: 'x' }, ...polygonOf('0 0, 2 2, 2 0, 0 2') }]);
  const server = await serverForTest({ logger, partitions: { ties: { geojson } }, datasets: { trips: {} } });
  await server.ingest('trips', EVENTS);
  const warning = '1 feature is repaired, since the polygon is not valid: "bow"';
  expect(messages).toContain(`partition "ties": ${warning}`);
  expect((await request(`${server.url}/v1/partitions`)).body.partitions).toEqual([
    {
      ...{ name: 'ties', features: 1, geometryTypes: ['MultiPolygon'], numericProperties: ['n'] },
      ...{ bounds: [0, 0, 2, 2], planar: false, warnings: [warning] },
    },
  ]);
  for (const [layer, message] of [
    [{}, 'cell: give a width, or a "partition"'],
    [{ partition: 'ties', cell: 5 }, 'cell: it does not go with "partition"'],
    [{ cell: 5, thresholdsPer: 'n' }, 'thresholdsPer: it needs a "partition"'],
    [{ partition: 'tie' }, 'partition: unknown partition "tie"; the nearest is "ties"'],
    [{ partition: 'ties', key: 'rod' }, 'unknown field "rod"; the nearest is "road"'],
  ] as const) {
    const query = { layers: { x: { type: 'density', ...layer } } };
    const { status, body } = await request(`${server.url}/v1/datasets/trips/query`, 'POST', query);
    expect([status, body.error.message]).toEqual([400, expect.stringContaining(message)]);
  }
  await expect(serverForTest({ partitions: { ties: {} } })).rejects.toThrow('ties: give either "file" or "geojson"');
});

test('query and serve take partitions by flag', async () => {
  const cwd = temporaryDirectory();
  writeFileSync(join(cwd, 'trips.csv'), toCsv(EVENTS));
  writeFileSync(join(cwd, 'blocks.geojson.gz'), gzipSync(JSON.stringify(BLOCKS)));
  writeFileSync(join(cwd, 'a=b.json'), JSON.stringify(ROADS));
  writeFileSync(join(cwd, 'hullstream.json'), JSON.stringify({ partitions: { roads: { file: 'gone', id: 'ref' } } }));
  const flags = ['trips.csv', '--partition', 'blocks.geojson.gz', '--partition', 'roads=a=b.json'];
  const layers = { x: BY_BLOCK, hexagons: { type: 'density', cell: 2000, shape: 'hex' } };
  const [{ stdout }, { stderr }, server] = await Promise.all([
    runCli(['query', ...flags, '--query', JSON.stringify({ layers })], { cwd }),
    runCli(['query', ...flags, '--partition', 'trips.csv', '--query', '{}'], { cwd }),
    startCli(['serve', ...flags, '--memory', '--port', '0'], { cwd }),
  ]);
  onTestFinished(async () => void (await server.stop()));
  expect(JSON.parse(stdout).layers.x.features).toMatchObject(expectedBlocks(EVENTS));
  expect(stderr).toMatch(/^error: partition "trips" \(trips.csv\): it is not (valid )?JSON/);

  const roads = { type: 'density', partition: 'roads', key: 'road', values: true };
  const { body } = await request(`${server.url}/v1/datasets/trips/query`, 'POST', { layers: { ...layers, roads } });
  expect(body.layers).toMatchObject(JSON.parse(stdout).layers);
  expect(body.layers.roads.features).toMatchObject(
    ROADS.features.map(({ properties: { ref }, geometry }) => ({ id: ref, geometry, properties: { count: 250 } })),
  );
});
