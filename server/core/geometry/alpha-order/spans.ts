import { cross, DOUBT } from '../alpha/discs.ts';
import type { Pace } from '../pace.ts';
import type { Segment } from './segment.ts';
import type { WindingGrid } from './winding-grid.ts';

const UNITS_PER_NEIGHBOUR = 4;
const UNITS_PER_STOP = 25;

/** The whole point nearest to a corner of the exact boundary. Halves round up. */
export interface SpanEnd {
  readonly x: number;
  readonly y: number;
  readonly isRounded: boolean;
}

/** A place inside a line where another meets it: on the straight line through (x, y) in the direction (dx, dy). */
interface Stop {
  /** Its share of the way, to well within DOUBT. */
  readonly share: number;
  readonly x: number;
  readonly y: number;
  readonly dx: number;
  readonly dy: number;
  /** Whether (x, y) is the place itself. */
  readonly isSite: boolean;
  readonly change: Sides;
}

/** What holds along a stretch of a line. */
interface Sides {
  /** The winding number on its left. */
  left: number;
  /** How much less the one on its right is: other lines may lie along it. */
  drop: number;
  /** How many of those run the same way and come before it. The first draws the stretch. */
  rivals: number;
}

const TO_MORE: Sides = { left: 1, drop: 0, rivals: 0 };
const TO_FEWER: Sides = { left: -1, drop: 0, rivals: 0 };
const TO_SAME: Sides = { left: 0, drop: 0, rivals: 0 };

function apply(sides: Sides, { left, drop, rivals }: Sides): void {
  sides.left += left;
  sides.drop += drop;
  sides.rivals += rivals;
}

/** A stop's share of the way, as a numerator and a positive denominator. */
function exactShare({ x1, y1, x2, y2 }: Segment, { x, y, dx, dy }: Stop): [bigint, bigint] {
  const [u, v] = [BigInt(dx), BigInt(dy)];
  const [part, whole] = [BigInt(x - x1) * v - BigInt(y - y1) * u, BigInt(x2 - x1) * v - BigInt(y2 - y1) * u];
  return whole < 0n ? [-part, -whole] : [part, whole];
}

function compareStops(line: Segment, a: Stop, b: Stop): number {
  if (Math.abs(a.share - b.share) > DOUBT) return a.share - b.share;
  // The common ties: two lines that end at one site, and a line and its reverse.
  if (a.isSite && b.isSite && a.x === b.x && a.y === b.y) return 0;
  if (a.x + a.dx === b.x && a.y + a.dy === b.y && a.dx === -b.dx && a.dy === -b.dy) return 0;
  const [[aPart, aWhole], [bPart, bWhole]] = [exactShare(line, a), exactShare(line, b)];
  return Number(aPart * bWhole - bPart * aWhole);
}

function endAt(line: Segment, stop: Stop): SpanEnd {
  if (stop.isSite) return { x: stop.x, y: stop.y, isRounded: false };
  const [part, whole] = exactShare(line, stop);
  // Measured from the lesser end, so that division rounds down.
  const offset = (delta: number): bigint => BigInt(Math.abs(delta)) * (delta < 0 ? whole - part : part);
  const [east, north] = [offset(line.x2 - line.x1), offset(line.y2 - line.y1)];
  return {
    x: (line.minX + Number((2n * east + whole) / (2n * whole))) | 0,
    y: (line.minY + Number((2n * north + whole) / (2n * whole))) | 0,
    isRounded: east % whole !== 0n || north % whole !== 0n,
  };
}

/** Whether, turning counter-clockwise from the east, the way from the line's start to a point is met no later than it. */
function isPassed(line: Segment, x: number, y: number): boolean {
  const { x1, y1, x2, y2 } = line;
  if (x === x1 && y === y1) return false;
  const isNorth = (y - y1 || x - x1) > 0;
  return isNorth === (y2 - y1 || x2 - x1) > 0 ? line.sideOf(x, y) <= 0 : isNorth;
}

