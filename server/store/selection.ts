import { IntList } from '../geometry/arrays.ts';
import { Filter } from './filter.ts';
import { rowRange } from './sorted-rows.ts';
import type { Store } from './store.ts';
import { ALL_TIME, type TimeRange } from './window.ts';

/** Rows, each once and in no particular order. The arrays are shared: do not modify them. */
export interface RowChanges {
  readonly entered: Int32Array;
  readonly left: Int32Array;
}

const totalLength = (lists: readonly Int32Array[]): number => lists.reduce((sum, list) => sum + list.length, 0);
let selections = 0;

/**
 * The events that match a window and a filter, among the rows that the store had at one moment. It never changes and
 * holds no rows, so a view keeps the one it last answered and asks the next one for the difference.
 */
export class Selection {
  readonly store: Store;
  /** Rows from here on arrived later, and are not in it. */
  readonly size: number;
  readonly from: number;
  readonly to: number;
  readonly filter: Filter;
  private readonly id = ++selections;
  /** The layers of one query all ask for the same difference. */
  private lastChanges: { since: number; changes: RowChanges } | undefined;

  constructor(store: Store, { from, to }: TimeRange = ALL_TIME, filter = new Filter(store), size = store.size) {
    this.store = store;
    this.size = size;
    this.from = from;
    this.to = Math.max(from, to);
    this.filter = filter;
  }

  /** The same window and moment, with no filter. */
  unfiltered(): Selection {
    return new Selection(this.store, this, undefined, this.size);
  }

  has(row: number): boolean {
    return row < this.size && this.isInWindow(row) && this.filter.passes(row);
  }

  /** How many events the window holds before the filter, or a few more: what `rows` costs. */
  get windowSize(): number {
    return this.rowsBetween(this.from, this.to).length;
  }

  /** A new array of its rows, in time order. */
  rows(): Int32Array {
    const inWindow = this.rowsBetween(this.from, this.to);
    const isCurrent = this.size === this.store.size;
    return this.filter.keep(isCurrent ? inWindow.slice() : inWindow.filter((row) => row < this.size));
  }

  /**
   * What differs from an earlier selection, at a cost that follows the events arrived and crossed. Undefined, and cheap,
   * if that takes testing more than `limit` rows: the caller's crossover to starting afresh.
   */
  changesSince(earlier: Selection): RowChanges;
  changesSince(earlier: Selection, limit: number): RowChanges | undefined;
  changesSince(earlier: Selection, limit = Infinity): RowChanges | undefined {
    const known = this.lastChanges?.since === earlier.id ? this.lastChanges.changes : undefined;
    if (known) return known.entered.length + known.left.length > limit ? undefined : known;

    // Three disjoint groups: rows that only one has seen, that only one window holds, and that both windows hold.
    const [older, newer] = [Math.min(earlier.size, this.size), Math.max(earlier.size, this.size)];
    const shared = { from: Math.max(earlier.from, this.from), to: Math.min(earlier.to, this.to) };
    const crossed = [earlier, this].flatMap(({ from, to }) =>
      shared.from < shared.to
        ? [this.rowsBetween(from, shared.from), this.rowsBetween(shared.to, to)]
        : [this.rowsBetween(from, to)],
    );
    const refiltered = this.refilteredRows(earlier.filter, shared);
    if (newer - older + totalLength(crossed) + totalLength(refiltered.lists) > limit) return undefined;

    const [entered, left] = [new IntList(), new IntList()];
    const sort = (rows: Int32Array, end: number, skipOutside?: TimeRange): void => {
      const { time } = this.store;
      for (let i = 0; i < rows.length; i++) {
        const row = rows[i];
        if (row >= end || (skipOutside && (time[row] < skipOutside.from || time[row] >= skipOutside.to))) continue;
        const isIn = this.has(row);
        if (isIn !== earlier.has(row)) (isIn ? entered : left).push(row);
      }
    };
    sort(rowRange(older, newer), newer);
    for (const rows of crossed) sort(rows, older);
    for (const rows of refiltered.mayRepeat ? [distinct(refiltered.lists)] : refiltered.lists)
      sort(rows, older, shared);
    const changes = { entered: entered.view(), left: left.view() };
    this.lastChanges = { since: earlier.id, changes };
    return changes;
  }

  private isInWindow(row: number): boolean {
    const time = this.store.time[row];
    return time >= this.from && time < this.to;
  }

  private rowsBetween(from: number, to: number): Int32Array {
    const timeline = this.store.timeline();
    return timeline.rows.subarray(timeline.positionOf(from), timeline.positionOf(to));
  }

  /** Lists that hold every row of `range` on which the filters disagree: from the indexes, unless a scan is shorter. */
  private refilteredRows(other: Filter, range: TimeRange): { lists: Int32Array[]; mayRepeat: boolean } {
    if (other.key === this.filter.key) return { lists: [], mayRepeat: false };
    const scan = this.rowsBetween(range.from, range.to);
    const found = this.filter.disagreements(other);
    if (!found || totalLength(found.lists) + this.store.size - found.indexed >= scan.length) {
      return { lists: [scan], mayRepeat: false };
    }
    return { lists: [...found.lists, rowRange(found.indexed, this.store.size)], mayRepeat: found.fields > 1 };
  }
}

function distinct(lists: readonly Int32Array[]): Int32Array {
  const all = new Int32Array(totalLength(lists));
  let end = 0;
  for (const list of lists) {
    all.set(list, end);
    end += list.length;
  }
  return all.sort().filter((row, i) => i === 0 || row !== all[i - 1]);
}
