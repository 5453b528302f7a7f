// Slow, silent and dead peers. Each test waits for the server to hang up.
import { once } from 'node:events';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { encode } from '../../../protocol/msgpack.ts';
import { numberedEvents, request, serverForTest, upTo } from '../../support/server.ts';
import { eventually, guardedServer, OPERATOR, sign } from '../access/support.ts';

const HASTY = { limits: { stalledMs: 400 } };
const post = (...headers) =>
  ['POST /v1/datasets/trips/events HTTP/1.1', 'Host: localhost', ...headers, '\r\n'].join('\r\n');

/** A TCP peer that sends `start`, and then `drip` every 50 ms. */
function peer(url, start, drip = '') {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => undefined);
  const state = { heard: '', isCut: false };
  const dripping = setInterval(() => drip && socket.write(drip), 50);
  socket.on('data', (bytes) => (state.heard += bytes)).on('close', () => (state.isCut = true));
  socket.write(start);
  onTestFinished(() => void (clearInterval(dripping), socket.destroy()));
  return { socket, state, cut: () => eventually(() => expect(state.isCut).toBe(true)) };
}

test.each([
  ['says nothing', '', ''],
  ['never ends its headers', 'GET /healthz HTTP/1.1\r\nX-Slow: ', 'a'],
  ['stops within its body', `${post('Content-Length: 100')}[`, ''],
])('a peer that %s is cut', async (_, start, drip) => {
  await peer((await serverForTest(HASTY)).url, start, drip).cut();
});

test('a stranger is refused before its body comes, and cannot keep sending it', async () => {
  const { state, cut } = peer((await guardedServer()).server.url, post('Content-Length: 1000000'), 'a');
  await cut();
  expect(state.heard).toMatch(/^HTTP\/1.1 401 .*www-authenticate: Bearer/s);
});

test('only a peer that may write is asked for its body', async () => {
  const { url } = (await guardedServer()).server;
  const body = JSON.stringify(numberedEvents(1, 9));
  const headers = ['Expect: 100-continue', `Content-Length: ${body.length}`];
  const stranger = peer(url, post(...headers));
  const writer = peer(url, post(...headers, `Authorization: Bearer ${await sign(OPERATOR)}`));
  await eventually(() =>
    expect([stranger.state.heard.slice(9, 12), writer.state.heard.slice(9, 12)]).toEqual(['401', '100']),
  );
  writer.socket.write(body);
  await eventually(() => expect(writer.state.heard).toContain('"accepted":1'));
});

test.each([
  ['ws', '/v1/stream', []],
  ['Socket.IO', '/socket.io/?EIO=4&transport=websocket', ['40', '451-["message",{"_placeholder":true,"num":0}]']],
])('pings find a dead peer over %s', async (_, path, preamble) => {
  const { url } = await serverForTest({ limits: { stalledMs: 1000 } });
  const connections = async () => /^hullstream_connections (\d+)/m.exec((await request(`${url}/metrics`)).body)[1];
  const socket = new WebSocket(url + path);
  onTestFinished(() => socket.terminate());
  const heard = [];
  socket.on('message', (data) => heard.push(String(data)));
  await once(socket, 'open');
  for (const text of preamble) {
    socket.send(text);
    await eventually(() => expect(heard.at(-1)).toMatch(/^40/));
  }
  socket.send(encode({ t: 'hello', versions: [1] }));
  await eventually(() => expect(heard.join()).toContain('welcome'));
  socket.pause();
  expect(await connections()).toBe('1');
  await eventually(async () => expect(await connections()).toBe('0'));
});

test('Socket.IO peers that never greet are capped, and then forgotten', async () => {
  const { url } = await serverForTest({ limits: { stalledMs: 1500, connections: 2 } });
  const knock = async () => (await request(`${url}/socket.io/?EIO=4&transport=polling`)).status;
  expect([await knock(), await knock(), await knock()]).toEqual([200, 200, 403]);
  await eventually(async () => expect(await knock()).toBe(200));
});

test('a subject’s bodies take turns, and hold up nobody else', async () => {
  const { server, call } = await guardedServer({ limits: { bodyBytes: 1000 } });
  const token = await sign(OPERATOR);
  const asking = post('Expect: 100-continue', 'Content-Length: 1000', `Authorization: Bearer ${token}`);
  const peers = upTo(6).map(() => peer(server.url, asking));
  const invited = () => peers.filter(({ state }) => state.heard.includes('100 Continue'));
  await eventually(() => expect(invited()).toHaveLength(4));
  const other = await sign(OPERATOR, { sub: 'another' });
  expect((await call(other, 'POST', '/v1/datasets/trips/query', {})).status).toBe(200);
  expect(invited()).toHaveLength(4);

  const [leaving, finishing] = invited();
  leaving.socket.destroy();
  finishing.socket.write('[]'.padEnd(1000));
  await eventually(() => expect(invited()).toHaveLength(6));
  for (const { socket } of peers) socket.destroy();
  const posts = upTo(12).map((n) => {
    const body = n % 3 ? gzipSync(JSON.stringify(numberedEvents(1, 10 + n))) : '['.padEnd(1000);
    return call(token, 'POST', '/v1/datasets/trips/events', body);
  });
  expect((await Promise.all(posts)).map(({ status }) => status)).toEqual(upTo(12).map((n) => (n % 3 ? 200 : 400)));
});

test('a request is not cut while it waits for its turn', async () => {
  const { url } = await serverForTest({ datasets: { trips: {} }, limits: { stalledMs: 1000, bodyBytes: 1000 } });
  const holders = upTo(4).map(() => peer(url, post('Expect: 100-continue', 'Content-Length: 1000'), ' '));
  await eventually(() => expect(holders.every(({ state }) => state.heard.includes('100'))).toBe(true));
  const waiting = peer(url, `${post('Content-Length: 2')}[]`);
  await peer(url, '').cut();
  for (const { socket } of holders) socket.destroy();
  await eventually(() => expect(waiting.state.heard).toContain('"accepted":0'));
});

test.each(['2["other"]', '0/other,', '31[]'])('Socket.IO’s packet %s counts as a bad message', async (packet) => {
  const { url } = await serverForTest({ limits: { messagesPerSecond: 5 } });
  const socket = new WebSocket(`${url}/socket.io/?EIO=4&transport=websocket`);
  onTestFinished(() => socket.terminate());
  await once(socket, 'message');
  socket.send('40');
  await once(socket, 'message');
  let heard = '';
  socket.on('message', (data) => (heard += data));
  for (let i = 0; i < 200; i++) socket.send(`4${packet}`);
  await once(socket, 'close');
  expect(heard).toContain('messagesPerSecond');
});

test.each(['/v1/stream', '/socket.io/?EIO=4&transport=websocket'])('a ping on %s is answered', async (path) => {
  const socket = new WebSocket((await serverForTest()).url + path);
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  socket.ping('there?');
  expect(String((await once(socket, 'pong'))[0])).toBe('there?');
});

test('a WebSocket message that is too long is refused by the limit’s name', async () => {
  const socket = new WebSocket(`${(await serverForTest({ limits: { messageBytes: 100 } })).url}/v1/stream`);
  await once(socket, 'open');
  socket.send(new Uint8Array(101));
  expect((await once(socket, 'close')).map(String)).toEqual(['1009', expect.stringContaining('"messageBytes" of 100')]);
});
