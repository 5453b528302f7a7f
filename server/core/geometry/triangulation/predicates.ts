import { incircle, orient2d } from 'robust-predicates';

// Vertex v is at (xy[2v], xy[2v + 1]), with y up. Every answer is exact.

/** A floating result this far from zero, relative to its terms, has the right sign. */
const ROUNDING = 2 ** -48;

/** 1 if c is left of the line from a to b, -1 if it is right of it, and 0 if it is on it. */
export function side(xy: Int32Array, a: number, b: number, c: number): number {
  const x = xy[2 * c];
  const y = xy[2 * c + 1];
  const left = (xy[2 * a] - x) * (xy[2 * b + 1] - y);
  const right = (xy[2 * a + 1] - y) * (xy[2 * b] - x);
  // The factors are exact and rounding keeps order, so only equal products are in doubt.
  if (left > right) return 1;
  return left < right ? -1 : exactSide(xy, a, b, c);
}

function exactSide(xy: Int32Array, a: number, b: number, c: number): number {
  const clockwise = orient2d(xy[2 * a], xy[2 * a + 1], xy[2 * b], xy[2 * b + 1], xy[2 * c], xy[2 * c + 1]);
  return Number(clockwise < 0) - Number(clockwise > 0);
}

/** Negative if a comes before b, by x and then y. */
export function compareSites(xy: Int32Array, a: number, b: number): number {
  return xy[2 * a] - xy[2 * b] || xy[2 * a + 1] - xy[2 * b + 1];
}

/** Whether p is in the circle through the counter-clockwise triangle abc. The tie rule decides if p is on it. */
export function encircles(xy: Int32Array, a: number, b: number, c: number, p: number): boolean {
  const x = xy[2 * p];
  const y = xy[2 * p + 1];
  const ax = xy[2 * a] - x;
  const ay = xy[2 * a + 1] - y;
  const bx = xy[2 * b] - x;
  const by = xy[2 * b + 1] - y;
  const cx = xy[2 * c] - x;
  const cy = xy[2 * c + 1] - y;
  const aa = ax * ax + ay * ay;
  const bb = bx * bx + by * by;
  const cc = cx * cx + cy * cy;
  const inside = aa * (bx * cy - cx * by) + bb * (cx * ay - ax * cy) + cc * (ax * by - bx * ay);
  return Math.abs(inside) > ROUNDING * (aa * bb + bb * cc + cc * aa) ? inside > 0 : exactlyEncircles(xy, a, b, c, p);
}

/**
 * Of four sites on a circle, the diagonal touches the smallest. That is the same as lowering the smallest a little on
 * the paraboloid, so the choices never conflict: the plane through abc then passes above p if p lies beyond the
 * edge that faces the smallest.
 */
function exactlyEncircles(xy: Int32Array, a: number, b: number, c: number, p: number): boolean {
  const [i, j, k, l] = [2 * a, 2 * b, 2 * c, 2 * p];
  const inside = incircle(xy[i], xy[i + 1], xy[j], xy[j + 1], xy[k], xy[k + 1], xy[l], xy[l + 1]);
  if (inside !== 0) return inside > 0;
  let smallest = compareSites(xy, a, b) < 0 ? a : b;
  if (compareSites(xy, c, smallest) < 0) smallest = c;
  if (compareSites(xy, p, smallest) < 0) return true;
  return (smallest === a ? side(xy, b, c, p) : smallest === b ? side(xy, c, a, p) : side(xy, a, b, p)) < 0;
}
