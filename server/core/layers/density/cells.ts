import type { LayerMeta } from '../../../../protocol/atoms/layouts.ts';
import type { CellPlaces } from '../../geometry/theta/step-tree.ts';
import type { BoxArea } from '../../store/area.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Store } from '../../store/store.ts';
import type { SharedIndex } from '../index-pool.ts';

/** How many rows are counted between yields, if their cells are known or quick to find. */
export const QUICK_SLICE = 16_384;

let lastId = 0;

/**
 * Counts rows from `i` on until it meets one whose cell is unknown, and returns how far it came. It loads four cells
 * before it stores any, since a processor may hold each load back until the stores before it have their addresses.
 */
function countKnown(
  rows: Int32Array,
  i: number,
  known: Int32Array,
  first: number,
  amount: number,
  counts: Int32Array,
): number {
  for (const end = rows.length - 3; i < end; i += 4) {
    const p = rows[i] - first;
    const q = rows[i + 1] - first;
    const r = rows[i + 2] - first;
    const s = rows[i + 3] - first;
    if ((p | q | r | s) < 0) break;
    const a = known[p] - 1;
    const b = known[q] - 1;
    const c = known[r] - 1;
    const d = known[s] - 1;
    if ((a | b | c | d) < 0) break;
    counts[a] += amount;
    counts[b] += amount;
    counts[c] += amount;
    counts[d] += amount;
  }
  return i;
}

/** A grid in the wide sense: it numbers squares, hexagons or features from 0, and remembers each row's once it is found. */
export abstract class Cells implements SharedIndex {
  /** Cells' numbers mean something only where they were given. */
  readonly id = ++lastId;
  /** The number for the events that are in no cell, or −1 if there can be none. */
  abstract readonly nowhere: number;
  /** What a client needs to draw them. */
  abstract readonly meta: LayerMeta['density'];
  /** Which of them a θ-structure should keep together. */
  abstract readonly places: CellPlaces;
  protected store: Store;
  /** One more than the row's cell, so that fresh memory means unknown. */
  private known = new Int32Array(0);
  /** The row that `known` starts at, so that a window on the newest events does not pay for all the others. */
  private first: number;

  constructor(store: Store) {
    this.store = store;
    this.first = store.size;
  }

  get bytes(): number {
    return this.known.byteLength;
  }

  /** How many rows may be asked about between yields. */
  abstract get slice(): number;

  /** How many cells have a number so far. */
  abstract get size(): number;

  /** The key of the cell's atom. */
  abstract columnOf(cell: number): number;
  abstract rowOf(cell: number): number;

  abstract meets(cell: number, viewport: BoxArea): boolean;

  cellOf(row: number): number {
    const at = row - this.first;
    return ((at >= 0 && at < this.known.length && this.known[at]) || this.locate(row)) - 1;
  }

  /** Adds `amount` to the count of each row's cell. `counts` must have room for as many new cells as there are rows. */
  count(rows: Int32Array, amount: number, counts: Int32Array): void {
    this.cover(this.first);
    for (let i = 0; i < rows.length;) {
      i = countKnown(rows, i, this.known, this.first, amount, counts);
      for (const end = Math.min(rows.length, i + 64); i < end; i++) counts[this.cellOf(rows[i])] += amount;
    }
  }

  /** Cells keep their numbers. It may be called twice, since a cell index can outlast its cells' place in the pool. */
  renumber(renumbering: Renumbering): boolean {
    if (this.store === renumbering.store) return true;
    this.known = renumbering.valuesOf(this.known, this.first);
    this.first = renumbering.sizeOf(this.first);
    this.store = renumbering.store;
    return true;
  }

  protected abstract find(row: number): number;

  private locate(row: number): number {
    this.cover(row);
    return (this.known[row - this.first] = 1 + this.find(row));
  }

  /** Makes room from a row to the store's last. It grows by half at either end. */
  private cover(row: number): void {
    const { known, first } = this;
    const { size } = this.store;
    const end = first + known.length;
    if (row >= first && size <= end) return;
    const spare = known.length >> 1;
    if (row < first) this.first = Math.max(0, Math.min(row, first - spare));
    this.known = new Int32Array((size > end ? Math.max(size, end + spare) : end) - this.first);
    this.known.set(known, first - this.first);
  }
}
