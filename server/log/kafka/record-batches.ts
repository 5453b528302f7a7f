// Reads Kafka's record batches, as "Message Format" in Kafka's documentation describes them. kafkajs's own reader
// overflows the stack on a large batch, stalls on one that compaction has emptied, and lets aborted records through.
import type { LogEntry } from '../log.ts';
import { decompress } from './codecs.ts';
import { kafkajs } from './kafkajs.ts';
import { NO_EPOCH } from './metadata.ts';

/** Where each field of a batch's header lies. */
const AT = {
  length: 8,
  epoch: 12,
  magic: 16,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  count: 57,
  records: 61,
};
const [CODEC, LOG_APPEND_TIME, TRANSACTIONAL, CONTROL] = [0x07, 0x08, 0x10, 0x20];
const ABORT_MARKER = 0;

export interface KafkaEntry extends LogEntry {
  /** The epoch of the leader that wrote it. With the offset, it tells a record from one that a truncation replaced. */
  epoch: number;
}

export interface RecordBatch {
  /** What a reader gets: no control records, and none of aborted transactions. */
  entries: KafkaEntry[];
  /** The offset after the batch. */
  end: number;
  epoch: number;
  /** The last offset that no longer holds a record, from the wanted one on; or -1. Compaction leaves such holes. */
  lastHole: number;
}

export interface AbortedTransaction {
  producerId: bigint;
  firstOffset: number;
}

/** A cursor over the records of one batch. */
class Records {
  at = 0;
  private readonly bytes: Buffer;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  /** A zigzag varint. Arithmetic, not shifts, since a timestamp's delta can pass 32 bits. */
  integer(): number {
    let value = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 0x80) {
      byte = this.bytes.readUInt8(this.at++);
      value += (byte & 0x7f) * scale;
    }
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  field(): Buffer | null {
    const length = this.integer();
    return length < 0 ? null : this.bytes.subarray(this.at, (this.at += length));
  }
}

/** A record that has no timestamp counts as written now. */
const loggedAtOf = (timestamp: number): number => (timestamp >= 0 ? timestamp : Date.now());

async function entriesOf(batch: Buffer, partition: number): Promise<KafkaEntry[]> {
  const [attributes, count] = [batch.readInt16BE(AT.attributes), batch.readInt32BE(AT.count)];
  const [firstOffset, epoch] = [Number(batch.readBigInt64BE()), batch.readInt32BE(AT.epoch)];
  const isAppendTime = (attributes & LOG_APPEND_TIME) !== 0;
  const timestamp = Number(batch.readBigInt64BE(isAppendTime ? AT.maxTimestamp : AT.firstTimestamp));
  const body = batch.subarray(AT.records);
  const records = new Records(attributes & CODEC && count > 0 ? await decompress(attributes & CODEC, body) : body);
  const entries: KafkaEntry[] = [];
  for (let i = 0; i < count; i++) {
    const end = records.integer() + records.at++; // Its length, and a byte of unused attributes.
    const delay = records.integer();
    const loggedAt = loggedAtOf(isAppendTime ? timestamp : timestamp + delay);
    const offset = firstOffset + records.integer();
    entries.push({ partition, offset, epoch, loggedAt, key: records.field(), value: records.field() });
    records.at = end;
  }
  return entries;
}

/** Topics from before Kafka 0.11 may still hold messages in the format of that time. */
async function legacyEntriesOf(message: Buffer, partition: number): Promise<KafkaEntry[]> {
  const { readMessageSet, Decoder } = kafkajs();
  return (await readMessageSet(new Decoder(message), message.length)).map(({ offset, timestamp = -1, key, value }) => {
    return { partition, offset: Number(offset), epoch: NO_EPOCH, loggedAt: loggedAtOf(Number(timestamp)), key, value };
  });
}

/** Follows which producers are inside a transaction that will be aborted, as a partition's batches go by in order. */
class Aborts {
  private readonly ahead: AbortedTransaction[];
  private readonly open = new Set<bigint>();

  constructor(transactions: readonly AbortedTransaction[]) {
    this.ahead = transactions.toSorted((a, b) => b.firstOffset - a.firstOffset);
  }

  /** Whether the batch's records are for no reader: they are aborted, or they are a transaction's marker. */
  hides(batch: Buffer, end: number, first: KafkaEntry | undefined): boolean {
    const attributes = batch.readInt16BE(AT.attributes);
    if (!(attributes & (TRANSACTIONAL | CONTROL))) return false;
    for (let next = this.ahead.at(-1); next && next.firstOffset < end; next = this.ahead.at(-1)) {
      this.open.add(next.producerId);
      this.ahead.pop();
    }
    const producerId = batch.readBigInt64BE(AT.producerId);
    if (!(attributes & CONTROL)) return this.open.has(producerId);
    // A marker's key is a version and a type, of two bytes each.
    if (first?.key?.[3] === ABORT_MARKER) this.open.delete(producerId);
    return true;
  }
}

function lastHoleIn(entries: readonly KafkaEntry[], from: number, end: number): number {
  let offset = end - 1;
  for (let i = entries.length - 1; i >= 0 && entries[i].offset === offset; i--) offset--;
  return offset >= from ? offset : -1;
}

/** The batches of one partition in a fetch's answer, from the offset `from` on. A broker may cut the last one short. */
export async function* readBatches(
  bytes: Buffer,
  partition: number,
  from: number,
  aborted: readonly AbortedTransaction[],
): AsyncGenerator<RecordBatch> {
  const aborts = new Aborts(aborted);
  for (let at = 0, next = from; at + AT.magic < bytes.length;) {
    const size = AT.epoch + bytes.readInt32BE(at + AT.length);
    if (at + size > bytes.length) return;
    const batch = bytes.subarray(at, (at += size));
    const isLegacy = batch[AT.magic] < 2;
    const all = await (isLegacy ? legacyEntriesOf : entriesOf)(batch, partition);
    const end = Number(batch.readBigInt64BE()) + (isLegacy ? 0 : batch.readInt32BE(AT.lastOffsetDelta)) + 1;
    const isHidden = !isLegacy && aborts.hides(batch, end, all.at(0));
    if (end <= next) continue;
    yield {
      entries: isHidden ? [] : all.filter(({ offset }) => offset >= next),
      end,
      epoch: isLegacy ? NO_EPOCH : batch.readInt32BE(AT.epoch),
      lastHole: lastHoleIn(all, next, end),
    };
    next = end;
  }
}
