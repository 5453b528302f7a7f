import { IntList, withCapacity } from '../arrays.ts';
import { NONE, PairIds } from './pair-ids.ts';

/** A cell's width over the radius. Its diagonal is a little under the radius, which leaves room for rounding. */
const WIDTH = 0.7;
/** How many cells away a point within the radius can be. */
const RADIUS_IN_CELLS = 2;
export const DIAMETER_IN_CELLS = 3;

/**
 * Counts of points in cells so small that an empty disc has its centre in an empty cell. Only the rim, the cells within
 * the radius of an empty one, can hold a site that is on such a disc, for this radius or any greater.
 */
export class Occupancy {
  readonly radius: number;
  private readonly width: number;
  private readonly cells = new PairIds();
  private counts = new Int32Array(0);
  /** Each cell's chain through `entries`, which holds pairs of an item and the next entry. */
  private firstEntries = new Int32Array(0);
  private readonly entries = new IntList();

  constructor(radius: number) {
    this.radius = radius;
    this.width = WIDTH * radius;
  }

  get bytes(): number {
    return this.cells.bytes + 2 * this.counts.byteLength + this.entries.items.byteLength;
  }

  /** Cells have the ids below this. */
  get cellCount(): number {
    return this.cells.size;
  }

  /** How many times `list` has been called. */
  get listed(): number {
    return this.entries.length / 2;
  }

  /** The id of the cell that holds a point, made if it is new. */
  cellAt(x: number, y: number): number {
    const cell = this.cells.add(Math.floor(x / this.width), Math.floor(y / this.width));
    if (cell === this.counts.length) {
      this.counts = withCapacity(this.counts, cell + 1);
      this.firstEntries = withCapacity(this.firstEntries, cell + 1, NONE);
    }
    return cell;
  }

  count(cell: number, change: number): void {
    this.counts[cell] += change;
  }

  /** Files an item under a cell for good: whoever reads the cell skips those that have left. */
  list(cell: number, item: number): void {
    this.entries.push(item);
    this.entries.push(this.firstEntries[cell]);
    this.firstEntries[cell] = this.entries.length - 2;
  }

  /** Adds a cell's items to a list. */
  collect(cell: number, items: IntList): void {
    const entries = this.entries.items;
    for (let entry = this.firstEntries[cell]; entry !== NONE; entry = entries[entry + 1]) items.push(entries[entry]);
  }

  isEmptyAt(x: number, y: number): boolean {
    return this.isEmpty(Math.floor(x / this.width), Math.floor(y / this.width));
  }

  isOnRim(cell: number): boolean {
    const column = this.cells.pairs[2 * cell];
    const row = this.cells.pairs[2 * cell + 1];
    for (let i = -RADIUS_IN_CELLS; i <= RADIUS_IN_CELLS; i++) {
      for (let j = -RADIUS_IN_CELLS; j <= RADIUS_IN_CELLS; j++) if (this.isEmpty(column + i, row + j)) return true;
    }
    return false;
  }

  /** The known cells at most `reach` columns and rows from any of these. */
  around(cells: Iterable<number>, reach: number): Set<number> {
    const found = new Set<number>();
    const { pairs } = this.cells;
    for (const cell of cells) {
      for (let i = -reach; i <= reach; i++) {
        for (let j = -reach; j <= reach; j++) {
          const other = this.cells.find(pairs[2 * cell] + i, pairs[2 * cell + 1] + j);
          if (other !== NONE) found.add(other);
        }
      }
    }
    return found;
  }

  private isEmpty(column: number, row: number): boolean {
    const cell = this.cells.find(column, row);
    return cell === NONE || this.counts[cell] === 0;
  }
}
