// The bytes are written here by "Message Format" in Kafka's documentation, since no broker of today would store some of them.
import { gzipSync } from 'node:zlib';
import snappy from 'kafkajs-snappy';
import { describe, expect, test } from 'vitest';
import { readBatches, type AbortedTransaction } from '../../../server/log/kafka/record-batches.ts';

const TIME = Date.UTC(2024, 0, 1);
const [GZIP, SNAPPY, ZSTD, LOG_APPEND_TIME, TRANSACTIONAL, CONTROL] = [1, 2, 4, 0x08, 0x10, 0x20];
const join = (...parts: Buffer[]) => Buffer.concat(parts);

function int(bytes: number, value: number) {
  const whole = Buffer.alloc(8);
  whole.writeBigInt64BE(BigInt(value));
  return whole.subarray(8 - bytes);
}

function varint(value: number) {
  const bytes: number[] = [];
  let rest = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n);
  for (; rest >= 0x80n; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return Buffer.of(...bytes, Number(rest));
}

type Data = string | Buffer | null;
const sized = (length: (count: number) => Buffer) => (data: Data) =>
  data === null ? length(-1) : join(length(Buffer.byteLength(data)), Buffer.from(data));
const [varBytes, bytes32] = [sized(varint), sized((count) => int(4, count))];

function record(delta: number, value: Data, { delay = 0, key = null as Data } = {}) {
  const headers = join(varint(1), varBytes('name'), varBytes('value'));
  return varBytes(join(int(1, 0), varint(delay), varint(delta), varBytes(key), varBytes(value), headers));
}

function batch(offset: number, records: Buffer[], options = {}) {
  const { attributes = 0, span = records.length, producer = -1, pack = (body: Buffer) => body } = options;
  const head = [int(4, 7), int(1, 2), int(4, 0), int(2, attributes), int(4, span - 1), int(8, TIME), int(8, TIME + 99)];
  const rest = [int(8, producer), int(2, 0), int(4, 0), int(4, records.length), pack(join(...records))];
  return join(int(8, offset), bytes32(join(...head, ...rest)));
}

function legacy(magic: number, offset: number, value: Data, { attributes = 0, time = TIME, key = null as Data } = {}) {
  const head = [int(4, 0), int(1, magic), int(1, attributes), ...(magic > 0 ? [int(8, time)] : [])];
  return join(int(8, offset), bytes32(join(...head, bytes32(key), bytes32(value))));
}

/** A zstd frame of one uncompressed block, which does not say its size, as a streaming producer's does not. */
function zstdFrame(body: Buffer) {
  const blockHead = Buffer.alloc(3);
  blockHead.writeUIntLE((body.length << 3) | 1, 0, 3);
  return join(Buffer.from('28b52ffd0058', 'hex'), blockHead, body);
}

async function read(bytes: Buffer, from = 0, aborted: AbortedTransaction[] = []) {
  const batches = [];
  for await (const each of readBatches(bytes, 3, from, aborted)) batches.push(each);
  const entries = batches.flatMap(({ entries }) => entries);
  return { batches, entries, listed: entries.map(({ offset, value }) => `${offset} ${value}`) };
}

test('a batch is read from the wanted offset on, with keys, tombstones and its epoch', async () => {
  const bytes = batch(10, [record(0, 'a'), record(1, 'b', { key: 'k', delay: 5 }), record(2, null, { key: 'k' })]);
  const common = { partition: 3, epoch: 7, key: Buffer.from('k') };
  expect((await read(bytes, 11)).batches).toEqual([
    {
      entries: [
        { ...common, offset: 11, loggedAt: TIME + 5, value: Buffer.from('b') },
        { ...common, offset: 12, loggedAt: TIME, value: null },
      ],
      end: 13,
      epoch: 7,
      lastHole: -1,
    },
  ]);
  expect((await read(bytes, 13)).batches).toEqual([]);
});

test('a last batch that is cut short, anywhere, is left for the next fetch', async () => {
  const [first, second] = [batch(0, [record(0, 'a')]), batch(1, [record(0, 'b'), record(1, 'c')])];
  for (let length = 0; length < second.length; length++) {
    const { batches, listed } = await read(join(first, second.subarray(0, length)));
    expect([listed, batches.map(({ end }) => end)]).toEqual([['0 a'], [1]]);
  }
});

