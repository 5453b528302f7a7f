// Topics that no longer continue what was read, and streams that must not stop.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CompressionTypes } from 'kafkajs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { MemoryBudget } from '../../server/datasets/budget.ts';
import { LookAhead } from '../../server/datasets/replicas/look-ahead.ts';
import { BrokerConnection, kafkajs } from '../../server/log/kafka/kafkajs.ts';
import { KafkaLog } from '../../server/log/kafka/log.ts';
import { KafkaWriter } from '../../server/log/kafka/writer.ts';
import { readSnapshot, writeSnapshot } from '../../server/log/snapshot-file.ts';
import { SnapshotFolders } from '../../server/log/snapshots.ts';
import { PLANE, START } from '../server/datasets/support.ts';
import { temporaryDirectory } from '../support/cli.ts';
import { numberedEvents, numbersAt, recordingLogger, request, serverForTest, upTo } from '../support/server.ts';
import { eventually, expectNumbers, useCluster } from './cluster.ts';

const cluster = useCluster(() => ({ settings: 'log.cleaner.backoff.ms=200' }));
const { serve } = cluster;
const from = (first: number, count: number) => upTo(count).map((i) => first + i);
const topicWith = (topic: string, settings: Record<string, string | number>, partitions = 1) =>
  cluster.createTopic(
    partitions,
    topic,
    Object.entries(settings).map(([name, value]) => ({ name, value: String(value) })),
  );
const keyed = (events: { n: number }[]) =>
  events.map((event) => ({ key: `e${event.n}`, value: JSON.stringify({ ...event, ref: `e${event.n}` }) }));

async function remake(topic: string, events: object[]) {
  await cluster.deleteTopic(topic);
  await eventually(() => cluster.createTopic(1, topic));
  await cluster.produce(topic, events, 1);
}

describe('a topic that is deleted and made again', () => {
  test.each([3, 40])(
    'is read afresh, with %i events where it had 10, by a running and a stopped server',
    async (count) => {
      const topic = await cluster.createTopic(1);
      const stored = { kafka: cluster.ensemble(), dataDir: temporaryDirectory() };
      await cluster.produce(topic, numberedEvents(10, 100), 1);
      const [running, stopped] = [await serve(topic), await serve(topic, {}, stored)];
      await expectNumbers(stopped, from(100, 10));
      await stopped.close();
      const client = await connect(running.url);
      onTestFinished(() => client.close());
      const session = await client.open('feed', { where: { n: { gte: 100 } } });
      const mixed: number[] = [];
      session.on('frame', () => session.result().matched > 0 && session.result().events > 10 && mixed.push(1));

      await remake(topic, numberedEvents(count));
      for (const server of [running, await serve(topic, {}, stored)]) {
        await expectNumbers(server, upTo(count));
        expect((await request(`${server.url}/readyz`)).status).toBe(200);
        expect(server.status('feed').warnings).toEqual([]);
      }
      await eventually(() => expect(session.result()).toMatchObject({ events: count, matched: 0 }));
      expect(mixed).toEqual([]);
    },
  );

  test('is read whole although "latest" was fixed on the old one, and its bad records are copied', async () => {
    const [topic, deadLetter, kafka] = [await cluster.createTopic(1), await cluster.createTopic(1), cluster.ensemble()];
    await cluster.produce(topic, numberedEvents(5, 100), 1);
    const server = await serve(topic, { kafka: { topic, from: 'latest', deadLetter } }, { kafka });
    await cluster.produce(topic, [...numberedEvents(2, 200), { lon: 'old' }], 1);
    await eventually(async () => expect(await cluster.readAll(deadLetter)).toHaveLength(1));
    await remake(topic, [...numberedEvents(3), { lon: 'new' }, ...numberedEvents(9, 3)]);
    for (const replica of [server, await serverForTest({ kafka })]) await expectNumbers(replica, upTo(12));
    await eventually(async () => expect(String((await cluster.readAll(deadLetter))[1].value)).toContain('new'));
  });

  test('is read afresh even if the checkpoint cannot be erased at first', async () => {
    const topic = await cluster.createTopic(1);
    await cluster.produce(topic, numberedEvents(5, 100), 1);
    const server = await serve(topic, {}, { dataDir: temporaryDirectory() });
    const erase = vi.spyOn(SnapshotFolders.prototype, 'erase').mockRejectedValueOnce(new Error('EIO'));
    onTestFinished(() => erase.mockRestore());
    await remake(topic, numberedEvents(3));
    await expectNumbers(server, upTo(3));
    expect(erase).toHaveBeenCalledTimes(2);
  });

  test('of the server’s own is filled again, and definitions, ingest and rooms go on', async () => {
    const [topic, kafka] = [await cluster.createTopic(1), cluster.ensemble()];
    await cluster.produce(topic, numberedEvents(5), 1);
    const replicas = [await serve(topic, {}, { kafka }), await serverForTest({ kafka })];
    const roomAt = async ({ url }: { url: string }, query = {}) => {
      const client = await connect(url);
      return (await client.open('feed', query, { room: 'ops' }).finally(() => client.close())).query;
    };
    const room = await roomAt(replicas[0], { where: { n: { lt: 3 } } });
    await eventually(async () => expect(await cluster.readAll(`${kafka.prefix}-rooms`)).not.toEqual([]));
    for (const name of ['definitions', 'rooms']) await cluster.deleteTopic(`${kafka.prefix}-${name}`);

    const definition = { kafka: { topic }, retention: 'all' };
    expect((await request(`${replicas[1].url}/v1/datasets/other`, 'PUT', definition)).status).toBe(201);
    // A new field has to be agreed on through the topic.
    await cluster.produce(topic, [{ ...numberedEvents(1, 5)[0], added: 1 }], 1);
    await eventually(async () => {
      const keys = (await cluster.readAll(`${kafka.prefix}-rooms`)).map(({ key }) => String(key));
      expect(keys).toContain('["room","feed","ops"]');
    });
    const newcomer = await serverForTest({ kafka });
    for (const replica of [...replicas, newcomer]) {
      await expectNumbers(replica, upTo(6));
      await eventually(() => expect(replica.status('other').events).toBe(6));
      expect(replica.status('feed').plane).toEqual(replicas[0].status('feed').plane);
    }
    expect(await roomAt(newcomer)).toEqual(room);
  });
});

