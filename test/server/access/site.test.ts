import { connect as connectTcp } from 'node:net';
import { describe, expect, test } from 'vitest';
import { recordingLogger, serverForTest } from '../../support/server.ts';
import { bearer, clientForTest, guardedServer, rawRequest, READER, SECRET, sign } from './support.ts';

const UPGRADE = {
  ...{ connection: 'upgrade', upgrade: 'websocket' },
  ...{ 'sec-websocket-version': '13', 'sec-websocket-key': Buffer.alloc(16).toString('base64') },
};
const POLL = '/socket.io/?EIO=4&transport=polling';
/** Each way in, with its answer to a welcome guest. */
const DOORS = [
  ['/v1/config', {}, 200],
  ['/v1/stream', UPGRADE, 101],
  [POLL, {}, 200],
  ['/socket.io/?EIO=4&transport=websocket', UPGRADE, 101],
];
const APP = 'https://app.example.org';
const PUBLIC = { publicUrl: 'https://maps.example.org/geo' };
const AUTH = { auth: { secret: SECRET } };

test.each([
  [{}, { host: 'localhost:8080', origin: 'http://localhost:8080' }, undefined],
  [{}, { host: '[::1]:8080' }, undefined],
  [{}, { host: 'rebound.example:8080', origin: 'http://rebound.example:8080' }, 'publicUrl'],
  [{}, { host: '127.0.0.1.example' }, 'publicUrl'],
  [{}, { host: 'localhost.example' }, 'publicUrl'],
  [{}, { origin: APP }, 'cors.origins'],
  [{}, { origin: 'null' }, 'cors.origins'],
  [{}, { host: 'localhost:8080', origin: 'http://localhost:3000' }, 'cors.origins'],
  [{}, { 'x-forwarded-for': '192.0.2.1' }, 'proxy'],
  [{}, { 'x-real-ip': '192.0.2.1' }, 'proxy'],
  [{}, { forwarded: 'for=192.0.2.1' }, 'proxy'],
  [{}, { via: '1.1 edge' }, 'proxy'],
  [{ cors: { origins: [APP] } }, { origin: APP }, undefined],
  [{ cors: { origins: [APP] } }, { origin: `${APP}.example` }, 'cors.origins'],
  [PUBLIC, { host: 'maps.example.org', origin: 'https://maps.example.org' }, undefined],
  [PUBLIC, { host: 'maps.example.org', 'x-forwarded-proto': 'https' }, 'proxy'],
  [{ insecure: true }, { host: 'hullstream:8080', 'x-forwarded-for': '192.0.2.1' }, undefined],
  [{ insecure: true }, { origin: APP }, 'cors.origins'],
  [{ insecure: true, ...PUBLIC }, { host: '192.0.2.7:8080', origin: 'https://maps.example.org' }, undefined],
  [{ insecure: true, ...PUBLIC }, { host: 'rebound.example' }, 'publicUrl'],
  [AUTH, { host: 'maps.example.org', origin: APP, 'x-forwarded-for': '192.0.2.1' }, undefined],
  [{ ...AUTH, cors: { origins: [APP] } }, { origin: 'https://other.example' }, 'cors.origins'],
  [{ ...AUTH, cors: { origins: ['*'] } }, { origin: 'https://other.example' }, undefined],
])('with %j, every door treats %j alike (refused for: %s)', async (options, headers, cause) => {
  const { url } = await serverForTest(options);
  for (const [path, own, welcome] of DOORS) {
    const { status, body } = await rawRequest(url + path, { ...own, ...headers });
    expect(status, path).toBe(cause ? 403 : welcome);
    if (cause) expect(JSON.parse(body).error).toEqual({ code: 'forbidden', message: expect.stringContaining(cause) });
  }
});

test('another site’s form cannot write, nor a proxy that speaks HTTP/1.0 read', async () => {
  const { url, status } = await serverForTest({ datasets: { trips: {} } });
  const body = 'lon,lat,time\n1,2,2024-01-01\n';
  const post = (headers) => fetch(`${url}/v1/datasets/trips/events`, { method: 'POST', body, headers });
  expect([(await post({ origin: APP })).status, status('trips').events]).toEqual([403, 0]);
  expect([(await post({ origin: url })).status, status('trips').events]).toEqual([200, 1]);

  const socket = connectTcp(Number(new URL(url).port), '127.0.0.1');
  socket.write('GET /v1/datasets HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n');
  expect(String(Buffer.concat(await socket.toArray()))).toMatch(/^HTTP\/1.1 403 .*proxy/s);
});

describe('CORS', () => {
  const allowed = { 'access-control-allow-origin': APP };

  test('a named site’s page gets its preflight, its answers and its refusals, on long polls too', async () => {
    const { url } = (await guardedServer({ cors: { origins: [APP] } })).server;
    const asking = {
      origin: APP,
      'access-control-request-method': 'PUT',
      'access-control-request-headers': 'authorization',
    };
    expect(await rawRequest(`${url}/v1/datasets/trips`, asking, 'OPTIONS')).toMatchObject({
      status: 204,
      headers: {
        ...allowed,
        'access-control-allow-headers': 'authorization',
        'access-control-allow-methods': expect.stringContaining('PUT'),
      },
    });
    for (const [path, token, status] of [
      ['/v1/datasets', await sign(READER), 200],
      ['/v1/datasets', undefined, 401],
      [POLL, undefined, 200],
    ]) {
      expect(await rawRequest(url + path, { origin: APP, ...bearer(token) })).toMatchObject({
        status,
        headers: allowed,
      });
    }
  });

  test('without the setting, no other site may read an answer', async () => {
    const { url } = (await guardedServer()).server;
    for (const [path, method] of [
      ['/v1/config', 'GET'],
      ['/v1/datasets', 'OPTIONS'],
      [POLL, 'GET'],
    ]) {
      expect((await rawRequest(url + path, { origin: APP }, method)).headers).not.toHaveProperty(
        'access-control-allow-origin',
      );
    }
  });
});

test('pages run only the server’s scripts, and only named sites may frame them', async () => {
  const { url } = await serverForTest({ cors: { origins: [APP] } });
  const { headers } = await rawRequest(`${url}/`);
  expect(headers['x-content-type-options']).toBe('nosniff');
  const policy = headers['content-security-policy'].split('; ');
  expect(policy).toEqual(expect.arrayContaining(["default-src 'self'", `frame-ancestors 'self' ${APP}`]));
});

test('publicUrl is told to pages, and its path may be left on by a proxy', async () => {
  const { server, call } = await guardedServer(PUBLIC);
  expect((await call(undefined, 'GET', '/geo/v1/config')).body).toEqual({
    auth: true,
    publicUrl: `${PUBLIC.publicUrl}/`,
  });
  expect((await call(undefined, 'GET', '/v1/openapi.json')).body.servers).toEqual([{ url: PUBLIC.publicUrl }]);
  expect((await call(undefined, 'GET', '/geo/v1/datasets')).status).toBe(401);
  expect(await rawRequest(`${server.url}/geo`)).toMatchObject({ status: 308, headers: { location: '/geo/' } });
  for (const transport of ['ws', 'socket.io']) {
    const client = await clientForTest(`${server.url}/geo/`, { transport, token: await sign(READER) });
    expect((await client.open('trips')).result().events).toBe(5);
  }
});

test('an insecure server says so', async () => {
  const { logger, messages } = recordingLogger();
  await serverForTest({ logger, insecure: true });
  expect(messages).toEqual([expect.stringContaining('there is no authentication')]);
});
