import { messageOf } from '../../../protocol/errors.ts';
import type { RowError } from '../../../protocol/status.ts';
import type { KafkaCluster } from '../../log/kafka/cluster.ts';
import type { KafkaEntry } from '../../log/kafka/record-batches.ts';
import { bytesOf, KafkaWriter, type KafkaRecord } from '../../log/kafka/writer.ts';
import { Queue } from '../../log/queue.ts';
import type { KeyedValue, Relay } from '../../rooms/relay.ts';

const KEY_START = '["dead-letters",';
/** Every replica meets the same bad record at once. Each waits a random part of this, so that one is usually first. */
const LONGEST_WAIT_MS = 3000;
const MOST_WAITING_BYTES = 32 * 2 ** 20;
/** A letter must fit in a batch that a broker takes by default. */
const LONGEST_VALUE_BYTES = 900 * 1024;

interface DeadLetter {
  /** Names the data set, and the run of a partition's log within which the offset means one record. */
  mark: string;
  offset: number;
  record: KafkaRecord;
  /** What it counts for while it waits. */
  bytes: number;
}

/** Halves a letter that its topic will not take, the key too if need be. Says whether there was anything left to cut. */
function shrink(record: KafkaRecord): boolean {
  const { key, value, headers } = record;
  if (value instanceof Uint8Array && value.length > 0) {
    record.headers = { 'hullstream-cut-from': String(value.length), ...headers };
    record.value = value.subarray(0, value.length >> 1);
  } else if (key) record.key = null;
  else return false;
  return true;
}

/** For each partition of each data set, the last offset that some replica has sent to a dead-letter topic. */
export class DeadLetterOffsets {
  private readonly relay: Relay;
  private readonly marks = new Map<string, number>();

  constructor(relay: Relay) {
    this.relay = relay;
    relay.subscribe((key, value) => {
      if (key.startsWith(KEY_START) && typeof value === 'number') this.raise(key, value);
    });
  }

  async unsent(letters: DeadLetter[]): Promise<DeadLetter[]> {
    await this.relay.sync();
    return letters.filter(({ mark, offset }) => offset > (this.marks.get(mark) ?? -1));
  }

  async noteSent(letters: DeadLetter[]): Promise<void> {
    for (const { mark, offset } of letters) this.raise(mark, offset);
    const marks = [...new Set(letters.map(({ mark }) => mark))];
    if (marks.length > 0) await this.relay.publish(marks.map((mark): KeyedValue => [mark, this.marks.get(mark)]));
  }

  private raise(mark: string, offset: number): void {
    this.marks.set(mark, Math.max(offset, this.marks.get(mark) ?? offset));
  }
}

export interface DeadLetterOptions {
  cluster: KafkaCluster;
  marks: DeadLetterOffsets;
  logId: string;
  from: string;
  to: string;
  /** Called when `problem` may have changed. */
  onChange: () => void;
}

/** Copies bad records to a topic, behind the stream's back: trouble with that topic never holds the stream up. */
export class DeadLetters {
  readonly options: DeadLetterOptions;
  private readonly writer: KafkaWriter;
  private readonly queue = new Queue();
  private readonly waiting: DeadLetter[] = [];
  /** A write that fails may have stored some of its letters, and those must not be sent again. */
  private readonly written = new WeakSet<KafkaRecord>();
  private waitingBytes = 0;
  private lost = 0;
  private failure: string | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(options: DeadLetterOptions) {
    this.options = options;
    this.writer = new KafkaWriter(options.cluster, options.to);
  }

  get problem(): string | undefined {
    const lost = this.lost > 0 && `${this.lost} bad records were not copied, since too many were waiting`;
    return [this.failure, lost].filter(Boolean).join('; ') || undefined;
  }

  add({ partition, offset, epoch, key, value }: KafkaEntry, { code, message }: RowError, topicId?: string): void {
    const { from, to, logId } = this.options;
    const isCut = value !== null && value.length > LONGEST_VALUE_BYTES;
    const facts = { topic: from, partition, offset, code, message, ...(isCut && { 'cut-from': value.length }) };
    // Copies, or each would keep its whole fetch in memory.
    const record = {
      key: key && Buffer.from(key),
      value: value && Buffer.from(value.subarray(0, LONGEST_VALUE_BYTES)),
      headers: Object.fromEntries(Object.entries(facts).map(([name, fact]) => [`hullstream-${name}`, String(fact)])),
    };
    if (this.waitingBytes > MOST_WAITING_BYTES) {
      this.lost++;
      return;
    }
    const [mark, bytes] = [JSON.stringify(['dead-letters', logId, to, partition, topicId, epoch]), bytesOf(record)];
    this.waitingBytes += bytes;
    this.waiting.push({ mark, offset, record, bytes });
    this.sendSoon();
  }

  /** Tries once more to send what is waiting. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.queue.run(() => this.send());
    await this.writer.close();
  }

  private sendSoon(): void {
    if (this.isClosed || this.waiting.length === 0) return;
    // A flood of them cannot wait.
    const wait = this.failure === undefined && this.waitingBytes > MOST_WAITING_BYTES / 4 ? 0 : LONGEST_WAIT_MS;
    this.timer ??= setTimeout(() => void this.queue.run(() => this.send()), Math.random() * wait);
  }

  private async send(): Promise<void> {
    const { marks, onChange } = this.options;
    const letters = [...this.waiting];
    if (letters.length === 0) return;
    try {
      const unsent = await marks.unsent(letters);
      const records = unsent.flatMap(({ record }) => (this.written.has(record) ? [] : record));
      await this.writer.write(records, { shrink, onWritten: (some) => some.forEach((each) => this.written.add(each)) });
      await marks.noteSent(unsent);
      for (const { bytes } of this.waiting.splice(0, letters.length)) this.waitingBytes -= bytes;
      this.failure = undefined;
    } catch (error) {
      this.failure = `bad records wait to be copied: ${messageOf(error)}`;
    }
    this.timer = undefined;
    this.sendSoon();
    onChange();
  }
}
