import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import avsc from 'avsc';
import { CompressionTypes } from 'kafkajs';
import { pack } from 'msgpackr';
import protobuf from 'protobufjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { javaArguments, run } from '../../load/kafka/broker.ts';
import { decompress } from '../../server/log/kafka/codecs.ts';
import { temporaryDirectory } from '../support/cli.ts';
import { framed as withSchema, startRegistry } from '../support/registry.ts';
import { numberedEvents, recordingLogger, request, upTo } from '../support/server.ts';
import { eventually, expectNumbers, useCluster } from './cluster.ts';

vi.mock('../../server/log/kafka/codecs.ts', { spy: true });

const cluster = useCluster();
const { serve } = cluster;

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

test('overlapping transactions, and a key that looks like an abort marker, let nothing aborted through', async () => {
  const topic = await cluster.createTopic(1);
  const producers = upTo(3).map((i) =>
    cluster.newProducer({ transactionalId: `overlap-${i}`, maxInFlightRequests: 1 }),
  );
  onTestFinished(async () => void (await Promise.all(producers.map((producer) => producer.disconnect()))));
  const [long, short, kept] = await Promise.all(
    producers.map(async (producer) => (await producer.connect(), producer.transaction())),
  );
  const send = (transaction: typeof long, first: number) => {
    const messages = numberedEvents(3, first).map((event) => ({ key: Buffer.alloc(4), value: JSON.stringify(event) }));
    return transaction.send({ topic, messages });
  };
  await send(long, 100);
  await send(kept, 0);
  await send(short, 200);
  await short.abort();
  await send(long, 300);
  await kept.commit();
  await long.abort();
  await expectNumbers(await serve(topic), upTo(3));
});

test('every codec is read as Kafka’s Java producer writes it', async () => {
  const codecs = { gzip: 1, snappy: 2, lz4: 3, zstd: 4 } as const;
  const file = join(temporaryDirectory(), 'events.ndjson');
  writeFileSync(
    file,
    numberedEvents(6000)
      .map((event) => JSON.stringify(event))
      .join('\n'),
  );
  await Promise.all(Object.keys(codecs).map((codec) => cluster.createTopic(1, codec)));
  const source = fileURLToPath(new URL('Produce.java', import.meta.url));
  await run('java', [...(await javaArguments()), source, cluster.broker.address, file, ...Object.keys(codecs)]);
  vi.mocked(decompress).mockClear();
  await Promise.all(
    Object.entries(codecs).map(async ([codec, type]) => {
      await expectNumbers(await serve(codec), upTo(6000));
      expect(vi.mocked(decompress).mock.calls.map(([used]) => used)).toContain(type);
    }),
  );
});

