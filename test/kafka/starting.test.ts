// A replica that has not caught up, asked directly and through the shipped proxy.
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { Publisher } from '../../server/datasets/publisher.ts';
import { Brokers } from '../../server/log/kafka/brokers.ts';
import { noLeader } from '../../server/log/kafka/errors.ts';
import { freePort } from '../support/cli.ts';
import { framed, startRegistry } from '../support/registry.ts';
import { numberedEvents, request, serverForTest, upTo } from '../support/server.ts';
import { eventually, expectNumbers, useCluster } from './cluster.ts';
import { startNginx } from './nginx.ts';

const cluster = useCluster();

test('it answers readers with 503 and takes writes, and the proxy’s clients never notice', async () => {
  const [topic, kafka] = [await cluster.createTopic(), cluster.ensemble()];
  await cluster.produce(topic, numberedEvents(9));
  const old = await cluster.serve(topic, { kafka: { topic, write: true } }, { kafka, insecure: true });
  const [port, proxyPort] = [await freePort(), await freePort()];
  const [direct, proxy] = [port, proxyPort].map((each) => `http://127.0.0.1:${each}`);

  // No batch is applied until it is released.
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  const spy = vi.spyOn(Publisher.prototype, 'whenReady').mockReturnValue(held);
  onTestFinished(() => (release(), spy.mockRestore()));
  const starting = serverForTest({ kafka, port, insecure: true });
  await eventually(() => fetch(`${direct}/healthz`));
  const query = (url: string) => request(`${url}/v1/datasets/feed/query`, 'POST', {});
  for (const ask of [
    query,
    (url: string) => request(`${url}/v1/datasets`),
    (url: string) => request(`${url}/v1/datasets/feed`),
  ]) {
    expect(await ask(direct)).toMatchObject({ status: 503, body: { error: { code: 'starting' } } });
  }
  for (const transport of ['ws', 'socket.io'])
    await expect(connect(direct, { transport })).rejects.toThrow('No connection');

  await startNginx(
    readFileSync(new URL('../../deploy/proxy.conf', import.meta.url), 'utf8')
      .replace('listen 8080', `listen 127.0.0.1:${proxyPort}`)
      .replaceAll('replica-a:8080', `127.0.0.1:${port}`)
      .replaceAll('replica-b:8080', new URL(old.url).host),
  );
  await eventually(() => fetch(`${proxy}/healthz`));
  for (const transport of ['ws', 'socket.io', 'ws', 'socket.io']) {
    expect(await query(proxy)).toMatchObject({ status: 200, body: { events: 9 } });
    const client = await connect(proxy, { transport });
    expect((await client.open('feed').finally(() => client.close())).result().events).toBe(9);
  }
  expect((await request(`${direct}/v1/datasets/feed/events`, 'POST', numberedEvents(1, 9))).status).toBe(202);

  release();
  await expectNumbers(await starting, upTo(10));
});

test('one that waits for the schema registry has not caught up, since the others have their schemas', async () => {
  const registry = await startRegistry({ 1: { schemaType: 'JSON', schema: '{}' } });
  const [topic, kafka] = [await cluster.createTopic(1), { ...cluster.ensemble(), schemaRegistry: registry.url }];
  const messages = numberedEvents(5).map((event) => ({ value: framed(1, JSON.stringify(event)) }));
  await cluster.send(topic, messages);
  await expectNumbers(await cluster.serve(topic, {}, { kafka }), upTo(5));
  registry.mode = 'cut';
  const newcomer = await serverForTest({ kafka });
  const answer = await request(`${newcomer.url}/v1/datasets/feed/query`, 'POST', {});
  expect(answer).toMatchObject({ status: 503, body: { error: { code: 'starting' } } });
  registry.mode = 'up';
  await expectNumbers(newcomer, upTo(5));
});

test('one that has its events serves them although the rooms cannot be read', async () => {
  const topic = await cluster.createTopic(1);
  await cluster.produce(topic, numberedEvents(5), 1);
  const { describe } = Brokers.prototype;
  const spy = vi.spyOn(Brokers.prototype, 'describe').mockImplementation(function (name, mayCreate) {
    return name.endsWith('-rooms') ? Promise.reject(noLeader()) : describe.call(this, name, mayCreate);
  });
  onTestFinished(() => spy.mockRestore());
  const { url } = await cluster.serve(topic);
  expect(await request(`${url}/v1/datasets/feed/query`, 'POST', {})).toMatchObject({ body: { events: 5 } });
  expect((await request(`${url}/readyz`)).status).toBe(503);
});