test.each([
  ['has been cleaned away, the topic is read again', 100, true],
  ['must still be there, the checkpoint serves', 86_400_000, false],
])('where a tombstone that a stopped replica missed %s', async (_, life, isReadAgain) => {
  const settings = { 'cleanup.policy': 'compact', 'segment.ms': 100, 'min.cleanable.dirty.ratio': 0 };
  const topic = await topicWith(`compacted-${life}`, { ...settings, 'delete.retention.ms': life });
  const { logger, messages } = recordingLogger();
  const stored = { kafka: cluster.ensemble(), dataDir: temporaryDirectory(), logger };
  const events = numberedEvents(4);
  await cluster.send(topic, keyed(events));
  const first = await serve(topic, { id: 'ref' }, stored);
  await expectNumbers(first, upTo(4));
  await first.close();

  await cluster.send(topic, [{ key: 'e1', value: null }, ...keyed([events[2]])]);
  await eventually(async () => {
    // Only closed segments are cleaned, and a new record closes one.
    await cluster.send(topic, keyed([events[2]]));
    await sleep(300);
    const offsets: number[] = [];
    const log = cluster.openLog(topic, (entries) => void offsets.push(...entries.map(({ offset }) => offset)));
    await eventually(() => expect(log.progress.shareRead).toBe(1));
    await log.close();
    expect(offsets.filter((offset) => offset < 6)).toEqual(isReadAgain ? [0, 3] : [0, 3, 4]);
  });
  const second = await serve(topic, { id: 'ref' }, stored);
  expect(await numbersAt(second.url, 'feed')).toEqual([0, 2, 3]);
  expect(messages.some((message) => message.includes('may have lost tombstones'))).toBe(isReadAgain);
});

