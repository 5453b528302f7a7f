import type { Limits } from '../limits.ts';

export interface Congested {
  unsentBytes(): number;
  /** It will never get its messages, so their memory must be freed. */
  drop(reason: string): void;
}

/** Bounds the memory that messages take while they wait for slow readers, over all connections. */
export class Congestion {
  private readonly most: number;
  /** Those that have waited longest come first. */
  private readonly waiting = new Set<Congested>();
  /** At least what waits. */
  private bytes = 0;

  constructor({ unsentBytes }: Limits) {
    this.most = unsentBytes;
  }

  /** Call it when a message of so many bytes could not leave at once. */
  note(connection: Congested, bytes: number): void {
    this.waiting.add(connection);
    if ((this.bytes += bytes) <= this.most) return;
    this.bytes = 0;
    for (const other of this.waiting) {
      if (other.unsentBytes() === 0) this.waiting.delete(other);
      this.bytes += other.unsentBytes();
    }
    // Well below the limit, or every later message would count them all again.
    for (const other of this.waiting) {
      if (this.bytes <= 0.75 * this.most || this.waiting.size === 1) return;
      this.bytes -= other.unsentBytes();
      this.forget(other);
      other.drop(`Unread messages fill the limit "unsentBytes" of ${this.most}`);
    }
  }

  forget(connection: Congested): void {
    this.waiting.delete(connection);
  }
}
