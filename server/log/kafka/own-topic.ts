import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';
import type { LogEntry } from '../log.ts';
import type { KafkaCluster } from './cluster.ts';
import { describeFailure, isRefusal } from './errors.ts';
import { KafkaLog } from './log.ts';
import { createReplicated, raiseReplication } from './replication.ts';

const RETRY_MS = 250;
/** How long a caller waits for a topic that cannot be read. */
const PATIENCE_MS = 5000;

export interface OwnTopicOptions {
  cluster: KafkaCluster;
  topic: string;
  /** The topic's settings, if it has to be made. */
  settings: Record<string, string>;
  /** What other replicas will not hear of if the cluster refuses the topic. */
  carries: string;
  logger: Logger;
  /** Gets the records in order; a tombstone's value is `null`. If it throws, reading pauses, and some come again. */
  onRecord: (key: string, value: unknown) => void;
  /** Called after any change to `isCaughtUp`, and at other times. */
  onProgress?: () => void;
  /** The topic has lost records, as by being deleted. Whatever it holds now is about to be delivered from its start. */
  onLoss: () => void;
}

/**
 * JSON values by key, in a topic of one partition that the server makes for itself. Where the cluster refuses that,
 * what is published comes straight back, as it would with no other replica.
 */
export class OwnTopic {
  private readonly options: OwnTopicOptions;
  private log: KafkaLog;
  /** Aborted by a refusal too. */
  private readonly reading = new AbortController();
  private stopped: Promise<void> | undefined;
  private isRefused = false;
  private replication: Promise<void> | undefined;

  constructor(options: OwnTopicOptions) {
    this.options = options;
    setMaxListeners(0, this.reading.signal);
    this.log = this.open();
  }

  /** Whether all that it held at the start has been delivered. */
  get isCaughtUp(): boolean {
    return this.isRefused || this.log.progress.shareRead === 1;
  }

  /** Whether something keeps it from being read. */
  get isStalled(): boolean {
    return this.log.progress.problem !== undefined;
  }

  get isShared(): boolean {
    return !this.isRefused;
  }

  /** Resolves once the values are durable. */
  async publish(values: readonly (readonly [key: string, value: unknown])[]): Promise<void> {
    const records = values.map(([key, value]) => ({ key, value: value === null ? null : JSON.stringify(value) }));
    await this.unlessRefused(async () => {
      await this.patiently(() => this.reach(() => this.isCaughtUp));
      await this.log.append(records.map((record) => ({ ...record, partition: 0 })));
    });
    if (this.isRefused) for (const { key, value } of records) this.deliver(key, value);
  }

  /** Resolves once all that was published before the call has been delivered. Rejects if the topic cannot be read. */
  sync(): Promise<void> {
    const catchUp = async (): Promise<void> => {
      const { log } = this;
      await this.reach(() => this.isCaughtUp);
      const ends = await log.ends();
      await this.reach(() => log === this.log && log.progress.hasReached(ends));
    };
    return this.unlessRefused(() => this.patiently(catchUp));
  }

  close(): Promise<void> {
    this.reading.abort();
    return (this.stopped ??= Promise.all([this.log.close(), this.replication]).then(() => undefined));
  }

  private open(): KafkaLog {
    const { cluster, topic, settings, logger, onProgress, onLoss } = this.options;
    const log = new KafkaLog(
      {
        cluster,
        topic,
        from: 'earliest',
        create: () => createReplicated(cluster, topic, settings),
        onFailure: (error) => this.notice(error),
        onDiverged: (reason) => {
          logger.warn(`${reason}, so what this server knows is written to it again`);
          void log.close();
          this.log = this.open();
          onLoss();
        },
      },
      (entries) => this.read(entries),
    );
    log.progress.onChange = () => {
      if (log.progress.shareRead === 1) this.replication ??= this.replicate();
      onProgress?.();
    };
    return log;
  }

  /** The topic may date from a smaller cluster, or from a release that left its replicas to the broker's default. */
  private async replicate(): Promise<void> {
    const { cluster, topic, logger } = this.options;
    try {
      const count = await raiseReplication(cluster, topic);
      if (count !== undefined) logger.info(`Kafka topic "${topic}" is being given ${count} replicas`);
    } catch (error) {
      if (this.reading.signal.aborted) return;
      logger.warn(`Kafka topic "${topic}" has too few replicas, and cannot be given more: ${messageOf(error)}`);
    }
  }

  private async unlessRefused(task: () => Promise<void>): Promise<void> {
    try {
      if (this.isShared) await task();
    } catch (cause) {
      this.notice(cause);
      if (this.isRefused) return;
      if (cause instanceof HullstreamError) throw cause;
      const { cluster, topic } = this.options;
      throw new HullstreamError('log_unavailable', describeFailure(cause, cluster, topic), { cause });
    }
  }

  private async patiently(task: () => Promise<void>): Promise<void> {
    for (let deadline: number | undefined; ;) {
      try {
        await task();
        return;
      } catch (error) {
        deadline ??= performance.now() + PATIENCE_MS;
        if (this.reading.signal.aborted || performance.now() > deadline) throw error;
      }
      await sleep(RETRY_MS);
    }
  }

  private async reach(isThere: () => boolean): Promise<void> {
    const { progress } = this.log;
    const { signal } = this.reading;
    await progress.until(() => isThere() || progress.problem !== undefined, signal);
    if (signal.aborted) throw new HullstreamError('closed', 'the server is shutting down');
    if (!isThere()) throw new HullstreamError('log_unavailable', progress.problem ?? 'Kafka cannot be read');
  }

  private notice(error: unknown): void {
    if (this.isRefused || !isRefusal(error)) return;
    const { cluster, topic, carries, logger, onProgress } = this.options;
    this.isRefused = true;
    logger.warn(
      `this server works alone, and other replicas will not share its ${carries} until it is restarted with the ` +
        `right to create, read and write ${describeFailure(error, cluster, topic)}`,
    );
    void this.close();
    onProgress?.();
  }

  private read(entries: LogEntry[]): void {
    const text = (bytes: Uint8Array | null | undefined): string | null =>
      bytes ? Buffer.from(bytes).toString() : null;
    for (const { partition, key, value } of entries) if (partition === 0) this.deliver(text(key) ?? '', text(value));
  }

  private deliver(key: string, json: string | null): void {
    const { topic, logger, onRecord } = this.options;
    let value: unknown;
    try {
      value = JSON.parse(json ?? 'null');
    } catch {
      return logger.warn(`a record in Kafka topic "${topic}" is not JSON, and is passed over`);
    }
    onRecord(key, value);
  }
}