test.each([
  ['is replaced if the topic still has every record', 'whole', 'delete', 0, [0, 2]],
  ['is kept if Kafka has dropped a record', 'dropped', 'delete', 1, [0, 1, 2]],
  ['is kept if compaction may have removed one', 'compact', 'compact', 0, [0, 1, 2]],
])('a checkpoint of 0.1, which ignored a tombstone, %s', async (_, name, policy, low, numbers) => {
  const topic = await topicWith(`old-${name}`, { 'cleanup.policy': policy });
  const stored = { kafka: cluster.ensemble(), dataDir: temporaryDirectory() };
  await cluster.send(topic, keyed(numberedEvents(3)));
  await (await serve(topic, { id: 'ref' }, stored)).close();
  await cluster.send(topic, [{ key: '{"ref":"e1"}', value: null }]);
  const path = join(stored.dataDir, 'checkpoints', readdirSync(join(stored.dataDir, 'checkpoints'))[0]);
  const old = { offsets: [[0, 4]], topicId: undefined, epochs: undefined, completeAt: undefined };
  await writeSnapshot(path, { ...(readSnapshot(path) as object), ...old });
  if (low > 0) await cluster.deleteBefore(topic, low);
  expect(await numbersAt((await serve(topic, { id: 'ref' }, stored)).url, 'feed')).toEqual(numbers);
});

test('by default, an event is read whose own time is retained although its record’s is not', async () => {
  const topic = await cluster.createTopic(1);
  const record = (n: number, hoursAgo: number) => ({
    value: JSON.stringify({ lon: 1, lat: 1, n, time: new Date().toISOString() }),
    timestamp: String(Date.now() - hoursAgo * 3_600_000),
  });
  await cluster.send(topic, [record(9, 100)]);
  await cluster.send(topic, [record(0, 5), record(1, 0)]);
  const server = await serve(topic, { retention: { age: '1h' } });
  await expectNumbers(server, [0, 1]);
  expect(server.status('feed')).toMatchObject({ rejected: 0, warnings: [] });
});

describe('sizes', () => {
  test('a post fits itself to the topic’s max.message.bytes, and an event that cannot is refused as too large', async () => {
    const topic = await topicWith('small', { 'max.message.bytes': 20_000 }, 2);
    const server = await serve(topic, { kafka: { topic, write: true } });
    const post = (events: object[]) => request(`${server.url}/v1/datasets/feed/events`, 'POST', events);
    expect((await post(numberedEvents(5000))).body).toMatchObject({ accepted: 5000 });
    const large = {
      ...numberedEvents(1, 9999)[0],
      ...Object.fromEntries(upTo(30).map((i) => [`t${i}`, 'x'.repeat(900)])),
    };
    expect(await post([large])).toMatchObject({
      status: 413,
      body: { error: { message: expect.stringContaining('max.message.bytes') } },
    });
    await post(numberedEvents(1, 5000));
    await expectNumbers(server, upTo(5001));
  });

  test('a dead letter that is too large for its topic is cut, and none is repeated', async () => {
    const [topic, deadLetter] = [await cluster.createTopic(1), await topicWith('bad', { 'max.message.bytes': 20_000 })];
    const values = ['first', 'x'.repeat(100_000), 'last'];
    await cluster.send(topic, [...keyed(numberedEvents(1)), ...values.map((value) => ({ value }))]);
    const server = await serve(topic, { kafka: { topic, deadLetter } });
    await server.close();
    const letters = await cluster.readAll(deadLetter);
    expect(letters.map(({ value }) => value?.length)).toEqual([5, 12_500, 4]);
    expect(String(letters[1].headers?.['hullstream-cut-from'])).toBe('100000');
  });

  test('a batch that is larger than a fetch is read although an earlier partition is never idle', async () => {
    const topic = await topicWith('large', { 'max.message.bytes': 5_000_000 }, 2);
    const writer = new KafkaWriter(cluster.ensemble(), topic);
    onTestFinished(() => writer.close());
    const small = { partition: 0, value: 'small' };
    await writer.write([small, { partition: 1, value: 'x'.repeat(2_000_000) }]);
    const partitions: number[] = [];
    cluster.openLog(topic, async ([{ partition }]) => {
      if (partitions.push(partition) < 20) await writer.write([small]);
    });
    await eventually(() => expect(partitions.length).toBeGreaterThanOrEqual(20));
    expect(partitions.slice(0, 5)).toContain(1);
  });

  test('a compressed batch of 150,000 records is read', async () => {
    const topic = await cluster.createTopic(1);
    const messages = upTo(150_000).map(() => ({ value: '{}' }));
    // kafkajs's producer would take minutes to sort so many into partitions.
    const connection = new BrokerConnection(cluster.ensemble(), cluster.broker.address);
    const topicData = [{ topic, partitions: [{ partition: 0, messages }] }];
    await connection.opened;
    await connection.send(
      connection.callOf('Produce', { acks: -1, timeout: 60_000, compression: CompressionTypes.GZIP, topicData }),
    );
    connection.close();
    let count = 0;
    cluster.openLog(topic, (entries) => void (count += entries.length));
    await eventually(() => expect(count).toBe(150_000));
  });
});

