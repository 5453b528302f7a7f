import type { Filter } from './filter.ts';
import { rowRange, SortedRows } from './sorted-rows.ts';
import type { Store } from './store.ts';

/**
 * The events that pass a filter, in time order; `keys` are their times. A window is a range of positions here. A late
 * event shifts the positions after it.
 */
export class Timeline extends SortedRows {
  /** How many of the store's rows have been taken in. */
  seen = 0;
  private readonly store: Store;
  private readonly filter: Filter | undefined;

  constructor(store: Store, filter?: Filter) {
    super();
    this.store = store;
    this.filter = filter;
  }

  catchUp(): this {
    const { size, time } = this.store;
    if (this.seen === size) return this;
    const rows = this.passingRows(this.seen, size);
    const times = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) times[i] = time[rows[i]];
    this.merge(rows, times);
    this.seen = size;
    return this;
  }

  /** How many leading positions still hold what they held when `seen` had the given value. */
  unchangedSince(seen: number): number {
    let earliest = Infinity;
    for (const row of this.passingRows(seen, this.seen)) earliest = Math.min(earliest, this.store.time[row]);
    // Among equal times, the newer rows come last.
    let position = this.positionAfter(earliest);
    while (position > 0 && this.rows[position - 1] >= seen) position--;
    return position;
  }

  private passingRows(from: number, to: number): Int32Array {
    const rows = rowRange(from, to);
    return this.filter ? this.filter.keep(rows) : rows;
  }
}
