import type { Column } from './columns.ts';
import { rowRange, SortedRows } from './sorted-rows.ts';

/**
 * A column's rows by value (by code for categories), so that a moved brush finds the events it crossed. Missing numbers
 * sort last. It holds the first `length` rows of the store; callers scan the few newer ones.
 */
export class FieldIndex extends SortedRows {
  private readonly column: Column;

  constructor(column: Column) {
    super();
    this.column = column;
  }

  /** A merge moves nearly everything, so it waits until scanning the newer rows has become the greater cost. */
  catchUp(size: number): void {
    if (size - this.length <= 4 * Math.sqrt(this.length)) return;
    const source = this.column.type === 'number' ? this.column.values : this.column.codes;
    const keys = new Float64Array(source.subarray(this.length, size));
    for (let i = 0; i < keys.length; i++) if (Number.isNaN(keys[i])) keys[i] = Infinity;
    this.merge(rowRange(this.length, size), keys);
  }
}
