import { setTimeout as sleep, setImmediate as nextTurn } from 'node:timers/promises';
import type { Admin, Consumer, EachBatchPayload } from 'kafkajs';
import { nanoid } from 'nanoid';
import { messageOf } from '../../../protocol/errors.ts';
import type { Log, LogEntry, Reader } from '../log.ts';
import { Progress, type Offsets } from '../progress.ts';
import { Queue } from '../queue.ts';
import { createClient, describeFailure, isMissingTopic } from './client.ts';
import { ownName, type KafkaCluster } from './cluster.ts';
import { Placement, watermarksOf, type Start } from './placement.ts';
import { KafkaWriter, type KafkaRecord } from './writer.ts';

const WATERMARK_INTERVAL_MS = 2000;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;
const PAUSE_MS = 1000;
/** Other work runs after this many records. */
const SLICE_RECORDS = 1000;
const BACKLOG_RECORDS = 2000;
/** A busy stream has that many waiting after any slow tick, so a backlog must also be this old, or far longer. */
const BACKLOG_AGE_MS = 2000;

export interface KafkaLogOptions extends Start {
  cluster: KafkaCluster;
  topic: string;
  /** Runs before each attempt to read, which fails if it does. */
  prepare?: (admin: Admin) => Promise<void>;
  onFailure?: (error: unknown) => void;
}

/**
 * Reads every partition of a topic, for as long as it takes. kafkajs cannot assign partitions, so each attempt joins a
 * group of its own; it commits nothing, and `progress` alone knows where to go on. A reader that throws must have taken
 * nothing: the log pauses, and offers it the same entries again.
 */
export class KafkaLog implements Log {
  readonly progress = new Progress();
  private readonly writer: KafkaWriter;
  private readonly options: KafkaLogOptions;
  private readonly reader: Reader;
  private readonly placement: Placement;
  private readonly closing = new AbortController();
  /** A consumer that has crashed may still be delivering when the next one starts. */
  private readonly deliveries = new Queue();
  private readonly supervision: Promise<void>;
  private admin: Admin | undefined;
  private isPaused = false;

  constructor(options: KafkaLogOptions, reader: Reader, writer = new KafkaWriter(options.cluster, options.topic)) {
    this.options = options;
    this.reader = reader;
    this.writer = writer;
    this.placement = new Placement(options.topic, options, this.progress);
    this.supervision = this.supervise();
  }

  append(records: readonly KafkaRecord[]): Promise<Offsets> {
    return this.writer.write(records);
  }

  /** Asks the brokers where the partitions end now. */
  async ends(): Promise<Offsets> {
    if (!this.admin) throw new Error('there is no connection');
    return new Map(
      (await watermarksOf(this.admin, this.options.topic)).map(({ partition, high }) => [partition, high]),
    );
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all([this.supervision, this.writer.close()]);
    await this.deliveries.run(() => undefined);
  }

  private async supervise(): Promise<void> {
    const { cluster, topic, onFailure } = this.options;
    for (let delay = FIRST_RETRY_MS; !this.closing.signal.aborted; delay = Math.min(2 * delay, LONGEST_RETRY_MS)) {
      let consumer: Consumer | undefined;
      try {
        const client = await createClient(cluster);
        this.admin = client.admin();
        consumer = client.consumer({
          groupId: ownName(cluster, nanoid()),
          allowAutoTopicCreation: false,
          readUncommitted: false,
          maxWaitTimeInMs: 500,
          retry: { retries: 4, restartOnFailure: () => Promise.resolve(false) },
        });
        await this.attempt(this.admin, consumer);
        delay = FIRST_RETRY_MS;
      } catch (error) {
        if (this.progress.problem === undefined) delay = FIRST_RETRY_MS;
        this.placement.wasMissing ||= isMissingTopic(error);
        onFailure?.(error);
        this.progress.setProblem(describeFailure(error, cluster, topic));
      }
      const { admin } = this;
      this.admin = undefined;
      await Promise.allSettled([consumer?.disconnect(), admin?.disconnect()]);
      await this.rest(delay);
    }
  }

