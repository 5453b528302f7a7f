import { setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import { HullstreamError } from '../../protocol/errors.ts';
import type { Warning } from '../../protocol/results.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import type { DatasetState, DatasetStatus, IngestReport } from '../../protocol/status.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Origin, ResolvedDefinition } from '../ingest/resolved.ts';
import type { Limits } from '../limits.ts';
import type { Log, LogEntry, LogRecord, Reader, Storage } from '../log/log.ts';
import type { Bookmark, Progress } from '../log/progress.ts';
import { Queue } from '../log/queue.ts';
import { keyOfScope, seesAll, type AccessScope } from '../principal.ts';
import { canonical } from '../core/store/canonical.ts';
import { bytesOfEvents } from '../core/store/footprint.ts';
import type { Store } from '../core/store/store.ts';
import type { Batch } from './batch.ts';
import type { MemoryBudgets } from './budget.ts';
import { changedDefinition } from './changes.ts';
import type { Contents } from './contents.ts';
import { addToReport, emptyReport, Intake, type IntakeRow, type CheckedBatch } from './intake.ts';
import { Maintenance } from './maintenance.ts';
import { inferLateTime, withTime } from './late-time.ts';
import { LogWriter, type LogWrite } from './log-writer.ts';
import type { Publisher } from './publisher.ts';
import { clockOf } from './retention.ts';
import { infer, resolveWithoutEvents, withOwnMarks, type Rows } from './rows.ts';
import { expectFit } from './scopes/row-policy.ts';
import { ScopedCopies } from './scopes/scoped-copies.ts';
import type { Tenant } from './scopes/tenancy.ts';
import { keyToRemove, WriteGuard } from './scopes/write-guard.ts';
import type { ScopedSource, Source } from './source.ts';
import { statusOfCopy, troublesOf } from './status.ts';
import { definitionOf, fieldsOf, redefined, withFields, type StoredDataset } from './stored.ts';
import { TroubleLog } from './trouble-log.ts';

export interface DatasetContext {
  storage: Storage;
  publisher: Publisher;
  limits: Limits;
  logger: Logger;
  budgets: MemoryBudgets;
}

/** A named stream of events: its definition, its log, and what has been read from that. */
export abstract class Dataset implements Source {
  readonly name: string;
  stored: StoredDataset;
  protected readonly context: DatasetContext;
  protected readonly logger: Logger;
  /** Whatever may change the definition takes its turn here. */
  protected readonly queue = new Queue();
  protected readonly closing = new AbortController();
  protected readonly writer = new LogWriter(this.closing.signal);
  protected maintenance: Maintenance;
  protected log: Log;
  /** The rows read by earlier openings of the log, so that the position never goes back. */
  private earlierRows = 0;
  /** Until it is, no event may be acknowledged without another try. */
  private isSaved = true;
  private intake: Intake | undefined;
  private readonly scopedCopies: ScopedCopies;
  private readonly troubleLog: TroubleLog;

  constructor(name: string, stored: StoredDataset, context: DatasetContext) {
    this.name = name;
    this.stored = stored;
    this.context = context;
    this.logger = context.logger.child({ dataset: name });
    this.troubleLog = new TroubleLog(this.logger);
    const parent = {
      given: () => this.stored.given,
      eventTable: () => this.contents.eventTable,
      tenantCounters: () => this.contents.tenantCounters,
      position: () => this.position,
      hasBacklog: () => this.hasBacklog,
      troubles: () => this.troubles(),
    };
    this.scopedCopies = new ScopedCopies(parent, context.budgets.scopedCopies);
    // Every ingest that waits for the log listens to it.
    setMaxListeners(0, this.closing.signal);
    [this.maintenance, this.log] = this.follow();
  }

  get position(): number {
    return this.earlierRows + this.maintenance.position;
  }

  get store(): Store {
    return this.contents.store;
  }

  get isDefined(): boolean {
    return (this.stored.resolved ?? this.stored.given.fields) !== undefined;
  }

  get clock(): 'wall' | 'event' {
    return clockOf(this.stored.given);
  }

  get hasBacklog(): boolean {
    return this.progress.hasBacklog;
  }

  get progress(): Progress {
    return this.log.progress;
  }

