import { gzipSync } from 'node:zlib';
import { pack } from 'msgpackr';
import { describe, expect, test } from 'vitest';
import type { ServerOptions } from '../../../../server/index.ts';
import { temporaryDirectory } from '../../../support/cli.ts';
import { numberedEvents, numbersAt, request, serverForTest, toCsv, upTo } from '../../../support/server.ts';

const EVENTS = numberedEvents(3);
const NDJSON = EVENTS.map((event) => JSON.stringify(event)).join('\n');
const FEATURES = EVENTS.map(({ lon, lat, ...properties }) => {
  return { type: 'Feature', properties, geometry: { type: 'Point', coordinates: [lon, lat] } };
});

async function setUp(options: ServerOptions = {}) {
  const server = await serverForTest({ datasets: { trips: {} }, ...options });
  const call = (method: string, path: string, body?: unknown, headers = {}) =>
    request(server.url + path, method, body, headers);
  const post = (body: unknown, headers = {}) => call('POST', '/v1/datasets/trips/events', body, headers);
  return { server, call, post };
}

describe('posting events', () => {
  test.each<[string, string, string | Uint8Array]>([
    ['an array', 'application/json', JSON.stringify(EVENTS)],
    ['NDJSON', 'application/x-ndjson', NDJSON],
    ['CSV', 'text/csv; charset=utf-8', toCsv(EVENTS)],
    ['GeoJSON', 'application/geo+json', JSON.stringify({ type: 'FeatureCollection', features: FEATURES })],
    ['msgpack', 'application/msgpack', pack(EVENTS)],
    ['gzipped CSV', 'text/csv', gzipSync(toCsv(EVENTS))],
    ['JSON with the type that curl sends', 'application/x-www-form-urlencoded', JSON.stringify(EVENTS)],
  ])('takes %s, and the events are visible at once', async (_, type, body) => {
    const { server, post } = await setUp();
    expect(await post(body, { 'content-type': type })).toEqual({
      status: 200,
      body: { accepted: 3, rejected: 0, errors: [] },
    });
    expect(await numbersAt(server.url, 'trips')).toEqual(upTo(3));
  });

  test('keeps the good rows, counts every bad one and lists the first 100', async () => {
    const { server, post } = await setUp();
    const { body } = await post(
      numberedEvents(3000).map((event) => (event.n % 10 === 9 ? { ...event, lat: 95 } : event)),
    );
    expect(body).toMatchObject({ accepted: 2700, rejected: 300 });
    expect(body.errors).toEqual(
      upTo(100).map((i) => ({ row: 10 * i + 10, code: 'out_of_range', message: expect.stringContaining('95') })),
    );
    expect(server.status('trips')).toMatchObject({ events: 2700, rejections: { counts: { out_of_range: 300 } } });
  });

  test('takes nothing of a body that breaks off, so that it can be sent again', async () => {
    const { server, post } = await setUp();
    await post(EVENTS);
    const { status, body } = await post(JSON.stringify(numberedEvents(3000)).slice(0, -30), {
      'content-type': 'application/json',
    });
    expect([status, body.error.code, server.status('trips').events]).toEqual([400, 'bad_file', 3]);
  });

  test.each([[[]], ['']])('takes %j as no events', async (body) => {
    expect((await (await setUp()).post(body)).body).toEqual({ accepted: 0, rejected: 0, errors: [] });
  });

  test('holds a body to its limit, also once it is inflated', async () => {
    const { post } = await setUp({ limits: { bodyBytes: 2000 } });
    const refusal = { status: 413, body: { error: { message: expect.stringContaining('limits.bodyBytes') } } };
    expect(await post(NDJSON.padEnd(3000))).toMatchObject(refusal);
    expect(await post(gzipSync(NDJSON.padEnd(3000)), { 'content-encoding': 'gzip' })).toMatchObject(refusal);
    expect((await post(gzipSync(NDJSON), { 'content-encoding': 'gzip' })).body.accepted).toBe(3);
  });
});

test('a data set is defined, listed, dropped and defined afresh, under any name', async () => {
  const dataDir = temporaryDirectory();
  const { server, call } = await setUp({ dataDir });
  const name = '../Zürich "taxis"?';
  const path = `/v1/datasets/${encodeURIComponent(name)}`;
  expect(await call('PUT', path, { time: 'time' })).toMatchObject({ status: 201, body: { name, state: 'waiting' } });
  await call('POST', `${path}/events`, EVENTS);
  expect(await call('PUT', path, { time: 'time' })).toMatchObject({ status: 200, body: { events: 3 } });
  expect((await call('GET', '/v1/datasets')).body).toMatchObject({
    datasets: [{ name: 'trips' }, { name, events: 3 }],
  });
  expect((await call('DELETE', path)).status).toBe(204);
  expect((await call('GET', path)).status).toBe(404);
  await call('PUT', path, { time: null });
  await server.close();
  expect((await serverForTest({ dataDir })).status(name)).toMatchObject({ events: 0, definition: { time: null } });
});

