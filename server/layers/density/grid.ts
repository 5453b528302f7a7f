import { PairIds } from '../../geometry/pair-ids.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import type { Store } from '../../store/store.ts';
import type { SharedIndex } from '../index-pool.ts';

let grids = 0;

/**
 * Counts rows from `i` on until it meets one whose cell is unknown, and returns how far it came. It loads four cells
 * before it stores any, since a processor may hold each load back until the stores before it have their addresses.
 */
function countKnown(rows: Int32Array, i: number, known: Int32Array, amount: number, counts: Int32Array): number {
  for (const end = rows.length - 3; i < end; i += 4) {
    const a = known[rows[i]] - 1;
    const b = known[rows[i + 1]] - 1;
    const c = known[rows[i + 2]] - 1;
    const d = known[rows[i + 3]] - 1;
    if ((a | b | c | d) < 0) break;
    counts[a] += amount;
    counts[b] += amount;
    counts[c] += amount;
    counts[d] += amount;
  }
  return i;
}

/** Numbers the occupied squares of one width, and remembers each row's from the first time that it is asked for. */
export class Grid implements SharedIndex {
  /** Cells' numbers mean something only in the grid that gave them. */
  readonly id = ++grids;
  /** In steps. */
  readonly width: number;
  private readonly store: Store;
  private readonly ids = new PairIds();
  /** One more than the row's cell, so that fresh memory means unknown. */
  private known = new Int32Array(0);

  constructor(store: Store, width: number) {
    this.store = store;
    this.width = width;
  }

  get bytes(): number {
    return this.ids.bytes + this.known.byteLength;
  }

  /** How many cells have a number so far. */
  get size(): number {
    return this.ids.size;
  }

  columnOf(cell: number): number {
    return this.ids.pairs[2 * cell];
  }

  rowOf(cell: number): number {
    return this.ids.pairs[2 * cell + 1];
  }

  cellOf(row: number): number {
    return (this.known[row] || this.locate(row)) - 1;
  }

  /** Adds `amount` to the count of each row's cell. `counts` must have room for as many new cells as there are rows. */
  count(rows: Int32Array, amount: number, counts: Int32Array): void {
    const known = (this.known = withCapacity(this.known, this.store.size));
    for (let i = countKnown(rows, 0, known, amount, counts); i < rows.length;) {
      for (const end = Math.min(rows.length, i + 64); i < end; i++) counts[this.cellOf(rows[i])] += amount;
      i = countKnown(rows, i, known, amount, counts);
    }
  }

  private locate(row: number): number {
    const { x, y, size } = this.store;
    this.known = withCapacity(this.known, size);
    return (this.known[row] = 1 + this.ids.add(Math.floor(x[row] / this.width), Math.floor(y[row] / this.width)));
  }
}
