import { withCapacity } from '../arrays.ts';
import type { Work } from '../work.ts';

const BLOCK_BITS = 5;
/** A slice's work, counted in items looked at. One that is visited counts as VISIT. */
const SLICE = 1 << 17;
const VISIT = 64;

/**
 * A number for each item, from 0, that changes in constant time. Neighbours on the plane have near numbers and like
 * levels, so a bound for each block lets a search skip all that lies deep inside a shape.
 */
export class Levels {
  values = new Float64Array(0);
  /** At least the greatest value in each block. */
  private bounds = new Float64Array(0);

  get bytes(): number {
    return this.values.byteLength + this.bounds.byteLength;
  }

  /** New items have the level 0. */
  reserve(items: number): void {
    this.values = withCapacity(this.values, items);
    this.bounds = withCapacity(this.bounds, (this.values.length >> BLOCK_BITS) + 1);
  }

  set(item: number, level: number): void {
    this.values[item] = level;
    if (level > this.bounds[item >> BLOCK_BITS]) this.bounds[item >> BLOCK_BITS] = level;
  }

  /** Visits the items whose level is over `low` and at most `high`. */
  *between(low: number, high: number, visit: (item: number) => void): Work {
    for (let block = this.search(0, low, high, visit); block < this.bounds.length;) {
      yield;
      block = this.search(block, low, high, visit);
    }
  }

  /** Returns the block at which it stopped. */
  private search(block: number, low: number, high: number, visit: (item: number) => void): number {
    const { values, bounds } = this;
    for (let work = 0; block < bounds.length && work < SLICE; block++) {
      if (bounds[block] <= low) continue;
      const end = Math.min(values.length, (block + 1) << BLOCK_BITS);
      work += 1 << BLOCK_BITS;
      for (let item = block << BLOCK_BITS; item < end; item++) {
        if (values[item] <= low || values[item] > high) continue;
        visit(item);
        work += VISIT;
      }
    }
    return block;
  }
}
