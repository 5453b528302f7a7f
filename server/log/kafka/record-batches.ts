// Reads Kafka's record batches, as "Message Format" in Kafka's documentation describes them. kafkajs's own reader
// overflows the stack on a large batch, stalls on one that compaction has emptied, and lets aborted records through.
import type { LogEntry } from '../log.ts';
import { decompress } from './codecs.ts';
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
/** The same for a message from before Kafka 0.11. Version 0 has no timestamp, and its key starts there. */
const LEGACY_AT = { attributes: 17, timestamp: 18, key: 26 };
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

/** Splits a log's bytes into batches, or legacy messages. A broker may cut the last one short, which is left out. */
function* framesOf(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at + AT.magic < bytes.length;) {
    const size = AT.epoch + bytes.readUInt32BE(at + AT.length);
    if (at + size > bytes.length) return;
    yield bytes.subarray(at, (at += size));
  }
}

/** Topics from before Kafka 0.11 may still hold messages in the format of that time. A compressed one wraps others. */
async function legacyEntriesOf(message: Buffer, partition: number): Promise<KafkaEntry[]> {
  const [attributes, hasTimestamp] = [message[LEGACY_AT.attributes], message[AT.magic] > 0];
  let at = hasTimestamp ? LEGACY_AT.key : LEGACY_AT.timestamp;
  const field = (): Buffer | null => {
    const length = message.readInt32BE(at);
    at += 4;
    return length < 0 ? null : message.subarray(at, (at += length));
  };
  const [offset, key, value] = [Number(message.readBigInt64BE()), field(), field()];
  const loggedAt = loggedAtOf(hasTimestamp ? Number(message.readBigInt64BE(LEGACY_AT.timestamp)) : -1);
  if (!(attributes & CODEC) || !value) return [{ partition, offset, epoch: NO_EPOCH, loggedAt, key, value }];
  const entries: KafkaEntry[] = [];
  for (const inner of framesOf(await decompress(attributes & CODEC, value))) {
    entries.push(...(await legacyEntriesOf(inner, partition)));
  }
  // The wrapper has the offset of its last message. In version 1, the inner offsets are only relative.
  const shift = offset - (entries.at(-1)?.offset ?? 0);
  for (const entry of entries) {
    entry.offset += shift;
    if (attributes & LOG_APPEND_TIME) entry.loggedAt = loggedAt;
  }
  return entries;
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

/** The batches of one partition in a fetch's answer, from the offset `from` on. */
export async function* readBatches(
  bytes: Buffer,
  partition: number,
  from: number,
  aborted: readonly AbortedTransaction[],
): AsyncGenerator<RecordBatch> {
  const aborts = new Aborts(aborted);
  let next = from;
  for (const batch of framesOf(bytes)) {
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
