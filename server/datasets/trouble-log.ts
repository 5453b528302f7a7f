import type { Logger } from 'pino';
import type { Warning } from '../../protocol/results.ts';

/** Tells the server's log of each kind of a data set's trouble once, when it begins. */
export class TroubleLog {
  private readonly logger: Logger;
  private logged = new Set<string>();

  constructor(logger: Logger) {
    this.logger = logger;
  }

  note(warnings: readonly Warning[], isLogReadable: boolean): void {
    // Being behind for a while is no news. Why a file is unread is told by whoever started the load.
    const troubles = warnings.filter(({ code }) => (code === 'behind_log' ? !isLogReadable : code !== 'file_unread'));
    for (const { code, message } of troubles) if (!this.logged.has(code)) this.logger.warn({ code }, message);
    if (this.logged.has('behind_log') && isLogReadable) this.logger.info('the log can be read again');
    this.logged = new Set(troubles.map(({ code }) => code));
  }
}
