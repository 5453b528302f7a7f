import type { Renumbering } from './renumbering.ts';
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

  /** Takes over the order of the store that this one was compacted from. */
  inherit(old: Timeline, { newRows, store }: Renumbering): void {
    // With the store's own room to grow, so that the next event does not copy it all.
    const rows = (this.rows = new Int32Array(old.length > 0 ? store.x.length : 0));
    const keys = (this.keys = new Float64Array(rows.length));
    let length = 0;
    for (let i = 0; i < old.length; i++) {
      const row = newRows[old.rows[i]];
      if (row < 0) continue;
      rows[length] = row;
      keys[length++] = old.keys[i];
    }
    this.length = length;
  }
}
