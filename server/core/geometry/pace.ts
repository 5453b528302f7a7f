/** About a millisecond, where a unit is one turn of a tight loop. */
const UNITS_PER_SLICE = 60_000;

/**
 * Says when to yield, for work whose items differ too much in cost for slices of a fixed number. One is shared by all the
 * phases of a job, so that many small ones add up.
 */
export class Pace {
  /** All the work so far. It does not depend on the machine. */
  spent = 0;
  private readonly unitsPerSlice: number;
  private pausedAt = 0;

  constructor(unitsPerSlice = UNITS_PER_SLICE) {
    this.unitsPerSlice = unitsPerSlice;
  }

  /** True once for each slice spent. */
  isDueAfter(units = 0): boolean {
    if ((this.spent += units) - this.pausedAt < this.unitsPerSlice) return false;
    this.pausedAt = this.spent;
    return true;
  }
}
