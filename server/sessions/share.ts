import type { Limits } from '../limits.ts';
import type { Clock } from './clock.ts';

/** Work counts for less as it ages, by a factor of e in this time. */
const MEMORY_MS = 1000;
/** Reading messages may take this long at once, and a tenth of the time in the long run, before they wait their turn. */
const READING_BURST_MS = 4;
const READING_SHARE = 0.1;
/** Reading cannot pause. A client whose message took longer than this keeps to its share by a rest before its next. */
const LONG_READING_MS = 50;
/** For so long after a client has sent too many messages, the reading of its messages is long work. */
const FLOOD_MEMORY_MS = 2000;

/** One client's use of the main thread. A client is a token's subject, or else a connection or a request. */
export class Share {
  /** Its open connections and HTTP queries. */
  holders = 0;
  /** Its sessions' queries, and their patches that are not yet answered, as JSON. */
  queryBytes = 0;
  /** When one of its connections last sent too many messages. */
  floodedAt = -Infinity;
  private readonly allowedMs: number;
  private usedMs = 0;
  private usedAt = 0;
  private readingPaidAt = -Infinity;
  private restsUntil = -Infinity;

  constructor({ computePercent }: Pick<Limits, 'computePercent'>) {
    this.allowedMs = (computePercent / 100) * MEMORY_MS;
  }

  charge(milliseconds: number, now: number): void {
    this.usedMs = this.recentMs(now) + milliseconds;
    this.usedAt = now;
  }

  /** Reads outside the scheduler if the client's reading has been cheap of late, and says whether it did. */
  readAtOnce(clock: Clock, read: () => void): boolean {
    const start = clock.now();
    const isDear = this.readingPaidAt - start >= READING_BURST_MS / READING_SHARE;
    if (isDear || this.isFlooding(start) || this.owesRest(start)) return false;
    try {
      read();
    } finally {
      const now = clock.now();
      this.charge(now - start, now);
      this.noteReading(now - start, now);
      this.readingPaidAt = Math.max(this.readingPaidAt, now) + (now - start) / READING_SHARE;
    }
    return true;
  }

  /** Of what was read in one go, up to now. */
  noteReading(milliseconds: number, now: number): void {
    if (milliseconds > LONG_READING_MS) this.restsUntil = now + milliseconds * (MEMORY_MS / this.allowedMs - 1);
  }

  owesRest(now: number): boolean {
    return now < this.restsUntil;
  }

  /** A client that is over its share is served after the others in its queue. */
  isOver(now: number): boolean {
    return this.usedMs > this.allowedMs && this.recentMs(now) > this.allowedMs;
  }

  isFlooding(now: number): boolean {
    return now - this.floodedAt < FLOOD_MEMORY_MS;
  }

  private recentMs(now: number): number {
    return this.usedMs * Math.exp((this.usedAt - now) / MEMORY_MS);
  }
}
