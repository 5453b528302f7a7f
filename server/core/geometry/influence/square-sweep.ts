import type { Findings, Piece, Window } from './pieces.ts';
import { Point } from './points.ts';
import type { HeatCounter } from './tally.ts';

/** Circles of `linf`, or those of `l1` on axes that are turned by 45°. */
export interface Squares {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly radius: Float64Array;
}

/** A square as the window sees it: over the rows from `low` up to `high`. */
interface Cut {
  readonly circle: number;
  readonly low: number;
  readonly high: number;
  isOnLine: boolean;
}

/** The work of a change to one row, in tests of a circle against a cell. */
const ROW_COST = 4;

/**
 * CREST in one window. A vertical line stops at the squares' left and right sides. The heights of their other sides cut
 * it into rows, and only the rows under a square that comes or goes are labelled again. It yields the work that it does.
 */
export function* sweepSquares(
  { x, y, radius }: Squares,
  circles: Int32Array,
  { left, bottom, right, top }: Window,
  tally: HeatCounter,
  found: Findings,
): Generator<number, void, void> {
  const clamped = (height: number): number => Math.max(bottom, Math.min(top, height));
  const heights = new Set([bottom, top]);
  for (const i of circles) heights.add(clamped(y[i] - radius[i])).add(clamped(y[i] + radius[i]));
  /** Row `i` lies between levels `i` and `i + 1`. */
  const levels = [...heights].sort((a, b) => a - b);
  const rows = levels.length - 1;
  const levelOf = new Map(levels.map((height, level) => [height, level]));
  const cutsAt = levels.map((): Cut[] => []);
  const stops = new Map<number, Cut[]>([[left, []]]);
  for (const circle of circles) {
    const low = levelOf.get(clamped(y[circle] - radius[circle])) as number;
    const high = levelOf.get(clamped(y[circle] + radius[circle])) as number;
    const cut = { circle, low, high, isOnLine: false };
    cutsAt[low].push(cut);
    cutsAt[high].push(cut);
    for (const side of [Math.max(left, x[circle] - radius[circle]), x[circle] + radius[circle]]) {
      if (side < right && !stops.get(side)?.push(cut)) stops.set(side, [cut]);
    }
  }
  const addingCost = tally.costOf(circles);
  yield 4 * ROW_COST * circles.length;

  const pieces: Piece[] = [];
  /** By level: how many sides on the line lie there, and since where the rows on both sides have been as they are. */
  const sides = new Int32Array(rows + 1);
  const since = new Float64Array(rows + 1).fill(left);
  const closeLevel = (level: number, at: number): void => {
    const start = since[level];
    since[level] = at;
    if (start === at || (sides[level] === 0 && level > 0 && level < rows)) return;
    const [from, to] = [new Point(start, levels[level]), new Point(at, levels[level])];
    if (level === 0) found.opening(pieces[0], 0, false, from, to);
    else if (level === rows) found.opening(pieces[rows - 1], 0, true, from, to);
    else found.edge(pieces[level - 1], pieces[level], from, to);
  };
  const openRow = (row: number, at: number): void =>
    found.opening(pieces[row], 1, at === right, new Point(at, levels[row]), new Point(at, levels[row + 1]));

  /** By row, how many squares come or go over it. */
  const changes = new Int32Array(rows + 1);
  for (const [at, cuts] of [...stops].sort(([a], [b]) => a - b)) {
    changes.fill(0);
    if (at === left) changes[0] = 1;
    for (const { low, high } of cuts) {
      changes[low]++;
      changes[high]--;
    }
    for (let row = 0; row < rows; row++) {
      if (row > 0) changes[row] += changes[row - 1];
      if (changes[row] === 0) continue;
      closeLevel(row, at);
      closeLevel(row + 1, at);
    }
    for (const cut of cuts) {
      cut.isOnLine = !cut.isOnLine;
      sides[cut.low] += cut.isOnLine ? 1 : -1;
      sides[cut.high] += cut.isOnLine ? 1 : -1;
    }
    // The tally goes up the whole line, and so ends as it began.
    for (let row = 0; row <= rows; row++) {
      for (const cut of cutsAt[row]) if (cut.isOnLine) tally.add(cut.circle, cut.low === row ? 1 : -1);
      if (row === rows) break;
      const isOpenBelow = row > 0 && sides[row] === 0;
      if (changes[row] > 0) {
        const piece = isOpenBelow ? pieces[row - 1] : found.open(tally.heat);
        if (at !== left) found.compare(pieces[row], piece);
        pieces[row] = piece;
        if (at === left) openRow(row, at);
      } else if (isOpenBelow && changes[row - 1] > 0) pieces[row].join(pieces[row - 1]);
    }
    yield ROW_COST * rows + addingCost;
  }
  for (let level = 0; level <= rows; level++) closeLevel(level, right);
  for (let row = 0; row < rows; row++) openRow(row, right);
}
