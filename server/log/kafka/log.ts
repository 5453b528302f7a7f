import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../protocol/errors.ts';
import type { Log } from '../log.ts';
import { Progress, type Offsets } from '../progress.ts';
import { Queue } from '../queue.ts';
import { Brokers } from './brokers.ts';
import { describeFailure, isMissingTopic, isTransient, noLeader, typeOf } from './errors.ts';
import type { Leader, TopicMetadata } from './metadata.ts';
import { Diverged, Position, type PositionOptions } from './position.ts';
import { readBatches, type KafkaEntry } from './record-batches.ts';
import { fetchRecords, type Fetched } from './requests.ts';
import { KafkaWriter, type KafkaRecord } from './writer.ts';

const SURVEY_MS = 2000;
const RETRY_MS = 250;
const PAUSE_MS = 1000;
/** A partition may be without a working leader for so long before that is reported. An election takes about 10 s. */
const FAILOVER_MS = 15_000;
/** Records are not delivered on the strength of a topic's id that is older than this. */
const ID_AGE_MS = 1000;
/** Other work runs after this many records. */
const SLICE_RECORDS = 1000;
const BACKLOG_RECORDS = 2000;
/** A busy stream has that many waiting after any slow tick, so a backlog must also be this old, or far longer. */
const BACKLOG_AGE_MS = 2000;
/** Stands for a partition in `failures` where the failure is a survey's. */
const SURVEY = -1;

export interface KafkaLogOptions extends PositionOptions {
  /** The log has stopped for good, because what was read no longer matches the topic. Open a new one, from nothing. */
  onDiverged: (reason: string) => void;
  /** Runs before the first reading, which is put off for as long as it fails. */
  prepare?: () => Promise<void>;
  /** Makes the topic. Without it, a missing one is awaited. */
  create?: () => Promise<void>;
  onFailure?: (error: unknown) => void;
}

/** Gets each entry once, in its partition's order. If it throws, it must have taken nothing, and gets them again. */
export type KafkaReader = (entries: KafkaEntry[]) => void | Promise<void>;

/**
 * Reads every partition of a topic, for as long as it takes. It joins no group and commits nothing: `progress` alone
 * says where to go on. A survey every few seconds finds the leaders, and each leader has a loop that fetches from it.
 */
export class KafkaLog implements Log {
  readonly progress = new Progress();
  private readonly options: KafkaLogOptions;
  private readonly reader: KafkaReader;
  private readonly writer: KafkaWriter;
  private readonly brokers: Brokers;
  private readonly position: Position;
  private readonly closing = new AbortController();
  private readonly deliveries = new Queue();
  private readonly surveys: Promise<void>;
  /** By a leader's address. */
  private readonly fetchLoops = new Map<string, Promise<void>>();
  /** A partition that fails loses its entry here, and so rests until the next survey. */
  private leaders: (Leader | undefined)[] = [];
  private describedAt = -Infinity;
  private readonly failures = new Map<number, { error: unknown; reportAt: number }>();
  private readonly withBacklog = new Set<number>();
  /** Why the reader takes nothing. */
  private pause: string | undefined;
  private isPrepared = false;
  private surveySoon = (): void => undefined;

  constructor(options: KafkaLogOptions, reader: KafkaReader) {
    const { cluster, topic, create } = options;
    this.options = options;
    this.reader = reader;
    // A topic that is made on demand would have the cluster's settings, and not those that `create` gives.
    this.writer = new KafkaWriter(cluster, topic, { mayCreate: !create });
    this.brokers = new Brokers(cluster);
    this.position = new Position(options, this.progress, this.brokers);
    this.surveys = this.keepSurveying();
  }

  get isTopicMissing(): boolean {
    return isMissingTopic(this.failures.get(SURVEY)?.error);
  }

  /** Whether the reader refuses what it is offered. */
  get isPaused(): boolean {
    return this.pause !== undefined;
  }

  append(records: readonly KafkaRecord[]): Promise<Offsets> {
    return this.writer.write(records);
  }

  /** Asks the brokers where the partitions end now. */
  async ends(): Promise<Offsets> {
    try {
      return await this.position.currentEnds(await this.describe());
    } catch (error) {
      this.fail([], error);
      throw error;
    }
  }

