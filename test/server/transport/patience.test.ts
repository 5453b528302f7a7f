// Slow, silent and dead peers. Each test waits for the server to hang up.
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { encode } from '../../../protocol/msgpack.ts';
import { numberedEvents, request, serverForTest } from '../../support/server.ts';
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
