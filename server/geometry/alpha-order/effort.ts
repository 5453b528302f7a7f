/** About a millisecond. A unit is one cheap test, such as whether two boxes meet. */
const UNITS_PER_SLICE = 40_000;

/** Counts work whose pieces differ widely in cost, so that it can yield at an even pace. */
export class Effort {
  spent = 0;
  private lastPause = 0;

  /** True once for each slice spent. */
  isPauseDue(): boolean {
    if (this.spent - this.lastPause < UNITS_PER_SLICE) return false;
    this.lastPause = this.spent;
    return true;
  }
}
