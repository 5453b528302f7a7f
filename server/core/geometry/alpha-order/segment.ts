import { cross } from '../alpha/discs.ts';
import type { Box } from './site-tree.ts';

/** A directed segment between whole points. */
export class Segment implements Box {
  readonly x1: number;
  readonly y1: number;
  readonly x2: number;
  readonly y2: number;
  readonly minX: number;
  readonly minY: number;
  readonly maxX: number;
  readonly maxY: number;

  constructor(x1: number, y1: number, x2: number, y2: number) {
    this.x1 = x1;
    this.y1 = y1;
    this.x2 = x2;
    this.y2 = y2;
    this.minX = Math.min(x1, x2);
    this.minY = Math.min(y1, y2);
    this.maxX = Math.max(x1, x2);
    this.maxY = Math.max(y1, y2);
  }

  /** Positive for a point on its left, and zero for one on its line. The sign is exact. */
  sideOf(x: number, y: number): number {
    return cross(this.x2 - this.x1, this.y2 - this.y1, x - this.x1, y - this.y1);
  }

  holds(x: number, y: number): boolean {
    return x >= this.minX && x <= this.maxX && y >= this.minY && y <= this.maxY && this.sideOf(x, y) === 0;
  }
}
