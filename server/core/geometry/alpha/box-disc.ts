import { centreOffset, isInDisc, isInEastDisc, RIGHT } from './discs.ts';
import type { EventGrid } from './event-grid.ts';
import { startOfEdge } from './slab.ts';

/** The disc of a box: on the right of the edge between its two events, or east of the site if they are one. */
export class BoxDisc {
  /** Its centre, once `locate` has been called. */
  x = 0;
  y = 0;
  private readonly grid: EventGrid;
  private fromX = 0;
  private fromY = 0;
  private dx = 0;
  private dy = 0;

  constructor(grid: EventGrid) {
    this.grid = grid;
  }

  /** Takes a box's P and Q. */
  set(p: number, q: number): this {
    const { grid } = this;
    const from = startOfEdge(p, q);
    const to = startOfEdge(p ^ 1, q);
    this.fromX = grid.xOf(from);
    this.fromY = grid.yOf(from);
    this.dx = grid.xOf(to) - this.fromX;
    this.dy = grid.yOf(to) - this.fromY;
    return this;
  }

  /** Takes a piece. It gets the very same centre as its boxes. */
  setPiece(values: Int32Array, at: number): this {
    this.fromX = values[at];
    this.fromY = values[at + 1];
    this.dx = values[at + 2] - this.fromX;
    this.dy = values[at + 3] - this.fromY;
    return this;
  }

  locate(): this {
    const { dx, dy } = this;
    const { radius } = this.grid;
    const isEast = dx === 0 && dy === 0;
    const offset = isEast ? 0 : centreOffset(dx, dy, radius);
    this.x = this.fromX + (isEast ? radius : dx / 2 + offset * dy);
    this.y = this.fromY + (dy / 2 - offset * dx);
    return this;
  }

  /** The cell of its centre. */
  cell(): number {
    this.locate();
    return this.grid.cellAt(this.x, this.y);
  }

  /** An event on the site of either end is never in it. */
  holds(event: number): boolean {
    const { dx, dy, grid } = this;
    const px = grid.xOf(event) - this.fromX;
    const py = grid.yOf(event) - this.fromY;
    return dx === 0 && dy === 0 ? isInEastDisc(px, py, grid.radius) : isInDisc(dx, dy, RIGHT, px, py, grid.radius);
  }
}
