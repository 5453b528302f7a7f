// A point's winding number is that of a place a hair east of it, and far less than a hair south, which is on no segment.
import { cross } from '../alpha/discs.ts';
import type { Pace } from '../pace.ts';
import { NONE, PairIds } from '../pair-ids.ts';
import type { Work } from '../work.ts';
import type { Segment } from './segment.ts';
import { boxesMeet, type Box } from './site-tree.ts';

const BYTES_PER_CELL = 250;
const UNITS_PER_CELL = 10;

export interface Cell extends Box {
  /** Those whose boxes meet it. */
  readonly segments: Segment[];
  /** At its south-west corner. */
  winding: number;
}

/** Where a segment, or the winding number, may have changed: in these cells, and within the box. */
export interface Disturbance {
  readonly cells: ReadonlySet<Cell>;
  readonly box: Box;
}

function isLeftOf(segment: Segment, x: number, y: number): boolean {
  return (segment.sideOf(x, y) || segment.y1 - segment.y2 || segment.x1 - segment.x2) > 0;
}

const emptyBox = (): Record<keyof Box, number> => ({
  minX: Infinity,
  minY: Infinity,
  maxX: -Infinity,
  maxY: -Infinity,
});

/** Short segments that form closed cycles, in square cells. A winding number takes only the segments of one cell. */
export class WindingGrid {
  /** The most segments that a cell has held. */
  crowd = 0;
  readonly width: number;
  private readonly pace: Pace;
  private readonly ids = new PairIds();
  private readonly cells: Cell[] = [];
  private touched = new Set<Cell>();
  private box = emptyBox();
  /** By row and column: what is yet to be added to the winding of that cell and of all east of it. */
  private readonly steps = new Map<number, Map<number, number>>();

  constructor(width: number, pace: Pace) {
    this.width = width;
    this.pace = pace;
  }

  get bytes(): number {
    return this.ids.bytes + BYTES_PER_CELL * this.cells.length;
  }

  /** Adds a segment, or removes one that is there. */
  set(segment: Segment, isThere: boolean): void {
    const { width, box } = this;
    const { minX, minY, maxX, maxY } = segment;
    const [west, east] = [Math.floor(minX / width), Math.floor(maxX / width)];
    for (let row = Math.floor(minY / width); row * width <= maxY; row++) {
      for (let column = west; column <= east; column++) {
        const { segments } = this.touch(column, row);
        if (isThere) this.crowd = Math.max(this.crowd, segments.push(segment));
        else {
          this.pace.spent += segments.length >> 3;
          segments.splice(segments.indexOf(segment), 1);
        }
      }
      if (row * width <= minY) continue;
      const runsSouth = segment.y2 < segment.y1;
      let column = west;
      while (column <= east && isLeftOf(segment, column * width, row * width) !== runsSouth) column++;
      const steps = this.steps.get(row) ?? new Map<number, number>();
      this.steps.set(row, steps.set(column, (steps.get(column) ?? 0) + (runsSouth === isThere ? 1 : -1)));
    }
    box.minX = Math.min(box.minX, minX);
    box.minY = Math.min(box.minY, minY);
    box.maxX = Math.max(box.maxX, maxX);
    box.maxY = Math.max(box.maxY, maxY);
  }

  /** Call it when the cycles are closed again, before asking for a winding number. */
  *settle(): Work<Disturbance> {
    for (const [row, steps] of this.steps) {
      const columns = Float64Array.from(steps.keys()).sort();
      for (let i = 0, change = 0; i + 1 < columns.length; i++) {
        change += steps.get(columns[i]) ?? 0;
        for (let column = columns[i]; change !== 0 && column < columns[i + 1]; column++) {
          this.touch(column, row).winding += change;
        }
        this.pace.spent += UNITS_PER_CELL;
        if (this.pace.isDueAfter()) yield;
      }
    }
    const disturbance = { cells: this.touched, box: this.box };
    this.steps.clear();
    this.touched = new Set();
    this.box = emptyBox();
    return disturbance;
  }

  cellAt(x: number, y: number): Cell | undefined {
    const id = this.ids.find(Math.floor(x / this.width), Math.floor(y / this.width));
    return id === NONE ? undefined : this.cells[id];
  }

  windingAt(x: number, y: number): number {
    const cell = this.cellAt(x, y);
    if (!cell) return 0;
    const { minX, minY, segments } = cell;
    const [dx, dy] = [x - minX, y - minY];
    let { winding } = cell;
    this.pace.spent += segments.length;
    // Each segment that crosses the way from the cell's corner to the point adds or takes one.
    for (const segment of segments) {
      if (segment.minX > x || segment.minY > y) continue;
      const endsLeft = isLeftOf(segment, x, y);
      if (endsLeft === isLeftOf(segment, minX, minY)) continue;
      const first = cross(dx, dy, segment.x1 - minX, segment.y1 - minY) || dy || dx;
      const second = cross(dx, dy, segment.x2 - minX, segment.y2 - minY) || dy || dx;
      if (first > 0 !== second > 0) winding += endsLeft ? 1 : -1;
    }
    return winding;
  }

  /** The segments whose boxes meet a small box, each once. */
  near(box: Box): Segment[] {
    const { width } = this;
    const found: Segment[] = [];
    for (let y = Math.floor(box.minY / width) * width; y <= box.maxY; y += width) {
      for (let x = Math.floor(box.minX / width) * width; x <= box.maxX; x += width) {
        const segments = this.cellAt(x, y)?.segments ?? [];
        this.pace.spent += UNITS_PER_CELL + segments.length;
        for (const segment of segments) {
          // It counts in the cell that has the south-west corner of what the two boxes share.
          if (boxesMeet(segment, box) && (x <= box.minX || x <= segment.minX) && (y <= box.minY || y <= segment.minY))
            found.push(segment);
        }
      }
    }
    return found;
  }

  private touch(column: number, row: number): Cell {
    const { width, cells } = this;
    const id = this.ids.add(column, row);
    if (id === cells.length) {
      const [minX, minY] = [column * width, row * width];
      cells.push({ minX, minY, maxX: minX + width - 1, maxY: minY + width - 1, segments: [], winding: 0 });
    }
    this.pace.spent += UNITS_PER_CELL;
    this.touched.add(cells[id]);
    return cells[id];
  }
}
