import { lowerBound, type NumberArray } from '../geometry/arrays.ts';
import { gather, isOwnKey, type Column } from './columns.ts';
import type { Store } from './store.ts';

/**
 * How a compacted store relates to the one that it replaces, so that views and indexes can carry on in it.
 *
 * The new store has the old one's live events in the same order, and all of its fields. Rows and dictionary codes have
 * new numbers, and the list of removals starts again. The old store never changes again, and stays readable.
 */
export class Renumbering {
  readonly oldStore: Store;
  readonly store: Store;
  /** By new row. It ascends. */
  readonly oldRows: Int32Array;
  /** By old row, and -1 for one that was dropped. */
  readonly newRows: Int32Array;
  private readonly made = new WeakMap<object, unknown>();

  constructor(oldStore: Store, store: Store, oldRows: Int32Array) {
    this.oldStore = oldStore;
    this.store = store;
    this.oldRows = oldRows;
    const newRows = (this.newRows = new Int32Array(oldStore.size).fill(-1));
    for (let row = 0; row < oldRows.length; row++) newRows[oldRows[row]] = row;
  }

  /** How many of the old store's first `size` rows were kept. */
  sizeOf(size: number): number {
    return lowerBound(this.oldRows, size, 0, this.oldRows.length);
  }

  /** The new numbers of those rows that were kept, in the order given. */
  rowsOf(rows: Int32Array): Int32Array {
    const { newRows } = this;
    const kept = new Int32Array(rows.length);
    let length = 0;
    for (let i = 0; i < rows.length; i++) if (newRows[rows[i]] >= 0) kept[length++] = newRows[rows[i]];
    return kept.subarray(0, length);
  }

  /** A copy of an array that has a value for each old row from `first` on, without those of the dropped rows. */
  valuesOf<Array extends NumberArray>(values: Array, first = 0): Array {
    const rows = this.oldRows.subarray(this.sizeOf(first), this.sizeOf(first + values.length));
    const kept = new (values.constructor as new (length: number) => Array)(rows.length);
    gather(values, first === 0 ? rows : rows.map((row) => row - first), kept, 0);
    return kept;
  }

  /** The same field in the new store. */
  columnOf<Old extends Column | undefined>(column: Old): Old {
    return (column && this.store.columns.get(column.name)) as Old;
  }

  /** Turns an old column's `keyAt` into the new one's. A key that no kept event has may become NaN. */
  keysOf(old: Column): (key: number) => number {
    return this.once(old, () => {
      const { oldRows } = this;
      const column = this.columnOf(old);
      if (old.type !== 'number') {
        const codes = new Float64Array(old.codeCount).fill(NaN);
        for (let row = 0; row < oldRows.length; row++) {
          const code = old.codes[oldRows[row]];
          if (code >= 0) codes[code] = column.keyAt(row);
        }
        return (code) => (code < codes.length ? codes[code] : NaN);
      }
      const keys = new Map<number, number>();
      for (let row = 0; row < oldRows.length; row++) {
        const key = old.keyAt(oldRows[row]);
        if (!isOwnKey(key)) keys.set(key, column.keyAt(row));
      }
      return (key) => (isOwnKey(key) ? key : (keys.get(key) ?? NaN));
    });
  }

  /** Makes what replaces an object only once, so that those who shared the old one share the new one. */
  once<Made>(old: object, make: () => Made): Made {
    if (!this.made.has(old)) this.made.set(old, make());
    return this.made.get(old) as Made;
  }
}
