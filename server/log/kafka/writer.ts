import { setTimeout as sleep } from 'node:timers/promises';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Offsets } from '../progress.ts';
import { Queue } from '../queue.ts';
import { Brokers, groupBy } from './brokers.ts';
import type { KafkaCluster } from './cluster.ts';
import { describeFailure, isTransient, noLeader, typeOf } from './errors.ts';
import { kafkajs } from './kafkajs.ts';
import type { TopicMetadata } from './metadata.ts';
import { newProducerId, produce, type ProducedBatch, type ProducerId } from './requests.ts';

/** Half of the largest batch that a broker takes by default. */
const BATCH_BYTES = 512 * 1024;
/** Far below the 100 MiB that a broker takes in one request, however many partitions it leads. */
const REQUEST_BYTES = 32 * 2 ** 20;
const RECORD_OVERHEAD_BYTES = 32;
const RETRY_MS = 200;
/** By default a cluster takes about 10 s to replace a leader that has died. */
const FAILOVER_MS = 30_000;
/** How long to try when the topic is missing, no broker answers, or the writer is closing. */
const OUTAGE_MS = 3000;
/** Added partitions change where a key belongs, so metadata is not trusted for longer. */
const METADATA_AGE_MS = 5000;
const SEQUENCES = 2 ** 31;

const TOO_LARGE = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE'];
/** The broker did not store the batch, and has lost track of this producer, as after a long pause. */
const PRODUCER_LOST = ['OUT_OF_ORDER_SEQUENCE_NUMBER', 'UNKNOWN_PRODUCER_ID', 'INVALID_PRODUCER_EPOCH'];

export interface KafkaRecord {
  key?: Uint8Array | string | null;
  /** `null` is a tombstone. */
  value: Uint8Array | string | null;
  headers?: Record<string, string>;
  partition?: number;
}

export interface WriteHooks {
  /** Told of records as the brokers confirm them. A write that fails may have confirmed some. */
  onWritten?: (records: readonly KafkaRecord[]) => void;
  /** Makes a record smaller that the topic will not take even alone, and says whether it could. */
  shrink?: (record: KafkaRecord) => boolean;
}

interface Producer {
  id: ProducerId;
  /** By partition, the sequence number of the next record. */
  sequences: Map<number, number>;
}

/** One write's records for one partition. */
interface Backlog {
  partition: number;
  records: KafkaRecord[];
  written: number;
  /** Sent, and not yet confirmed. It must be sent again just as it was, or the broker could store it twice. */
  batch?: ProducedBatch & { producer: Producer; bytes: number };
}

export function bytesOf({ key, value, headers = {} }: KafkaRecord): number {
  const parts = [key, value, ...Object.entries(headers).flat()];
  return parts.reduce((sum, part) => sum + Buffer.byteLength(part ?? ''), RECORD_OVERHEAD_BYTES);
}

function asBuffer(data: KafkaRecord['key']): Buffer | string | null {
  return data instanceof Uint8Array ? Buffer.from(data.buffer, data.byteOffset, data.length) : (data ?? null);
}

/**
 * An idempotent producer for one topic. A record counts as written only when its partition's leader has confirmed its
 * batch, and a batch that is retried, at that leader or the next, is stored once. Writes keep their order.
 */
export class KafkaWriter {
  private readonly cluster: KafkaCluster;
  private readonly topic: string;
  private readonly mayCreate: boolean;
  private readonly brokers: Brokers;
  private readonly queue = new Queue();
  private producer: Producer | undefined;
  private metadata: (TopicMetadata & { readAt: number }) | undefined;
  /** Halved whenever the topic refuses a batch for its size. */
  private batchBytes = BATCH_BYTES;
  private turn = Math.floor(Math.random() * 2 ** 16);
  /** When a broker last confirmed a batch. */
  private confirmedAt = -Infinity;
  private isClosing = false;

  constructor(cluster: KafkaCluster, topic: string, { mayCreate = true } = {}) {
    this.cluster = cluster;
    this.topic = topic;
    this.mayCreate = mayCreate;
    this.brokers = new Brokers(cluster);
  }

  /** Resolves, once every in-sync replica has the records, to the offsets that follow them. */
  write(records: readonly KafkaRecord[], hooks: WriteHooks = {}): Promise<Offsets> {
    // Time in the queue counts, so that in an outage the writes fail together and not one after another.
    const askedAt = performance.now();
    return this.queue.run(() => (records.length === 0 ? new Map() : this.send(records, hooks, askedAt)));
  }

  close(): Promise<void> {
    this.isClosing = true;
    return this.queue.run(() => this.brokers.close());
  }

  private async send(records: readonly KafkaRecord[], hooks: WriteHooks, askedAt: number): Promise<Offsets> {
    const ends = new Map<number, number>();
    let backlogs: Backlog[] | undefined;
    for (;;) {
      let patience = OUTAGE_MS;
      try {
        const metadata = await this.currentMetadata();
        if (!this.isClosing) patience = FAILOVER_MS;
        backlogs ??= this.assign(records, metadata);
        const unwritten = backlogs.filter(({ records, written }) => written < records.length);
        if (unwritten.length === 0) return ends;
        await this.sendRound(unwritten, metadata, ends, hooks);
      } catch (cause) {
        this.metadata = undefined;
        const waited = performance.now() - Math.max(askedAt, this.confirmedAt);
        if (!isTransient(cause) || waited > patience) throw this.giveUp(cause, records.length, backlogs ?? []);
        await sleep(RETRY_MS);
      }
    }
  }

