import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import type { Warning } from '../../protocol/results.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { wasReadFromBefore } from '../ingest/envelopes.ts';
import type { LogRecord } from '../log/log.ts';
import { Queue } from '../log/queue.ts';
import { canonical } from '../core/store/canonical.ts';
import { EmbeddedDataset } from './embedded.ts';
import { EventFile } from './file.ts';
import { addToReport, emptyReport } from './intake.ts';
import { logOutcome } from './outcome.ts';
import { retentionKey, retentionRulesOf } from './retention.ts';

/** So many batches may be on their way through the log, which lets it flush several at once. */
const BATCHES_IN_FLIGHT = 16;

function readingOf(given: Definition): string {
  return canonical({ ...given, file: null, retention: null, clock: null, description: null });
}

/** A data set that begins with a file's events. They enter the log once, however often the server stops meanwhile. */
export class FileDataset extends EmbeddedDataset {
  private readonly loads = new Queue();
  private loading: EventFile | undefined;
  private fileWarning: Warning | undefined;

  /** Rejects if the file is needed and cannot be loaded. */
  override start(): Promise<void> {
    return this.loads.run(async () => {
      try {
        this.fileWarning = undefined;
        const file = await this.queue.run(() => this.fileToLoad());
        await super.start();
        if (file && this.progress.problem === undefined) await this.load(file);
      } catch (error) {
        // The cause names a path, which is not for clients.
        this.fileWarning = { code: 'file_unread', message: "the file could not be loaded; the server's log says why" };
        throw error;
      } finally {
        this.loading = undefined;
        this.changed();
      }
    });
  }

  protected override troubles(): Warning[] {
    return this.fileWarning ? [...super.troubles(), this.fileWarning] : super.troubles();
  }

  /** Reads the file by another definition at the next `start`. Only for a data set that holds nothing else. */
  reread(given: Definition): Promise<void> {
    return this.queue.run(async () => {
      await this.save({ given });
      await this.maintenance.followDefinition();
    });
  }

  protected override get shareLoaded(): number {
    const { loading, stored, fileWarning } = this;
    if (loading) return Math.min(loading.shareRead, 0.99);
    return (fileWarning ?? stored.file?.isLoaded) ? super.shareLoaded : 0;
  }

  /** Compares the file with what the log holds of it, and empties the log if the file is to replace that. */
  private async fileToLoad(): Promise<EventFile | undefined> {
    const { given, file: known, hasPosts } = this.stored;
    const { limits } = this.context;
    const keeping = retentionKey(retentionRulesOf(given));
    let file: EventFile;
    let digest: string;
    try {
      file = await EventFile.open(given.file ?? '', limits, { given, signal: this.closing.signal });
      digest = await file.digest();
    } catch (error) {
      if (!known?.isLoaded || known.reading !== readingOf(given) || this.closing.signal.aborted) throw error;
      this.logger.warn(`${messageOf(error)}; serving the events that were loaded from it before`);
      return undefined;
    }

    const readsAlike =
      known?.reading === readingOf(given) && known.keeping === keeping && !wasReadFromBefore(this.stored);
    if (known?.digest === digest && (hasPosts ?? readsAlike)) {
      if (!known.isLoaded) return (this.loading = file);
      this.logger.info(`${file.path} has not changed since it was loaded`);
      return undefined;
    }
    if (hasPosts) {
      const message =
        'the file has changed since it was loaded; it is not loaded again, because events that were posted since ' +
        'would be lost: drop the data set to load it afresh';
      this.fileWarning = { code: 'file_changed', message };
      return undefined;
    }

    // Inferred before anything is erased, so that a file that has gone bad costs nothing.
    const resolved = await (this.loading = file).infer(given);
    if (known) this.logger.info(`${file.path} or its definition has changed, so its events are replaced`);
    const stored = { resolved, file: { digest, reading: readingOf(given), keeping, isLoaded: false } };
    await this.reopen(() => this.save(stored));
    this.logInference(resolved);
    return file;
  }

  private async load(file: EventFile): Promise<void> {
    let { fileRow } = this.contents;
    const report = emptyReport();
    // A file's rows all arrive at once, so none is too old for coming after a newer one.
    const horizon = this.clock === 'wall' ? Date.now() - retentionRulesOf(this.stored.given).ageMs : -Infinity;
    const inFlight: Promise<void>[] = [];
    for await (const batch of file.rows()) {
      const rows = batch.filter(({ row }) => row > fileRow);
      if (rows.length === 0) continue;
      await this.queue.run(() => {
        this.context.budgets.events.expectRoom();
        const intake = this.currentIntake();
        const sorted = intake.take(rows, () => horizon);
        addToReport(report, sorted.accepted.length, sorted.errors);
        const lastRow = rows[rows.length - 1].row;
        const records = this.encode({ ...sorted, fileRows: [fileRow, lastRow] });
        fileRow = lastRow;
        const passing = Promise.all([this.pass(records), this.learn(intake.resolved)]).then(() => undefined);
        // Its failure is met when its turn comes to be awaited.
        passing.catch(() => undefined);
        inFlight.push(passing);
      });
      if (inFlight.length > BATCHES_IN_FLIGHT) await inFlight.shift();
    }
    await Promise.all(inFlight);
    await this.queue.run(() => {
      this.closing.signal.throwIfAborted();
      return this.save({ file: this.stored.file && { ...this.stored.file, isLoaded: true } });
    });
    const { rejections } = this.contents.totals;
    logOutcome(
      this.logger,
      `loaded ${file.path}`,
      fileRow - rejections.total,
      rejections.summary().counts,
      report.errors,
    );
  }

  /** Resolves once the records have been written to the log and read back. */
  private async pass(records: LogRecord[]): Promise<void> {
    const { log } = this;
    const { progress } = log;
    const end = await log.append(records);
    await progress.until(() => progress.hasReached(end) || progress.problem !== undefined, this.closing.signal);
    if (progress.problem !== undefined) throw new HullstreamError('log_unavailable', progress.problem);
  }
}
