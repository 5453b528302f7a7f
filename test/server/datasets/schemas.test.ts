import avsc from 'avsc';
import protobuf from 'protobufjs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { plainFloat } from '../../../server/ingest/logical-types.ts';
import { avroReader } from '../../../server/ingest/schemas/avro.ts';
import { Schemas } from '../../../server/datasets/replicas/schema-registry.ts';
import { startRegistry } from '../../support/registry.ts';

const never = () => false;
const ride = (type: unknown, more = {}) => ({
  type: 'record',
  name: 'Ride',
  fields: [{ name: 'value', type, ...more }],
});
const avro = (schema: object, bytes: Buffer, readsNumber: (path: string) => boolean = never) =>
  avroReader(JSON.stringify(schema))(bytes, readsNumber);
const written = (schema, value) => avsc.Type.forSchema(schema).toBuffer(value);

describe('Avro', () => {
  const scaled = {
    type: 'record',
    name: 'VariableScaleDecimal',
    namespace: 'io.debezium.data',
    fields: [
      { name: 'scale', type: 'int' },
      { name: 'value', type: 'bytes' },
    ],
  };

  test.each([
    ['float', 4.7, 4.7],
    [['null', 'float'], 0.1, 0.1],
    [{ type: 'array', items: 'float' }, [47.3769, NaN], [47.3769, null]],
    [{ type: 'int', logicalType: 'date' }, -1, '1969-12-31'],
    [{ type: 'int', logicalType: 'time-millis' }, 30_600_500, '08:30:00.5'],
    [{ type: 'long', logicalType: 'timestamp-micros' }, 1.7e15, 1.7e15],
    [{ type: 'long', logicalType: 'local-timestamp-millis' }, 1_704_067_200_000, '2024-01-01T00:00:00'],
    [{ type: 'long', logicalType: 'local-timestamp-micros' }, 1_704_067_210_000_010, '2024-01-01T00:00:10.00001'],
    [{ type: 'long', 'connect.name': 'io.debezium.time.Timestamp' }, -1, '1969-12-31T23:59:59.999'],
    [{ type: 'fixed', name: 'Money', size: 2, logicalType: 'decimal', scale: 2 }, Buffer.of(0xfb, 0x2e), -12.34],
    [['null', scaled], { scale: 3, value: Buffer.of(0x12, 0x5c) }, 4.7],
    [{ type: 'enum', name: 'Kind', symbols: ['CAR', 'VAN'] }, 'VAN', 'VAN'],
    ['bytes', Buffer.of(1), null],
  ])('reads %j', (type, value, meant) => {
    expect(avro(ride(type), written(ride(type), { value }))).toEqual({ value: meant });
  });

  test('a float is the shortest decimal that gives it', () => {
    for (let i = 1; i < 5000; i++) {
      const [short, any] = [Number(`${i * 197}e-${i % 9}`), Math.fround(Math.tan(i) * 10 ** ((i % 60) - 30))];
      expect([plainFloat(Math.fround(short)), Math.fround(plainFloat(any))]).toEqual([short, any]);
    }
  });

  test('a date stays a count in a field that is a number', () => {
    const schema = ride({ type: 'int', logicalType: 'date' });
    expect(avro(schema, written(schema, { value: 7 }), (path) => path === 'value')).toEqual({ value: 7 });
  });

  test('takes schemas that registries take, and avsc does not', () => {
    const place = { type: 'record', name: 'Place', fields: [{ name: 'top-speed', type: 'int', default: 'none' }] };
    const fields = [
      { name: 'n', type: ['null', 'int'], default: 5, aliases: ['a b'] },
      { name: 'from', type: place },
      { name: '2nd', type: ['null', 'my-app.1.Place'] },
      { name: 'last', type: { type: 'Place' } },
    ];
    const schema = { type: 'record', name: 'Ride', namespace: 'my-app.1', fields };
    const speed = (value: number) => ({ 'top-speed': value });
    expect(avro(schema, Buffer.of(2, 2, 4, 2, 6, 8))).toEqual({
      n: 1,
      from: speed(2),
      '2nd': speed(3),
      last: speed(4),
    });
  });

  test.each([
    [{ type: 'array', items: 'double' }, [1.5, 2]],
    [{ type: 'array', items: { type: 'array', items: 'null' } }, [[null, null], []]],
    [{ type: 'map', values: ['null', 'long'] }, { a: null }],
  ])('a count that is far too large is an error, in %j', (type, value) => {
    const bytes = written(ride(type), { value });
    const read = (payload: Buffer) => avro(ride(type), payload);
    expect(read(bytes)).toEqual({ value });
    // A block may give its count as a negative number, and then its size.
    expect(read(Buffer.concat([Buffer.of(bytes[0] - 1, 2 * (bytes.length - 2)), bytes.subarray(1)]))).toEqual({
      value,
    });
    expect(() => read(Buffer.of(0xfe, 0xff, 0xff, 0xff, 0x0f))).toThrow('more items than it holds');
  });

  test('follows references, each once', async () => {
    const refer = (...names: string[]) => names.map((name) => ({ name, subject: name, version: 1 }));
    const named = (name: string, type: string) => JSON.stringify({ ...ride(type), name });
    const { url } = await startRegistry({
      1: { schema: named('Ride', 'Leg'), references: refer('Leg', 'Stop') },
      Leg: { schema: named('Leg', 'Stop'), references: refer('Stop') },
      Stop: { schema: named('Stop', 'int') },
    });
    expect((await new Schemas(url).readerOf(1))(Buffer.of(6), never)).toEqual({ value: { value: { value: 3 } } });
  });
});

