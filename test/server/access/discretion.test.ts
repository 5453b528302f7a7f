// What a valid token's holder, and the log, must not learn.
import { expect, test } from 'vitest';
import { numberedEvents, upTo } from '../../support/server.ts';
import { clientForTest, failure, guardedServer, OPERATOR, READER, sign } from './support.ts';

test.each([[{}], [{ only: ['trips', 'salaries'] }]])(
  'with %j, other data sets are neither listed nor suggested',
  async (options) => {
    const { server, call } = await guardedServer(options);
    const token = await sign({ datasets: { trips: 'read', salarie: 'admin' } });
    expect((await call(token, 'GET', '/v1/datasets')).body.datasets.map(({ name }) => name)).toEqual(['trips']);
    const error = failure('unknown_dataset', 'the nearest is "trips"');
    for (const [method, rest] of [
      ['GET', ''],
      ['DELETE', ''],
      ['POST', '/query'],
      ['POST', '/events'],
      ['DELETE', '/events/1'],
    ]) {
      expect((await call(token, method, `/v1/datasets/salarie${rest}`)).body).toEqual({ error });
    }
    const client = await clientForTest(server.url, { token });
    await expect(client.open('salarie')).rejects.toMatchObject(error);
    const query = { layers: { best: { type: 'influence', facilities: 'salarie' } } };
    await expect(client.query('trips', query)).rejects.toMatchObject({
      message: expect.not.stringContaining('salaries'),
    });
    expect(JSON.stringify(await call(token, 'PUT', '/v1/datasets/salarie', {}))).not.toContain('salaries');
  },
);

test('a data set that one may not read is refused alike whether or not it exists', async () => {
  const client = await clientForTest((await guardedServer()).server.url, { token: await sign(READER) });
  for (const attempt of [(name) => client.status(name), (name) => client.open(name)]) {
    const refusal = (name) => attempt(name).catch(({ code, message }) => [code, message.replace(name, '')]);
    expect(await refusal('salaries')).toEqual(['forbidden', expect.any(String)]);
    expect(await refusal('salaries')).toEqual(await refusal('nothing'));
  }
});

test('every route keeps to a token’s tenant and filter', async () => {
  const fields = { n: 'number', firm: 'string' };
  const { server, call } = await guardedServer();
  await server.define('rides', { id: 'n', tenant: 'firm', fields });
  await server.ingest(
    'rides',
    ['acme', 'zenith'].flatMap((firm) => numberedEvents(4).map((event) => ({ ...event, firm }))),
  );
  const token = await sign({ datasets: { rides: 'write' }, tenant: 'acme', where: { n: { lt: 3 } } });
  const rides = async (method, rest, body?, as = token) => call(as, method, `/v1/datasets/rides${rest}`, body);
  expect((await call(token, 'GET', '/v1/datasets')).body.datasets).toMatchObject([{ name: 'rides', events: 3 }]);
  expect((await rides('GET', '')).body).toMatchObject({ events: 3, fields: { n: { max: 2 } } });
  expect((await rides('POST', '/query')).body).toMatchObject({ events: 3, matched: 3 });
  const foreign = [
    { ...numberedEvents(1)[0], firm: 'zenith' },
    { ...numberedEvents(1, 7)[0], firm: 'acme' },
  ];
  expect((await rides('POST', '/events', foreign)).body).toMatchObject({ accepted: 0, rejected: 2 });
  expect((await rides('DELETE', '/events/1?tenant=zenith')).status).toBe(403);
  await rides('DELETE', '/events/3');
  expect(server.status('rides').events).toBe(8);
  await rides('DELETE', '/events/1?tenant=zenith', undefined, await sign(OPERATOR));
  expect([server.status('rides').events, (await rides('GET', '')).body.events]).toEqual([7, 3]);
});

test('only an operator may name a Kafka topic, since it may be another data set’s', async () => {
  const { call } = await guardedServer();
  const definition = { kafka: { topic: 'salaries' }, retention: 'all' };
  const put = async (claim) => (await call(await sign(claim), 'PUT', '/v1/datasets/mine', definition)).body.error;
  expect(await put({ datasets: { mine: 'admin' } })).toEqual(failure('forbidden', 'definition.kafka'));
  expect((await put(OPERATOR)).code).not.toBe('forbidden');
});

test('why a server is not ready is told only to those who may read its metrics', async () => {
  const { server, call } = await guardedServer({ drainMs: 60_000 });
  void server.drain();
  const reasonFor = async (token) => (await call(token, 'GET', '/readyz')).body.error;
  expect(await reasonFor(await sign({ metrics: true }))).toEqual(failure('log_unavailable', 'shutting down'));
  for (const token of [undefined, await sign(READER)]) expect((await reasonFor(token)).message).toMatch(/^not ready/);
});

test('refusals are logged with who and what, and never with a token', async () => {
  const { server, call, lines } = await guardedServer();
  const [token, forged] = [await sign(READER), await sign(READER, {}, 'x'.repeat(40))];
  const answers = [
    await call(token, 'DELETE', '/v1/datasets/trips'),
    await call(undefined, 'GET', `/v1/datasets?access_token=${token}&token=${token}`),
    await call(undefined, 'POST', `/?${token}`),
  ];
  expect(answers.map(({ status }) => status)).toEqual([403, 401, 404]);
  await expect(clientForTest(server.url, { token: forged })).rejects.toThrow('signature');
  await expect((await clientForTest(server.url, { token })).open('salaries', {})).rejects.toThrow('salaries');
  expect(lines.filter(({ event }) => event === 'refused')).toMatchObject([
    { code: 'forbidden', route: 'DELETE /v1/datasets/:name', subject: 'tester', address: '127.0.0.1' },
    { code: 'unauthorized', route: 'GET /v1/datasets' },
    { code: 'unauthorized', route: 'WebSocket', address: '127.0.0.1' },
    { code: 'forbidden', route: 'WebSocket', subject: 'tester', address: '127.0.0.1' },
  ]);
  for (const part of `${token}.${forged}`.split('.')) expect(JSON.stringify([lines, answers])).not.toContain(part);
});

test('many refusals take few lines, and none goes uncounted', async () => {
  const { server, call, lines } = await guardedServer();
  const start = performance.now();
  for (const i of upTo(150)) await call(`token-${i}`, 'GET', '/v1/datasets');
  const seconds = (performance.now() - start) / 1000;
  await server.close();
  const logged = lines.filter(({ event }) => event === 'refused').length;
  expect(logged).toBeLessThanOrEqual(20 + seconds);
  expect(lines.reduce((sum, { counts }) => sum + (counts?.unauthorized ?? 0), logged)).toBe(150);
});

test('metrics can be made public', async () => {
  const { call } = await guardedServer({ auth: { secret: 'x'.repeat(32), publicMetrics: true } });
  expect([
    (await call(undefined, 'GET', '/metrics')).status,
    (await call(undefined, 'GET', '/v1/datasets')).status,
  ]).toEqual([200, 401]);
});
