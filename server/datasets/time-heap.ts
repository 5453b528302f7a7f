import { withCapacity } from '../core/geometry/arrays.ts';

/** A binary min-heap of items by time, and at equal times by `tieOf`. It keeps nothing on the garbage-collected heap. */
export class TimeHeap {
  size = 0;
  private times = new Float64Array(0);
  private items = new Int32Array(0);
  private readonly tieOf: (item: number) => number;

  constructor(tieOf: (item: number) => number) {
    this.tieOf = tieOf;
  }

  get bytes(): number {
    return this.times.byteLength + this.items.byteLength;
  }

  get firstTime(): number {
    return this.times[0];
  }

  get firstItem(): number {
    return this.items[0];
  }

  push(time: number, item: number): void {
    let at = this.size++;
    if (at === this.times.length) {
      this.times = withCapacity(this.times, this.size);
      this.items = withCapacity(this.items, this.size);
    }
    for (let parent = (at - 1) >> 1; at > 0 && this.precedes(time, item, parent); parent = (at - 1) >> 1) {
      this.set(at, this.times[parent], this.items[parent]);
      at = parent;
    }
    this.set(at, time, item);
  }

  /** Removes the first. */
  pop(): void {
    const { times, items } = this;
    const size = --this.size;
    const [time, item] = [times[size], items[size]];
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && this.precedes(times[child + 1], items[child + 1], child)) child++;
      if (this.precedes(time, item, child)) break;
      this.set(at, times[child], items[child]);
      at = child;
    }
    this.set(at, time, item);
  }

  private precedes(time: number, item: number, at: number): boolean {
    return time === this.times[at] ? this.tieOf(item) < this.tieOf(this.items[at]) : time < this.times[at];
  }

  private set(at: number, time: number, item: number): void {
    this.times[at] = time;
    this.items[at] = item;
  }
}
