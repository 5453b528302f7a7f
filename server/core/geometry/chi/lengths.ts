import { compareLengths, exactSquare, ROUNDING } from '../vectors.ts';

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
    const low = (whole - part) ** 2n * exactSquare(shortest.dx, shortest.dy);
    const high = part ** 2n * exactSquare(longest.dx, longest.dy);
    const rest = whole ** 2n * exactSquare(dx, dy) - low - high;
    return rest > 0n && rest ** 2n > 4n * low * high;
  };
}

function asFraction(ratio: number): [part: bigint, whole: bigint] {
  const [digits, exponent] = ratio.toExponential().replace('.', '').split('e');
  return [BigInt(digits), 10n ** BigInt(digits.length - 1 - Number(exponent))];
}