describe('Protobuf', () => {
  const place = 'syntax = "proto3"; package fleet; message Place { double lon = 1; float lat = 2; }';
  const schema = `syntax = "proto3"; package fleet;
    import "geo/place.proto";
    import "google/protobuf/timestamp.proto";
    import "google/protobuf/wrappers.proto";
    import "google/protobuf/struct.proto";
    import "google/type/money.proto";
    import "confluent/meta.proto";
    import "confluent/type/decimal.proto";
    enum Kind { CAR = 0; VAN = 1; }
    message First { int32 n = 1; }
    message Outer {
      enum Side { LEFT = 0; }
      message Other { string name = 1; }
      message Ride {
        uint64 ride_id = 1;
        Place place = 2;
        google.protobuf.Timestamp seen_at = 3;
        google.protobuf.Int32Value seats = 4;
        optional double tip = 5;
        Kind kind = 6;
        bool paid = 7;
        repeated sint64 stops = 8;
        map<string, float> tolls = 9;
        oneof payer { string card = 10; int32 account = 11; }
        confluent.type.Decimal fare = 12 [(confluent.field_meta) = { params: [{ key: "scale", value: "2" }] }];
        int32 day = 13 [(confluent.field_meta) = {
          params: [{ key: "connect.version", value: "1" }, { key: "connect.name", value: "io.debezium.time.Date" }]
        }];
        google.type.Money price = 14;
        google.protobuf.Struct extra = 15;
      }
    }`;
  async function reader() {
    const references = [{ name: 'geo/place.proto', subject: 'geo/place.proto', version: 1 }];
    const { url } = await startRegistry({
      1: { schemaType: 'PROTOBUF', schema, references },
      'geo/place.proto': { schemaType: 'PROTOBUF', schema: place },
    });
    const read = await new Schemas(url).readerOf(1);
    return (...parts: Iterable<number>[]) => read(Buffer.from(parts.flatMap((part) => [...part])), never);
  }
  /** The second message within the second, in zigzag varints. */
  const RIDE = [4, 2, 2];

  test('finds the type by its indexes', async () => {
    const read = await reader();
    expect([read([0, 8, 7]), read([2, 0, 8, 7]), read([4, 2, 0, 10, 1, 97])]).toEqual([
      { n: 7 },
      { n: 7 },
      { name: 'a' },
    ]);
    for (const indexes of [[2, 4], [2, 1], [1], [6, 2, 2, 0]]) expect(() => read(indexes)).toThrow('its schema lacks');
    expect(() => read(RIDE, [18, 9, 9])).toThrow('out of range');
  });

  test('reads nested, referenced and well-known types', async () => {
    const writer = protobuf.Writer.create();
    const nested = (field: number, write: () => unknown) => (
      writer.uint32(8 * field + 2).fork(),
      write(),
      writer.ldelim()
    );
    writer.uint32(8).uint64('18446744073709551615');
    nested(2, () => writer.uint32(21).float(47.3769));
    nested(3, () => writer.uint32(8).int64(1_704_067_200).uint32(16).int32(5e8));
    nested(4, () => undefined);
    writer.uint32(41).double(0).uint32(48).int32(1);
    nested(8, () => writer.sint64(-3));
    nested(9, () => writer.uint32(10).string('a').uint32(21).float(4.7));
    writer.uint32(88).int32(0);
    nested(12, () => writer.uint32(10).bytes(Buffer.of(0xfb, 0x2e)).uint32(24).int32(2));
    writer.uint32(104).int32(19_723);
    nested(14, () => writer.uint32(10).string('CHF'));
    nested(15, () => nested(1, () => (writer.uint32(10).string('b'), nested(2, () => writer.uint32(32).bool(false)))));
    expect((await reader())(RIDE, writer.finish())).toEqual({
      ...{ ride_id: '18446744073709551615', place: { lon: 0, lat: 47.3769 }, seen_at: '2024-01-01T00:00:00.5Z' },
      ...{ seats: 0, tip: 0, kind: 'VAN', paid: false, stops: [-3], tolls: { a: 4.7 }, card: null, account: 0 },
      ...{ fare: -12.34, day: '2024-01-01', price: null, extra: { b: false } },
    });
  });

  test('what proto3 leaves unwritten is zero, unless the field has presence', async () => {
    expect((await reader())(RIDE)).toEqual({
      ...{ ride_id: 0, place: null, seen_at: null, seats: null, tip: null, kind: 'CAR', paid: false, stops: [] },
      ...{ tolls: {}, card: null, account: null, fare: null, day: '1970-01-01', price: null, extra: null },
    });
  });

  test('in proto2, a field that is absent is missing or has its default', async () => {
    const schema = 'message Old { optional int32 a = 1; optional int32 b = 2 [default = 4]; required sint64 c = 3; }';
    const { url } = await startRegistry({ 1: { schemaType: 'PROTOBUF', schema } });
    expect((await new Schemas(url).readerOf(1))(Buffer.of(0, 24, 1), never)).toEqual({ a: null, b: 4, c: -1 });
  });
});

