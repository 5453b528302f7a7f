import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CompressionTypes } from 'kafkajs';
import { pack } from 'msgpackr';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect, type ShapeResult } from '../../client-sdk/index.ts';
import type { Definition, Server, ServerOptions } from '../../server/index.ts';
import { KafkaLog } from '../../server/log/kafka/log.ts';
import { referenceLayer, type ReferenceEvent } from '../reference/index.ts';
import { runCli, startCli, temporaryDirectory } from '../support/cli.ts';
import { Random } from '../support/generators.ts';
import { numberedEvents, numbersAt, request, serverForTest, toCsv, upTo } from '../support/server.ts';
import { useCluster } from './cluster.ts';

const cluster = useCluster();
const eventually = <Value>(check: () => Value) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

function serve(topic: string, definition: Definition = {}, options: ServerOptions = {}) {
  const feed = { retention: 'all' as const, ...definition, kafka: { ...definition.kafka, topic } };
  return serverForTest({ kafka: cluster.kafka, datasets: { feed }, ...options });
}

async function expectNumbers(server: Server, numbers: number[]) {
  await eventually(() => expect(server.status('feed')).toMatchObject({ events: numbers.length, state: 'ready' }));
  expect(await numbersAt(server.url, 'feed')).toEqual(numbers);
}

/** A planar shape's directed edges and outliers, in the reference's form. */
function atomsOf({ features }: ShapeResult) {
  const steps = (position: number[]) => position.map((length) => Math.round(length * 100)).join();
  const edges: string[] = [];
  const outliers: string[] = [];
  for (const { geometry } of features) {
    if (geometry.type === 'MultiPoint') outliers.push(...geometry.coordinates.map(steps));
    if (geometry.type !== 'Polygon') continue;
    for (const ring of geometry.coordinates)
      edges.push(...ring.slice(1).map((to, i) => `${steps(ring[i])},${steps(to)}`));
  }
  return { edges: edges.sort(), outliers: outliers.sort(), bridges: [] };
}

test('shapes in the SDK follow a topic of several partitions, and equal a recomputation', async () => {
  const topic = await cluster.createTopic(4);
  const server = await serve(topic, { projection: 'planar', resolution: 0.01, lon: 'x', lat: 'y', timeUnit: 'ms' });
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const layers = { area: { type: 'aoi' }, outline: { type: 'alpha', radius: 120 } } as const;
  const query = { where: { value: { gte: 3 } }, layers };
  const session = await client.open('feed', query);

  const random = new Random(7);
  const events: ReferenceEvent[] = [];
  const outlines = new Set<string>();
  for (let round = 1; round <= 4; round++) {
    const arrivals = upTo(80).map(() => {
      const [x, y] = [random.int(1, 100_000), random.int(1, 100_000)];
      return { x, y, time: 1.7e12 + random.int(0, 1e6), fields: { value: random.int(0, 9) } };
    });
    events.push(...arrivals);
    const records = arrivals.map(({ x, y, time, fields }) => ({ x: x / 100, y: y / 100, time, ...fields }));
    await cluster.produce(topic, records, 4);
    await eventually(() => expect(session.result().events).toBe(events.length));
    await session.settled();
    for (const name of ['area', 'outline'] as const) {
      const expected = referenceLayer(events, query, layers[name]);
      expect(expected.edges.length).toBeGreaterThan(10);
      expect(atomsOf(session.layer(name))).toEqual(expected);
    }
    outlines.add(JSON.stringify(session.layer('outline')));
  }
  expect(outlines.size).toBe(4);
});

