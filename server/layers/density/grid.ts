import { PairIds } from '../../geometry/alpha/pair-ids.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import type { Store } from '../../store/store.ts';
import type { SharedIndex } from '../index-pool.ts';

let grids = 0;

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

  private locate(row: number): number {
    const { x, y, size } = this.store;
    this.known = withCapacity(this.known, size);
    return (this.known[row] = 1 + this.ids.add(Math.floor(x[row] / this.width), Math.floor(y[row] / this.width)));
  }
}
