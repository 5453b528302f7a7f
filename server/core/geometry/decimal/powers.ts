// Arithmetic with about 106 bits, on pairs of doubles in which the second is what the first was rounded by.

/** Up to this power of ten, products and their errors neither overflow nor lose digits. */
export const MOST_POWER = 270;

/** By exponent: the double nearest to the power of ten, and what that falls short by. */
export const POWERS = Float64Array.from({ length: MOST_POWER + 1 }, (_, exponent) => Number(`1e${exponent}`));
export const POWER_ERRORS = POWERS.map((power, exponent) => Number(10n ** BigInt(exponent) - BigInt(power)));

const SPLITTER = 2 ** 27 + 1;

/** Exactly what the double `a * b` falls short of the true product by (Dekker). */
export function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Exactly what the double `a + b` falls short of the true sum by (Knuth). */
export function sumError(a: number, b: number): number {
  const taken = a + b - a;
  return a - (a + b - taken) + (b - taken);
}
