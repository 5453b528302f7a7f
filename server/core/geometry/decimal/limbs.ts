// An exact decimal is a row of limbs. The limb at place p is a whole number that counts units of 10^(6p), so place 0
// holds ones and place −1 millionths. Limbs add without carries, in any order: one value gives each less than a million,
// so a double holds the sum of more values than a store has rows.

import { MOST_POWER, POWER_ERRORS, POWERS, productError } from './powers.ts';

export const LIMB_DIGITS = 6;
export const LIMB = 1e6;

/** Up to this many millionths are at most 15 digits, and no other decimal so short reads as the same double. */
const MOST_MILLIONTHS = 1e15;
/** A comparison that is closer than this many units of the 17th digit is left to the exact method. */
const DOUBT = 1e-6;
const LOG10_OF_2 = Math.log10(2);
const STEPS = [100, 10, 1];
const MILLIONTH = 1e-6;
/** By a double's exponent field, half the distance to the next double. */
const HALF_GAPS = Float64Array.from({ length: 2047 }, (_, field) => 2 ** (field - 1023 - 53));
const bits = new DataView(new ArrayBuffer(8));

/** A whole number below 10¹² over a million, rounded down. The half outweighs the error of multiplying for dividing. */
function millionsIn(whole: number): number {
  return Math.floor((whole + 0.5) * MILLIONTH);
}

/** The value as a whole number of millionths, or NaN if it has more decimals or too many digits. */
export function millionthsOf(value: number): number {
  const millionths = Math.round(value * LIMB);
  return Math.abs(millionths) < MOST_MILLIONTHS && millionths / LIMB === value ? millionths : NaN;
}

/** The shortest decimal that reads as the number: its digits, and the power of ten that they are multiplied by. */
export function decimalOf(number: number): [digits: bigint, exponent: number] {
  const [mantissa, exponent] = number.toExponential().split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  return [BigInt(whole + fraction), Number(exponent) - fraction.length];
}

/** Splits numbers into limbs. Each `read` overwrites the last, so that none allocates. */
export class Splitter {
  /** The first `length` are the number's, from the place `lowest` upwards. Neither end is 0, and 0 has none. */
  readonly limbs = new Float64Array(4);
  lowest = 0;
  length = 0;

  /** Reads a finite double as the shortest decimal that stands for it, which is how JSON writes it. */
  read(value: number): this {
    const millionths = millionthsOf(value);
    return Number.isNaN(millionths) ? this.readLong(value) : this.readMillionths(millionths);
  }

  /** The same, for a value that is known to be no whole number of millionths. */
  readLong(value: number): this {
    const sign = Math.sign(value);
    if (this.tryLong(sign, sign * value)) return this;
    const [digits, exponent] = decimalOf(sign * value);
    return this.spread(sign, Number(digits / BigInt(LIMB)), Number(digits % BigInt(LIMB)), exponent);
  }

  /** Reads a safe integer that counts millionths. */
  readMillionths(millionths: number): this {
    const size = Math.abs(millionths);
    const high = Math.floor(size / LIMB);
    return this.spread(Math.sign(millionths), high, size - high * LIMB, -LIMB_DIGITS);
  }

  /**
   * Finds the shortest decimal without printing the number, which takes ten times as long. Scaled to 17 digits, it is
   * the nearest multiple of 100, or else of 10, or else of 1, that lies within half the gap between doubles.
   */
  private tryLong(sign: number, size: number): boolean {
    bits.setFloat64(0, size);
    const upper = bits.getUint32(0);
    // Below a power of two the gap is half of that above it.
    if ((upper & 0xfffff) === 0 && bits.getUint32(4) === 0) return false;
    let exponent = 16 - Math.floor(((upper >>> 20) - 1023) * LOG10_OF_2);
    if (exponent < 1 || exponent > MOST_POWER) return false;
    if (size * POWERS[exponent] >= 1e17) exponent--;
    const power = POWERS[exponent];
    const halfGap = HALF_GAPS[upper >>> 20] * power;
    const high = Math.floor(size * power * MILLIONTH);
    const low = size * power - high * LIMB + (productError(size, power) + size * POWER_ERRORS[exponent]);
    for (const step of STEPS) {
      const nearest = Math.floor(low / step + 0.5) * step;
      const distance = Math.abs(nearest - low);
      if (distance > halfGap + DOUBT) continue;
      if (distance > Math.min(halfGap, step / 2) - DOUBT) return false;
      this.spread(sign, high, nearest, -exponent);
      return true;
    }
    return false;
  }

  /** Takes sign · (high · 10⁶ + low) · 10^exponent, which has at most 18 digits. `low` may be out of range by a million or so. */
  private spread(sign: number, high: number, low: number, exponent: number): this {
    const { limbs } = this;
    this.lowest = Math.floor(exponent / LIMB_DIGITS);
    const shift = POWERS[exponent - LIMB_DIGITS * this.lowest];
    const top = millionsIn(high);
    const first = shift * low;
    const firstCarry = millionsIn(first);
    const second = shift * (high - top * LIMB) + firstCarry;
    const secondCarry = millionsIn(second);
    const third = shift * top + secondCarry;
    const fourth = millionsIn(third);
    limbs[0] = sign * (first - firstCarry * LIMB);
    limbs[1] = sign * (second - secondCarry * LIMB);
    limbs[2] = sign * (third - fourth * LIMB);
    limbs[3] = sign * fourth;
    let length = 4;
    while (length > 0 && limbs[length - 1] === 0) length--;
    for (; length > 0 && limbs[0] === 0; length--, this.lowest++) {
      for (let i = 1; i < length; i++) limbs[i - 1] = limbs[i];
    }
    this.length = length;
    return this;
  }
}
