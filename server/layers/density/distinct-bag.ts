import type { Bag } from '../../geometry/theta/bag.ts';

/** How many different values there are. */
export class DistinctBag implements Bag {
  size = 0;
  /** No one number says which values were seen. */
  readonly digest = NaN;
  private readonly repeats: Map<number, number>;

  constructor(repeats = new Map<number, number>()) {
    this.repeats = repeats;
  }

  get measure(): number {
    return this.repeats.size;
  }

  add(value: number): void {
    this.absorb(value, 1);
  }

  remove(value: number): void {
    this.absorb(value, -1);
  }

  absorb(value: number, times: number): void {
    this.size += times;
    const repeats = (this.repeats.get(value) ?? 0) + times;
    if (repeats > 0) this.repeats.set(value, repeats);
    else this.repeats.delete(value);
  }

  clear(): void {
    this.size = 0;
    this.repeats.clear();
  }

  clone(): DistinctBag {
    return Object.assign(new DistinctBag(new Map(this.repeats)), { size: this.size });
  }
}