  async close(): Promise<void> {
    this.stop();
    await Promise.all([this.surveys, this.writer.close(), ...this.fetchLoops.values()]);
  }

  get isClosed(): boolean {
    return this.closing.signal.aborted;
  }

  private stop(): void {
    this.closing.abort();
    this.brokers.close();
    this.surveySoon();
  }

  private async keepSurveying(): Promise<void> {
    await nextTurn();
    while (!this.isClosed) {
      const trouble = new AbortController();
      this.surveySoon = () => trouble.abort();
      await this.survey();
      // A failure that has been reported is no longer worth hurrying for.
      await this.rest(this.progress.problem === undefined ? RETRY_MS : 4 * RETRY_MS);
      await this.rest(SURVEY_MS - RETRY_MS, trouble.signal);
    }
  }

  private async survey(): Promise<void> {
    let metadata: TopicMetadata;
    try {
      if (!this.isPrepared) await this.options.prepare?.();
      this.isPrepared = true;
      metadata = await this.describe();
    } catch (error) {
      return this.failSurvey(error);
    }
    try {
      await this.position.survey(metadata);
      this.failures.delete(SURVEY);
    } catch (error) {
      this.fail([SURVEY], error);
    }
    this.leaders = [...metadata.leaders];
    for (const [partition, leader] of metadata.leaders.entries()) {
      if (!leader) this.fail([partition], noLeader());
      else if (!this.fetchLoops.has(leader.address))
        this.fetchLoops.set(leader.address, this.fetchLoop(leader.address));
    }
    this.report();
  }

  /** No broker could describe the topic, which is more than an election. */
  private async failSurvey(error: unknown): Promise<void> {
    const { create } = this.options;
    if (!isMissingTopic(error) || !create) {
      this.fail([SURVEY], error, 0);
      return;
    }
    await create().then(
      () => this.fail([SURVEY], error),
      (refusal: unknown) => this.fail([SURVEY], refusal, 0),
    );
  }

  private async describe(): Promise<TopicMetadata> {
    const askedAt = performance.now();
    try {
      const metadata = await this.brokers.describe(this.options.topic);
      this.position.expectSameTopic(metadata);
      this.describedAt = askedAt;
      return metadata;
    } catch (error) {
      this.position.wasMissing ||= isMissingTopic(error);
      throw error;
    }
  }

  private async fetchLoop(address: string): Promise<void> {
    await nextTurn();
    for (let turn = 0; !this.isClosed; turn++) {
      const own = [...this.leaders.entries()].flatMap(([partition, leader]) =>
        leader?.address === address && this.position.has(partition) ? { partition, leader } : [],
      );
      if (own.length === 0) break;
      // A broker fills its answer in the order asked, and gives an oversized batch only to the first partition that has
      // records. So each partition comes first in turn, or a busy one would hold up those behind it for good.
      own.push(...own.splice(0, turn % own.length));
      await this.fetch(address, own).catch((error: unknown) =>
        this.fail(
          own.map(({ partition }) => partition),
          error,
        ),
      );
    }
    this.fetchLoops.delete(address);
  }

  private async fetch(address: string, own: { partition: number; leader: Leader }[]): Promise<void> {
    const { position, progress, brokers } = this;
    const askedAt = Date.now();
    const offsets = new Map<number, number>();
    const answers = await brokers.use(
      address,
      async (connection) => {
        for (const { partition, leader } of own) await position.checkLeader(connection, partition, leader);
        const wanted = own.map(({ partition, leader }) => {
          const offset = progress.nextOffset(partition) ?? 0;
          offsets.set(partition, offset);
          return { partition, offset, leaderEpoch: leader.epoch };
        });
        return fetchRecords(connection, this.options.topic, wanted);
      },
      'fetch',
    );
    // A fetch names its topic, so after a long pause it could be answered from a new topic of that name.
    const hasRecords = answers.some(({ batches }) => batches.length > 0);
    if (hasRecords && performance.now() - this.describedAt > ID_AGE_MS) await this.describe();
    for (const answer of answers) {
      const { partition, error, end } = answer;
      try {
        await this.deliveries.run(async () => {
          // A former leader's loop may have moved on meanwhile.
          if (this.isClosed || progress.nextOffset(partition) !== offsets.get(partition)) return;
          if (!error) await this.deliver(answer);
          else if (typeOf(error) !== 'OFFSET_OUT_OF_RANGE') throw error;
          else await brokers.use(address, (connection) => position.recoverFromOutOfRange(connection, partition));
        });
        if (!error && (progress.nextOffset(partition) ?? 0) >= end) progress.noteComplete(partition, askedAt);
        if (this.failures.delete(partition)) this.report();
      } catch (failure) {
        this.fail([partition], failure);
      }
    }
  }