test('JSON Schema’s payload is JSON, with Connect’s logical types', async () => {
  const decimal = { title: 'org.apache.kafka.connect.data.Decimal', 'connect.parameters': { scale: '2' } };
  const schema = JSON.stringify({ $schema: 'any draft', properties: { fare: { oneOf: [{ type: 'null' }, decimal] } } });
  const { url } = await startRegistry({ 1: { schemaType: 'JSON', schema } });
  const read = await new Schemas(url).readerOf(1);
  const text = '{"fare":"+y4=","id":9007199254740993}';
  expect(read(Buffer.from(text), never)).toEqual({ fare: -12.34, id: '9007199254740993' });
  expect(() => read(Buffer.from('{"a":'), never)).toThrow('not valid JSON');
});

describe('a schema that cannot be had', () => {
  const refusalOf = async (schemas: Schemas, id: number) => {
    const read = await schemas.readerOf(id);
    return expect(() => read(Buffer.of(), never));
  };

  test.each([0, 400, 404, 422])('is its record’s fault if the registry works (status %i)', async (unknownStatus) => {
    const registry = Object.assign(await startRegistry({ 2: { type: 'nonsense' } }), { unknownStatus });
    const schemas = new Schemas(registry.url);
    (await refusalOf(schemas, 1)).toThrow('schema 1 cannot be had');
    (await refusalOf(schemas, 2)).toThrow('schema 2 cannot be used');
    registry.mode = 'cut';
    (await refusalOf(schemas, 1)).toThrow('schema 1 cannot be had');
  });

  test.each(['cut', 'page', 'lost'])('is the registry’s fault if that is %s', async (mode) => {
    const registry = Object.assign(await startRegistry({}), { mode });
    await expect(new Schemas(registry.url).readerOf(1)).rejects.toThrow('does not give schema 1');
  });

  test('is given up after a minute of server errors for it alone, and a denial only if it was a guess', async () => {
    const registry = Object.assign(await startRegistry({}), { unknownStatus: 500 });
    const schemas = new Schemas(registry.url);
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    await expect(schemas.readerOf(1)).rejects.toThrow('does not give');
    vi.setSystemTime(Date.now() + 60_000);
    (await refusalOf(schemas, 1)).toThrow('cannot be had');
    registry.unknownStatus = 403;
    await expect(schemas.readerOf(2, true)).resolves.toBeTypeOf('function');
    await expect(schemas.readerOf(2)).rejects.toThrow('does not give');
  });
});
