import type { FieldValue } from '../../../protocol/schemas/query.ts';
import { upperBound } from '../geometry/arrays.ts';
import { gather, type Column } from './columns.ts';
import { numberEqualTo } from './number-text.ts';
import type { Renumbering } from './renumbering.ts';
import { rowRange, SortedRows } from './sorted-rows.ts';

/** A run joins the one before it once it is this share of that one's length, unless the two are over LONGEST_RUN. */
const JOINING_SHARE = 1 / 8;
const LONGEST_RUN = 2 ** 20;
const ROWS_PER_STEP = 2 ** 14;

/**
 * A column's first rows by value (by code for categories), so that a moved brush finds the events it crossed. They lie
 * in a few sorted runs of consecutive rows, the newest shortest, so an append costs the same in a store of any size.
 */
export class FieldIndex {
  readonly column: Column;
  /** How many of the store's rows it holds. */
  size = 0;
  /** How many it should take in between ticks, since a drag is waiting for them. */
  goal = 0;
  private readonly runs: SortedRows[] = [];

  constructor(column: Column) {
    this.column = column;
  }

  get bytes(): number {
    return this.runs.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Takes a step towards its goal, and says whether there was one to take. */
  build(): boolean {
    if (this.size >= this.goal) return false;
    this.extendTo(Math.min(this.goal, this.size + ROWS_PER_STEP));
    return true;
  }

  extendTo(size: number): void {
    if (size > this.size) this.addRun(rowRange(this.size, size));
  }

  /**
   * Lists of the rows that are wanted, strays aside. One row speaks for all of its value, and for a number also for all that lie
   * between the same two operands. The lists share memory with the index.
   */
  find(operands: readonly FieldValue[], isWanted: (row: number) => boolean): Int32Array[] {
    const breaks =
      this.column.type === 'number'
        ? Float64Array.from([...operands, Infinity], numberEqualTo)
            .filter((key) => !Number.isNaN(key))
            .sort()
        : undefined;
    const lists: Int32Array[] = [];
    for (const run of this.runs) {
      for (let start = run.positionAfter(-Infinity), end; start < run.length; start = end) {
        const key = run.keys[start];
        const above = breaks ? upperBound(breaks, key, 0, breaks.length) : 0;
        end =
          !breaks || (above > 0 && breaks[above - 1] === key) ? run.positionAfter(key) : run.positionOf(breaks[above]);
        if (isWanted(run.rows[start])) lists.push(run.rows.subarray(start, end));
      }
    }
    return lists;
  }

  /** Lists of the wanted rows that have a stray in a numeric column. Each is tested. */
  findStrays(isWanted: (row: number) => boolean): Int32Array[] {
    return this.runs.map((run) => run.rows.subarray(0, run.positionAfter(-Infinity)).filter(isWanted));
  }

  /** Numbers keep their order, so only a category's runs are sorted again, by their new codes. */
  renumbered(renumbering: Renumbering): FieldIndex {
    const index = new FieldIndex(renumbering.columnOf(this.column));
    for (const { rows, length } of this.runs) index.addRun(renumbering.rowsOf(rows.subarray(0, length)));
    index.goal = renumbering.sizeOf(this.goal);
    return index;
  }

  /** Takes the next rows of the store. Those with equal values must come in ascending order. */
  private addRun(rows: Int32Array): void {
    if (rows.length === 0) return;
    const { column, runs } = this;
    const keys = new Float64Array(rows.length);
    gather(column.type === 'number' ? column.values : column.codes, rows, keys, 0);
    // Strays sort first, and missing numbers last.
    for (let i = 0; i < keys.length; i++) {
      if (Number.isNaN(keys[i])) keys[i] = Number.isNaN(column.keyAt(rows[i])) ? Infinity : -Infinity;
    }
    let run = new SortedRows();
    run.merge(rows, keys);
    for (let older = runs.at(-1); older && shouldJoin(older, run); older = runs.at(-1)) {
      run = older.joinedWith(run);
      runs.pop();
    }
    runs.push(run);
    this.size += rows.length;
  }
}

function shouldJoin(older: SortedRows, newer: SortedRows): boolean {
  return newer.length >= JOINING_SHARE * older.length && older.length + newer.length <= LONGEST_RUN;
}
