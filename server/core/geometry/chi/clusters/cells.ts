import { IntList, withCapacity } from '../../arrays.ts';
import { hashPair } from '../../pair-ids.ts';
import { copyInSlices } from '../../slices.ts';
import { compareLengths } from '../../vectors.ts';
import type { Work } from '../../work.ts';

export const NONE = -1;
/** Looking up the cells round one, in the units of `Pace`. */
export const COST_OF_CELL = 100;

/** Five by five without the corners, in an order that is its own reverse. */
const OFFSETS = [-2, -1, 0, 1, 2]
  .flatMap((column) => [-2, -1, 0, 1, 2].map((row) => [column, row]))
  .filter(([column, row]) => Math.abs(column * row) < 4);
const [COLUMNS, ROWS] = [0, 1].map((axis) => Int32Array.from(OFFSETS, (offset) => offset[axis]));

/** The cells that can hold a site within the distance of one in a given cell, that cell included. */
export const DIRECTIONS = OFFSETS.length;
export const opposite = (direction: number): number => DIRECTIONS - 1 - direction;

const BY_CELL = ['columns', 'rows', 'chained', 'first', 'sizes', 'cores'] as const;
const BY_SITE = ['cellOf', 'next', 'previous', 'isCore'] as const;

/** Sites in a grid so fine that any two in one cell are within the distance. */
export class Cells {
  readonly distance: number;
  /** Cells are numbered below this. An emptied one keeps its number. */
  count = 0;
  x: Int32Array = new Int32Array(0);
  y: Int32Array = new Int32Array(0);
  /** By cell: its newest site, its number of sites, and how many of those are cores. */
  first = new Int32Array(0);
  sizes = new Int32Array(0);
  cores = new Int32Array(0);
  /** By site. `next` is the next older site of its cell, or NONE. */
  cellOf = new Int32Array(0);
  next = new Int32Array(0);
  isCore = new Int32Array(0);
  private previous = new Int32Array(0);
  private columns = new Int32Array(0);
  private rows = new Int32Array(0);
  /** A chained hash table of the cells. It never grows, since that could not pause: see `isCrowded`. */
  private buckets: Int32Array<ArrayBuffer>;
  private chained = new Int32Array(0);
  private readonly width: number;

  constructor(distance: number, expectedSites: number) {
    this.distance = distance;
    // Sites in a cell are at most width − 1 apart on each axis. The hundredth covers the rounding.
    this.width = Math.floor(distance * Math.SQRT1_2 - 0.01) + 1;
    this.buckets = new Int32Array(2 ** (32 - Math.clz32(expectedSites + 1024))).fill(NONE);
  }

  get bytes(): number {
    return 4 * (this.buckets.length + BY_CELL.length * this.first.length + BY_SITE.length * this.next.length);
  }

  /** Whether so many cells have been used that a new grid would be quicker. */
  get isCrowded(): boolean {
    return this.count > 2 * this.buckets.length;
  }

  setPositions(x: Int32Array, y: Int32Array): void {
    [this.x, this.y] = [x, y];
    for (const name of BY_SITE) this[name] = withCapacity(this[name], x.length);
  }

  /** Returns its cell. It starts as no core. */
  add(site: number): number {
    const column = Math.floor(this.x[site] / this.width);
    const row = Math.floor(this.y[site] / this.width);
    let cell = this.find(column, row);
    if (cell === NONE) cell = this.create(column, row);
    const older = this.first[cell];
    if (older !== NONE) this.previous[older] = site;
    this.next[site] = older;
    this.previous[site] = NONE;
    this.first[cell] = site;
    this.sizes[cell]++;
    return (this.cellOf[site] = cell);
  }

  remove(site: number): void {
    const [cell, newer, older] = [this.cellOf[site], this.previous[site], this.next[site]];
    if (newer === NONE) this.first[cell] = older;
    else this.next[newer] = older;
    if (older !== NONE) this.previous[older] = newer;
    this.sizes[cell]--;
  }

  /** NONE if no site was ever there. */
  neighbour(cell: number, direction: number): number {
    return this.find(this.columns[cell] + COLUMNS[direction], this.rows[cell] + ROWS[direction]);
  }

  /** Lists the cells in reach that have a site, this one included. */
  listAround(cell: number, list: IntList): void {
    list.length = 0;
    for (let direction = 0; direction < DIRECTIONS; direction++) {
      const other = this.neighbour(cell, direction);
      if (other !== NONE && this.sizes[other] > 0) list.push(other);
    }
  }

  areClose(a: number, b: number): boolean {
    const { x, y } = this;
    return compareLengths(x[a] - x[b], y[a] - y[b], this.distance, 0) <= 0;
  }

  /** The copy has no positions until they are set. */
  *copy(): Work<Cells> {
    const copy = new Cells(this.distance, 0);
    copy.count = this.count;
    for (const name of [...BY_CELL, ...BY_SITE, 'buckets'] as const) copy[name] = yield* copyInSlices(this[name]);
    return copy;
  }

  private find(column: number, row: number): number {
    const { buckets, chained, columns, rows } = this;
    let cell = buckets[hashPair(column, row) & (buckets.length - 1)];
    while (cell !== NONE && (columns[cell] !== column || rows[cell] !== row)) cell = chained[cell];
    return cell;
  }

  private create(column: number, row: number): number {
    const cell = this.count++;
    if (cell === this.first.length) for (const name of BY_CELL) this[name] = withCapacity(this[name], cell + 1);
    const bucket = hashPair(column, row) & (this.buckets.length - 1);
    this.chained[cell] = this.buckets[bucket];
    this.buckets[bucket] = cell;
    this.columns[cell] = column;
    this.rows[cell] = row;
    this.first[cell] = NONE;
    return cell;
  }
}
