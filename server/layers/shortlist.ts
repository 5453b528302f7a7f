import quickselect from 'quickselect';

/** Negative if `a` ranks before `b`, and 0 only if they are the same. */
export type Comparison = (a: number, b: number) => number;

/** How many to keep in order to show `limit`: a reserve takes the place of those that leave, so that a rescan is rare. */
export const withReserve = (limit: number): number => 2 * limit + 16;

/** Of all the items offered, the first `capacity` in rank. It takes linear time, and holds at most twice that many. */
export class Shortlist {
  private readonly capacity: number;
  private readonly compare: Comparison;
  private readonly items: number[] = [];
  /** An item that `capacity` others are known to outrank. */
  private rejected: number | undefined;

  constructor(capacity: number, compare: Comparison) {
    this.capacity = capacity;
    this.compare = compare;
  }

  offer(item: number): void {
    if (this.rejected !== undefined && this.compare(item, this.rejected) > 0) return;
    if (this.items.push(item) > 2 * this.capacity) this.trim();
  }

  /** In no particular order. */
  best(): number[] {
    if (this.items.length > this.capacity) this.trim();
    return this.items;
  }

  private trim(): void {
    quickselect(this.items, this.capacity, 0, this.items.length - 1, this.compare);
    this.rejected = this.items[this.capacity];
    this.items.length = this.capacity;
  }
}
