import type { Bag } from '../../geometry/theta/bag.ts';

export const MILLION = 1e6;
/** Two whole numbers below this add exactly. */
const SMALL = 2 ** 52;

/** The sum or mean of values that are each rounded to millionths. Whole numbers add exactly, in any order. */
export class SumBag implements Bag {
  size = 0;
  private readonly isMean: boolean;
  /** The total is the sum of two limbs. The large one is rarely touched. */
  private small = 0;
  private large: bigint | undefined;

  constructor(isMean: boolean) {
    this.isMean = isMean;
  }

  get measure(): number {
    const divisor = MILLION * (this.isMean ? this.size : 1);
    if (this.large === undefined) return this.small / divisor;
    const total = this.large + BigInt(this.small);
    if (Number.isFinite(Number(total))) return Number(total) / divisor;
    return Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, Number(total / BigInt(divisor))));
  }

  get digest(): number {
    return this.large === undefined ? this.small : NaN;
  }

  add(value: number): void {
    this.count(value, 1);
  }

  remove(value: number): void {
    this.count(value, -1);
  }

  absorb(millionths: number, size: number): void {
    this.size += size;
    if (Math.abs(millionths) >= SMALL) {
      this.carry(BigInt(millionths));
      return;
    }
    this.small += millionths;
    if (Math.abs(this.small) < SMALL) return;
    this.carry(BigInt(this.small));
    this.small = 0;
  }

  clear(): void {
    this.size = this.small = 0;
    this.large = undefined;
  }

  clone(): SumBag {
    return Object.assign(new SumBag(this.isMean), this as object);
  }

  private count(value: number, sign: 1 | -1): void {
    const millionths = Math.round(value * MILLION);
    if (Number.isFinite(millionths)) {
      this.absorb(sign * millionths, sign);
      return;
    }
    this.size += sign;
    this.carry(BigInt(sign * value) * BigInt(MILLION));
  }

  private carry(millionths: bigint): void {
    this.large = (this.large ?? 0n) + millionths;
  }
}
