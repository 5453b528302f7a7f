import { withCapacity } from '../geometry/arrays.ts';
import { NO_ROW } from './store.ts';

/**
 * When the log took the events that are dated later than that, by row. The event clock of a part of a store needs
 * it. Where no device's clock is fast, it takes no memory.
 */
export class Stamps {
  /** Infinite for the other rows, and may stop short. */
  values: Float64Array;

  constructor(values: Float64Array = new Float64Array(0)) {
    this.values = values;
  }

  at(row: number): number {
    return row < this.values.length ? this.values[row] : Infinity;
  }

  note(row: number, time: number, loggedAt: number): void {
    if (loggedAt < time) this.set(row, loggedAt);
  }

  /** For a compacted store. */
  moved(newRows: Int32Array): Stamps {
    const moved = new Stamps();
    for (let row = 0, end = Math.min(newRows.length, this.values.length); row < end; row++) {
      if (this.values[row] < Infinity && newRows[row] !== NO_ROW) moved.set(newRows[row], this.values[row]);
    }
    return moved;
  }

  private set(row: number, loggedAt: number): void {
    if (row >= this.values.length) this.values = withCapacity(this.values, row + 1, Infinity);
    this.values[row] = loggedAt;
  }
}
