import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { freePort } from '../../load/kafka/broker.ts';
import { startCli, temporaryDirectory } from '../support/cli.ts';
import { numberedEvents, request, upTo } from '../support/server.ts';
import { eventually, expectNumbers, useCluster } from './cluster.ts';
import { PLANAR, QUERY, startFeed } from './feed.ts';

const cluster = useCluster();

/** A session that has seen some of the feed. */
async function watch(url: string) {
  const client = await connect(url);
  onTestFinished(() => client.close());
  await eventually(async () => expect((await request(`${url}/v1/datasets/feed`)).body.events).toBeGreaterThan(50));
  return client.open('feed', QUERY);
}

test('kill -9 of the server loses and repeats nothing, with and without a checkpoint', async () => {
  const topic = await cluster.createTopic();
  const feed = await startFeed(cluster, topic);
  const cwd = temporaryDirectory();
  const datasets = { feed: { ...PLANAR, kafka: { topic }, retention: 'all' } };
  writeFileSync(
    join(cwd, 'hullstream.json'),
    JSON.stringify({ port: await freePort(), kafka: cluster.ensemble(), datasets }),
  );
  let server = await startCli(['serve'], { cwd });
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  const session = await watch(server.url);
  // The orderly stop writes a checkpoint, which the kill after it leaves stale.
  for (const signal of ['SIGKILL', 'SIGINT', 'SIGKILL'] as const) {
    await server.stop(signal);
    const seen = session.result().events;
    await feed.more(30);
    server = await startCli(['serve'], { cwd });
    await eventually(() => expect(session.result().events).toBeGreaterThan(seen + 30));
  }
  await feed.expectTopicIn(() => session.result());
});

test('a restart of the broker loses and repeats nothing; meanwhile servers answer, and new ones wait', async () => {
  const [topic, other] = [await cluster.createTopic(), await cluster.createTopic()];
  await cluster.produce(other, numberedEvents(9));
  const feed = await startFeed(cluster, topic);
  const server = await cluster.serve(topic, PLANAR);
  const session = await watch(server.url);
  const kafka = cluster.ensemble();
  await (await cluster.serve(other, { center: [-122, 47] }, { kafka })).close();

  await cluster.broker.stop();
  await eventually(() => expect(server.status('feed').state).toBe('unavailable'));
  expect(await server.query('feed', {})).toMatchObject({ warnings: [{ code: 'behind_log' }] });
  const definition = { kafka: { topic }, retention: 'all' };
  expect((await request(`${server.url}/v1/datasets/more`, 'PUT', definition)).status).toBe(503);
  const latecomer = await cluster.serve(other, { center: [-121, 46] }, { kafka });
  expect(latecomer.status('feed')).toMatchObject({ state: 'unavailable', events: 0 });
  for (const name of ['feed', 'unheard-of']) {
    const answer = await request(`${latecomer.url}/v1/datasets/${name}/query`, 'POST', {});
    expect(answer).toMatchObject({ status: 503, body: { error: { code: 'starting' } } });
  }

  await cluster.broker.start();
  await feed.more();
  await feed.expectTopicIn(() => session.result());
  await expectNumbers(latecomer, upTo(9));
  expect(latecomer.status('feed').definition.center).toEqual([-122, 47]);
}, 400_000);
