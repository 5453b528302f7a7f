import { setTimeout as sleep } from 'node:timers/promises';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import type { Warning } from '../../protocol/results.ts';
import type { IngestReport, RowError } from '../../protocol/status.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Origin, ResolvedDefinition } from '../ingest/resolved.ts';
import { KafkaLog } from '../log/kafka/log.ts';
import type { KafkaEntry } from '../log/kafka/record-batches.ts';
import type { LogRecord, Reader } from '../log/log.ts';
import type { Bookmark, Offsets } from '../log/progress.ts';
import { seesAll, type AccessScope } from '../principal.ts';
import { canonical } from '../core/store/canonical.ts';
import { NO_DIAGNOSTICS } from './batch.ts';
import { Dataset, type DatasetContext } from './dataset.ts';
import type { IntakeRow, CheckedBatch } from './intake.ts';
import { inferLateTime } from './late-time.ts';
import { DeadLetters } from './replicas/dead-letters.ts';
import { withLearned, sharedPart, type SharedDataset } from './replicas/definitions.ts';
import { LookAhead } from './replicas/look-ahead.ts';
import { misreadingOf, needsRereading, startOf } from './replicas/reading.ts';
import { rowsOf } from './replicas/records.ts';
import type { Replicas } from './replicas/replicas.ts';
import type { Rows } from './rows.ts';
import { definitionOf, type StoredDataset } from './stored.ts';

/** A new definition waits this long for the topic's backlog. The rest is read while the server answers. */
const START_WAIT_MS = 5000;
const SETTLED_CHECK_MS = 250;
const REREAD_RETRY_MS = 2000;
/** Past so many records, more of them will not settle the definition. */
const MOST_HELD = 1000;

export interface ReplicaContext extends DatasetContext {
  replicas?: Replicas;
}

/** A data set in a Kafka topic, whose records are events as their producers wrote them. */
export class KafkaDataset extends Dataset {
  declare protected readonly context: ReplicaContext;
  declare protected log: KafkaLog;
  /** The first records, until the definition has been inferred from them. */
  private held: KafkaEntry[] = [];
  /** Records were passed over for want of a definition, so the topic must be read again once there is one. */
  private hasSkipped = false;
  private deadLetters: DeadLetters | undefined;
  private lookAhead: LookAhead | undefined;

  /** Whether it has read what its topic held at the start, or waits for something that every replica waits for. */
  get hasCaughtUp(): boolean {
    const { log, progress, context } = this;
    // Other pauses are this replica's own: the others have their schemas, for one, while the registry is down.
    return progress.shareRead === 1 || log.isTopicMissing || (log.isPaused && context.budgets.events.isSpent);
  }

  async start(): Promise<void> {
    await this.whenSettled(START_WAIT_MS);
  }

  /** Resolves once it has caught up or cannot go on, or after `withinMs`. */
  async whenSettled(withinMs = Infinity): Promise<void> {
    const { signal } = this.closing;
    const deadline = performance.now() + withinMs;
    // A log that has diverged has a problem only until another takes its place.
    const isSettled = (): boolean => this.hasCaughtUp || (this.progress.problem !== undefined && !this.log.isClosed);
    while (!isSettled() && !signal.aborted && performance.now() < deadline) {
      await this.progress.until(isSettled, signal, SETTLED_CHECK_MS);
    }
  }

  protected override troubles(): Warning[] {
    const message = this.deadLetters?.problem;
    return [...super.troubles(), ...(message === undefined ? [] : [{ code: 'dead_letters', message }])];
  }

  override async ingest(rows: Rows, _origin?: Origin, scope: AccessScope = {}): Promise<IngestReport> {
    this.expectWritable(scope);
    return super.ingest(rows, 'stream', scope);
  }

  override async remove(id: string, scope: AccessScope = {}): Promise<boolean> {
    this.expectWritable(scope);
    return super.remove(id, scope);
  }

  override changed(): void {
    this.outliveGap();
    this.lookAhead?.stopIfCaughtUp(this.progress);
    super.changed();
  }

  override async close(): Promise<void> {
    await Promise.all([super.close(), this.lookAhead?.stop()]);
    await this.deadLetters?.close();
  }

  /** Changes what the replicas share of this data set, unless it has been dropped. Resolves to what then stands. */
  async share(change: (current: SharedDataset) => SharedDataset | undefined): Promise<SharedDataset | undefined> {
    const { definitions, membership } = this.replicas;
    const isThis = (shared: SharedDataset | undefined): shared is SharedDataset => shared?.logId === this.stored.logId;
    await membership.expectJoined();
    const shared = await definitions.update(this.name, (current) => (isThis(current) ? change(current) : current));
    return isThis(shared) ? shared : undefined;
  }