  get state(): DatasetState {
    if (this.progress.problem !== undefined) return 'unavailable';
    if (this.stored.failure !== undefined) return 'needs_setting';
    if (this.shareLoaded < 1) return 'loading';
    return this.stored.resolved ? 'ready' : 'waiting';
  }

  protected get contents(): Contents {
    return this.maintenance.contents;
  }

  /** For each tenant, the time before which an event is too old to be kept. */
  protected get horizons(): (tenant: Tenant) => number {
    const [{ eventTable }, now] = [this.contents, Date.now()];
    const known = new Map<Tenant, number>();
    return (tenant) => {
      let horizon = known.get(tenant);
      if (horizon === undefined) known.set(tenant, (horizon = eventTable.horizonAt(now, tenant)));
      return horizon;
    };
  }

  protected get shareLoaded(): number {
    return this.progress.shareRead;
  }

  warnings(): Warning[] {
    return [...this.troubles(), ...this.contents.extent.warnings()];
  }

  seenBy(scope: AccessScope): ScopedSource {
    this.expectFit(scope);
    return this.scopedCopies.hold(scope);
  }

  /** Copies a narrow access scope's events in slices. Without it, `seenBy` and `status` do so at once. */
  async prepare(scope: AccessScope): Promise<void> {
    if (seesAll(scope)) return;
    this.expectFit(scope);
    await this.scopedCopies.prepare(scope);
  }

  status(scope: AccessScope = {}): DatasetStatus {
    const { name, state, stored, clock, contents } = this;
    const { notes = [], warnings: doubts = [], plane = null } = stored.resolved ?? {};
    // The server's paths are not for its clients.
    const definition = { ...definitionOf(stored), retention: stored.given.retention ?? 'all', clock, file: undefined };
    const common = { name, definition, plane, state, ...(state === 'loading' && { progress: this.shareLoaded }) };
    if (!seesAll(scope)) {
      this.expectFit(scope);
      return statusOfCopy(
        common,
        this.scopedCopies.copyFor(scope),
        contents.tenantCounters.totalsOf(keyOfScope(scope)),
      );
    }
    const checks = doubts.map((message) => ({ code: 'check_definition', message }));
    const warnings = [...this.warnings(), ...this.maintenance.warnings(), ...checks];
    return { ...common, ...contents.describe(), notes, warnings };
  }

  /** Resolves once there is nothing more to wait for before the data set is served. */
  abstract start(): Promise<void>;

  /**
   * Writes the good rows to the log, and resolves once they have come back from it. `origin` says whether these
   * rows are a file's, which show a whole definition and keep a value that is not of its declared type.
   */
  async ingest(rows: Rows, origin: Origin = 'stream', scope: AccessScope = {}): Promise<IngestReport> {
    const report = emptyReport();
    const budget = this.context.budgets.events;
    const isVisible = await this.write(scope, async () => {
      const { resolved, given } = this.stored;
      const known = resolved && origin === 'file' ? { ...resolved, origin } : resolved;
      let intake = this.newIntake(known ?? (await this.inferFrom(rows, origin)));
      const records: LogRecord[] = [];
      let hasEvents = false;
      const body = resolved && !given.decimalMark ? withOwnMarks(rows, resolved, this.context.limits) : rows;
      for await (const batch of body()) {
        const timed = resolved && (await inferLateTime(given, intake.resolved, batch, rows, this.context.limits));
        if (timed) intake = this.newIntake(timed);
        const sorted = intake.take(batch, this.horizons, this.writeGuardOf(scope));
        // Events count from now on, or writes that come together could all be given the same room.
        budget.claim(report, bytesOfEvents(this.store, sorted.events), () =>
          this.contents.eventTable.bytesExpiredBy(sorted),
        );
        hasEvents ||= sorted.events.length + sorted.accepted.length > 0;
        addToReport(report, sorted.accepted.length, sorted.errors);
        for (const record of this.encode(sorted)) records.push(record);
      }
      // Rows that were all refused are no ground for a definition.
      return { records, learned: hasEvents ? intake.resolved : undefined };
    }).finally(() => budget.set(report, 0));
    return isVisible ? report : { ...report, visible: false };
  }

