import { side, type Edge } from './graph.ts';

/** Of two edges that run south across one latitude and do not cross, whether the first is east of the second. */
export function isEastOf(ends: Float64Array, first: Edge, second: Edge): boolean {
  const [p, q] = [4 * first, 4 * second];
  if (ends[p + 3] < ends[q + 3]) return side(ends, p, p + 2, q + 2) < 0;
  // The end of the first is on the second only if they end together.
  return (side(ends, q, q + 2, p + 2) || side(ends, q, q + 2, p)) > 0;
}

/** Of two edges that leave the end of `edge`, whether `p` is met first, turning clockwise from the way back. */
export function turnsSooner(ends: Float64Array, edge: Edge, p: Edge, q: Edge): boolean {
  const isInFirstHalf = side(ends, 4 * p, 4 * edge, 4 * p + 2) < 0;
  const isInSameHalf = isInFirstHalf === side(ends, 4 * p, 4 * edge, 4 * q + 2) < 0;
  return isInSameHalf ? side(ends, 4 * p, 4 * p + 2, 4 * q + 2) < 0 : isInFirstHalf;
}
