import type { Pace } from '../pace.ts';

/** A few milliseconds: the most between two chances to yield. */
const MOST_AT_ONCE = 600_000;

/** A plan and its share of a list take about 200 bytes. */
const MOST_KEPT = 1_000_000;

export class OverAllowance extends Error {}

/**
 * Counts work whose size cannot be told beforehand, in the units of `Pace`, and throws `OverAllowance` to end it. That
 * depends on the work alone, and never on where it yielded, so replicas agree.
 */
export class Effort {
  private readonly pace: Pace;
  private left: number;
  private unpaced = 0;
  private kept = 0;

  constructor(allowance: number, pace: Pace) {
    this.left = allowance;
    this.pace = pace;
  }

  spend(units: number): void {
    if ((this.left -= units) < 0 || (this.unpaced += units) > MOST_AT_ONCE) throw new OverAllowance();
  }

  /** Counts plans that stay in memory until the next `release`. */
  keep<Plans extends { length: number }>(plans: Plans): Plans {
    if ((this.kept += plans.length) > MOST_KEPT) throw new OverAllowance();
    return plans;
  }

  release(): void {
    this.kept = 0;
  }

  isDueAfter(units: number): boolean {
    this.spend(units);
    const { unpaced } = this;
    this.unpaced = 0;
    return this.pace.isDueAfter(unpaced);
  }
}
