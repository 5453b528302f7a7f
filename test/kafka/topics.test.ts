import { createHook } from 'node:async_hooks';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import type { Server } from '../../server/index.ts';
import { runCli, startCli, temporaryDirectory } from '../support/cli.ts';
import { numberedEvents, numbersAt, recordingLogger, request, toCsv, upTo } from '../support/server.ts';
import { eventually, expectNumbers, useCluster } from './cluster.ts';

const cluster = useCluster(() => ({ settings: 'log.cleaner.backoff.ms=200' }));
const { serve } = cluster;

describe('topics', () => {
  test('one that does not exist yet is awaited, and so are added partitions', async () => {
    const server = await serve('later');
    await eventually(() => expect(server.status('feed').warnings[0].message).toContain('does not exist yet'));
    expect((await request(`${server.url}/readyz`)).status).toBe(503);
    await cluster.createTopic(2, 'later');
    await cluster.produce('later', numberedEvents(20), 2);
    await expectNumbers(server, upTo(20));
    await eventually(async () => expect((await request(`${server.url}/readyz`)).status).toBe(200));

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
    await eventually(() => expect(first.status('feed').state).toBe('waiting'));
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
    const server = await serve(topic, { retention: { age: '30d' }, time: null });
    await expectNumbers(server, upTo(5));
    expect(server.status('feed')).toMatchObject({ rejected: 0, warnings: [] });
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

  test('history is whole again once the retention has passed them', async () => {
    const topic = await cluster.createTopic(1);
    await cluster.produce(topic, numberedEvents(10), 1);
    await cluster.deleteBefore(topic, 4);
    const definition = { kafka: { topic, from: 'earliest' }, time: null, retention: { age: '1s' } } as const;
    const { logger, messages } = recordingLogger();
    const server = await serve(topic, definition, { logger, limits: { futureMs: 1 } });
    await eventually(() => expect(messages).toContainEqual(expect.stringContaining('never read')));
    await eventually(async () => {
      await cluster.produce(topic, numberedEvents(1), 1);
      expect(server.status('feed').warnings).toEqual([]);
    });
  });

  test('the time since they were found missing counts across a restart, with no further record', async () => {
    const topic = await cluster.createTopic(1);
    await cluster.produce(topic, numberedEvents(10), 1);
    await cluster.deleteBefore(topic, 4);
    const definition = { kafka: { topic, from: 'earliest' }, time: null, retention: { age: '1h' } } as const;
    const options = { dataDir: temporaryDirectory(), kafka: cluster.ensemble(), limits: { futureMs: 1 } };
    const first = await serve(topic, definition, options);
    await eventually(() =>
      expect(first.status('feed')).toMatchObject({ events: 6, warnings: [{ code: 'history_incomplete' }] }),
    );
    await first.close();
    const { now } = Date;
    const later = vi.spyOn(Date, 'now').mockImplementation(() => now() + 2 * 3_600_000);
    onTestFinished(() => later.mockRestore());
    const second = await serve(topic, definition, options);
    await eventually(() => expect(second.status('feed')).toMatchObject({ state: 'ready', warnings: [] }));
  });

  test('offsets that are dropped under a slow reader are reported too', async () => {
    const topic = await cluster.createTopic(1);
    await cluster.produce(topic, numberedEvents(2), 1);
    const offsets: number[] = [];
    const log = cluster.openLog(topic, async (entries) => {
      if (offsets.length === 0) {
        await cluster.produce(topic, numberedEvents(8), 1);
        await cluster.deleteBefore(topic, 7);
      }
      offsets.push(...entries.map(({ offset }) => offset));
    });
    await eventually(() => expect(log.progress.gap).toContain('to 6, which were never read'));
    await eventually(() => expect(offsets).toEqual([0, 1, 7, 8, 9]));
  });

  test('a segment that compaction has left with an empty batch at its end is passed', async () => {
    const settings = { 'cleanup.policy': 'compact', 'segment.bytes': '1048576', 'min.cleanable.dirty.ratio': '0' };
    const entries = Object.entries(settings).map(([name, value]) => ({ name, value }));
    const topic = await cluster.createTopic(1, 'compacted', entries);
    const large = Buffer.alloc(700_000);
    for (const key of ['first', 'repeated', 'second', 'repeated', 'third']) {
      await cluster.send(topic, [{ key, value: key === 'repeated' ? 'small' : large }]);
    }
    await eventually(async () => {
      const offsets: number[] = [];
      const log = cluster.openLog(topic, (read) => void offsets.push(...read.map(({ offset }) => offset)));
      await eventually(() => expect(log.progress.shareRead).toBe(1));
      await log.close();
      expect(offsets).toEqual([0, 2, 3, 4]);
    });
  });

  test('an idle connection sets no stream of timers', async () => {
    const log = cluster.openLog(await cluster.createTopic(1), () => {});
    let [timers, checks] = [0, 0];
    await eventually(() => expect(log.progress.shareRead).toBe(1));
    const hook = createHook({ init: (_, type) => void (timers += Number(type === 'Timeout')) }).enable();
    const sawEnds = log.progress.sawEnds.bind(log.progress);
    await new Promise<void>((resolve) => {
      log.progress.sawEnds = (ends) => (sawEnds(ends), ++checks === 2 && resolve());
    });
    hook.disable();
    expect(timers).toBeLessThan(300);
  });

  test('tombstones and DELETE remove by id, and DELETE needs "write"', async () => {
    const topic = await cluster.createTopic();
    const events = numberedEvents(6).map((event) => ({ ...event, ref: `e${event.n}` }));
    await cluster.send(
      topic,
      events.map((event) => ({ key: event.ref, value: JSON.stringify(event) })),
    );
    const [reader, writer] = await Promise.all([
      serve(topic, { id: 'ref' }),
      serve(topic, { id: 'ref', kafka: { topic, write: true } }),
    ]);
    await cluster.send(topic, [
      { key: 'e0', value: null },
      { key: 'e1', value: JSON.stringify(events[1]) },
    ]);
    await expectNumbers(writer, [1, 2, 3, 4, 5]);
    expect((await request(`${reader.url}/v1/datasets/feed/events/e2`, 'DELETE')).status).toBe(403);
    expect((await request(`${writer.url}/v1/datasets/feed/events/e3`, 'DELETE')).status).toBeLessThan(300);
    await writer.ingest('feed', [{ ...events[4], n: 40 }]);
    await expectNumbers(reader, [1, 2, 5, 40]);
    // Compaction needs all of an id's records in one partition, whoever wrote them.
    const records = await cluster.readAll(topic);
    expect(new Set(records.map(({ key, partition }) => `${key} ${partition}`)).size).toBe(6);
  });

  test('a restart goes on from its checkpoint, which holds what Kafka has dropped, and reports what it missed', async () => {
    const topic = await cluster.createTopic(1);
    const options = { dataDir: temporaryDirectory(), kafka: cluster.ensemble() };
    const expectAfterRestart = async (numbers: number[], warnings: object[]) => {
      const server = await serve(topic, {}, options);
      await expectNumbers(server, numbers);
      await eventually(() => expect(server.status('feed').warnings).toMatchObject(warnings));
      const { body } = await request(`${server.url}/metrics`);
      expect(body).toContain(`hullstream_history_incomplete{dataset="feed"} ${warnings.length}`);
      await server.close();
    };
    await cluster.produce(topic, numberedEvents(10), 1);
    await expectAfterRestart(upTo(10), []);
    await cluster.produce(topic, numberedEvents(5, 10), 1);
    await cluster.deleteBefore(topic, 10);
    await expectAfterRestart(upTo(15), []);
    await cluster.produce(topic, numberedEvents(5, 15), 1);
    await cluster.deleteBefore(topic, 18);
    await expectAfterRestart([...upTo(15), 18, 19], [{ message: expect.stringContaining('offsets 15 to 17') }]);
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

test('a time that a topic’s first records lack is taken from later ones', async () => {
  const topic = await cluster.createTopic();
  const [first, second] = numberedEvents(2);
  const server = await serve(topic);
  await cluster.produce(topic, [{ ...first, time: undefined }], 1);
  await expectNumbers(server, [0]);
  await cluster.produce(topic, [second], 1);
  await expectNumbers(server, [0, 1]);
  expect(server.status('feed')).toMatchObject({
    definition: { time: 'time' },
    time: { from: Date.parse(second.time) },
  });
});

test('ingest writes a file to a topic that serve reads', async () => {
  const topic = await cluster.createTopic();
  const file = join(temporaryDirectory(), 'events.csv');
  writeFileSync(file, `${toCsv(numberedEvents(20_000))}0,95,2024-01-01,1\n`);
  const flags = ['--kafka', cluster.broker.address, '--topic', topic];
  const { stdout } = await runCli(['ingest', file, ...flags]);
  expect(JSON.parse(stdout)).toMatchObject({ accepted: 20_000, rejected: 1, errors: [{ row: 20_001 }] });

  const { url, stop } = await startCli([
    'serve',
    '--port',
    '0',
    '--memory',
    ...flags,
    '--retention',
    'all',
    '--drain-ms',
    '0',
  ]);
  onTestFinished(async () => void (await stop('SIGKILL')));
  await eventually(async () => expect((await request(`${url}/readyz`)).status).toBe(200));
  expect(await numbersAt(url, topic)).toEqual(upTo(20_000));
  expect((await stop()).status).toBe(0);
});
