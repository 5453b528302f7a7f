// Exact comparisons of whole vectors. A squared length takes up to 65 bits, so near ties go to BigInt.

/** Whole numbers below this are exact as doubles. */
const EXACT = 2 ** 53;
/** Floating results this far apart, relative to their size, are in the right order. */
export const ROUNDING = 2 ** -46;

export interface Vector {
  readonly dx: number;
  readonly dy: number;
}

/** The shortest and the longest edge of a triangulation. */
export interface EdgeRange {
  readonly shortest: Vector;
  readonly longest: Vector;
}

/** How far to erode: to a length in whole steps, or to a ratio from 0 to 1 of the way through the `EdgeRange`. */
export type Depth = { readonly length: number } | { readonly ratio: number };

/** Whether an edge is longer than the length to erode to. */
export type IsTooLong = (dx: number, dy: number) => boolean;

const squared = (dx: number, dy: number): bigint => BigInt(dx) ** 2n + BigInt(dy) ** 2n;

/** Positive if the first vector is the longer, and 0 if they are equally long. */
export function compareLengths(ax: number, ay: number, bx: number, by: number): number {
  const a = ax * ax + ay * ay;
  const b = bx * bx + by * by;
  if ((a < EXACT && b < EXACT) || Math.abs(a - b) > ROUNDING * a) return a - b;
  return Number(squared(ax, ay) - squared(bx, by));
}

/** Twice the area between two vectors. Either type is exact, and `<` and `>` compare across the two. */
export function doubledArea(ax: number, ay: number, bx: number, by: number): number | bigint {
  const left = ax * by;
  const right = ay * bx;
  if (Math.abs(left) + Math.abs(right) < EXACT) return left - right;
  return BigInt(ax) * BigInt(by) - BigInt(ay) * BigInt(bx);
}

export function longerThan(length: number): IsTooLong {
  return (dx, dy) => compareLengths(dx, dy, length, 0) > 0;
}

/** The ratio counts as the decimal that was written, so that 0.3 of the way from 10 to 20 is 13 and no less. */
export function longerThanRatio(ratio: number, { shortest, longest }: EdgeRange): IsTooLong {
  const lengthOf = ({ dx, dy }: Vector): number => Math.sqrt(dx * dx + dy * dy);
  const estimate = ((1 - ratio) * lengthOf(shortest) + ratio * lengthOf(longest)) ** 2;
  return (dx, dy) => {
    const excess = dx * dx + dy * dy - estimate;
    if (Math.abs(excess) > ROUNDING * estimate) return excess > 0;
    // whole · √edge > (whole − part) · √shortest + part · √longest, squared twice.
    const [part, whole] = asFraction(ratio);
    const low = (whole - part) ** 2n * squared(shortest.dx, shortest.dy);
    const high = part ** 2n * squared(longest.dx, longest.dy);
    const rest = whole ** 2n * squared(dx, dy) - low - high;
    return rest > 0n && rest ** 2n > 4n * low * high;
  };
}

function asFraction(ratio: number): [part: bigint, whole: bigint] {
  const [digits, exponent] = ratio.toExponential().replace('.', '').split('e');
  return [BigInt(digits), 10n ** BigInt(digits.length - 1 - Number(exponent))];
}