/** How far along the line one of its points is. Exact at 0 and 1, and in order. */
function shareOf({ x1, y1, x2, y2 }: Segment, x: number, y: number): number {
  return x1 === x2 ? (y - y1) / (y2 - y1) : (x - x1) / (x2 - x1);
}

function stopAtSite(line: Segment, x: number, y: number, change: Sides, stops: Stop[]): void {
  const share = shareOf(line, x, y);
  if (share > 0 && share < 1)
    stops.push({ share, x, y, dx: line.y1 - line.y2, dy: line.x2 - line.x1, isSite: true, change });
}

function meetAlong(line: Segment, other: Segment, start: Sides, stops: Stop[]): void {
  const { x1, y1, x2, y2 } = other;
  const [from, to] = [shareOf(line, x1, y1), shareOf(line, x2, y2)];
  const way = Math.sign(to - from);
  const rivals = Number(way > 0 && (from || to - 1) < 0);
  if (Math.min(from, to) <= 0 && Math.max(from, to) > 0) apply(start, { left: 0, drop: way, rivals });
  stopAtSite(line, x1, y1, { left: 0, drop: 1, rivals }, stops);
  stopAtSite(line, x2, y2, { left: 0, drop: -1, rivals: -rivals }, stops);
}

/** Notes what another line does to the sides of this one: at its start, and at stops. */
function meet(line: Segment, other: Segment, start: Sides, stops: Stop[]): void {
  const { x1, y1, x2, y2 } = other;
  const first = line.sideOf(x1, y1);
  const second = line.sideOf(x2, y2);
  if (first * second > 0) return;
  const before = other.sideOf(line.x1, line.y1);
  if (before === 0 && other.holds(line.x1, line.y1)) {
    start.left += Number(isPassed(line, x2, y2)) - Number(isPassed(line, x1, y1));
  }
  if (first === 0 && second === 0) return meetAlong(line, other, start, stops);
  if (before * other.sideOf(line.x2, line.y2) >= 0) return;
  const change = first > 0 ? TO_MORE : second > 0 ? TO_FEWER : TO_SAME;
  if (first === 0) stopAtSite(line, x1, y1, change, stops);
  else if (second === 0) stopAtSite(line, x2, y2, change, stops);
  else {
    const [dx, dy] = [x2 - x1, y2 - y1];
    const share = before / cross(line.x2 - line.x1, line.y2 - line.y1, dx, dy);
    stops.push({ share, x: x1, y: y1, dx, dy, isSite: false, change });
  }
}

/**
 * The spans of a line of the grid: the parts that have a winding number of at least `order` on their left and less on
 * their right. Each is two ends in the list. They are found exactly, and broken where another line ends on them.
 */
export function spansOf(line: Segment, grid: WindingGrid, order: number, pace: Pace): SpanEnd[] {
  const sides: Sides = { left: grid.windingAt(line.x1, line.y1), drop: 0, rivals: 0 };
  const stops: Stop[] = [];
  const others = grid.near(line);
  for (const other of others) meet(line, other, sides, stops);
  pace.spent += UNITS_PER_NEIGHBOUR * others.length + UNITS_PER_STOP * stops.length;
  if (stops.reduce((most, { change }) => most + Number(change === TO_MORE), sides.left) < order) return [];

  stops.sort((a, b) => compareStops(line, a, b));
  const isBoundary = (): boolean => sides.left >= order && sides.left - sides.drop < order && sides.rivals === 0;
  const ends: SpanEnd[] = isBoundary() ? [{ x: line.x1, y: line.y1, isRounded: false }] : [];
  for (let i = 0; i < stops.length;) {
    const was = isBoundary();
    let stop = stops[i];
    do {
      apply(sides, stops[i].change);
      if (stops[i].isSite) stop = stops[i];
    } while (++i < stops.length && compareStops(line, stop, stops[i]) === 0);
    if (was !== isBoundary()) ends.push(endAt(line, stop));
    else if (was && stop.isSite) ends.push(endAt(line, stop), endAt(line, stop));
  }
  if (isBoundary()) ends.push({ x: line.x2, y: line.y2, isRounded: false });
  pace.spent += 2 * UNITS_PER_STOP * ends.length;
  return ends;
}
