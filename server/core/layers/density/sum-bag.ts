import { LIMB, millionthsOf, Splitter } from '../../geometry/decimal/limbs.ts';
import { nearestDouble } from '../../geometry/decimal/nearest.ts';
import type { Bag } from '../../geometry/theta/bag.ts';

/** Two whole numbers below this add exactly. */
const SMALL = 2 ** 52;
const splitter = new Splitter();

/** The sum or mean of values, each read as the decimal that it is written as. It is exact until it is asked for. */
export class SumBag implements Bag {
  size = 0;
  private readonly isMean: boolean;
  /** The total is these millionths plus the limbs. Most data has few decimals, and never needs limbs. */
  private millionths = 0;
  private limbs: number[] | undefined;
  private lowest = 0;

  constructor(isMean: boolean) {
    this.isMean = isMean;
  }

  get measure(): number {
    const divisor = this.isMean ? this.size : 1;
    if (this.limbs) this.moveMillionths();
    return this.limbs ? nearestDouble(this.limbs, this.lowest, divisor) : this.millionths / (LIMB * divisor);
  }

  get digest(): number {
    return this.limbs ? NaN : this.millionths;
  }

  add(value: number): void {
    this.count(value, 1);
  }

  remove(value: number): void {
    this.count(-value, -1);
  }

  absorb(millionths: number, size: number): void {
    this.size += size;
    this.millionths += millionths;
    if (Math.abs(this.millionths) >= SMALL) this.moveMillionths();
  }

  merge({ millionths, size, limbs, lowest }: this): void {
    this.absorb(millionths, size);
    if (limbs) this.addLimbs(limbs, lowest, limbs.length);
  }

  clear(): void {
    this.size = this.millionths = 0;
    this.limbs = undefined;
  }

  clone(): SumBag {
    return Object.assign(new SumBag(this.isMean), this as object, { limbs: this.limbs?.slice() });
  }

  private count(value: number, size: 1 | -1): void {
    const millionths = millionthsOf(value);
    if (!Number.isNaN(millionths)) return this.absorb(millionths, size);
    this.size += size;
    const { limbs, lowest, length } = splitter.readLong(value);
    this.addLimbs(limbs, lowest, length);
  }

  private moveMillionths(): void {
    if (this.millionths === 0) return;
    const { limbs, lowest, length } = splitter.readMillionths(this.millionths);
    this.addLimbs(limbs, lowest, length);
    this.millionths = 0;
  }

  private addLimbs(added: ArrayLike<number>, lowest: number, length: number): void {
    if (!this.limbs) this.lowest = lowest;
    const limbs = (this.limbs ??= []);
    for (; this.lowest > lowest; this.lowest--) limbs.unshift(0);
    const offset = lowest - this.lowest;
    while (limbs.length < offset + length) limbs.push(0);
    for (let i = 0; i < length; i++) limbs[offset + i] += added[i];
  }
}
