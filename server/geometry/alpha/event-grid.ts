import { withCapacity } from '../arrays.ts';
import { NONE, PairIds } from './pair-ids.ts';

/** x, y, and the position of the event before it in its cell. */
export const EVENT = 3;

/** The events by position in time order, chained newest first in cells as wide as a disc. */
export class EventGrid {
  readonly width: number;
  length = 0;
  events = new Int32Array(0);
  private readonly cells = new PairIds();
  private newest = new Int32Array(0);

  constructor(radius: number) {
    this.width = 2 * radius;
  }

  get bytes(): number {
    return this.events.byteLength + this.cells.bytes + this.newest.byteLength;
  }

  /** The id of the cell that holds a point, made if it is new. */
  cellAt(x: number, y: number): number {
    const cell = this.cells.add(Math.floor(x / this.width), Math.floor(y / this.width));
    if (cell === this.newest.length) this.newest = withCapacity(this.newest, cell + 1, NONE);
    return cell;
  }

  newestIn(cell: number): number {
    return this.newest[cell];
  }

  /** Points `block` at the nine cells that hold everything within a diameter of a site. */
  findBlock(x: number, y: number, block: Block): void {
    const { width } = this;
    const column = Math.floor(x / width);
    const row = Math.floor(y / width);
    block.count = 0;
    for (let i = column - 1; i <= column + 1; i++) {
      for (let j = row - 1; j <= row + 1; j++) {
        const cell = this.cells.find(i, j);
        if (cell === NONE) continue;
        block.cells[block.count] = cell;
        block.left[block.count] = i * width - x;
        block.bottom[block.count++] = j * width - y;
      }
    }
  }

  push(x: number, y: number): void {
    const at = EVENT * this.length;
    if (at + EVENT > this.events.length) this.events = withCapacity(this.events, at + EVENT);
    const cell = this.cellAt(x, y);
    this.events[at] = x;
    this.events[at + 1] = y;
    this.events[at + 2] = this.newest[cell];
    this.newest[cell] = this.length++;
  }

  pop(): void {
    const at = EVENT * --this.length;
    const cell = this.cellAt(this.events[at], this.events[at + 1]);
    this.newest[cell] = this.events[at + 2];
  }
}

/** The cells round a site, each with its lower left corner relative to the site. */
export class Block {
  count = 0;
  readonly cells = new Int32Array(9);
  readonly left = new Float64Array(9);
  readonly bottom = new Float64Array(9);
}

/** The squared distance from the origin to a square. */
export function squaredDistanceToCell(left: number, bottom: number, width: number): number {
  const dx = left > 0 ? left : left + width < 0 ? left + width : 0;
  const dy = bottom > 0 ? bottom : bottom + width < 0 ? bottom + width : 0;
  return dx * dx + dy * dy;
}
