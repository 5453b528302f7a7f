// Exact comparisons of whole vectors. A squared length takes up to 65 bits, so near ties go to BigInt.

/** Whole numbers below this are exact as doubles. */
const EXACT = 2 ** 53;

/** Floating results this far apart, relative to their size, are in the right order. */
export const ROUNDING = 2 ** -46;

export const exactSquare = (dx: number, dy: number): bigint => BigInt(dx) ** 2n + BigInt(dy) ** 2n;

/** Positive if the first vector is the longer, and 0 if they are equally long. */
export function compareLengths(ax: number, ay: number, bx: number, by: number): number {
  const a = ax * ax + ay * ay;
  const b = bx * bx + by * by;
  if ((a < EXACT && b < EXACT) || Math.abs(a - b) > ROUNDING * a) return a - b;
  return Number(exactSquare(ax, ay) - exactSquare(bx, by));
}

/** Twice the area between two vectors. Either type is exact, and `<` and `>` compare across the two. */
export function doubledArea(ax: number, ay: number, bx: number, by: number): number | bigint {
  const left = ax * by;
  const right = ay * bx;
  if (Math.abs(left) + Math.abs(right) < EXACT) return left - right;
  return BigInt(ax) * BigInt(by) - BigInt(ay) * BigInt(bx);
}
