import { withCapacity } from '../arrays.ts';

/** x₁, y₁, x₂, y₂ */
export const PIECE = 4;

/**
 * A list of the pieces that α-shapes are made of. A piece is a directed edge with an empty disc on its right, so a bridge
 * is two pieces. Or, with both ends equal, it is a site on an empty disc. Every site that has no neighbour is listed so.
 */
export class Pieces {
  values: Int32Array;
  count = 0;

  constructor(capacity = 4) {
    this.values = new Int32Array(PIECE * capacity);
  }

  push(x1: number, y1: number, x2: number, y2: number): void {
    const at = PIECE * this.count++;
    if (at + PIECE > this.values.length) this.values = withCapacity(this.values, 2 * (at + PIECE));
    const { values } = this;
    values[at] = x1;
    values[at + 1] = y1;
    values[at + 2] = x2;
    values[at + 3] = y2;
  }
}
