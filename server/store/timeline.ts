import { rowRange, SortedRows } from './sorted-rows.ts';
import type { Store } from './store.ts';

/** Every row in time order; `keys` are their times. A late event shifts the positions after it. */
export class Timeline extends SortedRows {
  private readonly store: Store;

  constructor(store: Store) {
    super();
    this.store = store;
  }

  catchUp(): this {
    const { size, time } = this.store;
    if (this.length < size) this.merge(rowRange(this.length, size), time.subarray(this.length, size));
    return this;
  }
}
