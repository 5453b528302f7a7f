import { describe, expect, test } from 'vitest';
import { Contents, emptyEventTable } from '../../../server/datasets/contents.ts';
import { Intake } from '../../../server/datasets/intake.ts';
import { rowsOf } from '../../../server/datasets/replicas/records.ts';
import { resolveWithoutEvents } from '../../../server/datasets/rows.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { Schemas } from '../../../server/datasets/replicas/schema-registry.ts';
import { framed, startRegistry } from '../../support/registry.ts';
import { PLANE, START, valuesIn } from './support.ts';

const UUID = '00f1e2d3-c4b5-4697-8879-6a5b4c3d2e1f';
const hex = (digits: string) => Buffer.from(digits.replaceAll('-', ''), 'hex');
const long = (value: bigint) => hex(BigInt.asUintN(64, value).toString(16).padStart(16, '0'));
const keyRecord = (...fields: string[][]) => ({
  type: 'record',
  name: 'Key',
  fields: fields.map(([name, type]) => ({ name, type })),
});
const SCHEMAS = {
  1: keyRecord(['id', 'int']),
  2: { schemaType: 'PROTOBUF', schema: 'syntax = "proto3"; message Key { int64 id = 1; }' },
  3: { schemaType: 'JSON', schema: '{}' },
  4: keyRecord(['org', 'string'], ['id', 'int']),
};
const event = (id: unknown, n: number, more = {}) => ({ x: 1, y: 1, time: START, id, n, ...more });
const deletion = (before: object | null) => ({ op: 'd', before, after: null });

/** Takes records as a topic gives them, each as its key and its value. */
async function topic(more = {}) {
  const registry = await startRegistry(SCHEMAS);
  const schemas = Promise.resolve(new Schemas(registry.url));
  const given = { ...PLANE, fields: { n: 'number' }, id: 'id', ...more } as const;
  const resolved = resolveWithoutEvents(given, DEFAULT_LIMITS);
  const contents = new Contents(emptyEventTable({ logId: '', rank: 0, given, resolved }));
  const intake = new Intake(resolved, DEFAULT_LIMITS, given, () => contents.eventTable);
  let offset = 0;
  const read = async (...records: [key: string | Buffer | null, value?: object][]) => {
    const entries = records.map(([key, value]) => ({
      ...{ partition: 0, offset: offset++, loggedAt: START },
      ...{ key: key === null ? null : Buffer.from(key), value: value ? Buffer.from(JSON.stringify(value)) : null },
    }));
    const sorted = intake.take(await rowsOf(entries, given, { schemas: () => schemas }, DEFAULT_LIMITS));
    contents.apply(sorted, Date.now());
    return sorted.errors.map(({ code }) => code);
  };
  return { read, registry, numbers: () => valuesIn(contents.store, 'n') };
}

describe.each<[string, unknown, string | Buffer]>([
  ['text', 'truck-01', 'truck-01'],
  ['JSON', 1, '{"id":1}'],
  ['JSON with more fields', 1, '{"region":"x","ID":1}'],
  ['JSON with 64 bits', '9007199254740993', '{"id":9007199254740993}'],
  ['Connect’s JSON', 1, '{"schema":{"type":"struct"},"payload":{"id":1}}'],
  ['Connect’s JSON of a number', 1, '{"schema":{"type":"int32"},"payload":1}'],
  ['a struct', 1, 'Struct{id=1}'],
  ['a struct with more fields', 'a,b', 'Struct{id=a,b,region=x}'],
  ['a quoted string', 'é"', '"\\u00e9\\""'],
  ['4 bytes', 200, hex('000000c8')],
  ['8 bytes', 1, long(1n)],
  ['8 bytes, negative', -2, long(-2n)],
  ['8 bytes that start as a frame does', 20_000_000, long(20_000_000n)],
  ['16 bytes', UUID, hex(UUID)],
  ['Avro', 3, framed(1, Buffer.of(6))],
  ['Avro in 8 bytes', 8192, framed(1, hex('808001'))],
  ['Protobuf', 0, framed(2, Buffer.of(0))],
  ['JSON Schema', 1, framed(3, '{"id":1}')],
])('a key in %s', (_, id, key) => {
  test.each([
    ['a tombstone', [undefined]],
    ['Debezium’s deletion and its tombstone', [deletion(null), undefined]],
  ])('deletes by %s, in the event’s batch or a later one', async (_, values) => {
    const removals = values.map((value): [typeof key, object?] => [key, value]);
    const { read, numbers } = await topic();
    expect(await read([key, event(id, 1)], [null, event('other', 2)], ...removals)).toEqual([]);
    expect(numbers()).toEqual([2]);
    expect(await read([key, event(undefined, 3)])).toEqual([]);
    expect(numbers()).toEqual([2, 3]);
    await read([null, event(id, 4)]);
    expect(numbers()).toEqual([2, 4]);
    expect(await read(...removals)).toEqual([]);
    expect(numbers()).toEqual([2]);
  });
});

