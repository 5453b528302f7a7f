import { IntList, withCapacity } from '../arrays.ts';
import { NONE, PairIds } from '../pair-ids.ts';

/** How many cells a neighbourhood has: one and the eight round it. */
export const AROUND = 9;
/** The own cell comes first, since it bounds a search best. Places k and 9 − k are opposite. */
const COLUMN_STEPS = [0, 1, 0, 1, 1, -1, -1, 0, -1];
const ROW_STEPS = [0, 0, 1, 1, -1, 1, -1, -1, 0];
/** A search for the cells in an area stops dividing at so many. */
const SMALL_BLOCK = 16;

export interface Area {
  /** Whether it shares a position with the closed rectangle. */
  meets(minX: number, minY: number, maxX: number, maxY: number): boolean;
}

/** The cells that hold a label's centre. They are as large as a label, so labels overlap only between neighbours. */
export class Grid {
  /** For each cell, the AROUND cells of its neighbourhood, with NONE for those that hold nothing. */
  around = new Int32Array(0);
  private readonly ids = new PairIds();
  private readonly width: number;
  private readonly height: number;
  private readonly bounds = { left: Infinity, bottom: Infinity, right: -Infinity, top: -Infinity };

  constructor(width: number, height: number) {
    this.width = width;
    this.height = height;
  }

  get size(): number {
    return this.ids.size;
  }

  get bytes(): number {
    return this.ids.bytes + this.around.byteLength;
  }

  /** The cell of a position, made if it is new. */
  add(x: number, y: number): number {
    const column = Math.floor(x / this.width);
    const row = Math.floor(y / this.height);
    const { size } = this.ids;
    const cell = this.ids.add(column, row);
    if (cell === size) this.link(cell, column, row);
    return cell;
  }

  /** At least the cells that meet the area, or undefined if that takes looking at more than `most` places. */
  cellsIn(area: Area, most: number): Int32Array | undefined {
    const { width, height, bounds } = this;
    const cells = new IntList();
    const search = (left: number, bottom: number, right: number, top: number): void => {
      if (--most < 0 || !area.meets(left * width, bottom * height, (right + 1) * width, (top + 1) * height)) return;
      const [columns, rows] = [right - left + 1, top - bottom + 1];
      if (columns * rows <= SMALL_BLOCK) {
        most -= columns * rows;
        for (let i = 0; i < columns * rows; i++) {
          const cell = this.ids.find(left + (i % columns), bottom + Math.floor(i / columns));
          if (cell !== NONE) cells.push(cell);
        }
      } else if (columns > rows) {
        const middle = left + Math.floor(columns / 2);
        search(left, bottom, middle - 1, top);
        search(middle, bottom, right, top);
      } else {
        const middle = bottom + Math.floor(rows / 2);
        search(left, bottom, right, middle - 1);
        search(left, middle, right, top);
      }
    };
    if (this.size > 0) search(bounds.left, bounds.bottom, bounds.right, bounds.top);
    return most < 0 ? undefined : cells.view();
  }

  private link(cell: number, column: number, row: number): void {
    const around = (this.around = withCapacity(this.around, AROUND * (cell + 1)));
    around[AROUND * cell] = cell;
    for (let k = 1; k < AROUND; k++) {
      const neighbour = (around[AROUND * cell + k] = this.ids.find(column + COLUMN_STEPS[k], row + ROW_STEPS[k]));
      if (neighbour !== NONE) around[AROUND * neighbour + AROUND - k] = cell;
    }
    const { bounds } = this;
    bounds.left = Math.min(bounds.left, column);
    bounds.right = Math.max(bounds.right, column);
    bounds.bottom = Math.min(bounds.bottom, row);
    bounds.top = Math.max(bounds.top, row);
  }
}
