import { IntList, lowerBound, upperBound } from '../arrays.ts';
import { nearestDouble } from '../decimal/nearest.ts';
import type { Decimals } from '../decimal/table.ts';
import type { Work } from '../work.ts';
import type { Circles } from './circles.ts';
import { halfChord } from './metric.ts';
import { HeatCounter } from './tally.ts';

/** Pixels over a rectangle of the plane. Rows count from the bottom. */
export interface Grid {
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/**
 * Each pixel's heat less that of the pixel to its left, so that a circle changes two numbers in a row. Rows have one
 * spare place at their end.
 */
export type Canvas = Decimals;

/** Told of each run of pixels under a circle, from column `from` up to `to`. */
export type SpanVisitor = (row: number, from: number, to: number, circle: number) => void;

const SPANS_A_STEP = 8192;
const NONE = -1;

/** Pixel centres are rounded to whole steps, like any other position. */
function centres(from: number, to: number, count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, i) => Math.round(from + ((i + 0.5) * (to - from)) / count));
}

/** Finds the pixels under circles. */
export class Scanner {
  readonly grid: Grid;
  private readonly xs: Float64Array;
  private readonly ys: Float64Array;
  private readonly columnsPerStep: number;

  constructor(grid: Grid) {
    const { left, bottom, right, top, width, height } = (this.grid = grid);
    this.xs = centres(left, right, width);
    this.ys = centres(bottom, top, height);
    this.columnsPerStep = width / (right - left);
  }

  /** The rows from the first up to the second. None if the circle is beside the grid. */
  rowsOf({ metric, x, y, toX, toY }: Circles, circle: number): [number, number] {
    const { xs, ys } = this;
    const radius = halfChord(metric, toX[circle] - x[circle], toY[circle] - y[circle], 0);
    if (x[circle] + radius < xs[0] || x[circle] - radius > xs[xs.length - 1]) return [0, 0];
    return [lowerBound(ys, y[circle] - radius, 0, ys.length), upperBound(ys, y[circle] + radius, 0, ys.length)];
  }

  scan({ metric, x, y, toX, toY }: Circles, circle: number, row: number, visit: SpanVisitor): void {
    const half = halfChord(metric, toX[circle] - x[circle], toY[circle] - y[circle], this.ys[row] - y[circle]);
    const from = this.columnFrom(x[circle] - half);
    const to = this.columnFrom(x[circle] + half + 1);
    if (from < to) visit(row, from, to, circle);
  }

  /** The first column whose centre is not left of x. */
  private columnFrom(x: number): number {
    const { xs } = this;
    const guess = Math.max(0, Math.min(xs.length, Math.round((x - this.grid.left) * this.columnsPerStep))) | 0;
    const isRight = (guess === 0 || xs[guess - 1] < x) && (guess === xs.length || xs[guess] >= x);
    return isRight ? guess : lowerBound(xs, x, 0, xs.length);
  }
}

/** Adds circles of an additive measure to a canvas, or with a `sign` of −1 takes them off. It must have their limbs. */
export function* stamp(canvas: Canvas, scanner: Scanner, circles: Circles, sign: number, touch?: SpanVisitor): Work {
  const stride = scanner.grid.width + 1;
  const { limbs, width, lowest } = circles.weights;
  const { length } = circles.x;
  const draw: SpanVisitor = (row, from, to, circle) => {
    const start = (row * stride + from) * canvas.width + lowest - canvas.lowest;
    const end = start + (to - from) * canvas.width;
    for (let i = 0; i < width; i++) {
      canvas.limbs[start + i] += sign * limbs[circle * width + i];
      canvas.limbs[end + i] -= sign * limbs[circle * width + i];
    }
    touch?.(row, from, to, circle);
  };
  for (let circle = 0, spans = 0; circle < length; circle++) {
    const [from, to] = scanner.rowsOf(circles, circle);
    for (let row = from; row < to; row++) scanner.scan(circles, circle, row, draw);
    if ((spans += 2 + to - from) < SPANS_A_STEP) continue;
    spans = 0;
    yield circle / length;
  }
}

/** For a measure that is not additive: takes a tally along each row, through the ends of its spans. */
function* sweepRows(canvas: Canvas, scanner: Scanner, circles: Circles, tally: HeatCounter): Work {
  const { width, height } = scanner.grid;
  const starting = Array.from({ length: height + 1 }, (): number[] => []);
  const ends = new Int32Array(circles.x.length);
  for (let circle = 0; circle < ends.length; circle++) {
    const [from, to] = scanner.rowsOf(circles, circle);
    if (from < to) starting[from].push(circle);
    ends[circle] = to;
    if (circle % SPANS_A_STEP === SPANS_A_STEP - 1) yield;
  }
  // For each column, a chain of the circles that start there and, complemented, those that end there.
  const heads = new Int32Array(width + 1);
  const [links, changes] = [new IntList(), new IntList()];
  const note = (column: number, change: number): void => {
    links.push(heads[column]);
    heads[column] = changes.length;
    changes.push(change);
  };
  const noteEnds: SpanVisitor = (_, from, to, circle) => {
    note(from, circle);
    note(to, ~circle);
  };
  let active: number[] = [];
  for (let row = 0; row < height; row++) {
    active = active.filter((circle) => ends[circle] > row).concat(starting[row]);
    heads.fill(NONE);
    links.length = changes.length = 0;
    for (const circle of active) scanner.scan(circles, circle, row, noteEnds);
    for (let column = 0, before = 0; column <= width; column++) {
      for (let at = heads[column]; at !== NONE; at = links.items[at]) {
        const change = changes.items[at];
        tally.add(change < 0 ? ~change : change, change < 0 ? -1 : 1);
      }
      canvas.limbs[row * (width + 1) + column] = tally.heat - before;
      before = tally.heat;
    }
    yield row / height;
  }
}

export function* paint({ circles, grid }: { circles: Circles; grid: Grid }): Work<Canvas> {
  const size = (grid.width + 1) * grid.height;
  const { lowest, width } = circles.weights;
  const canvas = { lowest, width, limbs: new Float64Array(size * width) };
  const [scanner, tally] = [new Scanner(grid), new HeatCounter(circles.weights)];
  yield* tally.isAdditive ? stamp(canvas, scanner, circles, 1) : sweepRows(canvas, scanner, circles, tally);
  return canvas;
}

/** The heats of a row's first `count` pixels. */
export function heatsOf(canvas: Canvas, { width }: Grid, row: number, count = width): number[] {
  const heats = new Array<number>(count);
  const total = new Array<number>(canvas.width).fill(0);
  for (let column = 0, at = row * (width + 1) * canvas.width, heat = 0; column < count; column++) {
    let hasChanged = false;
    for (let i = 0; i < total.length; i++, at++) {
      total[i] += canvas.limbs[at];
      hasChanged ||= canvas.limbs[at] !== 0;
    }
    if (hasChanged) heat = nearestDouble(total, canvas.lowest);
    heats[column] = heat;
  }
  return heats;
}