test('Avro is read through a registry, and one that is down pauses the stream', async () => {
  const fields = [
    { name: 'lon', type: 'double' },
    { name: 'lat', type: 'double' },
    { name: 'time', type: { type: 'long', logicalType: 'timestamp-millis' } },
    { name: 'n', type: ['null', 'int', 'long'], default: null },
  ];
  const fare = { name: 'fare', type: { type: 'bytes', logicalType: 'decimal', precision: 6, scale: 2 }, default: '\0' };
  const ride = (fields: object[]) => ({ type: 'record', name: 'Ride', fields });
  const schemas = { 1: ride(fields), 2: ride([...fields, fare, { name: 'serial', type: 'long', default: 0 }]) };
  const framed = (id: 1 | 2, event: { time: string; n: number }) => {
    const value = {
      ...event,
      time: Date.parse(event.time),
      n: { int: event.n },
      fare: Buffer.of(0xfb, 0x2e),
      serial: 0,
    };
    const bytes = avsc.Type.forSchema(schemas[id] as avsc.Schema).toBuffer(value);
    // The last field becomes 2 to the 62nd, which avsc itself would not write.
    const payload = id === 1 ? bytes : Buffer.concat([bytes.subarray(0, -1), Buffer.alloc(9, 0x80), Buffer.of(1)]);
    return { value: Buffer.concat([Buffer.of(0, 0, 0, 0, id), payload]) };
  };
  vi.stubEnv('HULLSTREAM_SCHEMA_REGISTRY_USERNAME', 'reader');
  vi.stubEnv('HULLSTREAM_SCHEMA_REGISTRY_PASSWORD', 'hush-hush');
  onTestFinished(() => void vi.unstubAllEnvs());
  const registry = await startRegistry(schemas, `Basic ${btoa('reader:hush-hush')}`);
  const topic = await cluster.createTopic(1);
  await cluster.send(
    topic,
    numberedEvents(5).map((event) => framed(1, event)),
  );
  const { logger, messages } = recordingLogger();
  const server = await serve(topic, {}, { logger, kafka: { ...cluster.ensemble(), schemaRegistry: registry.url } });
  await expectNumbers(server, upTo(5));
  expect(server.status('feed').time?.from).toBe(Date.UTC(2024, 0, 1));

  registry.mode = 'cut';
  await cluster.send(topic, [
    ...numberedEvents(5, 5).map((event) => framed(2, event)),
    framed(1, numberedEvents(1, 10)[0]),
  ]);
  for (const [mode, cause] of [
    ['cut', 'socket hang up'],
    ['page', 'holds no schema'],
    ['lost', 'HTTP 404'],
  ]) {
    registry.mode = mode;
    await eventually(() => expect(server.status('feed').warnings[0].message).toMatch(RegExp(`registry.*${cause}`)));
    expect(server.status('feed')).toMatchObject({ state: 'unavailable', events: 5, rejected: 0 });
  }
  registry.mode = 'up';
  await expectNumbers(server, upTo(11));
  expect(server.status('feed').fields.fare).toMatchObject({ min: -12.34, max: -12.34 });
  const { layers } = await server.query('feed', { layers: { serials: { type: 'histogram', field: 'serial' } } });
  expect(layers.serials).toMatchObject({ bins: [{ value: String(2n ** 62n), count: 5 }] });

  const [unknown, cutShort] = [Buffer.of(0, 0, 0, 0, 9, 1), Buffer.of(0, 0, 0, 0, 1, 1)];
  await cluster.send(topic, [{ value: unknown }, { value: cutShort }, framed(1, numberedEvents(1, 11)[0])]);
  await expectNumbers(server, upTo(12));
  expect(server.status('feed').rejections.samples).toMatchObject([
    { message: expect.stringContaining('Schema 9 not found') },
    { message: expect.stringContaining('truncated') },
  ]);
  expect(JSON.stringify([messages, server.status('feed')])).not.toContain('hush-hush');
});

test('an Avro date stays a count in a field that was inferred as a number', async () => {
  const types = { lon: 'double', lat: 'double', time: 'string', n: { type: 'int', logicalType: 'date' } };
  const schema = {
    type: 'record',
    name: 'Ride',
    fields: Object.entries(types).map(([name, type]) => ({ name, type })),
  };
  const registry = await startRegistry({ 1: schema });
  const topic = await cluster.createTopic(1);
  await cluster.produce(topic, numberedEvents(2), 1);
  const server = await serve(topic, {}, { kafka: { ...cluster.ensemble(), schemaRegistry: registry.url } });
  await expectNumbers(server, upTo(2));
  const payload = avsc.Type.forSchema(schema as avsc.Schema).toBuffer(numberedEvents(1, 2)[0]);
  await cluster.send(topic, [{ value: withSchema(1, payload) }]);
  await expectNumbers(server, upTo(3));
  expect(server.status('feed').fields.n).toMatchObject({ type: 'number', max: 2 });
});

test('a tombstone whose key is Avro removes its event', async () => {
  const schemas = { 1: { type: 'string' }, 2: { type: 'record', name: 'Key', fields: [{ name: 'n', type: 'int' }] } };
  const registry = await startRegistry(schemas);
  const topic = await cluster.createTopic(1);
  await cluster.produce(topic, numberedEvents(4), 1);
  const keys = [Buffer.of(0, 0, 0, 0, 1, 2, '1'.charCodeAt(0)), Buffer.of(0, 0, 0, 0, 2, 2 * 3)];
  await cluster.send(
    topic,
    keys.map((key) => ({ key, value: null })),
  );
  const kafka = { ...cluster.ensemble(), schemaRegistry: registry.url };
  await expectNumbers(await serve(topic, { id: 'n' }, { kafka }), [0, 2]);
});