  private async currentMetadata(): Promise<TopicMetadata> {
    if (!this.metadata || performance.now() - this.metadata.readAt > METADATA_AGE_MS) {
      this.metadata = { ...(await this.brokers.describe(this.topic, this.mayCreate)), readAt: performance.now() };
    }
    return this.metadata;
  }

  /** A key picks the partition that Java's producer would. Records without go to the partitions in turn, a batch each. */
  private assign(records: readonly KafkaRecord[], { leaders }: TopicMetadata): Backlog[] {
    const available = leaders.flatMap((leader, partition) => (leader ? partition : []));
    const firstTurn = this.turn;
    let bytes = 0;
    const partitionOf = (record: KafkaRecord): number => {
      const key = asBuffer(record.key);
      if (record.partition !== undefined) return record.partition;
      if (key !== null) return (kafkajs().murmur2(Buffer.from(key)) & 0x7fffffff) % leaders.length;
      this.turn = firstTurn + 1 + Math.floor((bytes += bytesOf(record)) / this.batchBytes);
      return available.at(this.turn % available.length) ?? 0;
    };
    return Array.from(groupBy(records, partitionOf), ([partition, own]) => ({ partition, records: own, written: 0 }));
  }

  /** Sends a batch for each partition. Throws the worst failure, once all that can succeed has. */
  private async sendRound(
    backlogs: Backlog[],
    { leaders, brokers }: TopicMetadata,
    ends: Map<number, number>,
    hooks: WriteHooks,
  ): Promise<void> {
    const producer = (this.producer ??= {
      id: await this.brokers.use(brokers[this.turn++ % brokers.length], newProducerId),
      sequences: new Map(),
    });
    const failures: unknown[] = [];
    const sendTo = async (address: string, own: Backlog[]): Promise<void> => {
      const sent = own.slice(0, REQUEST_BYTES / BATCH_BYTES);
      for (const backlog of sent) backlog.batch ??= this.cut(backlog, producer);
      for (const [sender, group] of groupBy(sent, ({ batch }) => batch?.producer)) {
        const batches = group.flatMap(({ batch }) => batch ?? []);
        const answers = await this.brokers.use(address, (leader) => produce(leader, this.topic, sender.id, batches));
        for (const backlog of group) {
          const answer = answers.find(({ partition }) => partition === backlog.partition);
          const error = answer ? answer.error : new Error(`a broker did not answer for partition ${backlog.partition}`);
          if (answer && !error) this.confirm(backlog, answer.offset, ends, hooks);
          else if (!this.recover(backlog, error, hooks)) failures.push(error);
        }
      }
    };
    const byLeader = groupBy(backlogs, ({ partition }) => leaders[partition]?.address);
    await Promise.all(Array.from(byLeader, (each) => sendTo(...each).catch((error: unknown) => failures.push(error))));
    if (backlogs.some(({ partition }) => !leaders[partition])) failures.push(noLeader());
    if (failures.length > 0) throw failures.find((error) => !isTransient(error)) ?? failures[0];
  }

  private cut({ partition, records, written }: Backlog, producer: Producer): NonNullable<Backlog['batch']> {
    let [end, bytes] = [written + 1, bytesOf(records[written])];
    while (end < records.length && bytes + bytesOf(records[end]) <= this.batchBytes) bytes += bytesOf(records[end++]);
    const messages = records
      .slice(written, end)
      .map(({ key, value, headers }) => ({ key: asBuffer(key), value: asBuffer(value), headers }));
    return { partition, producer, bytes, messages, firstSequence: producer.sequences.get(partition) ?? 0 };
  }

  private confirm(backlog: Backlog, offset: number, ends: Map<number, number>, { onWritten }: WriteHooks): void {
    const { partition, records, written, batch } = backlog;
    if (!batch) throw new Error('A batch was confirmed that was not sent');
    const count = batch.messages.length;
    batch.producer.sequences.set(partition, (batch.firstSequence + count) % SEQUENCES);
    ends.set(partition, offset + count);
    [backlog.written, backlog.batch] = [written + count, undefined];
    this.confirmedAt = performance.now();
    onWritten?.(records.slice(written, written + count));
  }

  /** After a refusal that proves the batch unstored, says whether a different batch can take its place. */
  private recover(backlog: Backlog, error: unknown, { shrink }: WriteHooks): boolean {
    const { batch, records, written } = backlog;
    if (!batch) return false;
    if (TOO_LARGE.includes(typeOf(error))) {
      if (batch.messages.length > 1) this.batchBytes = Math.min(this.batchBytes, batch.bytes >> 1);
      else if (!shrink?.(records[written])) return false;
    } else if (PRODUCER_LOST.includes(typeOf(error)) && batch.firstSequence > 0) {
      if (this.producer === batch.producer) this.producer = undefined;
    } else return false;
    backlog.batch = undefined;
    return true;
  }

  private giveUp(cause: unknown, total: number, backlogs: Backlog[]): HullstreamError {
    // A batch that is in doubt holds a sequence number, and the next one would be taken for its repeat.
    this.producer = undefined;
    const written = backlogs.reduce((sum, backlog) => sum + backlog.written, 0);
    const isTooLarge = TOO_LARGE.includes(typeOf(cause));
    const isInDoubt = isTransient(cause) && backlogs.some(({ batch }) => batch);
    const reason = isTooLarge ? new Error('one event is larger than its "max.message.bytes"') : cause;
    const outcome = ` (${written} of ${total} events were written${isInDoubt ? ', and more may have been' : ''})`;
    const message = `cannot write to ${describeFailure(reason, this.cluster, this.topic)}`;
    const code = isTooLarge ? 'limit_exceeded' : 'log_unavailable';
    return new HullstreamError(code, written > 0 || isInDoubt ? message + outcome : message, { cause });
  }
}
