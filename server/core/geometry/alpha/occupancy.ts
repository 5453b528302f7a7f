import { IntList, withCapacity } from '../arrays.ts';
import { NONE, PairIds } from '../pair-ids.ts';

/** A cell's width over the radius. Its diagonal is a little under the radius, which leaves room for rounding. */
const WIDTH = 0.7;
/** How many cells away a point within the radius can be. */
const REACH = 2;
/** x, y, 1 or −1, and the entry before it in its cell. */
const ENTRY = 4;

/** Told of each point that comes to the rim (1) or leaves it (−1). */
export type RimListener = (x: number, y: number, change: number) => void;

/**
 * Counts of points in cells so small that an empty disc has its centre in an empty cell. Only the rim, the cells within
 * the radius of an empty one, can hold a site that is on such a disc, for this radius or any greater. The other cells are
 * buried: they only log their points, until a cell near them empties.
 */
export class Occupancy {
  readonly radius: number;
  private readonly width: number;
  private readonly onRim: RimListener;
  private readonly cells = new PairIds();
  private counts = new Int32Array(0);
  /** Each buried cell's newest entry in `log`, and NONE for the others. */
  private newest = new Int32Array(0);
  private readonly log = new IntList();
  private buried = 0;

  constructor(radius: number, onRim: RimListener) {
    this.radius = radius;
    this.width = WIDTH * radius;
    this.onRim = onRim;
  }

  get bytes(): number {
    return this.cells.bytes + 2 * this.counts.byteLength + this.log.items.byteLength;
  }

  /** Cells have the ids below this. */
  get cellCount(): number {
    return this.cells.size;
  }

  get hasBuried(): boolean {
    return this.buried > 0;
  }

  /** Adds one of the first points, and buries its cell. After the last, call `uncoverIfOnRim` for every cell. */
  load(x: number, y: number): void {
    const cell = this.cellAt(x, y);
    if (this.counts[cell]++ === 0) this.buried++;
    this.record(cell, x, y, 1);
  }

  uncoverIfOnRim(cell: number): void {
    const column = this.cells.pairs[2 * cell];
    const row = this.cells.pairs[2 * cell + 1];
    for (let i = -REACH; i <= REACH; i++) {
      for (let j = -REACH; j <= REACH; j++) {
        if (this.cells.find(column + i, row + j) !== NONE) continue;
        this.uncover(cell);
        return;
      }
    }
  }

  /** Adds a point (1), or removes one that is there (−1). */
  change(x: number, y: number, change: number): void {
    const cell = this.cellAt(x, y);
    if ((this.counts[cell] += change) === 0) this.uncoverAround(cell);
    if (this.newest[cell] === NONE) this.onRim(x, y, change);
    else this.record(cell, x, y, change);
  }

  isBuriedAt(x: number, y: number): boolean {
    const cell = this.cells.find(Math.floor(x / this.width), Math.floor(y / this.width));
    return cell !== NONE && this.newest[cell] !== NONE;
  }

  private cellAt(x: number, y: number): number {
    const cell = this.cells.add(Math.floor(x / this.width), Math.floor(y / this.width));
    if (cell === this.counts.length) {
      this.counts = withCapacity(this.counts, cell + 1);
      this.newest = withCapacity(this.newest, cell + 1, NONE);
    }
    return cell;
  }

  private record(cell: number, x: number, y: number, change: number): void {
    const { log } = this;
    log.push(x);
    log.push(y);
    log.push(change);
    log.push(this.newest[cell]);
    this.newest[cell] = log.length - ENTRY;
  }

  private uncoverAround(cell: number): void {
    const column = this.cells.pairs[2 * cell];
    const row = this.cells.pairs[2 * cell + 1];
    for (let i = -REACH; i <= REACH; i++) {
      for (let j = -REACH; j <= REACH; j++) {
        const other = this.cells.find(column + i, row + j);
        if (other !== NONE) this.uncover(other);
      }
    }
  }

  private uncover(cell: number): void {
    const { items } = this.log;
    if (this.newest[cell] !== NONE) this.buried--;
    for (let at = this.newest[cell]; at !== NONE; at = items[at + 3])
      this.onRim(items[at], items[at + 1], items[at + 2]);
    this.newest[cell] = NONE;
  }
}
