import type { Logger } from 'pino';
import { HullstreamError } from '../../protocol/errors.ts';
import type { Plane } from '../../protocol/projection.ts';
import type { Warning } from '../../protocol/results.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import type { DatasetState, DatasetStatus, IngestReport } from '../../protocol/status.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Limits } from '../limits.ts';
import type { KafkaCluster } from '../log/kafka/client.ts';
import type { Log, LogEntry, Reader, Storage } from '../log/log.ts';
import type { Offsets, Progress } from '../log/progress.ts';
import { Queue } from '../log/queue.ts';
import type { Engine, Source } from '../sessions/engine.ts';
import { canonical } from '../store/canonical.ts';
import type { Store } from '../store/store.ts';
import type { Batch } from './batch.ts';
import { changedDefinition } from './changes.ts';
import { Contents } from './contents.ts';
import { Intake, type Accepted } from './intake.ts';
import { infer, type Rows } from './rows.ts';
import { definitionOf, fieldsOf, redefined, type ResolvedDefinition, type StoredDataset } from './stored.ts';

/** How long an ingest waits for its events to come back from the log. */
const VISIBLE_WITHIN_MS = 5000;
/** Stands in until the definition is inferred. */
const ANY_PLANE: Plane = { projection: 'mercator', center: [0, 0], resolution: 0.01 };

export interface DatasetContext {
  storage: Storage;
  engine: Engine;
  limits: Limits;
  logger: Logger;
  kafka?: KafkaCluster;
}

/** A named stream of events: its definition, its log, and what has been read from that. */
export abstract class Dataset implements Source {
  readonly name: string;
  stored: StoredDataset;
  position = 0;
  protected readonly context: DatasetContext;
  protected readonly logger: Logger;
  /** Whatever may change the definition takes its turn here. */
  protected readonly queue = new Queue();
  protected readonly closing = new AbortController();
  protected contents: Contents;
  protected log: Log;
  private logged = new Set<string>();

  constructor(name: string, stored: StoredDataset, context: DatasetContext) {
    this.name = name;
    this.stored = stored;
    this.context = context;
    this.logger = context.logger.child({ dataset: name });
    this.contents = this.emptyContents();
    this.log = this.follow();
  }

  get store(): Store {
    return this.contents.store;
  }

  get isDefined(): boolean {
    return this.stored.resolved !== undefined;
  }

  get clock(): 'wall' | 'event' {
    const { clock, file } = this.stored.given;
    return clock ?? (file === undefined ? 'wall' : 'event');
  }

  get progress(): Progress {
    return this.log.progress;
  }

  get state(): DatasetState {
    if (this.progress.problem !== undefined) return 'unavailable';
    if (this.stored.failure !== undefined) return 'needs_setting';
    if (this.shareLoaded < 1) return 'loading';
    return this.isDefined ? 'ready' : 'waiting';
  }

  protected get shareLoaded(): number {
    return this.progress.shareRead;
  }

  warnings(): Warning[] {
    const { problem, gap, isBehind } = this.progress;
    const { failure } = this.stored;
    const warnings: Warning[] = [];
    if (problem !== undefined) {
      warnings.push({ code: 'behind_log', message: `the log cannot be read: ${problem}` });
    } else if (isBehind || this.shareLoaded < 1) {
      warnings.push({ code: 'behind_log', message: 'the server is still reading events, so some are missing' });
    }
    if (gap !== undefined) warnings.push({ code: 'history_incomplete', message: gap });
    if (failure !== undefined) warnings.push({ code: 'needs_setting', message: failure });
    return [...warnings, ...this.contents.extent.warnings()];
  }

  status(): DatasetStatus {
    const { name, state, stored, clock } = this;
    return {
      name,
      // The server's paths are not for its clients.
      definition: { retention: 'all', ...definitionOf(stored), clock, file: undefined },
      plane: this.isDefined ? this.store.projection.plane : null,
      state,
      ...(state === 'loading' && { progress: this.shareLoaded }),
      ...this.contents.describe(),
      notes: stored.resolved?.notes ?? [],
      warnings: this.warnings(),
    };
  }