test('an id that is in use settles a key with two readings', async () => {
  const { read, numbers } = await topic();
  const ids = [0x31323334, '5678', 0x35363738, '"a"', 'a', UUID.toUpperCase()];
  await read(...ids.map((id, n): [null, object] => [null, event(id, n)]));
  expect(await read(['1234'], ['5678'], ['5678'], ['"a"'], [hex(UUID)])).toEqual([]);
  expect(numbers()).toEqual([2, 4]);
});

test('a key that names no id is rejected, and one whose event is gone is not', async () => {
  const { read, numbers } = await topic();
  await read([null, event(1, 1)], ['{"a":1,"b":2}', event(undefined, 2)]);
  const keys = [null, '', '{"vehicle":1}', 'Struct{vehicle=1}', '{"id":null}', hex('00ff01'), framed(9, 'abcd')];
  expect(await read(...keys.map((key): [typeof key] => [key]))).toEqual(keys.map(() => 'missing_id'));
  expect(await read(['{"id":2}'], ['{"a":1,"b":2}'], ['{"a":1,"b":2}'])).toEqual([]);
  expect(numbers()).toEqual([1]);
});

test('with tenants, a key or the deleted row says whose the id is', async () => {
  const { read, numbers } = await topic({ tenant: 'org' });
  const tenants = ['a', 'b', 'c', 'd/e', 'f', 'g', 'kept'];
  await read(...tenants.map((org, n): [null, object] => [null, event(1, n, { org })]));
  expect(await read(['{"id":1}'], [long(1n)], ['{"id":1}', deletion({ id: 1 })])).toEqual(
    Array(3).fill('missing_tenant'),
  );
  expect(await read(['"a/1"'], ['Struct{org=b,id=1}'], [framed(4, hex('026302'))], ['{"id":1,"org":"d/e"}'])).toEqual(
    [],
  );
  expect(await read(['{"id":1}', deletion({ id: 1, org: 'f' })])).toEqual([]);
  expect(await read(['{"id":1}'], ['{"id":1,"org":"g"}', deletion({ id: 1, org: 0 })])).toEqual([]);
  expect(numbers()).toEqual([6]);
});

test('a key is not looked up unless it is needed and could be framed', async () => {
  const { read, registry, numbers } = await topic();
  registry.mode = 'cut';
  const uuids = [UUID, '0001e2d3-c4b5-4697-8879-6a5b4c3d2e1f'];
  await read(...uuids.map((id, n): [Buffer, object] => [hex(id), event(id, n)]), [hex(UUID)]);
  expect([numbers(), registry.requests]).toEqual([[1], []]);
  await expect(read([hex(uuids[1])])).rejects.toThrow('schema registry');
  registry.mode = 'up';
  expect([await read([hex(uuids[1])]), numbers()]).toEqual([[], []]);
});
