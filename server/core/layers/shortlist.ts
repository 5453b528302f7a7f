import quickselect from 'quickselect';
import { IntList } from '../geometry/arrays.ts';
import { inSlices } from '../geometry/slices.ts';
import type { Work } from '../geometry/work.ts';

/** Negative if `a` ranks before `b`, and 0 only if they are the same. */
export type Comparison = (a: number, b: number) => number;

const ITEMS_PER_SLICE = 8192;
const SAMPLE = 63;

/** How many to keep in order to show `limit`: a reserve takes the place of those that leave, so that a rescan is rare. */
export const withReserve = (limit: number): number => 2 * limit + 16;

/** Of all the items offered, the first `capacity` in rank. It takes linear time. */
export class Shortlist {
  private readonly capacity: number;
  private readonly compare: Comparison;
  private readonly list = new IntList();
  /** An item that `capacity` others are known to outrank. */
  private rejected: number | undefined;

  /** With room for the `expected` offers from the start, a long list is never copied. */
  constructor(capacity: number, compare: Comparison, expected: number) {
    this.capacity = capacity;
    this.compare = compare;
    this.list.items = new Int32Array(Math.max(16, Math.min(expected, 2 * (capacity + ITEMS_PER_SLICE))));
  }

  /** Runs work that makes offers, and drops the losers in its pauses. */
  *gather(offering: Work): Work {
    for (const pause of offering) {
      yield pause;
      if (this.list.length > 2 * this.capacity) yield* this.trim();
    }
  }

  offer(item: number): void {
    if (this.rejected === undefined || this.compare(item, this.rejected) < 0) this.list.push(item);
  }

  /** In no particular order. */
  *best(): Work<Int32Array> {
    if (this.list.length > this.capacity) yield* this.trim();
    return this.list.view();
  }

  private *trim(): Work {
    const { list, capacity, compare } = this;
    let [from, to] = [0, list.length];
    while (to - from > ITEMS_PER_SLICE) {
      const split = from + (yield* partition(list.items.subarray(from, to), (capacity - from) / (to - from), compare));
      if (split === capacity) [from, to] = [split, split + 1];
      else if (split < capacity) from = split + 1;
      else to = split;
    }
    quickselect(list.items as unknown as number[], capacity, from, to - 1, compare);
    this.rejected = list.items[capacity];
    list.length = capacity;
    if (capacity > ITEMS_PER_SLICE) yield;
  }
}

/** Puts one item in its sorted place, about `share` of the way along, with all that outrank it first. Returns that place. */
function* partition(items: Int32Array, share: number, compare: Comparison): Work<number> {
  const last = items.length - 1;
  const sample = Array.from({ length: SAMPLE }, (_, i) => Math.floor(((i + 0.5) * last) / SAMPLE));
  const chosen = sample.sort((a, b) => compare(items[a], items[b]))[Math.floor(share * SAMPLE)];
  const pivot = items[chosen];
  items[chosen] = items[last];
  let split = 0;
  yield* inSlices({ length: last }, ITEMS_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i++) {
      const item = items[i];
      if (compare(item, pivot) > 0) continue;
      items[i] = items[split];
      items[split++] = item;
    }
  });
  items[last] = items[split];
  items[split] = pivot;
  return split;
}
