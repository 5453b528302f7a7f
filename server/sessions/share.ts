import type { Limits } from '../limits.ts';
import type { Clock } from './clock.ts';

/** Work counts for less as it ages, by a factor of e in this time. */
const MEMORY_MS = 1000;
/** Reading messages may take this long at once, and a tenth of the time in the long run, before they wait their turn. */
const READING_BURST_MS = 4;
const READING_SHARE = 0.1;
/** Decoding cannot pause. A step of a large message that took longer than this earns its client a rest before the next. */
const LONG_READING_MS = 50;
const LONGEST_REST_MS = 3000;
/** For so long after a client has sent too many messages, the reading of its messages is long work. */
const FLOOD_MEMORY_MS = 2000;

/** Sliders and acknowledgements are far smaller, and never wait for a rest. */
export const isLargeMessage = (bytes: number): boolean => bytes > 4096;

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

  /** Reads outside the scheduler if the client's reading has been cheap of late, and says whether that is done. */
  readAtOnce(clock: Clock, bytes: number, read: (deadline: number) => boolean): boolean {
    const start = clock.now();
    const isDear = this.readingPaidAt - start >= READING_BURST_MS / READING_SHARE;
    if (isDear || this.isFlooding(start) || (isLargeMessage(bytes) && this.owesRest(start))) return false;
    try {
      return read(start + READING_BURST_MS);
    } finally {
      const now = clock.now();
      this.charge(now - start, now);
      if (isLargeMessage(bytes)) this.noteLargeMessage(now - start, now);
      this.readingPaidAt = Math.max(this.readingPaidAt, now) + (now - start) / READING_SHARE;
    }
  }

  /** If it took long to read, starts the rest that brings the client back within its share. */
  noteLargeMessage(milliseconds: number, now: number): void {
    if (milliseconds <= LONG_READING_MS) return;
    this.restsUntil = now + Math.min(LONGEST_REST_MS, milliseconds * (MEMORY_MS / this.allowedMs - 1));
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
