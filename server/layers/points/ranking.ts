import type { FieldValue } from '../../../protocol/schemas/query.ts';
import { IntList } from '../../geometry/arrays.ts';
import { sortedOrder } from '../../geometry/sort.ts';
import type { Work } from '../../geometry/work.ts';
import type { Column } from '../../store/columns.ts';
import type { Store } from '../../store/store.ts';
import { TIME_FIELD } from '../../store/window.ts';
import type { Comparison } from '../shortlist.ts';

const LONGEST_RUN = 16_384;

function greaterFirst(a: FieldValue | undefined, b: FieldValue | undefined): number {
  if (a === b) return 0;
  return b === undefined || (a !== undefined && a > b) ? -1 : 1;
}

/** The order in which events claim a place. Arrival order decides only between events that look the same. */
export class Ranking {
  readonly compare: Comparison;
  /** Ascends with the rank wherever it differs. Strings have none. */
  private readonly keyOf: ((row: number) => number) | undefined;

  constructor(store: Store, orderBy: string | undefined, shown: readonly (Column | undefined)[]) {
    const byContent: Comparison = (a, b) => store.hash[a] - store.hash[b] || byLooks(a, b);
    const byLooks: Comparison = (a, b) => {
      const { x, y, time } = store;
      let order = x[a] - x[b] || y[a] - y[b] || time[a] - time[b];
      for (let i = 0; order === 0 && i < shown.length; i++)
        order = greaterFirst(shown[i]?.valueAt(a), shown[i]?.valueAt(b));
      return order || a - b;
    };
    const column = orderBy === undefined ? undefined : store.columns.get(orderBy);
    if (orderBy === TIME_FIELD) {
      this.keyOf = (row) => 0 - store.time[row];
      this.compare = (a, b) => store.time[b] - store.time[a] || byContent(a, b);
    } else if (!column) {
      this.keyOf = (row) => store.hash[row];
      this.compare = byContent;
    } else if (column.type === 'number') {
      const keyOf = (row: number): number => (Number.isNaN(column.values[row]) ? Infinity : 0 - column.values[row]);
      this.keyOf = keyOf;
      this.compare = (a, b) => keyOf(a) - keyOf(b) || byContent(a, b);
    } else this.compare = (a, b) => greaterFirst(column.valueAt(a), column.valueAt(b)) || byContent(a, b);
  }

  /** Sorts runs and merges them, with a yield after each. */
  *sorted(rows: readonly number[]): Work<Int32Array> {
    if (rows.length <= LONGEST_RUN) return this.sortedRun(rows);
    const half = rows.length >> 1;
    const first = yield* this.sorted(rows.slice(0, half));
    yield;
    const second = yield* this.sorted(rows.slice(half));
    yield;
    return this.merged(first, second);
  }

  /** Two sorted lists as one. It is quick when `added` is short. */
  merged(rows: Int32Array, added: Int32Array): Int32Array {
    if (added.length === 0) return rows;
    const result = new Int32Array(rows.length + added.length);
    const stride = Math.ceil(rows.length / added.length);
    let read = 0;
    for (let i = 0; i < added.length; i++) {
      for (const end = this.placeOf(added[i], rows, read, stride); read < end; read++) result[read + i] = rows[read];
      result[read + i] = added[i];
    }
    result.set(rows.subarray(read), read + added.length);
    return result;
  }

  /** What two sorted lists do not share. */
  difference(before: Int32Array, after: Int32Array): { removed: Int32Array; added: Int32Array } {
    const [removed, added] = [new IntList(), new IntList()];
    let [i, j] = [0, 0];
    while (i < before.length || j < after.length) {
      if (i === before.length) added.push(after[j++]);
      else if (j === after.length) removed.push(before[i++]);
      else if (before[i] === after[j]) {
        i++;
        j++;
      } else if (this.compare(before[i], after[j]) < 0) removed.push(before[i++]);
      else added.push(after[j++]);
    }
    return { removed: removed.view(), added: added.view() };
  }

  private sortedRun(rows: readonly number[]): Int32Array {
    // The radix sort leaves only ties to the comparison sort, which is linear on what is nearly in order.
    const order = this.keyOf && sortedOrder(new Float64Array(rows.map(this.keyOf)));
    return new Int32Array(rows.map((row, i) => (order ? rows[order[i]] : row)).sort(this.compare));
  }

  /** Where the row belongs, from a position on. It is expected within `stride`. */
  private placeOf(row: number, rows: Int32Array, from: number, stride: number): number {
    while (from + stride < rows.length && this.compare(rows[from + stride], row) < 0) from += stride;
    for (let to = Math.min(rows.length, from + stride); from < to;) {
      const middle = (from + to) >>> 1;
      if (this.compare(rows[middle], row) < 0) from = middle + 1;
      else to = middle;
    }
    return from;
  }
}
