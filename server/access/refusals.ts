import type { Logger } from 'pino';
import { messageOf, type ErrorBody } from '../../protocol/errors.ts';
import { TokenBucket } from '../../protocol/token-bucket.ts';

const BURST = 20;
const SUMMARY_MS = 10_000;

/** Who was refused what. It holds no URL and no header, since either may hold a token. */
export interface AccessAttempt {
  /** Such as `POST /v1/datasets/:name/query`, or a transport's name. */
  route: string;
  address?: string;
  subject?: string;
}

/** Logs refusals, at most one a second after a burst. The rest are counted, so no stranger can fill the disk. */
export class RefusalLog {
  private readonly logger: Logger;
  private readonly allowance = new TokenBucket(BURST, 1);
  private unlogged: Record<string, number> = {};
  private summaryTimer: NodeJS.Timeout | undefined;

  constructor(logger: Logger) {
    this.logger = logger;
  }

  note({ code, message, cause }: ErrorBody & { cause?: unknown }, attempt: AccessAttempt): void {
    if (this.allowance.take(performance.now()) === 0) {
      const reason = cause === undefined ? '' : ` (${messageOf((cause as Error).cause ?? cause)})`;
      this.logger.warn({ event: 'refused', code, ...attempt }, `refused ${attempt.route}: ${message}${reason}`);
    } else {
      this.unlogged[code] = (this.unlogged[code] ?? 0) + 1;
      this.summaryTimer ??= setTimeout(() => this.flush(), SUMMARY_MS).unref();
    }
  }

  flush(): void {
    const counts = this.unlogged;
    const total = Object.values(counts).reduce((sum, count) => sum + count, 0);
    if (total > 0) this.logger.warn({ event: 'refusals_omitted', counts }, `${total} more refusals were not logged`);
    clearTimeout(this.summaryTimer);
    this.summaryTimer = undefined;
    this.unlogged = {};
  }
}
