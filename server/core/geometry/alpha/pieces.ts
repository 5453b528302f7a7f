import { withCapacity } from '../arrays.ts';
import type { EventGrid } from './event-grid.ts';
import { startOfEdge } from './slab.ts';

/** x₁, y₁, x₂, y₂ */
export const PIECE = 4;

/**
 * A list of the pieces that α-shapes are made of. A piece is a directed edge with an empty disc on its right, so a bridge
 * is two pieces. Or, with both ends equal, it is a site on an empty disc. Every site that has no neighbour is listed so.
 */
export class Pieces {
  /** The P and Q of each one's box. They mean the same piece for as long as the grid lasts. */
  boxes: Int32Array;
  count = 0;
  private readonly grid: EventGrid;

  constructor(grid: EventGrid, expected = 0) {
    this.grid = grid;
    this.boxes = new Int32Array(2 * (expected + (expected >> 2) + 4));
  }

  push(p: number, q: number): void {
    const at = 2 * this.count++;
    if (at === this.boxes.length) this.boxes = withCapacity(this.boxes, 2 * at);
    this.boxes[at] = p;
    this.boxes[at + 1] = q;
  }

  /** Their coordinates, PIECE numbers for each. In a pass of its own, the cache misses overlap. */
  sites(): Int32Array {
    const { grid, boxes, count } = this;
    const values = new Int32Array(PIECE * count);
    for (let i = 0; i < count; i++) {
      const from = startOfEdge(boxes[2 * i], boxes[2 * i + 1]);
      const to = startOfEdge(boxes[2 * i] ^ 1, boxes[2 * i + 1]);
      values[PIECE * i] = grid.xOf(from);
      values[PIECE * i + 1] = grid.yOf(from);
      values[PIECE * i + 2] = grid.xOf(to);
      values[PIECE * i + 3] = grid.yOf(to);
    }
    return values;
  }
}
