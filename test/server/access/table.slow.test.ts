// Every route and every socket message, against each way in which a token can fall short.
import { UnsecuredJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { encode } from '../../../protocol/msgpack.ts';
import { clientMessageSchema } from '../../../protocol/schemas/messages.ts';
import { NEEDS } from '../../../server/gateway/http/operations.ts';
import { numberedEvents } from '../../support/server.ts';
import {
  bearer,
  clientForTest,
  eventually,
  failure,
  guardedServer,
  inSeconds,
  OPERATOR,
  rawConnection,
  rawRequest,
  READER,
  sign,
} from './support.ts';

/** Each would allow everything, were it valid. */
const BAD_TOKENS = [
  ['no token', undefined, 'unauthorized'],
  ['an expired token', await sign(OPERATOR, { exp: inSeconds(-1) }), 'token_expired'],
  ['a wrong signature', await sign(OPERATOR, {}, 'another secret, just as long as the right one'), 'unauthorized'],
  ['alg none', new UnsecuredJWT({ sub: 'tester', exp: inSeconds(600), hullstream: OPERATOR }).encode(), 'unauthorized'],
];

const on = (right, rest = {}) => ({ datasets: { trips: right }, ...rest });
const ELSEWHERE = { datasets: { salaries: 'admin', 'trips-*': 'admin', trip: 'admin' }, rooms: ['*'], metrics: true };
const NARROWED = [
  { ...OPERATOR, where: { n: { gte: 0 } } },
  { ...OPERATOR, tenant: 'acme' },
];
const READING = { enough: on('read'), tooSmall: [{}, ELSEWHERE] };
const WRITING = { enough: on('write'), tooSmall: [on('read'), ELSEWHERE] };
const OWNING = { enough: on('admin'), tooSmall: [on('write'), ELSEWHERE, ...NARROWED] };

/** Written out here, and not read from the server's own table, which they check. */
const GUARDED = Object.entries({
  'GET /metrics': { enough: { metrics: true }, tooSmall: [{ datasets: { '*': 'write' } }, on('admin'), ...NARROWED] },
  'GET /v1/partitions': { enough: {}, tooSmall: [] },
  'GET /v1/datasets': { enough: {}, tooSmall: [] },
  'GET /v1/datasets/:name': READING,
  'POST /v1/datasets/:name/query': { ...READING, body: {} },
  'POST /v1/datasets/:name/clients': { ...READING, body: { at: [-122.3, 47.6] } },
  'POST /v1/datasets/:name/events': { ...WRITING, body: numberedEvents(1, 9) },
  'DELETE /v1/datasets/:name/events/:id': WRITING,
  'PUT /v1/datasets/:name': { ...OWNING, body: { id: 'n', description: 'changed' } },
  'DELETE /v1/datasets/:name': OWNING,
});

const OPEN = Object.entries({
  'GET /': [200, 404],
  'GET /healthz': [200],
  'GET /readyz': [200],
  'GET /v1/config': [200],
  'GET /v1/openapi.json': [200],
  'GET /v1/stream': [426],
  'GET /socket.io/': [400],
  'POST /socket.io/': [400],
});

const partsOf = (route) => route.replace(':name', 'trips').replace(':id', '1').split(' ');

describe('HTTP', () => {
  test('no route is left out', () => {
    expect([...GUARDED, ...OPEN].map(([route]) => route).sort()).toEqual(Object.keys(NEEDS).sort());
  });

  test.each(GUARDED)('%s refuses what falls short, changes nothing, and takes what is enough', async (route, need) => {
    const { server, call } = await guardedServer();
    const before = server.status('trips');
    const [method, path] = partsOf(route);
    const attempts = [
      ...BAD_TOKENS.map(([, token, code]) => [token, 401, code]),
      ...(await Promise.all(need.tooSmall.map(async (claim) => [await sign(claim), 403, 'forbidden']))),
    ];
    for (const [token, status, code] of attempts) {
      // The router takes each of these spellings.
      for (const spelling of [path, `${path}/`, path.replace('trips', '%74rips')]) {
        expect(await call(token, method, spelling, need.body)).toEqual({ status, body: { error: failure(code) } });
      }
      if (method === 'GET') expect((await rawRequest(server.url + path, bearer(token), 'HEAD')).status).toBe(status);
    }
    expect(server.status('trips')).toEqual(before);
    expect((await call(await sign(need.enough), method, path, need.body)).status).toBeLessThan(300);
  });

  test.each(OPEN)('%s needs no token, and tells of no data set', async (route, statuses) => {
    const { call } = await guardedServer();
    for (const [, token] of BAD_TOKENS) {
      const { status, body } = await call(token, ...partsOf(route));
      expect(statuses).toContain(status);
      expect(JSON.stringify(body)).not.toMatch(/trips|salaries/);
    }
  });
});

const hello = (token) => ({ t: 'hello', versions: [1], ...(token && { token }) });
const open = (dataset, rest = {}) => ({ t: 'open', s: 1, p: 1, dataset, query: {}, ...rest });
const ON_A_SESSION = [
  { t: 'patch', s: 1, p: 2, patch: {} },
  { t: 'profile', s: 1, name: 'Night desk' },
  { t: 'resync', s: 1 },
  { t: 'close', s: 1 },
];
const AFTER_HELLO = [open('trips'), ...ON_A_SESSION, { t: 'ack', n: 0 }, { t: 'token', token: await sign(OPERATOR) }];

test('no socket message is left out', () => {
  const types = clientMessageSchema.options.map((schema) => schema.shape.t.value);
  expect([hello(undefined), ...AFTER_HELLO].map(({ t }) => t).sort()).toEqual(types.sort());
});

describe.each([
  ['ws', { transport: 'ws' }],
  ['Socket.IO on a WebSocket', { transport: 'socket.io', socketIo: { transports: ['websocket'] } }],
  ['Socket.IO by long polling', { transport: 'socket.io', socketIo: { transports: ['polling'] } }],
])('over %s', (_, options) => {
  async function signedIn(server, claim) {
    const connection = await rawConnection(server.url, options);
    expect(await connection.ask(hello(await sign(claim)))).toMatchObject({ t: 'welcome' });
    return connection;
  }

  test.each(BAD_TOKENS)('a hello with %s is refused, and so is each message behind it', async (_, token, code) => {
    const { server } = await guardedServer();
    const attempt = async (message) => {
      const { socket, state } = await rawConnection(server.url, options);
      for (const each of [hello(token), message, open('trips')]) socket.send(encode(each));
      await eventually(() => expect(state.isClosed).toBe(true));
      expect(state.messages.filter(({ t }) => t !== 'error')).toEqual([]);
      expect(state.messages.at(-1)).toMatchObject({ code });
    };
    await Promise.all(AFTER_HELLO.map(attempt));
    await expect(clientForTest(server.url, { ...options, token, retry: true })).rejects.toMatchObject({ code });
  });

  test('each message is refused without a hello', async () => {
    const { server } = await guardedServer();
    for (const message of AFTER_HELLO) {
      const { ask, state } = await rawConnection(server.url, options);
      expect(await ask(message)).toMatchObject({ t: 'error', code: 'bad_message' });
      await eventually(() => expect(state.isClosed).toBe(true));
    }
  });

  test.each(BAD_TOKENS)('a renewal with %s ends the connection', async (_, token, code) => {
    const { ask, state } = await signedIn((await guardedServer()).server, READER);
    expect(await ask({ t: 'token', token: token ?? '' })).toMatchObject({ t: 'error', code });
    await eventually(() => expect(state.isClosed).toBe(true));
  });

  test('too small a scope opens no session, and leaves none for another message', async () => {
    const { server } = await guardedServer();
    const { socket, ask } = await signedIn(server, { ...READER, rooms: ['ops-*'] });
    const second = { layers: { best: { type: 'influence', facilities: 'salaries' } } };
    for (const tooMuch of [
      open('salaries'),
      open('trips', { room: { name: 'board' } }),
      open('trips', { query: second }),
    ]) {
      expect(await ask(tooMuch)).toMatchObject({ t: 'error', s: 1, code: 'forbidden' });
      for (const message of ON_A_SESSION) {
        if (message.t === 'close') socket.send(encode(message));
        else expect(await ask(message)).toMatchObject({ t: 'error', code: 'unknown_session' });
      }
    }
    expect(await ask(open('trips'))).toMatchObject({ t: 'frame', events: 5 });
    expect(await ask({ t: 'patch', s: 1, p: 2, patch: second })).toMatchObject({ t: 'error', p: 2, code: 'forbidden' });
    expect((await ask(open('trips', { s: 2, room: { name: 'ops-1' } }))).t).toMatch(/frame|peers/);
  });

  test('a renewal with a smaller scope does not keep the session', async () => {
    const { ask, state } = await signedIn((await guardedServer()).server, OPERATOR);
    expect(await ask(open('salaries'))).toMatchObject({ t: 'frame', events: 2 });
    expect(await ask({ t: 'token', token: await sign(OPERATOR) })).toMatchObject({ t: 'renewed' });
    expect((await ask({ t: 'token', token: await sign(READER) }))?.t).not.toBe('renewed');
    await eventually(() => expect(state.isClosed).toBe(true));
  });
});
