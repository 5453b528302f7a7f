import { HullstreamError } from '../../protocol/errors.ts';
import type { ResolvedDefinition } from '../ingest/resolved.ts';
import type { Log, LogRecord } from '../log/log.ts';
import type { Offsets, Progress } from '../log/progress.ts';

/** How long a write waits for its records to come back from the log. */
const VISIBLE_WITHIN_MS = 5000;

/** What one write adds to a data set's log. */
export interface LogWrite {
  records: LogRecord[];
  /** The definition that the records need. */
  learned?: ResolvedDefinition;
}

/** Appends to a data set's log, and knows when its writes have come back from it. */
export class LogWriter {
  private readonly closing: AbortSignal;
  /** Resolves once the writes so far have come back, or have been given up on. */
  private lastWrite: Promise<void> = Promise.resolve();

  constructor(closing: AbortSignal) {
    this.closing = closing;
  }

  /** Resolves to whether the records have come back in time. `alongside` starts in the same turn, and must succeed too. */
  append(log: Log, records: LogRecord[], alongside: () => Promise<void>): Promise<boolean> {
    const visible = Promise.all([log.append(records), alongside()]).then(([end]) => this.hasRead(log, end));
    this.lastWrite = Promise.allSettled([this.lastWrite, visible]).then(() => undefined);
    return visible;
  }

  hasRead({ progress }: Log, end: Offsets): Promise<boolean> {
    return progress.until(() => progress.hasReached(end), this.closing, VISIBLE_WITHIN_MS);
  }

  /** Throws unless all that is in the log has been read, or soon is. */
  async expectCaughtUp(progress: Progress, isLoaded: () => boolean): Promise<void> {
    await this.lastWrite;
    const isCaughtUp = (): boolean => progress.shareRead === 1 && progress.lag === 0;
    if (isLoaded() && (await progress.until(isCaughtUp, this.closing, VISIBLE_WITHIN_MS))) return;
    const message = 'the server is behind its log, and cannot tell whose the ids are; try again';
    throw new HullstreamError('log_unavailable', message);
  }
}
