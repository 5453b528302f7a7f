import { once } from 'node:events';
import { createServer as createHttpServer, request as forward } from 'node:http';
import { connect as connectTcp } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { encode } from '../../protocol/msgpack.ts';
import { eventually, rawConnection } from '../server/access/support.ts';
import { freePort, temporaryDirectory } from '../support/cli.ts';
import { generateEvents, Random } from '../support/generators.ts';
import { expectRecomputation } from '../support/results.ts';
import { startServer } from '../support/server.ts';

const DEFINITION = {
  ...{ projection: 'planar', lon: 'x', lat: 'y', time: 'time', timeUnit: 'ms', resolution: 0.01, center: [0, 0] },
  fields: { value: 'number', group: 'string', flag: 'boolean' },
};
const QUERY = { layers: { area: { type: 'aoi' }, outline: { type: 'alpha', radius: 8 } } };
const EVENTS = generateEvents(new Random(1), 200, 'clustered', 'late');
const rowsOf = (events) => events.map(({ x, y, time, fields }) => ({ x: x / 100, y: y / 100, time, ...fields }));

async function serve(options = {}) {
  const server = await startServer({ datasets: { events: DEFINITION }, ...options });
  onTestFinished(() => server.close());
  return server;
}

/** Serves `target` under /geo/ and nowhere else. */
async function proxyFor(target) {
  const { hostname: host, port } = new URL(target);
  const sockets = new Set();
  const proxy = createHttpServer(({ url, method, headers }, response) =>
    response.req.pipe(
      forward({ host, port, method, headers, path: url.startsWith('/geo/') ? url.slice(4) : '/nowhere' }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      ).on('error', () => response.destroy()),
    ),
  );
  proxy.on('connection', (socket) => sockets.add(socket));
  proxy.on('upgrade', ({ url, headers }, socket) => {
    if (!url.startsWith('/geo/')) return socket.destroy();
    const upstream = connectTcp(Number(port), host).on('error', () => socket.destroy());
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    upstream.write(`GET ${url.slice(4)} HTTP/1.1\r\n${lines.join('')}\r\n`);
    socket
      .on('error', () => upstream.destroy())
      .pipe(upstream)
      .pipe(socket);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    proxy.close();
  });
  return `ws://127.0.0.1:${proxy.address().port}/geo`;
}

