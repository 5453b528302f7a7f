import { IntList, withCapacity } from '../arrays.ts';
import { CENTRE_ERROR, centreOffset, cross, isInDisc, LEFT, RIGHT, type Side } from './discs.ts';
import { squaredDistanceToCell } from './event-grid.ts';
import { NONE } from '../pair-ids.ts';

// A gap runs counter-clockwise from the disc left of one neighbour to the disc right of another. Each of its two tips
// holds the neighbour, the disc's centre, and its place in `found`. Last comes the cross product of the neighbours.
const X = 0;
const Y = 1;
const CENTRE_X = 2;
const CENTRE_Y = 3;
const FOUND = 4;
const TIP = 5;
const TURN = 2 * TIP;
const GAP = TURN + 1;

/**
 * The centres of all discs through a site form a circle, and each neighbour covers an arc of it, shorter than half: the
 * discs that hold that neighbour. This keeps the gaps between the arcs. Points are relative to the site.
 */
export class Gaps {
  count = 0;
  /**
   * Two numbers for each disc that has been the tip of a gap: twice its neighbour, plus 1 if it is on the
   * right; and the neighbour that covered it, or NONE.
   */
  readonly found = new IntList();
  private readonly radius: number;
  private gaps = new Float64Array(8 * GAP);

  constructor(radius: number) {
    this.radius = radius;
  }

  get isCovered(): boolean {
    return this.count === 0 && this.found.length > 0;
  }

  reset(): void {
    this.count = this.found.length = 0;
  }

  /** Covers the arc of a neighbour that is within the diameter and not on the site. */
  cover(x: number, y: number, event: number): void {
    if (this.found.length === 0) {
      this.count = 1;
      this.setTips(0, 0, x, y, event);
      return;
    }
    const length = x * x + y * y;
    const doubt = CENTRE_ERROR * this.radius * (Math.abs(x) + Math.abs(y));
    // Backwards, so that gaps may be added and removed at the end.
    for (let gap = GAP * (this.count - 1); gap >= 0; gap -= GAP) {
      const { gaps } = this;
      const end = gap + TIP;
      const first = 2 * (gaps[gap + CENTRE_X] * x + gaps[gap + CENTRE_Y] * y) - length;
      const last = 2 * (gaps[end + CENTRE_X] * x + gaps[end + CENTRE_Y] * y) - length;
      const coversFirst = first > doubt || (first >= -doubt && this.holds(gap, LEFT, x, y));
      const coversLast = last > doubt || (last >= -doubt && this.holds(end, RIGHT, x, y));
      if (coversFirst || coversLast) this.shorten(gap, coversFirst, coversLast, x, y, event);
      else if (this.liesWithin(gap, x, y)) this.split(gap, x, y, event);
    }
  }

  /** Covers whatever is left. */
  coverAll(event: number): void {
    for (; this.count > 0; this.count--) {
      this.markCovered(GAP * (this.count - 1), event);
      this.markCovered(GAP * (this.count - 1) + TIP, event);
    }
  }

  /** False only if no point of the square can cover any of what is left. */
  mayBeReachedFrom(left: number, bottom: number, width: number): boolean {
    const { gaps, radius } = this;
    const reach = (radius * (1 + CENTRE_ERROR)) ** 2;
    const doubt = 8 * CENTRE_ERROR * radius * width;
    const isBehind = (x: number, y: number): boolean =>
      x * (x > 0 ? left + width : left) + y * (y > 0 ? bottom + width : bottom) < -doubt;
    for (let gap = 0; gap < GAP * this.count; gap += GAP) {
      // A gap's discs fill the two at its tips and the sector between their centres.
      const ax = gaps[gap + CENTRE_X];
      const ay = gaps[gap + CENTRE_Y];
      const bx = gaps[gap + TIP + CENTRE_X];
      const by = gaps[gap + TIP + CENTRE_Y];
      if (squaredDistanceToCell(left - ax, bottom - ay, width) <= reach) return true;
      if (squaredDistanceToCell(left - bx, bottom - by, width) <= reach) return true;
      const isConvex = gaps[gap + TURN] > 0 || ax * by - ay * bx > doubt;
      const missesSector = isConvex
        ? isBehind(-ay, ax) || isBehind(by, -bx) || isBehind(ax + bx, ay + by)
        : isBehind(-ay, ax) && isBehind(by, -bx);
      if (!missesSector) return true;
    }
    return this.found.length === 0;
  }