test.each<[string, string, unknown, number, string, string]>([
  ['GET', '/v1/datasets/trps', undefined, 404, 'unknown_dataset', 'the nearest is "trips"'],
  ['GET', '/v1/datasets/%E0%A4', undefined, 400, 'bad_request', '%E0%A4'],
  ['GET', '/v2', undefined, 404, 'not_found', '/v2'],
  ['GET', '/v1/stream', undefined, 426, 'bad_request', 'WebSocket'],
  ['PUT', '/v1/datasets/trips', { center: [1, 2] }, 409, 'definition_conflict', '"center"'],
  ['PUT', '/v1/datasets/new', { centre: [1, 2] }, 400, 'bad_definition', 'the nearest is "center"'],
  ['PUT', '/v1/datasets/new', { file: 'package.json' }, 400, 'bad_definition', 'file'],
  ['PUT', '/v1/datasets/new', '{', 400, 'bad_request', 'JSON'],
  ['POST', '/v1/datasets/none/events', [], 404, 'unknown_dataset', '"none"'],
  ['POST', '/v1/datasets/trips/query', { where: { m: { gt: 1 } } }, 400, 'unknown_field', 'the nearest is "n"'],
  ['POST', '/v1/datasets/trips/query', [], 400, 'bad_query', 'query'],
  ['DELETE', '/v1/datasets/trips/events/1', undefined, 400, 'unsupported', '"id"'],
])('%s %s with %j answers %i %s, and the server carries on', async (method, path, body, status, code, cause) => {
  const { call, post } = await setUp();
  await post(EVENTS);
  const error = { code, message: expect.stringContaining(cause) };
  expect(await call(method, path, body)).toEqual({ status, body: { error } });
  expect((await call('POST', '/v1/datasets/trips/query', { where: { n: { gt: 0 } } })).body.matched).toBe(2);
});

test('the server listens on loopback, and reports its health, its metrics and the dashboard’s settings', async () => {
  const { server, call, post } = await setUp({ dashboard: { mapStyle: 'style.json' } });
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  await post([...EVENTS, {}]);
  expect((await call('GET', '/healthz')).status).toBe(200);
  expect((await call('GET', '/readyz')).status).toBe(200);
  expect((await call('GET', '/v1/config')).body).toEqual({ mapStyle: 'style.json' });
  expect((await call('GET', '/metrics')).body.split('\n')).toEqual(
    expect.arrayContaining([
      'hullstream_events{dataset="trips"} 3',
      'hullstream_rejected{dataset="trips"} 1',
      'hullstream_http_request_duration_seconds_count{method="POST",route="/v1/datasets/:name/events",status="200"} 1',
    ]),
  );
});

test('the clients of a place are those nearer to it than to any facility', async () => {
  const plane = { projection: 'planar', lon: 'x', lat: 'y', time: null, resolution: 0.01, center: [0, 0] } as const;
  const { server, call } = await setUp({ datasets: { homes: plane, shops: plane } });
  // Enough of them that the answer is written on a thread.
  await server.ingest(
    'homes',
    upTo(3000).map((n) => ({ x: n, y: n % 7, n })),
  );
  await server.ingest('shops', [{ x: 0, y: 0 }]);
  const ask = (body) => call('POST', '/v1/datasets/homes/clients', body);
  for (const below of [510, 3000]) {
    const { body } = await ask({ where: { n: { lt: below } }, layer: { facilities: 'shops', top: 5 }, at: [1001, 0] });
    expect(body).toMatchObject({ type: 'FeatureCollection', heat: below - 501, raster: null });
    const xs = body.features.map(({ geometry }) => geometry.coordinates[0]).sort((a, b) => a - b);
    expect(xs).toEqual(upTo(below).slice(501));
  }
  for (const [body, cause] of [
    [{ layer: {} }, 'query.at'],
    [{ at: [0, 0], layer: { metrik: 'l1' } }, 'query.layer: unknown key "metrik"'],
    [{ at: [0, 0], layers: {} }, 'the nearest is "layer"'],
  ]) {
    expect((await ask(body)).body.error).toEqual({ code: 'bad_query', message: expect.stringContaining(cause) });
  }
});
