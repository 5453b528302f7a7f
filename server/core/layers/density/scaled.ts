import { decimalOf } from '../../geometry/decimal/limbs.ts';

/** Doubles that are further apart than this share compare as the decimals that they stand for. */
const DOUBT = 1e-12;
/** Below this, doubles lose digits. */
export const TINY = 1e-290;

/** Whether value ≥ threshold × factor, with each read as the decimal that it is written as. So 3 reaches 0.1 × 30. */
export function reaches(value: number, threshold: number, factor: number): boolean {
  const product = threshold * factor;
  const isNormal = Math.min(Math.abs(threshold), Math.abs(factor), Math.abs(product)) > TINY;
  const isClear = isNormal && Math.abs(value - product) > DOUBT * Math.abs(product);
  const isWhole = Number.isSafeInteger(product) && Number.isInteger(threshold) && Number.isInteger(factor);
  if (isClear || isWhole || threshold === 0 || factor === 0) return value >= product;
  const [[digits, exponent], [a, aExponent], [b, bExponent]] = [value, threshold, factor].map(decimalOf);
  const shift = exponent - aExponent - bExponent;
  return digits * 10n ** BigInt(Math.max(0, shift)) >= a * b * 10n ** BigInt(Math.max(0, -shift));
}

/** How many of the ascending thresholds the value reaches, once they are multiplied by a finite factor. */
export function countReached(value: number, thresholds: Float64Array, factor: number): number {
  let [low, high] = [0, thresholds.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    // A negative factor turns their order round.
    if (reaches(value, thresholds[factor < 0 ? thresholds.length - 1 - middle : middle], factor)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** What a cell's thresholds are multiplied by. NaN for a cell that is never shown. */
export interface Factors {
  /** Equal for equal factors on the same cells. */
  readonly key: string;
  readonly of: (cell: number) => number;
}
