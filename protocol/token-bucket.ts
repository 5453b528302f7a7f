/** Allows a burst of `capacity` actions, and `perSecond` of them in the long run. Times are in milliseconds. */
export class TokenBucket {
  private readonly capacity: number;
  private readonly perMillisecond: number;
  private tokens: number;
  private filledAt = -Infinity;

  constructor(capacity: number, perSecond: number) {
    this.capacity = this.tokens = capacity;
    this.perMillisecond = perSecond / 1000;
  }

  /** Takes `count` tokens and returns 0, or takes none and returns how long until there is one. It may run into debt. */
  take(now: number, count = 1): number {
    this.tokens = Math.min(this.capacity, this.tokens + (now - this.filledAt) * this.perMillisecond);
    this.filledAt = now;
    if (this.tokens < 1) return (1 - this.tokens) / this.perMillisecond;
    this.tokens -= count;
    return 0;
  }
}
