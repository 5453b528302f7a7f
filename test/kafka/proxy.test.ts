// A server behind a real nginx on a sub-path, and one with TLS of its own. No broker is needed.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { get } from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { once } from 'node:events';
import { decode, encode } from '../../protocol/msgpack.ts';
import {
  clientForTest,
  eventually,
  failure,
  guardedServer,
  OPERATOR,
  READER,
  selfSigned,
  sign,
} from '../server/access/support.ts';
import { freePort } from '../support/cli.ts';
import { numberedEvents, request, serverForTest, startServer } from '../support/server.ts';
import { startNginx } from './nginx.ts';

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
/** The very location that the manual shows. */
const DOCUMENTED = /```nginx\n(.*?)```/s.exec(read('docs/security.md'))![1];
const TRANSPORTS = [
  { transport: 'ws' },
  { transport: 'socket.io' },
  { transport: 'socket.io', socketIo: { transports: ['polling'] } },
  { transport: 'socket.io', socketIo: { transports: ['websocket'] } },
];

const WITHOUT_PATH = DOCUMENTED.replace('8080;', '8080/;');
const serving = (location) => (port, upstream) =>
  `server { listen 127.0.0.1:${port}; ${location.replace('127.0.0.1:8080', upstream)} }`;
const deployed = (port, upstream) =>
  read('deploy/proxy.conf')
    .replace('listen 8080', `listen 127.0.0.1:${port}`)
    .replaceAll(/replica-.:8080/g, upstream)
    .replaceAll('location /', 'location /geo/');

async function proxy(port, site) {
  await startNginx(site);
  await eventually(() => fetch(`http://127.0.0.1:${port}/geo/healthz`));
}

test.each([
  ['the manual’s location', serving(DOCUMENTED), true],
  ['deploy/proxy.conf', deployed, true],
  ['a location that takes the path off', serving(WITHOUT_PATH), false],
])('everything works behind %s', async (_, site, keepsPath) => {
  const port = await freePort();
  const base = `http://127.0.0.1:${port}/geo/`;
  const { server } = await guardedServer(keepsPath ? { publicUrl: base } : {});
  await proxy(port, site(port, new URL(server.url).host));

  const page = await fetch(base.slice(0, -1));
  const script = /src="([^"]+)"/.exec(await page.text())![1];
  expect([page.url, (await fetch(new URL(script, base))).status]).toEqual([base, 200]);
  const { servers } = (await request(`${base}v1/openapi.json`)).body;
  expect(new URL(`${servers[0].url}/healthz`, `${base}v1/openapi.json`).href).toBe(`${base}healthz`);
  expect((await request(`${base}v1/datasets`)).status).toBe(401);

  const token = await sign(OPERATOR);
  for (const [i, options] of TRANSPORTS.entries()) {
    await expect(clientForTest(base, options)).rejects.toMatchObject({ code: 'unauthorized' });
    const client = await clientForTest(base, { ...options, token });
    const dataset = `Zürich taxis${keepsPath ? '/' : '?'}${i}`;
    await client.define(dataset);
    await client.ingest(dataset, numberedEvents(20));
    const session = await client.open(dataset, { layers: { area: { type: 'aoi' } } }, { room: 'ops' });
    await session.update({ where: { n: { gt: 9 } } });
    expect([session.result().matched, session.result()]).toEqual([10, await client.query(dataset, session.query)]);
  }
});

test.each([
  ['the manual’s location', WITHOUT_PATH],
  ['a bare proxy_pass', 'location /geo/ { proxy_pass http://127.0.0.1:8080/; proxy_http_version 1.0; }'],
])('without auth, what comes through %s is refused', async (_, location) => {
  const [port, server] = [await freePort(), await serverForTest()];
  const base = `http://127.0.0.1:${port}/geo/`;
  await proxy(port, serving(location)(port, new URL(server.url).host));
  expect(await request(`${base}v1/datasets`)).toEqual({ status: 403, body: { error: failure('forbidden', 'proxy') } });
  for (const options of TRANSPORTS) await expect(clientForTest(base, options)).rejects.toThrow('No connection');
});

test('deploy/proxy.conf goes on passing requests to replicas that all fail /readyz', async () => {
  const replica = createServer(({ url }, response) => response.writeHead(url?.endsWith('/readyz') ? 503 : 200).end());
  await once(replica.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void replica.close());
  const port = await freePort();
  await proxy(port, deployed(port, `127.0.0.1:${replica.address().port}`));
  const statusOf = async (path: string) => (await fetch(`http://127.0.0.1:${port}/geo/${path}`)).status;
  for (let i = 0; i < 4; i++) expect([await statusOf('readyz'), await statusOf('v1/datasets')]).toEqual([503, 200]);
});

test('with tls, routes and both transports are served over it, and nothing without it', async () => {
  const tls = selfSigned();
  const ca = readFileSync(tls.cert, 'utf8');
  const { url } = (await guardedServer({ tls })).server;
  const token = await sign(READER);
  expect((await once(get(`${url}/healthz`, { ca, agent: false }), 'response'))[0].resume().statusCode).toBe(200);
  await expect(fetch(`${url.replace('https', 'http')}/healthz`)).rejects.toThrow();

  const socket = new WebSocket(`${url}/v1/stream`, { ca });
  await once(socket, 'open');
  socket.send(encode({ t: 'hello', versions: [1], token }));
  expect(decode((await once(socket, 'message'))[0])).toMatchObject({ t: 'welcome' });
  const client = await clientForTest(url, { token, transport: 'socket.io', socketIo: { ca } });
  expect((await client.open('trips')).result().events).toBe(5);

  await expect(startServer({ tls: { ...tls, key: selfSigned().key } })).rejects.toThrow(/^tls\.key: /);
});