describe.each([
  ['ws', { transport: 'ws' }],
  ['Socket.IO', { transport: 'socket.io' }],
  ['Socket.IO on a WebSocket', { transport: 'socket.io', socketIo: { transports: ['websocket'] } }],
  ['Socket.IO by long polling', { transport: 'socket.io', socketIo: { transports: ['polling'] } }],
])('over %s', (_, options) => {
  async function connectTo(url) {
    const client = await connect(url, options);
    onTestFinished(() => client.close());
    return client;
  }

  test('events and a drag add up to the exact answer, which HTTP gives too', async () => {
    const server = await serve();
    const client = await connectTo(server.url);
    const session = await client.open('events', QUERY);
    for (let step = 1; step <= 20; step++) {
      await client.ingest('events', rowsOf(EVENTS.slice(10 * step - 10, 10 * step)));
      await session.update({ where: { value: { gt: step / 10 } } });
      expectRecomputation(session.result(), EVENTS.slice(0, 10 * step), session.query);
    }
    expect(await client.query('events', session.query)).toEqual(session.result());
    expect(session.resyncs).toBe(0);
  });

  test('a room holds members on either transport', async () => {
    const server = await serve();
    await server.ingest('events', rowsOf(EVENTS));
    const ours = await (await connectTo(server.url)).open('events', QUERY, { room: 'ops' });
    const plain = await connect(server.url);
    onTestFinished(() => plain.close());
    const theirs = await plain.open('events', {}, { room: 'ops' });
    ours.setPresence({ cursor: [1, 2] });
    await Promise.all([ours.update({ window: { from: 9000 } }), theirs.update({ where: { flag: { in: [true] } } })]);
    await Promise.all([ours.settled(), theirs.settled()]);
    expect(ours.query).toEqual({ ...QUERY, window: { from: 9000 }, where: { flag: { in: [true] } } });
    expect(theirs.result()).toEqual(ours.result());
    await eventually(() => expect(theirs.peers[0].presence).toEqual({ cursor: [1, 2] }));
  });

  test('a restart loses neither the session, nor its patch, nor the room', async () => {
    const settings = { port: await freePort(), dataDir: temporaryDirectory() };
    const first = await serve(settings);
    await first.ingest('events', rowsOf(EVENTS));
    const client = await connectTo(first.url);
    const session = await client.open('events', QUERY);
    const member = await client.open('events', { window: { to: 7000 } }, { room: 'ops' });
    member.close();
    await first.close();
    await eventually(() => expect(client.state).toBe('reconnecting'));
    const update = session.update({ where: { value: { lt: 5 } } });
    await serve(settings);
    await update;
    await session.settled();
    expectRecomputation(session.result(), EVENTS, { ...QUERY, where: { value: { lt: 5 } } });
    expect((await client.open('events', {}, { room: 'ops' })).query).toEqual({ window: { to: 7000 } });
  });

  test('the URL is a base for the socket and the routes', async () => {
    const client = await connectTo(await proxyFor((await serve()).url));
    await client.ingest('events', rowsOf(EVENTS));
    expectRecomputation((await client.open('events', QUERY)).result(), EVENTS, QUERY);
  });

  test('a refusal names its cause', async () => {
    const client = await connectTo((await serve()).url);
    const refusal = (code, message) => ({ code, message: expect.stringMatching(message) });
    await expect(client.open('event', QUERY)).rejects.toMatchObject(refusal('unknown_dataset', /"events"/));
    await expect(client.status('event')).rejects.toMatchObject(refusal('unknown_dataset', /"events"/));
    const misspelt = client.open('events', { layers: { x: { type: 'alfa' } } });
    await expect(misspelt).rejects.toMatchObject(refusal('bad_query', /"alfa".*"alpha"/));
    const nowhere = connect(`ws://127.0.0.1:${await freePort()}`, options);
    await expect(nowhere).rejects.toMatchObject(refusal('connection_failed', /127\.0\.0\.1/));
  });

  test('each bad message gets an error with a code, and the session carries on', async () => {
    const { ask } = await rawConnection((await serve()).url, options);
    expect(await ask({ t: 'ack', n: 0 })).toMatchObject({ t: 'error', code: 'bad_message' });
    expect(await ask({ t: 'hello', versions: [1, 99] })).toMatchObject({ t: 'welcome', version: 1 });
    const open = { t: 'open', s: 1, p: 1, dataset: 'events', query: QUERY };
    expect(await ask(open)).toMatchObject({ t: 'frame', s: 1, base: 0 });
    for (const [message, code] of [
      ['{"t":"ack"}', 'bad_message'],
      [Uint8Array.of(0xc1), 'bad_message'],
      [Uint8Array.of(0xdd, 0xff, 0xff, 0xff, 0xff), 'bad_message'],
      [Uint8Array.of(0xd4, 0x72, 0x40), 'bad_message'],
      [new Uint8Array(5000).fill(0x91), 'bad_message'],
      [encode(open).subarray(0, 20), 'bad_message'],
      [[1, 2], 'bad_message'],
      [{ t: 'pacth' }, 'bad_message'],
      [open, 'bad_message'],
      [{ t: 'ack', n: 50 }, 'bad_message'],
      [{ t: 'patch', s: 9, p: 1, patch: {} }, 'unknown_session'],
      [{ t: 'patch', s: 1, p: 2, patch: { window: { from: 'soon' } } }, 'bad_query'],
      [{ t: 'patch', s: 1, p: 3, patch: { where: { value: { gt: 'a' } } } }, 'bad_query'],
    ]) {
      expect(await ask(message), JSON.stringify(message).slice(0, 80)).toMatchObject({ t: 'error', code });
    }
    expect(await ask({ t: 'patch', s: 1, p: 4, patch: {} })).toMatchObject({ t: 'frame', base: 1, p: 4 });
  });

  test('a client of another version is told so, and closed', async () => {
    const { ask, state } = await rawConnection((await serve()).url, options);
    expect(await ask({ t: 'hello', versions: [99] })).toMatchObject({ code: 'unsupported_version' });
    await eventually(() => expect(state.isClosed).toBe(true));
  });

  test('a message far past the limit costs only its own connection', async () => {
    const server = await serve();
    const session = await (await connectTo(server.url)).open('events', QUERY);
    const { socket, state } = await rawConnection(server.url, options);
    socket.send(new Uint8Array(2_000_000));
    await eventually(() => expect(state.isClosed).toBe(true));
    await session.settled();
  });
});
