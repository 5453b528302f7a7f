import { withCapacity } from '../arrays.ts';

/** A directed edge with an empty disc on its right alone, so that the region is on its left. */
export const EDGE = 0;
/** An edge with both discs empty. */
export const BRIDGE = 1;
/** A site with no other within the diameter. Both ends are that site. */
export const LONE = 2;

/** kind, x₁, y₁, x₂, y₂ */
export const PIECE = 5;

/** A list of the pieces that α-shapes are made of. */
export class Pieces {
  values: Int32Array;
  count = 0;

  constructor(capacity = 2) {
    this.values = new Int32Array(PIECE * capacity);
  }

  push(kind: number, x1: number, y1: number, x2: number, y2: number): void {
    const at = PIECE * this.count++;
    if (at + PIECE > this.values.length) this.values = withCapacity(this.values, 2 * (at + PIECE));
    const { values } = this;
    values[at] = kind;
    values[at + 1] = x1;
    values[at + 2] = y1;
    values[at + 3] = x2;
    values[at + 4] = y2;
  }
}

/** A step from one shape to another. A piece may be in both lists, so `removed` applies first. */
export interface ShapeChange {
  readonly removed: Pieces;
  readonly added: Pieces;
}
