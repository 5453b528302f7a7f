import type { Bag } from '../../geometry/theta/bag.ts';

/** How many different values there are. */
export class DistinctBag implements Bag {
  size = 0;
  /** No one number says which values were seen. */
  readonly digest = NaN;
  /** One value is kept here, and no map is made before a second comes: the cells of a fine grid mostly hold one event. */
  private first = NaN;
  private firstRepeats = 0;
  private others: Map<number, number> | undefined;

  get measure(): number {
    return Math.sign(this.firstRepeats) + (this.others?.size ?? 0);
  }

  add(value: number): void {
    this.absorb(value, 1);
  }

  remove(value: number): void {
    this.absorb(value, -1);
  }

  absorb(value: number, times: number): void {
    if (this.size === 0) this.first = value;
    this.size += times;
    if (value === this.first) {
      this.firstRepeats += times;
      return;
    }
    const others = (this.others ??= new Map<number, number>());
    const repeats = (others.get(value) ?? 0) + times;
    if (repeats > 0) others.set(value, repeats);
    else others.delete(value);
  }

  clear(): void {
    this.size = this.firstRepeats = 0;
    this.others?.clear();
  }

  clone(): DistinctBag {
    return Object.assign(new DistinctBag(), this as object, { others: this.others && new Map(this.others) });
  }
}
