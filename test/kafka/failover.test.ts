// Three brokers with Kafka's default settings.
import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigResourceTypes } from 'kafkajs';
import { expect, onTestFinished, test } from 'vitest';
import { startProducer } from '../../load/kafka/java-producer.ts';
import { settingOf } from '../../server/log/kafka/admin.ts';
import { Brokers } from '../../server/log/kafka/brokers.ts';
import { BrokerConnection, kafkajs } from '../../server/log/kafka/kafkajs.ts';
import { KafkaWriter } from '../../server/log/kafka/writer.ts';
import { temporaryDirectory } from '../support/cli.ts';
import { numberedEvents, recordingLogger, request, serverForTest, upTo } from '../support/server.ts';
import { eventually, expectNumbers, useCluster } from './cluster.ts';

const cluster = useCluster(undefined, 3);
const brokerOf = (nodeId: number) => cluster.brokers[nodeId - 1];
const event = (n: number) => ({ lon: 10 + (n % 100) / 100, lat: 50, time: '2024-01-01T00:00:00Z', n, ref: `e${n}` });

const partitionsOf = (topic: string) =>
  cluster.administer(async (admin) => (await admin.fetchTopicMetadata({ topics: [topic] })).topics[0].partitions);

const expectInSync = (topic: string) =>
  eventually(async () => {
    for (const { isr, replicas } of await partitionsOf(topic)) expect(isr).toHaveLength(replicas.length);
  });

/** Each list has a partition's brokers, the preferred leader first. */
async function createTopic(topic: string, assignment: number[][], settings: Record<string, string> = {}) {
  const replicaAssignment = assignment.map((replicas, partition) => ({ partition, replicas }));
  const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value }));
  await cluster.administer((admin) =>
    admin.createTopics({ topics: [{ topic, replicaAssignment, configEntries }], waitForLeaders: false }),
  );
  await expectInSync(topic);
  return topic;
}

/** kafkajs has no call for this. */
async function electPreferredLeaders(topic: string) {
  await eventually(async () => {
    const connection = new BrokerConnection(cluster.ensemble(), cluster.broker.address);
    const [PREFERRED, ALL_PARTITIONS] = [0, -1];
    const body = new (kafkajs().Encoder)().writeInt8(PREFERRED).writeInt32(ALL_PARTITIONS).writeInt32(10_000);
    const call = {
      request: { apiKey: 43, apiVersion: 1, apiName: 'ElectLeaders', encode: async () => body },
      decode: () => ({}),
    };
    await connection.opened.then(() => connection.send(call)).finally(() => connection.close());
    for (const { leader, replicas } of await partitionsOf(topic)) expect(leader).toBe(replicas[0]);
  });
}

/** Sends batch after batch, and lists the events of those that were acknowledged. */
function keepSending(first: number, send: (events: object[]) => Promise<boolean>) {
  const sender = { acknowledged: [] as number[], refused: 0, isRunning: true };
  const running = (async () => {
    for (let n = first; sender.isRunning; n += 20, await sleep(100)) {
      const numbers = upTo(20).map((i) => n + i);
      if (await send(numbers.map(event))) sender.acknowledged.push(...numbers);
      else sender.refused++;
    }
  })();
  const stop = () => ((sender.isRunning = false), running);
  onTestFinished(stop);
  return Object.assign(sender, { stop });
}

test('through a rolling restart, a leader’s death and an election, each acknowledged event is everywhere, once', async () => {
  const rotations = upTo(3).map((first) => upTo(3).map((i) => 1 + ((first + i) % 3)));
  const topic = await createTopic('steady', rotations, { 'min.insync.replicas': '2' });
  const kafka = cluster.ensemble();
  // Without `id`, a record that is read twice would show. With it, a post is split among the partitions.
  const base = { kafka: { topic, write: true }, retention: 'all', center: [10, 50] };
  const datasets = { feed: base, keyed: { ...base, id: 'ref' } };
  const replicas = [await serverForTest({ kafka, datasets }), await serverForTest({ kafka })];
  const java = await startProducer(kafka.brokers.join(), topic);
  onTestFinished(() => java.close());
  const postTo = (url: string) => async (events: object[]) => (await request(url, 'POST', events)).status < 300;
  const senders = [
    keepSending(0, (events) => java.write(events).then(() => true)),
    keepSending(1e6, postTo(`${replicas[0].url}/v1/datasets/keyed/events`)),
    keepSending(2e6, postTo(`${replicas[1].url}/v1/datasets/feed/events`)),
  ];
  const moreFromEach = async () => {
    const counts = senders.map(({ acknowledged }) => acknowledged.length);
    await eventually(() =>
      senders.forEach((each, i) => expect(each.acknowledged.length).toBeGreaterThan(counts[i] + 40)),
    );
  };
  const restart = async (nodeId: number, signal: NodeJS.Signals) => {
    await brokerOf(nodeId).stop(signal);
    await moreFromEach();
    // The server's own topics go on without that broker too.
    const redefined = { ...base, description: `${signal} ${nodeId}` };
    await eventually(async () =>
      expect((await request(`${replicas[0].url}/v1/datasets/feed`, 'PUT', redefined)).status).toBe(200),
    );
    await brokerOf(nodeId).start();
    await expectInSync(topic);
  };

  await moreFromEach();
  for (const nodeId of [1, 2, 3]) await restart(nodeId, 'SIGTERM');
  await electPreferredLeaders(topic);
  await moreFromEach();
  await restart(2, 'SIGKILL');
  await electPreferredLeaders(topic);
  await moreFromEach();
  await Promise.all(senders.map(({ stop }) => stop()));

  const inOrder = (numbers: number[]) => numbers.toSorted((a, b) => a - b);
  const acknowledged = inOrder(senders.flatMap((sender) => sender.acknowledged));
  expect(senders.map(({ refused }) => refused)).toEqual([0, 0, 0]);
  expect(inOrder((await cluster.readAll(topic)).map(({ value }) => JSON.parse(String(value)).n))).toEqual(acknowledged);
  for (const replica of replicas) {
    await expectNumbers(replica, acknowledged);
    await eventually(() =>
      expect(replica.status('keyed')).toMatchObject({ events: acknowledged.length, warnings: [] }),
    );
  }
}, 900_000);

