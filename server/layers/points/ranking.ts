import type { FieldValue } from '../../../protocol/schemas/query.ts';
import { sortedOrder } from '../../geometry/sort.ts';
import type { Column } from '../../store/columns.ts';
import type { Store } from '../../store/store.ts';
import { TIME_FIELD } from '../../store/window.ts';
import type { Comparison } from '../shortlist.ts';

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
    const byContent: Comparison = (a, b) => {
      const { hash, x, y, time } = store;
      let order = hash[a] - hash[b] || x[a] - x[b] || y[a] - y[b] || time[a] - time[b];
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

  sorted(rows: number[]): Int32Array {
    // The radix sort leaves only ties to the comparison sort, which is linear on what is nearly in order.
    const order = this.keyOf && sortedOrder(new Float64Array(rows.map(this.keyOf)));
    return new Int32Array((order ? rows.map((_, i) => rows[order[i]]) : rows).sort(this.compare));
  }

  /** Sorted rows without some of them, sorted too, and with some others. */
  revised(rows: Int32Array, removed: Int32Array, added: Int32Array): Int32Array {
    if (removed.length + added.length === 0) return rows;
    const result = new Int32Array(rows.length - removed.length + added.length);
    let [read, written, skipped] = [0, 0, 0];
    const copyUpTo = (end: number): void => {
      for (; read < end; read++) {
        if (skipped < removed.length && rows[read] === removed[skipped]) skipped++;
        else result[written++] = rows[read];
      }
    };
    for (const row of added) {
      copyUpTo(this.placeOf(row, rows, read));
      result[written++] = row;
    }
    copyUpTo(rows.length);
    return result;
  }

  /** What two sorted lists do not share. */
  difference(before: Int32Array, after: Int32Array): { removed: number[]; added: number[] } {
    const [removed, added]: number[][] = [[], []];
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
    return { removed, added };
  }

  private placeOf(row: number, rows: Int32Array, from: number): number {
    for (let to = rows.length; from < to;) {
      const middle = (from + to) >>> 1;
      if (this.compare(rows[middle], row) < 0) from = middle + 1;
      else to = middle;
    }
    return from;
  }
}
