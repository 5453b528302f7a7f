import { setTimeout as sleep, setImmediate as nextTurn } from 'node:timers/promises';
import type { Admin, Consumer, EachBatchPayload } from 'kafkajs';
import { nanoid } from 'nanoid';
import type { Log, Reader } from '../log.ts';
import { Progress, type Offsets } from '../progress.ts';
import { createClient, DEFAULT_PREFIX, describeFailure, isMissingTopic, type KafkaCluster } from './client.ts';
import { KafkaWriter } from './writer.ts';

const WATERMARK_INTERVAL_MS = 2000;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;
/** Other work runs after this many records. */
const SLICE_RECORDS = 1000;

export interface KafkaLogOptions {
  cluster: KafkaCluster;
  topic: string;
  /** Where to begin: at a log timestamp, or at offsets. A partition that these do not name is read whole. */
  from: 'earliest' | 'latest' | number | Offsets;
  /** Told what `latest` turned out to be, before anything is read. */
  onLatest: (offsets: Offsets) => Promise<void>;
}

interface Watermarks {
  partition: number;
  low: number;
  high: number;
}

/**
 * Reads every partition of a topic, for as long as it takes. kafkajs cannot assign partitions, so each attempt joins a
 * group of its own; it commits nothing, and `progress` alone knows where to go on.
 */
export class KafkaLog implements Log {
  readonly progress = new Progress();
  private readonly options: KafkaLogOptions;
  private readonly reader: Reader;
  private readonly writer: KafkaWriter;
  private readonly closing = new AbortController();
  private readonly supervision: Promise<void>;
  /** For each partition, the first offsets that the consumer has leapt over since the watermarks were last checked. */
  private leaps = new Map<number, [from: number, to: number]>();
  private from: KafkaLogOptions['from'];
  private wasMissing = false;

  constructor(options: KafkaLogOptions, reader: Reader) {
    this.options = options;
    this.reader = reader;
    this.from = options.from;
    this.writer = new KafkaWriter(options.cluster, options.topic);
    this.supervision = this.supervise();
  }

  append(values: readonly Uint8Array[]): Promise<Offsets> {
    return this.writer.write(values);
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all([this.supervision, this.writer.close()]);
  }

  private async supervise(): Promise<void> {
    const { signal } = this.closing;
    const client = await createClient(this.options.cluster);
    for (let delay = FIRST_RETRY_MS; !signal.aborted; delay = Math.min(2 * delay, LONGEST_RETRY_MS)) {
      const admin = client.admin();
      const consumer = client.consumer({
        groupId: `${this.options.cluster.prefix ?? DEFAULT_PREFIX}-${nanoid()}`,
        allowAutoTopicCreation: false,
        maxWaitTimeInMs: 500,
        retry: { retries: 4, restartOnFailure: () => Promise.resolve(false) },
      });
      try {
        await this.attempt(admin, consumer);
      } catch (error) {
        if (this.progress.problem === undefined) delay = FIRST_RETRY_MS;
        this.wasMissing ||= isMissingTopic(error);
        this.progress.setProblem(describeFailure(error, this.options.cluster, this.options.topic));
      }
      await Promise.allSettled([consumer.disconnect(), admin.disconnect()]);
      await Promise.allSettled([sleep(delay, undefined, { signal })]);
    }
  }

