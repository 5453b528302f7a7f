import { scratch } from '../../../protocol/scratch.ts';
import { lowerBound, upperBound, withCapacity } from '../geometry/arrays.ts';
import { sortedOrder } from '../geometry/sort.ts';

/** Rows in order of a key, then of row. Only the first `length` elements of the arrays count. */
export class SortedRows {
  rows = new Int32Array(0);
  keys = new Float64Array(0);
  length = 0;

  get bytes(): number {
    return this.rows.byteLength + this.keys.byteLength;
  }

  /** The first position whose key is at least `key`. */
  positionOf(key: number): number {
    return lowerBound(this.keys, key, 0, this.length);
  }

  /** The first position whose key exceeds `key`. */
  positionAfter(key: number): number {
    return upperBound(this.keys, key, 0, this.length);
  }

  /** Those with `from` ≤ key < `to`. It shares memory with the index. */
  rowsBetween(from: number, to: number): Int32Array {
    return this.rows.subarray(this.positionOf(from), this.positionOf(to));
  }

  /** A new index of these rows and newer ones. */
  joinedWith(newer: SortedRows): SortedRows {
    const joined = new SortedRows();
    const length = (joined.length = this.length + newer.length);
    const [rows, keys] = [(joined.rows = new Int32Array(length)), (joined.keys = new Float64Array(length))];
    for (let at = 0, ours = 0, theirs = 0; at < length; at++) {
      if (theirs === newer.length || (ours < this.length && this.keys[ours] <= newer.keys[theirs])) {
        rows[at] = this.rows[ours];
        keys[at] = this.keys[ours++];
      } else {
        rows[at] = newer.rows[theirs];
        keys[at] = newer.keys[theirs++];
      }
    }
    return joined;
  }

  /** Takes in ascending rows, newer than all that are here. Only what sorts after them is moved. */
  merge(newRows: Int32Array, newKeys: Float64Array): void {
    const order = sortedOrder(newKeys);
    let unmoved = this.length;
    this.length += order.length;
    const rows = (this.rows = withCapacity(this.rows, this.length));
    const keys = (this.keys = withCapacity(this.keys, this.length));
    for (let i = order.length - 1; i >= 0; i--) {
      const key = newKeys[order[i]];
      if (unmoved > 0 && keys[unmoved - 1] > key) {
        const start = upperBound(keys, key, 0, unmoved);
        rows.copyWithin(start + i + 1, start, unmoved);
        keys.copyWithin(start + i + 1, start, unmoved);
        unmoved = start;
      }
      rows[unmoved + i] = newRows[order[i]];
      keys[unmoved + i] = key;
    }
  }
}

/** from, from + 1, …, to − 1 */
export function rowRange(from: number, to: number): Int32Array {
  const rows = scratch(Int32Array, to - from);
  for (let i = 0; i < rows.length; i++) rows[i] = from + i;
  return rows;
}