  /** Takes on the shared definition of its name, which the replicas have already agreed to. */
  adopt(): Promise<void> {
    return this.queue.run(async () => {
      const shared = this.replicas.definitions.get(this.name);
      if (!shared || this.closing.signal.aborted) return;
      const before = this.stored;
      const { given, resolved, latest = before.latest, latestTopicId = before.latestTopicId } = shared;
      const hasWaited = !before.resolved && resolved !== undefined && this.held.length + Number(this.hasSkipped) > 0;
      if (hasWaited || needsRereading(before, shared)) {
        return this.readAgain(() => this.save({ ...sharedPart(shared), failure: undefined }));
      }
      await super.learn(resolved);
      await this.become({ ...this.stored, given, latest, latestTopicId });
    });
  }

  protected openLog(reader: Reader, checkpoint: Bookmark | undefined): KafkaLog {
    const { cluster, membership, definitions } = this.replicas;
    const prepare = async (): Promise<void> => {
      await membership.expectJoined();
      if (definitions.get(this.name)?.logId !== this.stored.logId) throw this.replaced();
    };
    const start = checkpoint?.offsets.length ? checkpoint : startOf(this.stored, this.context.limits.futureMs);
    const from = start === 'latest' ? this.agreeOnLatest.bind(this) : start;
    const needsTombstones = this.stored.given.id !== undefined;
    const onDiverged = (reason: string): void => {
      this.logger.warn(`${reason}, so it is read again`);
      void this.replaceDiverged(log);
    };
    const misreading = misreadingOf(checkpoint, this.stored, cluster);
    const options = { cluster, topic: this.topic, from, needsTombstones, misreading, prepare, onDiverged };
    const log = new KafkaLog(options, reader);
    return log;
  }

  protected override readingBasis(): string {
    return canonical([this.topic, this.stored.given.fields]);
  }

  /** It never takes a turn in the queue, since a task there may be waiting for the log to close. */
  protected async read(arrivals: KafkaEntry[]): Promise<void> {
    if (this.hasSkipped) return;
    this.expectRoom();
    const entries = this.held.concat(arrivals);
    const rows = await rowsOf(entries, definitionOf(this.stored), this.replicas, this.context.limits);
    try {
      if (!this.stored.resolved) await this.learn(await this.inferFrom(() => [rows.filter((row) => 'record' in row)]));
    } catch (error) {
      if (!(error instanceof HullstreamError) || error.code !== 'needs_setting') throw error;
      this.hasSkipped = entries.length > MOST_HELD;
      this.held = this.hasSkipped ? [] : entries;
      return;
    }
    await this.learn(await this.lateTimeIn(rows));
    const intake = this.currentIntake();
    const known = intake.resolved;
    let sorted = intake.take(rows, this.horizons);
    if (intake.resolved !== known) {
      // Another replica may have met a new field first, and with another type.
      await this.learn(intake.resolved);
      sorted = this.currentIntake().take(rows, this.horizons);
    }
    this.held = [];
    await this.apply(sorted, rows.length);
    this.forward(entries, sorted.errors);
  }

  /** A topic's producer cannot be asked, and reading must go on, so a column that stays unclear is an attribute. */
  private async lateTimeIn(rows: IntakeRow[]): Promise<ResolvedDefinition | undefined> {
    try {
      return await inferLateTime(this.stored.given, this.stored.resolved, rows, () => [rows], this.context.limits);
    } catch (error) {
      if (!(error instanceof HullstreamError) || error.code !== 'needs_setting') throw error;
      this.logger.warn(`Events keep the time of their arrival until the data set is defined anew. ${error.message}`);
      return undefined;
    }
  }

  /** What is learned here counts only as far as the replicas agree to it. */
  protected override async learn(inferred: ResolvedDefinition | undefined): Promise<void> {
    const basis = this.stored;
    if (!inferred || inferred === basis.resolved) return;
    const shared = await this.share((current) => withLearned(current, basis, inferred, this.context.limits));
    if (!shared?.resolved) throw this.replaced();
    await super.learn(shared.resolved);
  }

  protected encode({ accepted, rejections, accounts = [] }: CheckedBatch): LogRecord[] {
    // Bad rows stay out of the user's topic, so they are counted here.
    this.contents.totals.rejections.merge(rejections);
    this.contents.tenantCounters.merge(
      accounts.map(([scope, own]) => [scope, { ...NO_DIAGNOSTICS, rejections: own.rejections }]),
    );
    return accepted.map(({ id, record }) => ({
      key: id === undefined ? null : Buffer.from(id),
      value: Buffer.from(JSON.stringify(record)),
    }));
  }

  protected encodeDeletion(id: string): LogRecord {
    return { key: Buffer.from(id), value: null };
  }

