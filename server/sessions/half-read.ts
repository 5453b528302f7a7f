import { atOnce, type Steps } from '../../protocol/slices.ts';
import type { Clock } from './clock.ts';
import type { Share } from './share.ts';

/** A message up to this is read within a slice or so, and never waits for another. */
const UNPAUSED_BYTES = 32 * 1024;
const MOST_HALF_READ = 4;

interface Reader {
  readonly share: Share;
}

/** Those that have paused within a message. Decoded, that is many times its size and no limit counts it, so they are few. */
export class HalfRead {
  private readonly clock: Clock;
  private readonly readers = new Set<Reader>();

  constructor(clock: Clock) {
    this.clock = clock;
  }

  get size(): number {
    return this.readers.size;
  }

  has(reader: Reader): boolean {
    return this.readers.has(reader);
  }

  /** Whether it may begin a message of this size. A client has one at a time. */
  admits({ share }: Reader, bytes: number): boolean {
    if (bytes <= UNPAUSED_BYTES) return true;
    return this.readers.size < MOST_HALF_READ && ![...this.readers].some((other) => other.share === share);
  }

  /** Takes the steps of a message that has been admitted, and says whether they are done. */
  advance(reader: Reader, bytes: number, steps: Steps, deadline: number): boolean {
    if (bytes <= UNPAUSED_BYTES) {
      atOnce(steps);
      return true;
    }
    this.drop(reader);
    while (!steps.next().done) {
      if (this.clock.now() < deadline) continue;
      this.readers.add(reader);
      return false;
    }
    return true;
  }

  drop(reader: Reader): void {
    this.readers.delete(reader);
  }
}