  /** Writes the good rows to the log, and resolves once they have come back from it. */
  async ingest(rows: Rows): Promise<IngestReport> {
    const { report, log, written } = await this.queue.run(async () => {
      this.closing.signal.throwIfAborted();
      const intake = new Intake(this.stored.resolved ?? (await this.inferFrom(rows)), this.context.limits);
      const values: Uint8Array[] = [];
      for await (const batch of rows()) for (const value of this.encode(intake.take(batch))) values.push(value);
      // Rows that were all refused are no ground for a definition.
      const learned = intake.report.accepted > 0 ? this.learn(intake.resolved, { hasPosts: true }) : undefined;
      const isDefined = this.isDefined;
      return { report: intake.report, log: this.log, written: Promise.all([this.log.append(isDefined ? values : []), learned]) };
    });
    const [end] = await written;
    return (await this.hasRead(log, end)) ? report : { ...report, visible: false };
  }

  /** Takes a definition that is given again, unless it disagrees with the stored one. */
  redefine(next: Definition): Promise<void> {
    return this.queue.run(async () => {
      const before = this.stored;
      const given = changedDefinition(this.name, before, next);
      if (canonical(given) === canonical(before.given)) return;
      await this.save(redefined(before, given));
      await this.afterChange(before);
      for (const field of fieldsOf(this.stored)) this.store.addField(field);
      this.changed();
    });
  }

  async close(): Promise<void> {
    this.closing.abort(new HullstreamError('closed', `data set ${quote(this.name)} has been closed`));
    await this.queue.run(() => this.log.close());
  }

  /** Called while the data set is being made, so it may use nothing but `stored` and `context`. */
  protected abstract openLog(reader: Reader): Log;
  protected abstract read(entries: LogEntry[]): Promise<void>;
  /** The log's values for some rows that were given to `ingest`. */
  protected abstract encode(accepted: Accepted): Uint8Array[];
  protected abstract afterChange(before: StoredDataset): Promise<void>;

  /** Forgets what was read, and reads the log again from its start. */
  protected async reopen(whileClosed?: () => Promise<unknown>): Promise<void> {
    await this.log.close();
    await whileClosed?.();
    this.contents = this.emptyContents();
    this.log = this.follow();
    this.changed();
  }

  protected async apply(batch: Batch, entries: number): Promise<void> {
    const { contents } = this;
    await this.context.engine.whenReady(this.name);
    contents.apply(batch);
    this.position += entries;
    this.changed();
  }

  /** The write starts in this turn, so it lasts together with any other of this turn. */
  protected save(changes: Partial<StoredDataset>): Promise<void> {
    this.stored = { ...this.stored, ...changes };
    return this.context.storage.table<StoredDataset>('datasets').put(this.name, this.stored);
  }

  /** Stores what has been inferred, with the fields that have appeared since, if any of it is news. */
  protected async learn(resolved: ResolvedDefinition, changes: Partial<StoredDataset> = {}): Promise<void> {
    const before = this.stored;
    const after = { ...before, ...changes, resolved, failure: undefined };
    if (canonical(after) === canonical(before)) return;
    const saved = this.save(after);
    if (!before.resolved) {
      this.logger.info({ definition: definitionOf(after), notes: resolved.notes }, 'inferred the definition');
      this.contents = this.emptyContents();
      this.changed();
    }
    await saved;
  }

  /** Keeps the reason why the definition cannot be inferred, for the status and the warnings. */
  protected async failToInfer(error: unknown): Promise<void> {
    if (!(error instanceof HullstreamError) || error.code !== 'needs_setting' || this.isDefined) return;
    if (this.stored.failure !== error.message) await this.save({ failure: error.message });
    this.changed();
  }

  protected changed(): void {
    this.context.engine.changed(this.name);
    const { problem } = this.progress;
    // Being behind for a while is no news, and each other kind of trouble is news once.
    const troubles = this.warnings().filter(({ code }) => code !== 'behind_log' || problem !== undefined);
    for (const { code, message } of troubles) if (!this.logged.has(code)) this.logger.warn({ code }, message);
    if (this.logged.has('behind_log') && problem === undefined) this.logger.info('the log can be read again');
    this.logged = new Set(troubles.map(({ code }) => code));
  }

  protected hasRead(log: Log, end: Offsets): Promise<boolean> {
    return log.progress.reach(end, VISIBLE_WITHIN_MS);
  }

  private async inferFrom(rows: Rows): Promise<ResolvedDefinition> {
    try {
      return await infer(this.stored.given, rows, this.clock === 'event' ? 'file' : 'stream');
    } catch (error) {
      await this.failToInfer(error);
      throw error;
    }
  }

  private emptyContents(): Contents {
    return new Contents(this.stored.resolved?.plane ?? ANY_PLANE, fieldsOf(this.stored));
  }

  private follow(): Log {
    const log = this.openLog((entries) => this.read(entries));
    log.progress.onChange = () => this.changed();
    return log;
  }
}