  /** Returns when the log is closed or the partitions have changed, and throws when the consumer has failed. */
  private async attempt(admin: Admin, consumer: Consumer): Promise<void> {
    const { topic } = this.options;
    const { signal } = this.closing;
    await admin.connect();
    const partitions = await this.watermarks(admin);
    await this.placeNewPartitions(admin, partitions);
    await this.checkWatermarks(admin);
    if (signal.aborted) return;

    let crash: Error | undefined;
    consumer.on(consumer.events.CRASH, ({ payload }) => (crash = payload.error));
    // A seek does not outlive a rejoin.
    consumer.on(consumer.events.GROUP_JOIN, () => {
      for (const { partition } of partitions) {
        consumer.seek({ topic, partition, offset: String(this.progress.nextOffset(partition)) });
      }
    });
    // Joining proves little: it succeeds on a topic whose records cannot be decoded.
    consumer.on(consumer.events.FETCH, () => {
      if (!crash && this.progress.problem !== undefined) this.progress.setProblem(undefined);
    });
    // A batch of control records or aborted transactions never comes to `eachBatch`.
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload: { partition, batchSize, lastOffset } }) => {
      if (batchSize === 0) this.advance(partition, Number(lastOffset) + 1);
    });
    await consumer.connect();
    await consumer.subscribe({ topics: [topic], fromBeginning: true });
    await consumer.run({ autoCommit: false, eachBatch: (payload) => this.readBatch(payload) });

    while (!crash) {
      await Promise.allSettled([sleep(WATERMARK_INTERVAL_MS, undefined, { signal })]);
      if (this.closing.signal.aborted || !(await this.checkWatermarks(admin))) return;
    }
    throw crash;
  }

  private async readBatch(payload: EachBatchPayload): Promise<void> {
    const { partition, messages } = payload.batch;
    for (let start = 0; start < messages.length; start += SLICE_RECORDS) {
      const next = this.progress.nextOffset(partition);
      if (this.closing.signal.aborted || payload.isStale() || next === undefined) return;
      const entries = messages
        .slice(start, start + SLICE_RECORDS)
        .map(({ offset, timestamp, value }) => {
          const loggedAt = Number(timestamp) >= 0 ? Number(timestamp) : Date.now();
          return { partition, offset: Number(offset), loggedAt, value };
        })
        .filter(({ offset }) => offset >= next);
      if (entries.length > 0) {
        const first = entries[0].offset;
        if (first > next && !this.leaps.has(partition)) this.leaps.set(partition, [next, first]);
        await this.reader(entries);
        this.advance(partition, entries[entries.length - 1].offset + 1);
      }
      // kafkajs has no heartbeat in the background.
      await payload.heartbeat();
      await nextTurn();
    }
    this.advance(partition, Number(payload.batch.lastOffset()) + 1);
  }

  private advance(partition: number, offset: number): void {
    if (offset > (this.progress.nextOffset(partition) ?? Infinity)) this.progress.moveTo(partition, offset);
  }

  private async watermarks(admin: Admin): Promise<Watermarks[]> {
    const partitions = await admin.fetchTopicOffsets(this.options.topic);
    return partitions.map(({ partition, low, high }) => ({ partition, low: Number(low), high: Number(high) }));
  }

  private async placeNewPartitions(admin: Admin, partitions: Watermarks[]): Promise<void> {
    const fresh = partitions.filter(({ partition }) => this.progress.nextOffset(partition) === undefined);
    if (fresh.length === 0) return;
    const starts = await this.startOffsets(admin, partitions);
    for (const { partition, low } of fresh) {
      const start = starts.get(partition) ?? 0;
      // When the oldest record that is left is a wanted one, those before it may have been wanted too.
      this.progress.moveTo(partition, typeof this.from === 'number' && start === low ? 0 : start);
    }
  }

  private async startOffsets(admin: Admin, partitions: Watermarks[]): Promise<Offsets> {
    if (this.from === 'earliest') return new Map();
    if (this.from === 'latest') {
      const latest = new Map(this.wasMissing ? [] : partitions.map(({ partition, high }) => [partition, high]));
      await this.options.onLatest(latest);
      this.from = latest;
    }
    if (typeof this.from !== 'number') return this.from;
    const found = await admin.fetchTopicOffsetsByTimestamp(this.options.topic, Math.max(1, Math.floor(this.from)));
    return new Map(found.map(({ partition, offset }) => [partition, Number(offset)]));
  }

  /** kafkajs resets an offset that is out of range without a word. Resolves to whether the consumer can carry on. */
  private async checkWatermarks(admin: Admin): Promise<boolean> {
    const { progress } = this;
    const [before, leaps] = [progress.offsets(), this.leaps];
    this.leaps = new Map();
    const partitions = await this.watermarks(admin);
    let canCarryOn = partitions.every(({ partition }) => before.has(partition));
    for (const { partition, low, high } of partitions) {
      const next = before.get(partition);
      const where = `partition ${partition} of Kafka topic "${this.options.topic}"`;
      if (next === undefined) continue;
      // Compaction and transactions leave holes too, but only above the low watermark.
      const [from, to] = leaps.get(partition) ?? [next, low];
      if (from < low) {
        progress.gap = `${where} no longer holds offsets ${from} to ${Math.min(to, low) - 1}, which were never read`;
        this.advance(partition, low);
      } else if (next > high) {
        progress.gap = `${where} was cut back from offset ${next} to ${high}; restart to read it afresh`;
        progress.moveTo(partition, high);
        canCarryOn = false;
      }
    }
    progress.sawEnds(new Map(partitions.map(({ partition, high }) => [partition, high])));
    return canCarryOn;
  }
}
