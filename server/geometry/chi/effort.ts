/** A millisecond or so, in units of about one test of a distance. */
const SLICE = 60_000;

/** Counts work whose items differ too much in cost for slices of a fixed number. */
export class Effort {
  private spent = 0;

  add(units: number): void {
    this.spent += units;
  }

  /** Adds more, and says whether it is time to yield. */
  isDue(units = 0): boolean {
    this.spent += units;
    if (this.spent < SLICE) return false;
    this.spent = 0;
    return true;
  }
}