  /**
   * Writes a deletion to the log, and resolves to whether it has come back from it in time. An event that the access
   * scope does not see is treated as one that does not exist.
   */
  remove(id: string, scope: AccessScope = {}): Promise<boolean> {
    return this.write(scope, () => {
      const { given, resolved } = this.stored;
      const key = keyToRemove(this.name, id, scope, given, this.contents.eventTable);
      return key === undefined ? { records: [] } : { records: [this.encodeDeletion(key)], learned: resolved };
    });
  }

  /** Takes a definition that is given again, unless it disagrees with the stored one. */
  redefine(next: Definition): Promise<void> {
    return this.queue.run(async () => {
      const given = changedDefinition(this.name, this.stored, next);
      if (canonical(given) !== canonical(this.stored.given)) await this.become(redefined(this.stored, given));
    });
  }

  /** Resolves once all that has been read is in a checkpoint, where the storage keeps any. */
  checkpoint(): Promise<void> {
    return this.maintenance.checkpoint();
  }

  async close(): Promise<void> {
    this.closing.abort(new HullstreamError('closed', `data set ${quote(this.name)} has been closed`));
    this.context.budgets.events.set(this, 0);
    this.scopedCopies.close();
    await this.queue.run(async () => {
      await this.log.close();
      await this.maintenance.stop({ withCheckpoint: true });
    });
  }

  /** Removes a closed data set from the storage. */
  async erase(): Promise<void> {
    const { storage } = this.context;
    await Promise.all([storage.table('datasets').delete(this.name), storage.eraseLog(this.stored.logId)]);
  }

  /** Tells the sessions of any change, and the server's log of new trouble. */
  changed(): void {
    this.scopedCopies.follow();
    // By now its name may belong to another.
    if (this.closing.signal.aborted) return;
    this.context.budgets.events.set(this, this.contents.eventTable.bytes);
    this.context.publisher.changed(this.name);
    this.troubleLog.note(this.warnings(), this.progress.problem === undefined);
  }

  /**
   * Called while the data set is being made, so it may use nothing but `stored` and `context`. `from` is where a
   * checkpoint left off.
   */
  protected abstract openLog(reader: Reader, from: Bookmark | undefined): Log;
  /** It must have applied the entries when it resolves, unless the definition is still to be inferred. */
  protected abstract read(entries: LogEntry[]): Promise<void>;
  /** The log's records for some rows that were given to `ingest`. */
  protected abstract encode(sorted: CheckedBatch): LogRecord[];
  protected abstract encodeDeletion(id: string): LogRecord;
  /** What decides how the log's records become events. A checkpoint that was made under another is void. */
  protected readingBasis?(): string;

  /** What is wrong with the log or the definition. */
  protected troubles(): Warning[] {
    return troublesOf(this.progress, this.shareLoaded < 1, this.stored);
  }

  /** Takes on an allowed change to what is stored. The caller must hold the turn in the queue. */
  protected async become(next: StoredDataset): Promise<void> {
    const before = this.stored;
    const saved = this.save(next);
    // In the turn in which the reader learns of it, or the reader's first events would be lost.
    if (!before.resolved) this.contents.settle(this.stored);
    await saved;
    if (!this.stored.resolved) await this.learn(resolveWithoutEvents(this.stored.given, this.context.limits));
    await this.maintenance.followDefinition();
    for (const field of fieldsOf(this.stored)) this.store.addField(field);
    this.changed();
  }

  /** Erases the embedded log and the checkpoint, together with what `whileClosed` writes at once, and starts afresh. */
  protected async reopen(whileClosed: () => unknown): Promise<void> {
    this.closing.signal.throwIfAborted();
    await this.log.close();
    await this.maintenance.stop({ withCheckpoint: false });
    await Promise.all([this.context.storage.eraseLog(this.maintenance.logId), whileClosed()]);
    this.earlierRows = this.position;
    [this.maintenance, this.log] = this.follow();
    this.changed();
  }

  /** Only for `read`. */
  protected apply(batch: Batch, rows: number): Promise<void> {
    return this.maintenance.apply(batch, rows);
  }

