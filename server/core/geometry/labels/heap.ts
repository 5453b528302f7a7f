import { withCapacity } from '../arrays.ts';
import type { LabelSet } from './label-set.ts';

/** Labels by a key, greatest first, and then by rank. */
export class LabelHeap {
  size = 0;
  private readonly labels: LabelSet;
  private items = new Int32Array(16);
  private keys = new Float64Array(16);

  constructor(labels: LabelSet) {
    this.labels = labels;
  }

  get bytes(): number {
    return this.items.byteLength + this.keys.byteLength;
  }

  /** Whether a label with this key would be the next to come out. */
  wouldLead(label: number, key: number): boolean {
    return this.size === 0 || this.precedes(label, key, 0);
  }

  push(label: number, key: number): void {
    if (this.size === this.items.length) {
      this.items = withCapacity(this.items, this.size + 1);
      this.keys = withCapacity(this.keys, this.size + 1);
    }
    this.rise(this.size++, label, key);
  }

  pop(): number {
    const { items, keys } = this;
    const first = items[0];
    const last = --this.size;
    let gap = 0;
    for (let child = 1; child < last; child = 2 * gap + 1) {
      if (child + 1 < last && this.precedes(items[child + 1], keys[child + 1], child)) child++;
      items[gap] = items[child];
      keys[gap] = keys[child];
      gap = child;
    }
    if (last > 0) this.rise(gap, items[last], keys[last]);
    return first;
  }

  private rise(gap: number, label: number, key: number): void {
    const { items, keys } = this;
    for (; gap > 0 && this.precedes(label, key, (gap - 1) >> 1); gap = (gap - 1) >> 1) {
      items[gap] = items[(gap - 1) >> 1];
      keys[gap] = keys[(gap - 1) >> 1];
    }
    items[gap] = label;
    keys[gap] = key;
  }

  private precedes(label: number, key: number, place: number): boolean {
    return key === this.keys[place] ? this.labels.outranks(label, this.items[place]) : key > this.keys[place];
  }
}
