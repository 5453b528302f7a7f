import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import type { Server } from '../../server/index.ts';
import { startCli, temporaryDirectory } from '../support/cli.ts';
import { numberedEvents, request, serverForTest, upTo } from '../support/server.ts';
import { eventually, expectNumbers, useCluster } from './cluster.ts';
import { PLANAR, QUERY, startFeed } from './feed.ts';

const cluster = useCluster();
const put = ({ url }: Server, name: string, body: object) => request(`${url}/v1/datasets/${name}`, 'PUT', body);
const namesAt = async ({ url }: { url: string }) =>
  (await request(`${url}/v1/datasets`)).body.datasets.map(({ name }: { name: string }) => name);

async function clientOf({ url }: { url: string }) {
  const client = await connect(url);
  onTestFinished(() => client.close());
  return client;
}

test('replicas that start at different times give equal results for every layer', async () => {
  const [topic, kafka] = [await cluster.createTopic(), cluster.ensemble()];
  const feed = await startFeed(cluster, topic);
  const early = await cluster.serve(topic, PLANAR, { kafka });
  await eventually(() => expect(early.status('feed').events).toBeGreaterThan(0));
  const session = await (await clientOf(early)).open('feed', QUERY);
  await feed.more(200);
  const late = await serverForTest({ kafka });
  await feed.more();
  await feed.expectTopicIn(
    () => session.result(),
    () => late.query('feed', QUERY),
  );
  const layers = {
    ...QUERY.layers,
    chi: { type: 'chi', ratio: 0.3, clusters: { distance: 150 } },
    simple: { type: 'alpha', radius: 'auto', simplify: { lambda: 0.5 } },
    robust: { type: 'alpha', radius: 200, order: 2 },
    sample: { type: 'points', limit: 10 },
    names: { type: 'labels', size: 100, weight: 'value' },
    heat: { type: 'influence', raster: 8, top: 3 },
  } as const;
  for (const query of [QUERY, { layers }, { layers, latest: 'value' }]) {
    expect(await late.query('feed', query)).toEqual(await early.query('feed', query));
  }
});

test('what is inferred first stands, for the plane and for each new field', async () => {
  const [topic, kafka] = [await cluster.createTopic(2), cluster.ensemble()];
  const send = (partition: number, events: object[]) =>
    cluster.send(
      topic,
      events.map((event) => ({ partition, value: JSON.stringify(event) })),
    );
  const early = await cluster.serve(topic, {}, { kafka });
  await send(1, numberedEvents(5));
  await expectNumbers(early, upTo(5));
  await send(1, [{ ...numberedEvents(1, 5)[0], code: 7 }]);
  await expectNumbers(early, upTo(6));
  // A replica that starts now may well read these first.
  await send(
    0,
    numberedEvents(50, 6).map((event) => ({ ...event, lon: event.lon + 3, code: 'seven' })),
  );
  const late = await cluster.serve(topic, {}, { kafka });
  await Promise.all([early, late].map((server) => expectNumbers(server, upTo(56))));
  const { plane, fields } = early.status('feed');
  expect(fields.code.type).toBe('number');
  expect(late.status('feed')).toMatchObject({ plane, fields });
});

