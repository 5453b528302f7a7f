// Points of an arrangement of circles, and exact predicates on them. Doubles decide unless they are in doubt.
import { exactSquare } from '../vectors.ts';
import { compareSurds, signWithRoot, type Surd } from './surds.ts';

/** In steps. A point's doubles are off by less than a quarter of this. */
const DOUBT = 2 ** -10;
/** Below this, sums of a few squares of half steps are exact in doubles. */
const SMALL = 2 ** 50;
/** Bounds the relative error of a few operations on doubles. */
const ROUNDING = 2 ** -50;

/** Whether a value that is off by up to `error` has a sure sign, and a square root that is off by under `allowed`. */
function isRootSure(value: number, error: number, allowed: number): boolean {
  return value < -error || (value > error && error < allowed * Math.sqrt(value));
}

/** A circle with a whole centre, through the whole position (toX, toY). */
export class Disc {
  readonly index: number;
  readonly x: number;
  readonly y: number;
  readonly toX: number;
  readonly toY: number;
  readonly square: number;
  readonly radius: number;
  private known: bigint | undefined;

  constructor(index: number, x: number, y: number, toX: number, toY: number) {
    this.index = index;
    this.x = x;
    this.y = y;
    this.toX = toX;
    this.toY = toY;
    this.square = (toX - x) ** 2 + (toY - y) ** 2;
    this.radius = Math.sqrt(this.square);
  }

  get exactSquare(): bigint {
    return (this.known ??= exactSquare(this.toX - this.x, this.toY - this.y));
  }

  /** Four times the square of half the chord that is `offset`, a multiple of ½, from the centre. */
  exactChord(offset: number): bigint {
    return 4n * this.exactSquare - BigInt(2 * offset) ** 2n;
  }

  /** Half that chord; NaN if there is none. */
  halfChord(offset: number): number {
    const rest = this.square - offset * offset;
    if (this.square < SMALL || isRootSure(rest, ROUNDING * this.square, DOUBT / 8)) return Math.sqrt(rest);
    return Math.sqrt(Number(this.exactChord(offset))) / 2;
  }
}

export type Axis = 0 | 1;

/**
 * One of three things. With no `disc`: exactly (x, y), in multiples of ½. With `other` too: where two circles meet, on
 * the left of the line from the first centre to the second if `sign` is 1. Otherwise: where the circle meets a line
 * along `axis`, past its centre if `sign` is 1.
 */
export class Point {
  readonly x: number;
  readonly y: number;
  readonly disc: Disc | undefined;
  readonly other: Disc | undefined;
  readonly sign: number;
  readonly axis: Axis;
  private known: [Surd, Surd] | undefined;

  constructor(x: number, y: number, disc?: Disc, other?: Disc, sign = 0, axis: Axis = 0) {
    this.x = x;
    this.y = y;
    this.disc = disc;
    this.other = other;
    this.sign = sign;
    this.axis = axis;
  }

  /** x and y, which share their `root` and `over`. */
  get exact(): [Surd, Surd] {
    return (this.known ??= this.solve());
  }

  /** Whether that coordinate's double is its true value. */
  isPlainIn(axis: Axis): boolean {
    return !this.disc || (!this.other && this.axis !== axis);
  }

  private solve(): [Surd, Surd] {
    const { disc, other } = this;
    const sign = BigInt(this.sign);
    if (disc && other) {
      const { dx, dy, span, along, root } = exactMeeting(disc, other);
      const over = 2n * span;
      return [
        { whole: BigInt(disc.x) * over + along * dx, times: -sign * dy, root, over },
        { whole: BigInt(disc.y) * over + along * dy, times: sign * dx, root, over },
      ];
    }
    const root = disc?.exactChord(this.axis === 0 ? this.y - disc.y : this.x - disc.x) ?? 0n;
    const surd = (axis: Axis, plain: number, centre = 0): Surd =>
      this.isPlainIn(axis)
        ? { whole: BigInt(2 * plain), times: 0n, root, over: 2n }
        : { whole: BigInt(2 * centre), times: sign, root, over: 2n };
    return [surd(0, this.x, disc?.x), surd(1, this.y, disc?.y)];
  }
}

/** The circles meet at the first centre + (along · d ± √root · d⊥) / (2 · span), where d leads to the second. */
function exactMeeting(disc: Disc, other: Disc): Record<'dx' | 'dy' | 'span' | 'along' | 'root', bigint> {
  const [dx, dy] = [BigInt(other.x - disc.x), BigInt(other.y - disc.y)];
  const span = dx * dx + dy * dy;
  const along = span + disc.exactSquare - other.exactSquare;
  return { dx, dy, span, along, root: 4n * span * disc.exactSquare - along * along };
}

