import { exactSquare } from '../vectors.ts';

export type Metric = 'l1' | 'l2' | 'linf';

/** Two sums of squared 33-bit differences that are further apart than this are in the right order as doubles. */
const ROUNDING = 2 ** 16;

/** The length of a vector of whole steps. For `l2` it is squared, and rounded if over 2⁵³. */
export function sizeOf(metric: Metric, dx: number, dy: number): number {
  if (metric === 'l2') return dx * dx + dy * dy;
  return metric === 'l1' ? Math.abs(dx) + Math.abs(dy) : Math.max(Math.abs(dx), Math.abs(dy));
}

/** Negative if (a, b) is shorter than (c, d), and 0 if it is as long. Exact. */
export function compareLengths(metric: Metric, a: number, b: number, c: number, d: number): number {
  const first = sizeOf(metric, a, b);
  const difference = first - sizeOf(metric, c, d);
  if (first < 2 ** 52 || Math.abs(difference) > ROUNDING) return difference;
  return Number(exactSquare(a, b) - exactSquare(c, d));
}

/** The greatest whole x for which (x, `rise`) is no longer than (dx, dy); negative if there is none. */
export function halfChord(metric: Metric, dx: number, dy: number, rise: number): number {
  const size = sizeOf(metric, dx, dy);
  if (metric === 'l1') return size - Math.abs(rise);
  if (metric === 'linf') return Math.abs(rise) <= size ? size : -1;
  const rest = size < 2 ** 52 ? size - rise * rise : Number(exactSquare(dx, dy) - exactSquare(0, rise));
  if (rest < 0) return -1;
  const half = Math.floor(Math.sqrt(rest));
  if (rest < 2 ** 52) return half;
  if (compareLengths(metric, half, rise, dx, dy) > 0) return half - 1;
  return compareLengths(metric, half + 1, rise, dx, dy) > 0 ? half : half + 1;
}