  /** The write starts in this turn, so it lasts together with any other of this turn. */
  protected async save(changes: Partial<StoredDataset>): Promise<void> {
    this.stored = { ...this.stored, ...changes };
    this.isSaved = false;
    const { stored } = this;
    await this.context.storage.table<StoredDataset>('datasets').put(this.name, stored);
    this.isSaved = stored === this.stored;
  }

  /** Stores what has been inferred, or else the time and the fields that have appeared since, if any of it is news. */
  protected async learn(inferred: ResolvedDefinition | undefined, isPosted = false): Promise<void> {
    if (!inferred) return;
    const before = this.stored;
    const resolved = before.resolved
      ? withFields(withTime(before.resolved, inferred), inferred.definition.fields)
      : inferred;
    const hasPosts = isPosted || before.hasPosts;
    if (resolved === before.resolved && hasPosts === before.hasPosts && this.isSaved) return;
    const saved = this.save({ resolved, hasPosts, failure: undefined, choices: undefined });
    if (!before.resolved) {
      this.logInference(resolved);
      this.contents.settle(this.stored);
      this.changed();
    }
    await saved;
  }

  protected logInference({ definition, notes, warnings }: ResolvedDefinition): void {
    this.logger.info({ definition }, notes.join(' ') || 'The definition is complete.');
    for (const warning of warnings) this.logger.warn(warning);
  }

  /** Infers from the first rows. The reason why it cannot is kept, for the status and the warnings. */
  protected async inferFrom(rows: Rows<IntakeRow>, origin: Origin = 'stream'): Promise<ResolvedDefinition | undefined> {
    try {
      return await infer(this.stored.given, rows, origin, this.context.limits);
    } catch (error) {
      const { resolved, failure } = this.stored;
      if (error instanceof HullstreamError && error.code === 'needs_setting' && !resolved) {
        if (failure !== error.message) await this.save({ failure: error.message, choices: error.choices });
        this.changed();
      }
      throw error;
    }
  }

  /** For a long run of batches: one intake serves until the definition changes. */
  protected currentIntake(): Intake {
    const { resolved } = this.stored;
    if (!resolved || this.intake?.resolved !== resolved) this.intake = this.newIntake(resolved);
    return this.intake;
  }

  protected newIntake(resolved: ResolvedDefinition | undefined): Intake {
    return new Intake(resolved, this.context.limits, this.stored.given, () => this.contents.eventTable);
  }

  private expectFit(scope: AccessScope): void {
    expectFit(this.name, scope, this.stored.given, this.isDefined ? this.store : undefined);
  }

  private writeGuardOf(scope: AccessScope): WriteGuard | undefined {
    return seesAll(scope) ? undefined : new WriteGuard(scope, this.stored.given, this.contents.eventTable);
  }

  /** Appends what `compose` gives in its turn, and resolves to whether that has come back from the log in time. */
  private async write(scope: AccessScope, compose: () => LogWrite | Promise<LogWrite>): Promise<boolean> {
    const { visible } = await this.queue.run(async () => {
      this.closing.signal.throwIfAborted();
      this.expectFit(scope);
      // A `where` shares its ids with hidden events, and one that is still in the log could not be protected.
      if (this.stored.given.id !== undefined && !seesAll({ where: scope.where })) {
        await this.writer.expectCaughtUp(this.progress, () => this.shareLoaded === 1);
      }
      const { records, learned } = await compose();
      return { visible: this.writer.append(this.log, records, () => this.learn(learned, true)) };
    });
    return visible;
  }

  private follow(): [Maintenance, Log] {
    const maintenance = new Maintenance({
      stored: () => this.stored,
      progress: () => this.progress,
      basis: () => this.readingBasis?.() ?? '',
      whenReady: () => this.context.publisher.whenReady(this.name),
      changed: () => this.changed(),
      scopedCopies: this.scopedCopies,
      budget: this.context.budgets.events,
      snapshots: this.context.storage.snapshots,
      logger: this.logger,
    });
    const log = this.openLog(
      maintenance.guard((entries) => this.read(entries)),
      maintenance.from,
    );
    log.progress.gap ??= maintenance.gap;
    log.progress.onChange = () => this.changed();
    maintenance.start();
    return [maintenance, log];
  }
}