test('a batch whose confirmation is lost is sent again, and stored once', async () => {
  const topic = await cluster.createTopic(2);
  const { send } = BrokerConnection.prototype;
  let produced = 0;
  const spy = vi.spyOn(BrokerConnection.prototype, 'send').mockImplementation(async function (call) {
    const answer = await send.call(this, call);
    const isLost = call.request.apiName === 'Produce' && produced++ % 2 === 0;
    if (isLost) throw new (kafkajs().api.KafkaJSConnectionError)('cut');
    return answer;
  });
  onTestFinished(() => spy.mockRestore());
  const writer = new KafkaWriter(cluster.ensemble(), topic);
  onTestFinished(() => writer.close());
  const records = upTo(30).map((n) => ({ key: `k${n}`, value: String(n) }));
  for (const start of [0, 10, 20]) await writer.write(records.slice(start, start + 10));
  const numbers = (await cluster.readAll(topic)).map(({ value }) => Number(value));
  expect([produced, numbers.sort((a, b) => a - b)]).toEqual([6, upTo(30)]);
});

describe('at storeBytes', () => {
  const trips = (count: number, first: number, time: number) =>
    from(first, count).map((n) => ({ x: n, y: 1, time, n }));
  const TRIPS = { ...PLANE, fields: { n: 'number' } } as const;

  async function serveUntilFull(topic: string, definition: object) {
    const server = await serve(topic, { ...TRIPS, ...definition }, { limits: { storeBytes: 300_000 } });
    await eventually(() => expect(server.status('feed').warnings[0].message).toContain('limits.storeBytes'));
    return server;
  }

  test('an event far behind the pause moves the event clock, and so makes room', async () => {
    const topic = await cluster.createTopic(1);
    await cluster.produce(topic, trips(12_000, 100, START), 1);
    const server = await serveUntilFull(topic, { clock: 'event', retention: { age: '1h' } });
    await cluster.produce(topic, trips(3, 0, START + 7_200_000), 1);
    await expectNumbers(server, upTo(3));
  });

  test('a data set that is closing starts no look-ahead, which nothing would stop', async () => {
    const topic = await cluster.createTopic(1);
    await cluster.send(topic, keyed(trips(4000, 0, START)));
    const server = await serveUntilFull(topic, { id: 'ref' });
    // As when a write that is under way delays the closing. The paused reader tries again every second.
    const { close } = KafkaLog.prototype;
    const slowClose = vi.spyOn(KafkaLog.prototype, 'close').mockImplementation(async function () {
      await sleep(2500);
      return close.call(this);
    });
    // Other data sets keep the budget spent.
    const isSpent = vi.spyOn(MemoryBudget.prototype, 'isSpent', 'get').mockReturnValue(true);
    const expectRoom = vi.spyOn(MemoryBudget.prototype, 'expectRoom').mockImplementation(() => expect.fail('full'));
    const start = vi.spyOn(LookAhead.prototype, 'start');
    onTestFinished(() => [slowClose, isSpent, expectRoom, start].forEach((spy) => spy.mockRestore()));
    await server.close();
    expect(expectRoom).toHaveBeenCalled();
    expect(start).not.toHaveBeenCalled();
  });

  test('tombstones behind the pause make room', async () => {
    const topic = await cluster.createTopic(1);
    await cluster.send(topic, keyed(trips(4000, 0, START)));
    const server = await serveUntilFull(topic, { id: 'ref', retention: { events: 5000 } });
    const { events } = server.status('feed');
    await cluster.send(
      topic,
      upTo(events).map((n) => ({ key: `e${n}`, value: null })),
    );
    await eventually(async () =>
      expect((await server.query('feed', { where: { n: { lt: events } } })).matched).toBe(0),
    );
  });
});