/** Where the circle meets the line along `axis` whose other coordinate is `at`. NaN in it if they do not meet. */
export function onLine(disc: Disc, axis: Axis, at: number, sign: number): Point {
  return axis === 0
    ? new Point(disc.x + sign * disc.halfChord(at - disc.y), at, disc, undefined, sign, axis)
    : new Point(at, disc.y + sign * disc.halfChord(at - disc.x), disc, undefined, sign, axis);
}

/** Tells of each point where two circles with different centres cross or touch. */
export function meetings(first: Disc, second: Disc, visit: (point: Point) => void): void {
  if (first.index > second.index) return meetings(second, first, visit);
  const dx = second.x - first.x;
  const dy = second.y - first.y;
  const span = dx * dx + dy * dy;
  let along = span + first.square - second.square;
  let root = 4 * span * first.square - along * along;
  const size = span + first.square + second.square;
  const alongError = size < SMALL ? 0 : ROUNDING * size;
  const rootError = 3 * Math.abs(along) * alongError + ROUNDING * (4 * span * first.square + along * along);
  const allowed = (DOUBT / 8) * Math.sqrt(span);
  if (alongError > allowed || !isRootSure(root, rootError, allowed)) {
    const exact = exactMeeting(first, second);
    [along, root] = [Number(exact.along), Number(exact.root)];
  }
  if (root < 0) return;
  // Circles of one facility all meet in it. As a plain point, it needs no algebra to be found equal to itself.
  const isShared = first.toX === second.toX && first.toY === second.toY;
  const side = isShared ? dx * (first.toY - first.y) - dy * (first.toX - first.x) : 0;
  const isSure = isShared && (root === 0 || Math.abs(side) > ROUNDING * (span + first.square));
  for (let sign = 1; sign >= (root === 0 ? 1 : -1); sign -= 2) {
    const across = sign * Math.sqrt(root);
    const x = first.x + (along * dx - across * dy) / (2 * span);
    const y = first.y + (along * dy + across * dx) / (2 * span);
    const isFacility = isSure && (root === 0 || sign * side > 0);
    visit(isFacility ? new Point(first.toX, first.toY) : new Point(x, y, first, second, sign));
  }
}

export function compareIn(axis: Axis, p: Point, q: Point): number {
  const difference = axis === 0 ? p.x - q.x : p.y - q.y;
  if (Math.abs(difference) > DOUBT || (p.isPlainIn(axis) && q.isPlainIn(axis))) return difference;
  const isAlike = p.disc === q.disc && p.other === q.other && p.sign === q.sign && p.axis === q.axis;
  return isAlike && p.x === q.x && p.y === q.y ? 0 : compareSurds(p.exact[axis], q.exact[axis]);
}

/** Against a multiple of ½. */
export function compareTo(axis: Axis, point: Point, value: number): number {
  const difference = (axis === 0 ? point.x : point.y) - value;
  return Math.abs(difference) > DOUBT ? difference : compareIn(axis, point, new Point(value, value));
}

/** By x, then y. */
export function comparePoints(p: Point, q: Point): number {
  return compareIn(0, p, q) || compareIn(1, p, q);
}

/** Positive outside the circle, and 0 on it. */
export function power(point: Point, disc: Disc): number {
  if (point.disc ? point.disc === disc || point.other === disc : point.x === disc.toX && point.y === disc.toY) return 0;
  const dx = point.x - disc.x;
  const dy = point.y - disc.y;
  const gap = Math.sqrt(dx * dx + dy * dy) - disc.radius;
  if (Math.abs(gap) > DOUBT) return gap;
  const [x, y] = point.exact;
  const { root, over } = x;
  const [u, v] = [x.whole - BigInt(disc.x) * over, y.whole - BigInt(disc.y) * over];
  const whole = u * u + v * v + (x.times * x.times + y.times * y.times) * root - disc.exactSquare * over * over;
  return signWithRoot(whole, 2n * (u * x.times + v * y.times), root);
}

/** Positive if the point is left of the line from the first centre to the second. */
export function turn(first: Disc, second: Disc, point: Point): number {
  const dx = second.x - first.x;
  const dy = second.y - first.y;
  const cross = dx * (point.y - first.y) - dy * (point.x - first.x);
  if (Math.abs(cross) > DOUBT * (Math.abs(dx) + Math.abs(dy))) return cross;
  const [x, y] = point.exact;
  const [u, v] = [BigInt(dx), BigInt(dy)];
  const whole = u * (y.whole - BigInt(first.y) * y.over) - v * (x.whole - BigInt(first.x) * x.over);
  return signWithRoot(whole, u * y.times - v * x.times, x.root);
}