describe('records', () => {
  test('bad ones are counted with their place, and the stream goes on through msgpack and gzip', async () => {
    const topic = await cluster.createTopic(1);
    const [first, second, third] = numberedEvents(3);
    const bad = ['{"lon":', null, '{"greeting":"hello"}'];
    await cluster.send(
      topic,
      bad.map((value) => ({ value })),
    );
    const server = await serve(topic);
    await cluster.send(topic, [{ value: JSON.stringify(first) }, { value: pack(second) }]);
    await cluster.send(topic, [{ value: JSON.stringify(third) }], CompressionTypes.GZIP);
    await expectNumbers(server, upTo(3));
    expect(server.status('feed').rejections.samples).toMatchObject([
      { partition: 0, row: 1, code: 'bad_row' },
      { partition: 0, row: 2, code: 'bad_row' },
      { partition: 0, row: 3, code: 'missing_position' },
    ]);
  });

  test('aborted transactions are left out, and their markers do not count as lag', async () => {
    const topic = await cluster.createTopic();
    await cluster.transact(topic, numberedEvents(30), 'commit');
    await cluster.transact(topic, numberedEvents(30, 100), 'abort');
    const server = await serve(topic);
    await expectNumbers(server, upTo(30));
    await cluster.transact(topic, numberedEvents(30, 30), 'commit');
    await cluster.transact(topic, numberedEvents(30, 200), 'abort');
    await expectNumbers(server, upTo(60));
    const metrics = async () => (await request(`${server.url}/metrics`)).body;
    await eventually(async () => expect(await metrics()).toContain('hullstream_log_lag{dataset="feed"} 0'));
  });

  test('a stream that needs a setting says so, and is read from its start once it is given', async () => {
    const topic = await cluster.createTopic(1);
    const worldwide = numberedEvents(1500).map((event) => ({ ...event, lon: ((event.n * 7) % 300) - 150 }));
    await cluster.produce(topic, worldwide, 1);
    const server = await serve(topic);
    await eventually(() => expect(server.status('feed').state).toBe('needs_setting'));
    expect(server.status('feed').warnings[0].message).toContain('"center"');
    await server.define('feed', { kafka: { topic }, retention: 'all', center: [0, 47] });
    await expectNumbers(server, upTo(1500));
  });
});

describe('topics', () => {
  test('one that does not exist yet is awaited, and so are added partitions', async () => {
    const server = await serve('later');
    expect(server.status('feed').warnings[0].message).toContain('does not exist yet');
    expect((await request(`${server.url}/readyz`)).status).toBe(503);
    await cluster.createTopic(2, 'later');
    await cluster.produce('later', numberedEvents(20), 2);
    await expectNumbers(server, upTo(20));
    expect((await request(`${server.url}/readyz`)).status).toBe(200);

    await cluster.administer((admin) => admin.createPartitions({ topicPartitions: [{ topic: 'later', count: 4 }] }));
    await eventually(() =>
      cluster.administer(async (admin) => expect(await admin.fetchTopicOffsets('later')).toHaveLength(4)),
    );
    await cluster.produce('later', numberedEvents(20, 20), 4);
    await expectNumbers(server, upTo(40));
  });

  test('"latest" is fixed at the first start', async () => {
    const topic = await cluster.createTopic();
    await cluster.produce(topic, numberedEvents(9, 100));
    const dataDir = temporaryDirectory();
    const first = await serve(topic, { kafka: { topic, from: 'latest' } }, { dataDir });
    await cluster.produce(topic, numberedEvents(6));
    await expectNumbers(first, upTo(6));
    await first.close();
    await cluster.produce(topic, numberedEvents(6, 6));
    await expectNumbers(await serve(topic, { kafka: { topic, from: 'latest' } }, { dataDir }), upTo(12));
  });

  test('reading starts at the retention’s horizon, also in a partition with nothing after it', async () => {
    const topic = await cluster.createTopic(2);
    const lastYear = String(Date.now() - 365 * 86_400_000);
    const old = numberedEvents(6, 100).map((event, i) => ({
      partition: i % 2,
      value: JSON.stringify(event),
      timestamp: lastYear,
    }));
    await cluster.send(topic, old);
    await cluster.produce(topic, numberedEvents(5), 1);
    const server = await serve(topic, { retention: { age: '30d' } });
    await expectNumbers(server, upTo(5));
    expect(server.status('feed').warnings.map(({ code }) => code)).toEqual(['retention_not_enforced']);
  });

  test('offsets that were dropped before they were read are reported', async () => {
    const topic = await cluster.createTopic(1);
    await cluster.produce(topic, numberedEvents(10), 1);
    await cluster.deleteBefore(topic, 4);
    const server = await serve(topic);
    await expectNumbers(server, upTo(10).slice(4));
    const { warnings } = await server.query('feed', {});
    expect(warnings).toEqual([{ code: 'history_incomplete', message: expect.stringContaining('offsets 0 to 3') }]);
  });

  test('so are offsets that are dropped under a slow reader', async () => {
    const topic = await cluster.createTopic(1);
    await cluster.produce(topic, numberedEvents(2), 1);
    const offsets: number[] = [];
    const options = { cluster: cluster.kafka, topic, from: 'earliest', onLatest: async () => {} } as const;
    const log = new KafkaLog(options, async (entries) => {
      if (offsets.length === 0) {
        await cluster.produce(topic, numberedEvents(8), 1);
        await cluster.deleteBefore(topic, 7);
      }
      offsets.push(...entries.map(({ offset }) => offset));
    });
    onTestFinished(() => log.close());
    await eventually(() => expect(log.progress.gap).toContain('to 6, which were never read'));
    await eventually(() => expect(offsets).toEqual([0, 1, 7, 8, 9]));
  });

  test('a codec that cannot be read is named, and the data set stays unavailable', async () => {
    const topic = await cluster.createTopic(1, 'lz4', [{ name: 'compression.type', value: 'lz4' }]);
    await cluster.produce(topic, numberedEvents(3), 1);
    const server = await serve(topic);
    await eventually(() => expect(server.status('feed').state).toBe('unavailable'));
    expect(server.status('feed').warnings[0].message).toContain('LZ4');
  });

  test('one is written to only with "write", and outlives its data set', async () => {
    const topic = await cluster.createTopic();
    const [reader, writer] = await Promise.all([serve(topic), serve(topic, { kafka: { topic, write: true } })]);
    const post = ({ url }: Server, events: object[]) => request(`${url}/v1/datasets/feed/events`, 'POST', events);
    expect(await post(reader, numberedEvents(1))).toMatchObject({
      status: 403,
      body: { error: { code: 'read_only' } },
    });
    const { body } = await post(writer, [...numberedEvents(8), { lon: 1 }]);
    expect(body).toMatchObject({ accepted: 8, rejected: 1 });
    if (body.visible !== false) expect(writer.status('feed')).toMatchObject({ events: 8, rejected: 1 });
    await request(`${writer.url}/v1/datasets/feed`, 'DELETE');
    await cluster.produce(topic, numberedEvents(2, 8));
    await expectNumbers(reader, upTo(10));
    expect(reader.status('feed').rejected).toBe(0);
  });
});

