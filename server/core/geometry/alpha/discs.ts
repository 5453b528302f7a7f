// Exact tests on discs of one radius. Arguments are whole numbers, and points are given relative to an edge's start.
// Every tie falls as it would for a radius greater by a hair, so no three sites ever share a disc's circle.

/** The side of a directed edge on which a disc has its centre. */
export type Side = typeof LEFT | typeof RIGHT;
export const LEFT = 1;
export const RIGHT = -1;

/** As a share of the radius, well over the error of a centre that is computed with `centreOffset`. */
export const CENTRE_ERROR = 1e-5;

const EXACT = 2 ** 53;
/** Well over the relative error of a product of a few results of `productSum`. */
export const DOUBT = 2 ** -26;
/** The same where those results are exact. */
const ROUNDING = 2 ** -48;
/** Greater than any radius. */
const BEYOND_RADII = 2 ** 41;

function exactProductSum(a: number, b: number, c: number, d: number): bigint {
  return BigInt(a) * BigInt(b) + BigInt(c) * BigInt(d);
}

/** ab + cd: exact below 2³², and beyond that within one part in 2³⁰. */
export function productSum(a: number, b: number, c: number, d: number): number {
  const sum = a * b + c * d;
  const magnitude = Math.abs(a * b) + Math.abs(c * d);
  return magnitude < EXACT || Math.abs(sum) * 2 ** 20 > magnitude ? sum : Number(exactProductSum(a, b, c, d));
}

/** Positive when b is left of a. */
export function cross(ax: number, ay: number, bx: number, by: number): number {
  return productSum(ax, by, -ay, bx);
}

/** Whether a disc can pass through both ends of the edge. */
export function isWithinDiameter(dx: number, dy: number, radius: number): boolean {
  const length = dx * dx + dy * dy;
  const diameter = 4 * radius * radius;
  if (diameter < EXACT || Math.abs(length - diameter) > DOUBT * diameter) return length <= diameter;
  return exactProductSum(dx, dx, dy, dy) <= BigInt(2 * radius) ** 2n;
}

/** With this k, the discs through an edge have their centres at (dx, dy) / 2 + side · k · (−dy, dx). */
export function centreOffset(dx: number, dy: number, radius: number): number {
  return Math.sqrt(Math.max(0, (radius * radius) / (dx * dx + dy * dy) - 0.25));
}

/**
 * Whether p is in the disc on one side of an edge that is within the diameter. A point on the circle is in the disc
 * only if it is on that side too, so the edge's own ends never are.
 */
export function isInDisc(dx: number, dy: number, side: Side, px: number, py: number, radius: number): boolean {
  // The cosine and sine of the angle under which p sees the edge, both scaled alike.
  const cosine = productSum(px, px - dx, py, py - dy);
  const sine = side * cross(dx, dy, px, py);
  if (sine > 0 ? cosine <= 0 : cosine >= 0) return sine > 0;

  // What remains is whether the triangle's circumradius is at most the radius.
  const circle = (cosine * cosine + sine * sine) * (dx * dx + dy * dy);
  const disc = sine * sine * 4 * radius * radius;
  const isSure = Math.abs(circle - disc) > DOUBT * disc || Math.max(circle, disc) < EXACT;
  return (isSure ? circle <= disc : isExactlySmall(dx, dy, px, py, radius)) === sine > 0;
}

function isExactlySmall(dx: number, dy: number, px: number, py: number, radius: number): boolean {
  const [ex, ey] = [px - dx, py - dy];
  const sides = exactProductSum(dx, dx, dy, dy) * exactProductSum(px, px, py, py) * exactProductSum(ex, ex, ey, ey);
  return sides <= (exactProductSum(dx, py, -dy, px) * BigInt(2 * radius)) ** 2n;
}

/** The least whole radius that keeps the triangle of the origin, u and v: its circumradius, rounded up. */
export function keepingRadius(ux: number, uy: number, vx: number, vy: number): number {
  const sides = (ux * ux + uy * uy) * (vx * vx + vy * vy) * ((ux - vx) ** 2 + (uy - vy) ** 2);
  const radius = Math.sqrt(sides) / (2 * Math.abs(cross(ux, uy, vx, vy)));
  if (radius > BEYOND_RADII) return Infinity;
  const error = radius * (Math.abs(ux * vy) + Math.abs(uy * vx) < EXACT ? ROUNDING : DOUBT);
  let least = Math.ceil(radius - error);
  for (let most = Math.ceil(radius + error); least < most;) {
    const middle = Math.floor((least + most) / 2);
    if (isExactlySmall(ux, uy, vx, vy, middle)) most = middle;
    else least = middle + 1;
  }
  return least;
}

/** Whether p is in the disc whose centre is one radius east of the origin. The origin itself is not. */
export function isInEastDisc(px: number, py: number, radius: number): boolean {
  if (px <= 0) return false;
  const length = px * px + py * py;
  const most = 2 * radius * px;
  if (most < EXACT || Math.abs(length - most) > DOUBT * most) return length <= most;
  return exactProductSum(px, px, py, py) <= BigInt(2 * radius) * BigInt(px);
}
