import { LIMB, LIMB_DIGITS } from './limbs.ts';
import { MOST_POWER, POWER_ERRORS, POWERS, productError, sumError } from './powers.ts';

/** A point halfway between two doubles has fewer significant digits than this. */
const ENOUGH_DIGITS = 800;
/** More than all the roundings of `byPairs` can come to, as a share of the limbs' sizes. */
const PAIR_ERROR = 2 ** -90;
/** A greater power of ten is no safe integer. */
const MOST_EXACT_POWER = 15;

/** The double nearest to some limbs' value over a whole divisor. A result beyond the doubles is the largest of them. */
export function nearestDouble(limbs: ArrayLike<number>, lowest: number, divisor = 1): number {
  let total = 0;
  let size = 0;
  for (let i = limbs.length - 1; i >= 0; i--) {
    total = total * LIMB + limbs[i];
    size = size * LIMB + Math.abs(limbs[i]);
  }
  if (size === 0) return 0;
  const decimals = -LIMB_DIGITS * lowest;
  if (size <= Number.MAX_SAFE_INTEGER && decimals >= 0 && decimals <= MOST_EXACT_POWER) {
    const denominator = POWERS[decimals] * divisor;
    // Dividing two exact doubles rounds once.
    if (denominator <= Number.MAX_SAFE_INTEGER) return total / denominator;
  }
  const quick = decimals >= 0 && decimals <= MOST_POWER ? byPairs(limbs, size, decimals, divisor) : NaN;
  return Number.isNaN(quick) ? exactly(limbs, decimals, divisor) : quick;
}

/** Works with twice a double's digits. NaN if those do not settle the rounding, or overflow. */
function byPairs(limbs: ArrayLike<number>, size: number, decimals: number, divisor: number): number {
  let high = 0;
  let low = 0;
  for (let i = limbs.length - 1; i >= 0; i--) {
    low = low * LIMB + productError(high, LIMB) + sumError(high * LIMB, limbs[i]);
    high = high * LIMB + limbs[i];
  }
  const under = POWERS[decimals] * divisor;
  const underError = productError(POWERS[decimals], divisor) + POWER_ERRORS[decimals] * divisor;
  const quotient = high / under;
  const rest = (high - quotient * under - productError(quotient, under) + low - quotient * underError) / under;
  const doubt = (size / under) * PAIR_ERROR;
  const result = quotient + (rest - doubt);
  return result === quotient + (rest + doubt) && Number.isFinite(result) ? result : NaN;
}

function exactly(limbs: ArrayLike<number>, decimals: number, divisor: number): number {
  let total = 0n;
  for (let i = limbs.length - 1; i >= 0; i--) total = total * BigInt(LIMB) + BigInt(limbs[i]);
  const more = divisor === 1 ? 0 : ENOUGH_DIGITS;
  const scaled = total * 10n ** BigInt(more);
  // A last digit stands for any remainder, which breaks what would look like a tie.
  const last = scaled % BigInt(divisor) === 0n ? 0 : 1;
  const nearest = Number(`${scaled / BigInt(divisor)}${last}e${-decimals - more - 1}`) + 0;
  return Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, nearest));
}