test('the server’s own topics get three replicas, also one that was made with one', async () => {
  const kafka = cluster.ensemble();
  await createTopic(`${kafka.prefix}-definitions`, [[2]], { 'retention.ms': '-1' });
  await serverForTest({ kafka });
  for (const name of ['definitions', 'rooms']) {
    await eventually(async () => expect((await partitionsOf(`${kafka.prefix}-${name}`))[0].isr).toHaveLength(3));
  }
  const resources = [
    { type: ConfigResourceTypes.TOPIC, name: `${kafka.prefix}-rooms`, configNames: ['segment.bytes'] },
  ];
  const answer = await cluster.administer((admin) => admin.describeConfigs({ resources, includeSynonyms: false }));
  expect(Number(answer.resources[0].configEntries[0].configValue)).toBeGreaterThanOrEqual(50 * 2 ** 20);

  const chosen = { ...cluster.ensemble(), replicationFactor: 2 };
  await serverForTest({ kafka: chosen });
  expect((await partitionsOf(`${chosen.prefix}-definitions`))[0].replicas).toHaveLength(2);
});

test('an unrelated topic without a leader keeps nobody from making topics or reading their settings', async () => {
  const [topic, kafka] = [await createTopic('healthy', [[1, 2]]), cluster.ensemble()];
  await cluster.produce(topic, numberedEvents(3), 1);
  await createTopic('offline', [[3]]);
  const brokers = new Brokers(kafka);
  await brokerOf(3).stop();
  onTestFinished(async () => (brokers.close(), brokerOf(3).start()), 240_000);
  await eventually(async () => expect((await brokers.describe('offline')).leaders).toEqual([undefined]));
  await expectNumbers(await cluster.serve(topic, {}, { kafka }), upTo(3));
  expect(await settingOf(brokers, topic, 'delete.retention.ms')).toBe('86400000');
});

test('a log that an unclean election has cut back is read again, even once it has grown past the old end', async () => {
  const topic = await createTopic('unclean', [[1, 2]], { 'unclean.leader.election.enable': 'true' });
  // kafkajs's producer cannot start while any topic of the cluster lacks a leader.
  const writer = new KafkaWriter(cluster.ensemble(), topic);
  onTestFinished(() => writer.close());
  const write = (events: object[]) => writer.write(events.map((each) => ({ value: JSON.stringify(each) })));
  const { logger, messages } = recordingLogger();
  const stored = { kafka: cluster.ensemble(), dataDir: temporaryDirectory(), logger };
  const [running, sleeping] = [await cluster.serve(topic), await cluster.serve(topic, {}, stored)];
  await write(numberedEvents(5));
  await brokerOf(2).stop();
  await write(numberedEvents(5, 100));
  for (const server of [running, sleeping]) await expectNumbers(server, [...upTo(5), 100, 101, 102, 103, 104]);
  await sleeping.close();

  await brokerOf(1).stop('SIGKILL');
  await brokerOf(2).start();
  await eventually(async () => expect((await partitionsOf(topic))[0].leader).toBe(2));
  await expectNumbers(running, upTo(5));
  await write(numberedEvents(20, 5));
  await expectNumbers(running, upTo(25));
  await expectNumbers(await cluster.serve(topic, {}, stored), upTo(25));
  expect(messages).toContainEqual(expect.stringContaining('was cut back'));
}, 600_000);
