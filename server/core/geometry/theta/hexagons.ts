// Regular hexagons with a corner at the top. The one in column c and row r has its centre at x = c · width, plus half a
// width if r is odd, and y = r · width · √3 / 2. A position belongs to the nearest centre. Whole positions tie only on
// upright sides, since √3 is irrational, and there the eastern hexagon wins. Widths are whole, and at most 2⁴⁰.

export const ROOT_12 = Math.sqrt(12);
/** Far more than the error of y · √12 in doubles, for any y of 32 bits. */
const DOUBT = 1e-4;

/** The column of the row's nearest centre. */
export function hexagonColumn(x: number, row: number, width: number): number {
  return Math.floor((2 * x + (row & 1 ? 0 : width)) / (2 * width));
}

/** The row of the hexagon that holds a whole position. Exact. */
export function hexagonRow(x: number, y: number, width: number): number {
  // Next to a line of centres this may be off by one, but then that line's row wins from either side.
  const below = Math.floor((y * ROOT_12) / (3 * width));
  const offset = Math.abs(2 * x - (2 * hexagonColumn(x, below, width) + (below & 1)) * width);
  // The centre above is nearer if y · √12 exceeds this.
  const border = (3 * below + 2) * width - offset;
  const gap = y * ROOT_12 - border;
  if (Math.abs(gap) > DOUBT) return gap > 0 ? below + 1 : below;
  return 12n * BigInt(y) ** 2n > BigInt(border) ** 2n === y > 0 ? below + 1 : below;
}