test('Debezium’s changes, from the topic and posted to it, leave the table’s rows in every replica', async () => {
  const topic = await cluster.createTopic(2);
  const rows = numberedEvents(6).map((event) => ({ ...event, id: event.n }));
  const change = (op: string, before: object | null, after: object | null) => ({
    before,
    after,
    op,
    ts_ms: Date.now(),
  });
  const wrapped = (payload: object) => JSON.stringify({ schema: { type: 'struct' }, payload });
  const record = (id: number, value: object | null) => ({ key: wrapped({ id }), value: value && wrapped(value) });
  await cluster.send(topic, [
    ...rows.map((row) => record(row.id, change('r', null, row))),
    record(0, change('u', rows[0], { ...rows[0], n: 10 })),
    record(1, change('d', { id: 1 }, null)),
    record(1, null),
    record(2, null),
    { key: '{"vehicle":3}', value: null },
  ]);
  const [definition, kafka] = [{ id: 'id', kafka: { topic, write: true } }, cluster.ensemble()];
  const first = await serve(topic, definition, { kafka });
  await expectNumbers(first, [3, 4, 5, 10]);
  expect(await first.ingest('feed', [change('d', { id: 4 }, null)])).toMatchObject({ accepted: 1 });
  for (const server of [first, await serve(topic, definition, { kafka })]) {
    await expectNumbers(server, [3, 5, 10]);
    expect(server.status('feed').rejections.counts).toEqual({ missing_id: 1 });
  }
});

test('Protobuf and JSON Schema are read, under binary keys that start as a frame does', async () => {
  const schema = 'syntax = "proto3"; message Fix { double lon = 1; double lat = 2; string time = 3; int32 n = 4; }';
  const registry = await startRegistry({
    1: { schemaType: 'PROTOBUF', schema },
    2: { schemaType: 'JSON', schema: '{}' },
  });
  const fix = protobuf.parse(schema).root.lookupType('Fix');
  const keyOf = (n: number) => Buffer.from([0, 0x50 * n, ...upTo(14)]);
  const records = numberedEvents(4).map((event) => ({
    key: keyOf(event.n),
    value:
      event.n % 2
        ? withSchema(2, JSON.stringify(event))
        : withSchema(1, Buffer.of(0), fix.encode({ ...event, n: event.n || undefined }).finish()),
  }));
  const topic = await cluster.createTopic(1);
  await cluster.send(topic, [...records, { key: keyOf(1), value: null }, { key: keyOf(3), value: null }]);
  const kafka = { ...cluster.ensemble(), schemaRegistry: registry.url };
  await expectNumbers(await serve(topic, { id: 'uuid' }, { kafka }), [0, 2]);
});

test('bad records are copied to the dead-letter topic, once it exists, and not again by a later replica', async () => {
  const topic = await cluster.createTopic(1);
  const [definition, kafka] = [{ kafka: { topic, deadLetter: 'dead' } }, cluster.ensemble()];
  await cluster.produce(topic, numberedEvents(2), 1);
  await cluster.send(topic, [{ key: 'k', value: '{"lon":' }, { value: JSON.stringify(numberedEvents(1, 2)[0]) }]);
  const first = await serve(topic, definition, { kafka });
  await expectNumbers(first, upTo(3));
  await eventually(() => expect(first.status('feed').warnings).toMatchObject([{ code: 'dead_letters' }]));
  await cluster.createTopic(1, 'dead');
  await eventually(() => expect(first.status('feed').warnings).toEqual([]));
  await first.close();

  await cluster.send(topic, [{ value: '[]' }]);
  const second = await serve(topic, definition, { kafka });
  await eventually(() => expect(second.status('feed').rejected).toBe(2));
  await expect(second.define('loop', { kafka: { topic, deadLetter: topic }, retention: 'all' })).rejects.toThrow(
    'differ',
  );
  await second.close();
  const letters = (await cluster.readAll('dead')).map(({ key, value, headers }) =>
    [key, value, ...['topic', 'partition', 'offset', 'code'].map((name) => headers![`hullstream-${name}`])].join(' '),
  );
  expect(letters).toEqual([`k {"lon": ${topic} 0 2 bad_row`, ` [] ${topic} 0 4 bad_row`]);
});
