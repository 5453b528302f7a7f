import { IntList, withCapacity } from '../../geometry/arrays.ts';

/** The level of a cell that is not shown. */
const HIDDEN = 0;

/** Which cells a view shows, and at what levels. It carries over for as long as the grid and `values` stay the same. */
export class ShownCells {
  readonly cells = new IntList();
  levels = new Uint8Array(0);
  /** A shown cell's place in `cells`. */
  places = new Int32Array(0);
  /** The cells before this place have been set since `Display.begin`; the others are stale. */
  fresh = 0;

  get bytes(): number {
    return this.cells.items.byteLength + this.levels.byteLength + this.places.byteLength;
  }

  /** Shows the cell at a level, as fresh. Returns the level that it had. */
  show(cell: number, level: number): number {
    if (cell >= this.levels.length) {
      this.levels = withCapacity(this.levels, cell + 1);
      this.places = withCapacity(this.places, this.levels.length);
    }
    const before = this.levels[cell];
    this.levels[cell] = level;
    if (before === HIDDEN) {
      this.places[cell] = this.cells.length;
      this.cells.push(cell);
    }
    if (this.places[cell] >= this.fresh) this.moveTo(cell, this.fresh++);
    return before;
  }

  /** Says whether the cell was shown. */
  hide(cell: number): boolean {
    if (cell >= this.levels.length || this.levels[cell] === HIDDEN) return false;
    this.levels[cell] = HIDDEN;
    if (this.places[cell] < this.fresh) this.moveTo(cell, --this.fresh);
    this.moveTo(cell, this.cells.length - 1);
    this.cells.pop();
    return true;
  }

  clone(): ShownCells {
    const { levels, places, fresh } = this;
    const copy = Object.assign(new ShownCells(), { levels: levels.slice(), places: places.slice(), fresh });
    Object.assign(copy.cells, { items: this.cells.items.slice(), length: this.cells.length });
    return copy;
  }

  private moveTo(cell: number, place: number): void {
    const { items } = this.cells;
    const other = items[place];
    items[(this.places[other] = this.places[cell])] = other;
    items[(this.places[cell] = place)] = cell;
  }
}
