import type { FieldValue } from '../../../../protocol/schemas/query.ts';
import { IntList } from '../../geometry/arrays.ts';
import { Pace } from '../../geometry/pace.ts';
import { mergingRuns } from '../../geometry/paced-sort.ts';
import { inSlices } from '../../geometry/slices.ts';
import { sortedOrder } from '../../geometry/sort.ts';
import type { Work } from '../../geometry/work.ts';
import type { Column } from '../../store/columns.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Store } from '../../store/store.ts';
import { TIME_FIELD } from '../../store/window.ts';
import type { Comparison } from '../shortlist.ts';

const LONGEST_RUN = 2048;
const COMPARISONS_PER_SLICE = 8192;
const COPIES_PER_SLICE = 65_536;

function greaterFirst(a: FieldValue | undefined, b: FieldValue | undefined): number {
  if (a === b) return 0;
  if (a === undefined || b === undefined) return b === undefined ? -1 : 1;
  // A field's own numbers or booleans come before its strays, which are text.
  if (typeof a !== typeof b) return typeof b === 'string' ? -1 : 1;
  return a > b ? -1 : 1;
}

/** The order in which events claim a place. Arrival order decides only between events that look the same. */
export class Ranking {
  readonly compare: Comparison;
  /** Ascends with the rank wherever it differs. Strings have none. */
  private readonly keyOf: ((row: number) => number) | undefined;
  private readonly orderBy: string | undefined;
  private readonly shown: readonly (Column | undefined)[];

  constructor(store: Store, orderBy: string | undefined, shown: readonly (Column | undefined)[]) {
    this.orderBy = orderBy;
    this.shown = shown;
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
      this.compare = (a, b) =>
        keyOf(a) - keyOf(b) ||
        (column.strays ? greaterFirst(column.valueAt(a), column.valueAt(b)) : 0) ||
        byContent(a, b);
    } else this.compare = (a, b) => greaterFirst(column.valueAt(a), column.valueAt(b)) || byContent(a, b);
  }

  renumbered(renumbering: Renumbering): Ranking {
    const shown = this.shown.map((column) => renumbering.columnOf(column));
    return new Ranking(renumbering.store, this.orderBy, shown);
  }

  /** Sorts runs and merges them. It uses up `rows`. */
  *sorted(rows: Int32Array): Work<Int32Array> {
    const { length } = rows;
    yield* inSlices(rows, LONGEST_RUN, (from, to) => this.sortRun(rows.subarray(from, to)));
    if (length <= LONGEST_RUN) return rows;
    return yield* mergingRuns(rows, new Int32Array(length), LONGEST_RUN, new Pace(), (a, b) => this.compare(a, b) < 0);
  }

  /** Two sorted lists as one. It is quick when `added` is short. */
  *merged(rows: Int32Array, added: Int32Array): Work<Int32Array> {
    if (rows.length === 0 || added.length === 0) return rows.length === 0 ? added : rows;
    const result = new Int32Array(rows.length + added.length);
    const stride = Math.ceil(rows.length / added.length);
    const places = new Int32Array(added.length);
    yield* inSlices(added, COMPARISONS_PER_SLICE / 8, (from, to) => {
      for (let i = from; i < to; i++) places[i] = this.placeOf(added[i], rows, i > 0 ? places[i - 1] : 0, stride);
    });
    let taken = 0;
    yield* inSlices(result, COPIES_PER_SLICE, (from, to) => {
      for (let at = from; at < to; at++) {
        result[at] = taken < added.length && places[taken] === at - taken ? added[taken++] : rows[at - taken];
      }
    });
    return result;
  }

  /** `removed` are some of the rows, in the same order. */
  *without(rows: Int32Array, removed: Int32Array): Work<Int32Array> {
    if (removed.length === 0) return rows;
    const rest = new Int32Array(rows.length - removed.length);
    let skipped = 0;
    yield* inSlices(rows, COPIES_PER_SLICE, (from, to) => {
      for (let read = from; read < to; read++) {
        if (skipped < removed.length && rows[read] === removed[skipped]) skipped++;
        else rest[read - skipped] = rows[read];
      }
    });
    return rest;
  }

  /** What two sorted lists do not share. */
  *difference(before: Int32Array, after: Int32Array): Work<{ removed: Int32Array; added: Int32Array }> {
    if (before.length === 0) return { removed: before, added: after };
    const [removed, added] = [new IntList(), new IntList()];
    let [i, j] = [0, 0];
    /** Says whether more remains. */
    const slice = (): boolean => {
      for (let work = 0; work < COPIES_PER_SLICE; work++) {
        const hasOld = i < before.length;
        const hasNew = j < after.length;
        if (!hasOld && !hasNew) return false;
        if (hasOld && hasNew && before[i] === after[j]) {
          i++;
          j++;
          continue;
        }
        if (!hasNew || (hasOld && this.compare(before[i], after[j]) < 0)) removed.push(before[i++]);
        else added.push(after[j++]);
        work += COPIES_PER_SLICE / COMPARISONS_PER_SLICE;
      }
      return true;
    };
    while (slice()) yield;
    return { removed: removed.view(), added: added.view() };
  }

  private sortRun(rows: Int32Array): void {
    // The radix sort leaves only ties to the comparison sort, which is linear on what is nearly in order.
    const list = Array.from(rows);
    const order = this.keyOf && sortedOrder(new Float64Array(list.map(this.keyOf)));
    rows.set((order ? list.map((_, i) => rows[order[i]]) : list).sort(this.compare));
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