test('a timestamp’s delta may pass 32 bits either way, and log-append time overrides it', async () => {
  const delays = [2 ** 31, -(2 ** 31) - 1, 2 ** 40 + 1, -(2 ** 40)];
  const records = delays.map((delay, i) => record(i, 'a', { delay }));
  const timesOf = async (attributes: number) =>
    (await read(batch(0, records, { attributes }))).entries.map(({ loggedAt }) => loggedAt - TIME);
  expect([await timesOf(0), await timesOf(LOG_APPEND_TIME)]).toEqual([delays, [99, 99, 99, 99]]);
});

test('compaction’s holes are found before, within and at the end of a batch, and in an emptied one', async () => {
  const bytes = join(
    batch(2, [record(0, 'a')]),
    batch(3, [record(0, 'b'), record(2, 'c')], { span: 3 }),
    batch(6, [record(0, 'd')], { span: 2 }),
    batch(8, [], { span: 2, attributes: GZIP }),
    batch(10, [record(0, 'e')]),
  );
  const { batches } = await read(bytes);
  expect(batches.map(({ lastHole, end }) => `${lastHole} ${end}`)).toEqual(['1 3', '4 6', '7 8', '9 10', '-1 11']);
});

test('an aborted transaction is hidden, but not another producer’s or the same one’s next', async () => {
  const data = (offset: number, producer: number) =>
    batch(offset, [record(0, 'a')], { attributes: TRANSACTIONAL, producer });
  const abort = batch(2, [record(0, '', { key: int(4, 0) })], { attributes: TRANSACTIONAL | CONTROL, producer: 1 });
  const bytes = join(data(0, 1), data(1, 2), abort, data(3, 1));
  expect((await read(bytes, 0, [{ producerId: 1n, firstOffset: 0 }])).listed).toEqual(['1 a', '3 a']);
});

test('a damaged zstd batch is an error, and later ones are still read', async () => {
  const zstd = (damage = (frame: Buffer) => frame) =>
    read(batch(0, [record(0, 'a')], { attributes: ZSTD, pack: (body: Buffer) => damage(zstdFrame(body)) }));
  await expect(zstd((frame) => frame.fill(0xff, 0, 4))).rejects.toThrow('damaged');
  await expect(zstd((frame) => frame.fill(0xff, 6, 9))).rejects.toThrow('damaged');
  await expect(zstd((frame) => frame.subarray(0, -3))).rejects.toThrow('Incomplete');
  expect((await zstd()).listed).toEqual(['0 a']);
});

describe('messages from before Kafka 0.11', () => {
  test('are read beside later batches', async () => {
    const bytes = join(legacy(0, 0, 'a'), legacy(1, 1, null, { key: 'k' }), batch(2, [record(0, 'c')]));
    const { entries, listed } = await read(bytes);
    expect(listed).toEqual(['0 a', '1 null', '2 c']);
    expect(entries[1]).toMatchObject({ key: Buffer.from('k'), loggedAt: TIME, epoch: -1 });
  });

  test.each([
    [0, GZIP, gzipSync],
    [1, GZIP, gzipSync],
    [1, SNAPPY, (buffer: Buffer) => snappy().compress({ buffer })],
  ])('are unwrapped in version %i with codec %i', async (magic, attributes, compress) => {
    // The inner offsets of version 1 are relative. Compaction has removed the third message.
    const inner = [0, 1, 3].map((i) => legacy(magic, magic === 0 ? 20 + i : i, `v${i}`));
    const { batches, listed } = await read(legacy(magic, 23, await compress(join(...inner)), { attributes }), 21);
    expect([listed, batches[0].end, batches[0].lastHole]).toEqual([['21 v1', '23 v3'], 24, 22]);
  });

  test('have their wrapper’s time if that is log-append time', async () => {
    const wrapper = { attributes: GZIP | LOG_APPEND_TIME, time: TIME + 99 };
    expect((await read(legacy(1, 0, gzipSync(legacy(1, 0, 'a')), wrapper))).entries[0].loggedAt).toBe(TIME + 99);
  });
});
