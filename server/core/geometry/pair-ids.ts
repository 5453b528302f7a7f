import { withCapacity } from './arrays.ts';

export const NONE = -1;

/** Numbers pairs of whole numbers, such as sites or cells, from 0 in the order in which they first come. */
export class PairIds {
  size = 0;
  /** The pair with id i is at 2i and 2i + 1. Doubles, because a fine grid has more than 2³² columns. */
  pairs = new Float64Array(16);
  /** Open addressing, at most half full. */
  private slots = new Int32Array(16).fill(NONE);

  get bytes(): number {
    return this.pairs.byteLength + this.slots.byteLength;
  }

  /** The pair's id, or NONE. */
  find(a: number, b: number): number {
    return this.slots[this.slotOf(a, b)];
  }

  /** The pair's id, which is the old `size` if the pair is new. */
  add(a: number, b: number): number {
    const slot = this.slotOf(a, b);
    if (this.slots[slot] !== NONE) return this.slots[slot];
    const id = this.size++;
    if (2 * id === this.pairs.length) this.pairs = withCapacity(this.pairs, 4 * id);
    this.pairs[2 * id] = a;
    this.pairs[2 * id + 1] = b;
    this.slots[slot] = id;
    if (2 * this.size > this.slots.length) this.grow();
    return id;
  }

  private slotOf(a: number, b: number): number {
    const { slots, pairs } = this;
    const mask = slots.length - 1;
    const first = Math.imul(a | 0, 0x9e3779b1);
    let slot = Math.imul(first ^ (first >>> 15) ^ b, 0x85ebca6b) >>> Math.clz32(mask);
    for (let id = slots[slot]; id !== NONE && (pairs[2 * id] !== a || pairs[2 * id + 1] !== b); id = slots[slot]) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  private grow(): void {
    this.slots = new Int32Array(2 * this.slots.length).fill(NONE);
    for (let id = 0; id < this.size; id++) this.slots[this.slotOf(this.pairs[2 * id], this.pairs[2 * id + 1])] = id;
  }
}

/** Spreads a pair of integers over 32 bits. */
export function hashPair(x: number, y: number): number {
  const mixed = Math.imul(x, 0x9e3779b1) ^ Math.imul(y ^ (y >>> 15), 0x85ebca6b);
  const spread = Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
  return spread ^ (spread >>> 15);
}