test('of two definitions at once one wins, and changes and drops reach every replica', async () => {
  const [topic, kafka, dataDir] = [await cluster.createTopic(), cluster.ensemble(), temporaryDirectory()];
  await cluster.produce(
    topic,
    numberedEvents(9).map((event) => ({ ...event, extra: 1 })),
  );
  const replicas = await Promise.all([
    serverForTest({ kafka }),
    serverForTest({ kafka }),
    serverForTest({ kafka, dataDir }),
  ]);
  const [one, other, sleeper] = replicas;
  const rivals = [-122, -121].map((lon) => ({
    kafka: { topic },
    retention: 'all',
    center: [lon, 47],
    fields: { n: 'number' },
  }));
  const answers = await Promise.all([put(one, 'feed', rivals[0]), put(other, 'feed', rivals[1])]);
  expect(answers.map(({ status }) => status).sort()).toEqual([201, 409]);
  const winner = rivals[answers.findIndex(({ status }) => status === 201)];
  for (const replica of replicas) {
    await expectNumbers(replica, upTo(9));
    expect(replica.status('feed').definition.center).toEqual(winner.center);
  }
  const disagreeing = cluster.serve(topic, { center: [0, 0], fields: { n: 'number' } }, { kafka });
  await expect(disagreeing).rejects.toThrow('"center"');

  const wider = { ...winner, fields: { n: 'number', extra: 'number' } };
  expect((await put(other, 'feed', { ...wider, retention: { events: 4 } })).status).toBe(200);
  for (const replica of replicas) await expectNumbers(replica, [5, 6, 7, 8]);
  expect((await put(one, 'feed', wider)).status).toBe(200);
  for (const replica of replicas) {
    await expectNumbers(replica, upTo(9));
    expect(await replica.query('feed', { where: { extra: { gt: 0 } } })).toMatchObject({ matched: 9 });
  }

  await sleeper.close();
  expect((await request(`${one.url}/v1/datasets/feed`, 'DELETE')).status).toBe(204);
  await eventually(async () => expect(await namesAt(other)).toEqual([]));
  expect(await namesAt(await serverForTest({ kafka, dataDir }))).toEqual([]);
});

test('a server can be limited to some data sets', async () => {
  const [topic, kafka] = [await cluster.createTopic(), cluster.ensemble()];
  const definition = { kafka: { topic }, retention: 'all' } as const;
  const whole = await serverForTest({ kafka, datasets: { north: definition, south: definition } });
  const part = await serverForTest({ kafka, only: ['south', 'west'], datasets: { up: definition } });
  for (const name of ['east', 'west']) await whole.define(name, definition);
  await eventually(async () => expect(await namesAt(part)).toEqual(['south', 'west']));
  expect(await put(part, 'north', definition)).toMatchObject({
    status: 404,
    body: { error: { message: expect.stringContaining('"only"') } },
  });
  expect(await namesAt(whole)).toEqual(['north', 'south', 'east', 'west']);
});

test('a room’s query and presence span replicas, and outlast them all', async () => {
  const [topic, kafka] = [await cluster.createTopic(), cluster.ensemble()];
  await cluster.produce(topic, numberedEvents(9));
  const replicas = await Promise.all(upTo(2).map(() => cluster.serve(topic, {}, { kafka })));
  for (const replica of replicas) await expectNumbers(replica, upTo(9));
  const [here, there] = await Promise.all(replicas.map(clientOf));
  const founder = await here.open('feed', { where: { n: { lt: 4 } } }, { room: 'ops' });
  const joiner = await there.open('feed', {}, { room: 'ops' });
  await eventually(() => expect(joiner.result().matched).toBe(4));
  await joiner.update({ where: { n: { lt: 7 } } });
  joiner.setPresence({ cursor: [1, 2] });
  await eventually(() => expect(founder.result().matched).toBe(7));
  await eventually(() => expect(founder.peers).toMatchObject([{ presence: { cursor: [1, 2] } }]));
  there.close();
  await eventually(() => expect(founder.peers).toEqual([]));

  await Promise.all(replicas.map((replica) => replica.close()));
  const successor = await serverForTest({ kafka });
  await eventually(async () => expect((await request(`${successor.url}/readyz`)).status).toBe(200));
  expect((await (await clientOf(successor)).open('feed', {}, { room: 'ops' })).result().matched).toBe(7);
});

test('SIGTERM fails /readyz while clients are still served, and a second one ends the wait', async () => {
  const topic = await cluster.createTopic();
  await cluster.produce(topic, numberedEvents(9));
  const flags = [
    '--kafka',
    cluster.broker.address,
    '--kafka-prefix',
    'draining',
    '--topic',
    topic,
    '--retention',
    'all',
  ];
  const server = await startCli(['serve', '--port', '0', '--memory', '--drain-ms', '600000', ...flags]);
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  await eventually(async () => expect((await request(`${server.url}/readyz`)).status).toBe(200));
  const session = await (await clientOf(server)).open(topic, {});
  void server.stop();
  await eventually(async () => expect((await request(`${server.url}/readyz`)).status).toBe(503));
  await cluster.produce(topic, numberedEvents(3, 9));
  await eventually(() => expect(session.result().events).toBe(12));
  expect((await server.stop()).status).toBeNull();
});