  /** Returns when the log is closed or needs a new consumer, and throws when this one has failed. */
  private async attempt(admin: Admin, consumer: Consumer): Promise<void> {
    const { topic, prepare } = this.options;
    await admin.connect();
    await prepare?.(admin);
    const partitions = await this.placement.place(admin);
    if (this.closing.signal.aborted) return;

    const run: { crash?: Error; isShort?: boolean; isOver?: boolean } = {};
    consumer.on(consumer.events.CRASH, ({ payload }) => (run.crash = payload.error));
    consumer.on(consumer.events.GROUP_JOIN, ({ payload: { memberAssignment } }) => {
      // Another member, even a former self, has been given some of them.
      run.isShort = (new Map(Object.entries(memberAssignment)).get(topic)?.length ?? 0) < partitions.length;
      // A seek does not outlive a rejoin.
      for (const partition of partitions) {
        consumer.seek({ topic, partition, offset: String(this.progress.nextOffset(partition)) });
      }
    });
    // Joining proves little: it succeeds on a topic whose records cannot be decoded.
    consumer.on(consumer.events.FETCH, ({ payload: { numberOfBatches } }) => {
      if (numberOfBatches === 0) this.progress.hasBacklog = false;
      if (!run.crash && !this.isPaused && this.progress.problem !== undefined) this.progress.setProblem(undefined);
    });
    // A batch of control records or aborted transactions never comes to `eachBatch`.
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload: { partition, batchSize, lastOffset } }) => {
      if (batchSize === 0 && !run.isOver) this.placement.advance(partition, Number(lastOffset) + 1);
    });
    const isOver = (): boolean => run.isOver === true || this.closing.signal.aborted;
    try {
      await consumer.connect();
      await consumer.subscribe({ topics: [topic], fromBeginning: true });
      await consumer.run({
        autoCommit: false,
        eachBatch: (payload) => this.deliveries.run(() => this.readBatch(payload, isOver)),
      });
      while (!run.crash) {
        await this.rest(WATERMARK_INTERVAL_MS);
        if (isOver() || run.isShort || !(await this.placement.check(admin))) return;
      }
      throw run.crash;
    } finally {
      run.isOver = true;
      this.isPaused = this.progress.hasBacklog = false;
    }
  }

  private async readBatch(payload: EachBatchPayload, isOver: () => boolean): Promise<void> {
    const { partition, messages, highWatermark } = payload.batch;
    const end = Number(payload.batch.lastOffset()) + 1;
    this.progress.hasBacklog =
      messages.length >= BACKLOG_RECORDS &&
      (Date.now() - Number(messages[0].timestamp) >= BACKLOG_AGE_MS ||
        Number(highWatermark) - end >= 10 * BACKLOG_RECORDS);
    for (let start = 0; start < messages.length;) {
      const next = this.progress.nextOffset(partition);
      if (isOver() || payload.isStale() || next === undefined) return;
      const entries = messages
        .slice(start, start + SLICE_RECORDS)
        .map(({ offset, timestamp, key, value }) => {
          const stamp = Number(timestamp);
          return { partition, offset: Number(offset), loggedAt: stamp >= 0 ? stamp : Date.now(), key, value };
        })
        .filter(({ offset }) => offset >= next);
      if (entries.length === 0 || (await this.offer(entries))) start += SLICE_RECORDS;
      else await this.rest(PAUSE_MS);
      // kafkajs has no heartbeat in the background.
      await payload.heartbeat();
      await nextTurn();
    }
    // The watermark alone will not do: it counts the records of open transactions too.
    this.progress.hasBacklog &&= Number(highWatermark) - end >= BACKLOG_RECORDS;
    this.placement.advance(partition, end);
  }

  /** Resolves to whether the reader took the entries. */
  private async offer(entries: LogEntry[]): Promise<boolean> {
    const [{ partition, offset }] = entries;
    this.placement.noteArrival(partition, offset);
    try {
      await this.reader(entries);
    } catch (error) {
      this.isPaused = true;
      this.progress.hasBacklog = false;
      this.progress.setProblem(messageOf(error));
      return false;
    }
    this.placement.advance(partition, entries[entries.length - 1].offset + 1);
    if (this.isPaused) this.progress.setProblem(undefined);
    this.isPaused = false;
    return true;
  }

  private async rest(milliseconds: number): Promise<void> {
    await Promise.allSettled([sleep(milliseconds, undefined, { signal: this.closing.signal })]);
  }
}