  /** Whether a point is in the disc on one side of a tip's neighbour. */
  private holds(tip: number, side: Side, x: number, y: number): boolean {
    return isInDisc(this.gaps[tip + X], this.gaps[tip + Y], side, x, y, this.radius);
  }

  /** Whether an arc that covers neither tip is inside the gap. */
  private liesWithin(gap: number, x: number, y: number): boolean {
    const { gaps, radius } = this;
    const ax = gaps[gap + X];
    const ay = gaps[gap + Y];
    const bx = gaps[gap + TIP + X];
    const by = gaps[gap + TIP + Y];
    const isBetween =
      gaps[gap + TURN] > 0
        ? cross(ax, ay, x, y) > 0 && cross(x, y, bx, by) > 0
        : cross(ax, ay, x, y) > 0 || cross(x, y, bx, by) > 0 || (ax === bx && ay === by);
    if (!isBetween || (x === ax && y === ay) || (x === bx && y === by)) return false;
    // It points between the two neighbours, so it is in the gap unless it is inside one of their arcs.
    return !isInDisc(x, y, RIGHT, ax, ay, radius) && !isInDisc(x, y, RIGHT, bx, by, radius);
  }

  private shorten(gap: number, first: boolean, last: boolean, x: number, y: number, event: number): void {
    const { gaps } = this;
    if (first) this.markCovered(gap, event);
    if (last) this.markCovered(gap + TIP, event);
    if (first !== last) this.setTip(gap, first ? LEFT : RIGHT, x, y, event);
    else if (gaps[gap + TURN] <= 0 && this.holds(gap, RIGHT, x, y) && this.holds(gap + TIP, LEFT, x, y)) {
      // The arc joins the tips the other way round, over both their neighbours' arcs.
      this.setTips(gap, gap, x, y, event);
    } else {
      const moved = GAP * --this.count;
      for (let i = 0; i < GAP; i++) gaps[gap + i] = gaps[moved + i];
    }
  }

  private split(gap: number, x: number, y: number, event: number): void {
    const added = GAP * this.count++;
    if (added + GAP > this.gaps.length) this.gaps = withCapacity(this.gaps, added + GAP);
    const { gaps } = this;
    for (let i = TIP; i < TURN; i++) gaps[added + i] = gaps[gap + i];
    this.setTips(added, gap, x, y, event);
  }

  /** Makes a neighbour's arc the start of one gap and the end of another. */
  private setTips(started: number, ended: number, x: number, y: number, event: number): void {
    this.setTip(started, LEFT, x, y, event);
    this.setTip(ended, RIGHT, x, y, event);
  }

  private setTip(gap: number, side: Side, x: number, y: number, event: number): void {
    const { gaps, found } = this;
    const tip = side === LEFT ? gap : gap + TIP;
    const offset = side * centreOffset(x, y, this.radius);
    gaps[tip + X] = x;
    gaps[tip + Y] = y;
    gaps[tip + CENTRE_X] = x / 2 - offset * y;
    gaps[tip + CENTRE_Y] = y / 2 + offset * x;
    gaps[tip + FOUND] = found.length;
    gaps[gap + TURN] = cross(gaps[gap + X], gaps[gap + Y], gaps[gap + TIP + X], gaps[gap + TIP + Y]);
    found.push(2 * event + (side === LEFT ? 0 : 1));
    found.push(NONE);
  }

  private markCovered(tip: number, event: number): void {
    this.found.items[this.gaps[tip + FOUND] + 1] = event;
  }
}
