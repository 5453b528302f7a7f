/** π · 2²⁵⁶, rounded down. */
const PI = 0x3243f6a8885a308d313198a2e03707344a4093822299f31d0082efa98ec4e6c89n;
const FRACTION_BITS = 256n;
/** Any number of degrees from 32 up is whole when multiplied by this. */
const DEGREE_SCALE = 2 ** 47;
/** A floating result this far from zero, relative to its terms, has the right sign. */
const ROUNDING = 2 ** -46;

/** The only angles from 60° up that whole coordinates can equal, each as a direction with whole coordinates. */
const WHOLE_DIRECTIONS = new Map<number, [number, number]>([
  [90, [0, 1]],
  [135, [-1, 1]],
  [180, [-1, 0]],
]);

/** The cosine and sine in fixed point, by their series: far finer than the gaps between the angles of 32-bit triangles. */
function fineDirection(degrees: number): [bigint, bigint] {
  const radians = (PI * BigInt(degrees * DEGREE_SCALE)) / BigInt(180 * DEGREE_SCALE);
  const sums: [bigint, bigint] = [0n, 0n];
  for (let power = 0, term = 1n << FRACTION_BITS; term > 0n; power++) {
    sums[power & 1] += power & 2 ? -term : term;
    term = ((term * radians) >> FRACTION_BITS) / BigInt(power + 1);
  }
  return sums;
}

/** Compares the angles of triangles with one angle from 60° to 180°, exactly. */
export class DigAngle {
  readonly degrees: number;
  private readonly cos: number;
  private readonly sin: number;
  private readonly fine: bigint[];
  /** While its terms stay below this, the floating test rounds nothing. */
  private readonly exactBelow: number;

  constructor(degrees: number) {
    const whole = WHOLE_DIRECTIONS.get(degrees);
    const radians = (degrees * Math.PI) / 180;
    this.degrees = degrees;
    [this.cos, this.sin] = whole ?? [Math.cos(radians), Math.sin(radians)];
    this.fine = whole?.map(BigInt) ?? fineDirection(degrees);
    this.exactBelow = whole ? 2 ** 52 : 0;
  }

  /** Whether the counter-clockwise triangle abc has a greater angle at c. */
  isExceeded(xy: Int32Array, a: number, b: number, c: number): boolean {
    const ux = xy[2 * a] - xy[2 * c];
    const uy = xy[2 * a + 1] - xy[2 * c + 1];
    const vx = xy[2 * b] - xy[2 * c];
    const vy = xy[2 * b + 1] - xy[2 * c + 1];
    // The sine of the difference between the two angles, times a positive length.
    const excess = (ux * vy - uy * vx) * this.cos - (ux * vx + uy * vy) * this.sin;
    const terms = (Math.abs(ux) + Math.abs(uy)) * (Math.abs(vx) + Math.abs(vy));
    if (terms < this.exactBelow || Math.abs(excess) > ROUNDING * terms) return excess > 0;
    return this.isFinelyExceeded([ux, uy, vx, vy].map(BigInt));
  }

  private isFinelyExceeded([ux, uy, vx, vy]: bigint[]): boolean {
    const [cos, sin] = this.fine;
    return (ux * vy - uy * vx) * cos > (ux * vx + uy * vy) * sin;
  }
}