test('ingest writes a file to a topic that serve reads', async () => {
  const topic = await cluster.createTopic();
  const file = join(temporaryDirectory(), 'events.csv');
  writeFileSync(file, `${toCsv(numberedEvents(20_000))}0,95,2024-01-01,1\n`);
  const flags = ['--kafka', cluster.broker.address, '--topic', topic];
  const { stdout } = await runCli(['ingest', file, ...flags]);
  expect(JSON.parse(stdout)).toMatchObject({ accepted: 20_000, rejected: 1, errors: [{ row: 20_001 }] });

  const { url, stop } = await startCli(['serve', '--port', '0', '--memory', ...flags, '--retention', 'all']);
  onTestFinished(async () => void (await stop('SIGKILL')));
  await eventually(async () => expect((await request(`${url}/readyz`)).status).toBe(200));
  expect(await numbersAt(url, topic)).toEqual(upTo(20_000));
  expect((await stop()).status).toBe(0);
});

test('a restart of the broker loses and repeats nothing, and queries are answered meanwhile', async () => {
  const topic = await cluster.createTopic();
  await cluster.produce(topic, numberedEvents(300));
  const server = await serve(topic);
  await expectNumbers(server, upTo(300));

  await cluster.broker.stop();
  await eventually(() => expect(server.status('feed').state).toBe('unavailable'));
  expect(await server.query('feed', {})).toMatchObject({ events: 300, warnings: [{ code: 'behind_log' }] });
  await cluster.broker.start();
  await cluster.produce(topic, numberedEvents(300, 300));
  await expectNumbers(server, upTo(600));
  await eventually(() => expect(server.status('feed').warnings).toEqual([]));
});