  /** Hands a partition's records to the reader in slices, however the producers batched them. */
  private async deliver({ partition, end, aborted, batches }: Fetched): Promise<void> {
    const { progress } = this;
    const from = progress.nextOffset(partition) ?? 0;
    let entries: KafkaEntry[] = [];
    let last: { end: number; epoch: number } | undefined;
    for await (const batch of readBatches(batches, partition, from, aborted)) {
      if (batch.lastHole >= 0) await this.position.checkHoles(partition, batch);
      for (const entry of batch.entries) entries.push(entry);
      last = batch;
      // A compressed fetch can hold far more than its size says, so it is not all decoded at once.
      if (entries.length < SLICE_RECORDS) continue;
      if (!(await this.offerAll(entries, end))) return;
      entries = [];
    }
    if (!(await this.offerAll(entries, end))) return;
    if (last) progress.moveTo(partition, last.end, last.epoch);
    this.noteBacklog(partition, this.withBacklog.has(partition) && end - (last?.end ?? end) >= BACKLOG_RECORDS);
  }

  /** Resolves to whether the reader has taken them, which fails only if the log closes first. */
  private async offerAll(entries: KafkaEntry[], end: number): Promise<boolean> {
    for (let start = 0; start < entries.length && !this.isClosed;) {
      const slice = entries.slice(start, start + SLICE_RECORDS);
      const [{ partition, offset, loggedAt }, last] = [slice[0], slice[slice.length - 1]];
      const isOld = Date.now() - loggedAt >= BACKLOG_AGE_MS;
      if (end - offset >= (isOld ? 1 : 10) * BACKLOG_RECORDS && this.pause === undefined)
        this.noteBacklog(partition, true);
      try {
        await this.reader(slice);
        this.progress.moveTo(partition, last.offset + 1, last.epoch);
        this.setPause(undefined);
        start += SLICE_RECORDS;
        await nextTurn();
      } catch (error) {
        this.setPause(messageOf(error));
        await this.rest(PAUSE_MS);
      }
    }
    return !this.isClosed;
  }

  private noteBacklog(partition: number, hasBacklog: boolean): void {
    if (hasBacklog) this.withBacklog.add(partition);
    else this.withBacklog.delete(partition);
    this.progress.hasBacklog = this.withBacklog.size > 0;
  }

  private setPause(reason: string | undefined): void {
    if (reason === this.pause) return;
    this.pause = reason;
    for (const partition of this.withBacklog) this.noteBacklog(partition, false);
    this.report();
  }

  private fail(partitions: number[], error: unknown, graceMs = isTransient(error) ? FAILOVER_MS : 0): void {
    if (this.isClosed) return;
    if (error instanceof Diverged) {
      this.stop();
      this.progress.setProblem(error.message);
      return this.options.onDiverged(error.message);
    }
    for (const partition of partitions) {
      const reportAt = Math.min(performance.now() + graceMs, this.failures.get(partition)?.reportAt ?? Infinity);
      this.failures.set(partition, { error, reportAt });
      if (partition !== SURVEY) this.leaders[partition] = undefined;
      this.noteBacklog(partition, false);
    }
    this.options.onFailure?.(error);
    this.surveySoon();
    this.report();
  }

  private report(): void {
    if (this.isClosed) return;
    const { cluster, topic } = this.options;
    const due = [...this.failures].sort(([a], [b]) => a - b).find(([, { reportAt }]) => reportAt <= performance.now());
    const problem = this.pause ?? (due && describeFailure(due[1].error, cluster, topic));
    if (problem !== this.progress.problem) this.progress.setProblem(problem);
  }

  private async rest(milliseconds: number, signal = this.closing.signal): Promise<void> {
    await Promise.allSettled([sleep(milliseconds, undefined, { signal })]);
  }
}