  private get replicas(): Replicas {
    if (this.context.replicas) return this.context.replicas;
    const message = `data set ${quote(this.name)} reads a Kafka topic, and the server has no "kafka.brokers" (--kafka)`;
    throw new HullstreamError('bad_definition', message);
  }

  private get topic(): string {
    return this.stored.given.kafka?.topic ?? '';
  }

  /** Keeps trying, since nothing is read until the checkpoint has been erased. */
  private async replaceDiverged(log: KafkaLog): Promise<void> {
    const { signal } = this.closing;
    for (let tries = 1; this.log === log && !signal.aborted; tries++) {
      await this.queue
        .run(() => (this.log === log ? this.readAgain(() => undefined) : undefined))
        .catch(async (error: unknown) => {
          if (tries === 1 && !signal.aborted) this.logger.error({ err: error }, messageOf(error));
          await Promise.allSettled([sleep(REREAD_RETRY_MS, undefined, { signal })]);
        });
    }
  }

  /** Discards all that has been read. The caller must hold the turn in the queue. */
  private async readAgain(whileClosed: () => unknown): Promise<void> {
    await this.log.close();
    await this.lookAhead?.stop();
    [this.held, this.hasSkipped, this.lookAhead] = [[], false, undefined];
    await this.reopen(whileClosed);
  }

  /** The offsets that `latest` stands for are those that the first replica found. */
  private async agreeOnLatest(ends: Offsets, topicId: string | undefined): Promise<Offsets> {
    const shared = await this.share((current) => ({
      ...current,
      latest: current.latest ?? [...ends],
      latestTopicId: current.latestTopicId ?? topicId,
    }));
    if (!shared) throw this.replaced();
    return new Map(shared.latestTopicId === topicId ? shared.latest : []);
  }

  /** While it throws, the log pauses and says why. */
  private expectRoom(): void {
    const { budgets, limits } = this.context;
    const { id, retention } = this.stored.given;
    const canMakeRoom = id !== undefined || (this.clock === 'event' && retention !== 'all');
    // The log may read on for a while after `close` has stopped the look-ahead.
    if (budgets.events.isSpent && canMakeRoom && this.stored.resolved && !this.closing.signal.aborted) {
      this.lookAhead ??= new LookAhead({ cluster: this.replicas.cluster, topic: this.topic }, async (entries) => {
        const rows = await rowsOf(entries, definitionOf(this.stored), this.replicas, limits);
        await this.maintenance.applyAhead(this.newIntake(this.stored.resolved).take(rows));
      });
      this.lookAhead.start(() => this.progress.bookmark());
    }
    budgets.events.expectRoom();
  }

  private replaced(): HullstreamError {
    return new HullstreamError('log_unavailable', `another replica is redefining data set ${quote(this.name)}`);
  }

  private expectWritable(scope: AccessScope): void {
    if (!this.stored.given.kafka?.write) {
      const message = `data set ${quote(this.name)} only reads its Kafka topic: produce to it, or set "kafka.write"`;
      throw new HullstreamError('read_only', message);
    }
    // The reason may quote others' events.
    const { failure = 'the definition lacks a setting', choices }: Partial<StoredDataset> = seesAll(scope)
      ? this.stored
      : {};
    if (this.hasSkipped) throw new HullstreamError('needs_setting', failure, { choices });
  }

  /** History is whole again once no event that Kafka dropped could still be retained. */
  private outliveGap(): void {
    const { progress, contents } = this;
    const message = progress.gap;
    if (message === undefined) return;
    if (message !== contents.gap?.message) contents.gap = { message, since: Date.now() };
    else if (this.horizons(undefined) > contents.gap.since + this.context.limits.futureMs)
      progress.gap = contents.gap = undefined;
  }

  /** Hands the bad records to the dead-letter topic. One that is only too old is not bad. */
  private forward(entries: KafkaEntry[], errors: RowError[]): void {
    const { logId, given } = this.stored;
    const to = given.kafka?.deadLetter;
    const options = this.deadLetters?.options;
    if (options && (options.to !== to || options.logId !== logId)) {
      void this.deadLetters?.close();
      this.deadLetters = undefined;
    }
    if (to === undefined || errors.length === 0) return;
    const { cluster, letterMarks: marks } = this.replicas;
    this.deadLetters ??= new DeadLetters({
      cluster,
      marks,
      logId,
      from: this.topic,
      to,
      onChange: () => this.changed(),
    });
    const byPlace = new Map(entries.map((entry) => [`${entry.partition} ${entry.offset + 1}`, entry]));
    for (const error of errors) {
      const entry = byPlace.get(`${error.partition ?? 0} ${error.row}`);
      if (entry && error.code !== 'too_old') this.deadLetters.add(entry, error, this.progress.topicId);
    }
  }
}
