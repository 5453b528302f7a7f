import { DAWN } from './event-grid.ts';
import { NONE } from './pair-ids.ts';

// A box is four events in order, r < p ≤ q < s. The disc through p and q holds no event between r and s, so it is empty
// in the windows that hold p and q but neither r nor s.
/** Twice p, plus 1 if the disc is right of q → p and not of p → q. */
export const P = 0;
/** DAWN in a place that holds no box. */
export const Q = 1;
export const R = 2;
export const S = 3;
/** Where the next box of the same cell is, or NONE. */
export const NEXT = 4;
export const BOX = 5;

/** About what the engine takes for the objects behind a slab and its arrays. */
const OVERHEAD_BYTES = 500;

/** Boxes in one array, to be scanned whole, and chained by the cell of their disc's centre. */
export class Slab {
  words: Int32Array;
  /** Boxes lie below this index of `words`. */
  end = 0;
  /** Pairs of a cell and its first box, in open addressing. A cell stays when its last box goes. */
  private heads = new Int32Array(16).fill(NONE);
  private cells = 0;
  private firstFree = NONE;

  constructor(capacity = 0) {
    this.words = new Int32Array(BOX * capacity);
  }

  get bytes(): number {
    return this.words.byteLength + this.heads.byteLength + OVERHEAD_BYTES;
  }

  /** Where the cell's first box is, or NONE. */
  firstIn(cell: number): number {
    return this.heads[this.slotOf(cell) + 1];
  }

  /** Returns where the box is. */
  add(cell: number, p: number, q: number, r: number, s: number): number {
    let at = this.firstFree;
    if (at === NONE) {
      // Memory is mostly slabs, so they grow in small steps.
      if (this.end === this.words.length) this.resize(this.end + BOX * (16 + Math.floor(this.end / BOX / 8)));
      at = this.end;
      this.end += BOX;
    } else this.firstFree = this.words[at + NEXT];
    const slot = this.slotOf(cell);
    const { words, heads } = this;
    words[at + P] = p;
    words[at + Q] = q;
    words[at + R] = r;
    words[at + S] = s;
    words[at + NEXT] = heads[slot + 1];
    heads[slot + 1] = at;
    if (heads[slot] === NONE) this.claim(slot, cell);
    return at;
  }

  /** `before` is the box before it in its cell's chain, or NONE. */
  delete(cell: number, before: number, at: number): void {
    const { words } = this;
    if (before === NONE) this.heads[this.slotOf(cell) + 1] = words[at + NEXT];
    else words[before + NEXT] = words[at + NEXT];
    words[at + P] = 2 * DAWN;
    words[at + Q] = DAWN;
    words[at + NEXT] = this.firstFree;
    this.firstFree = at;
  }

  /** Gives up the spare room. */
  trim(): void {
    if (this.end < this.words.length) this.resize(this.end);
  }

  private resize(length: number): void {
    const words = new Int32Array(length);
    words.set(this.words.subarray(0, this.end));
    this.words = words;
  }

  private slotOf(cell: number): number {
    const { heads } = this;
    const mask = heads.length - 2;
    let slot = (Math.imul(cell, 0x9e3779b1) >>> Math.clz32(mask)) & mask;
    while (heads[slot] !== cell && heads[slot] !== NONE) slot = (slot + 2) & mask;
    return slot;
  }

  private claim(slot: number, cell: number): void {
    const old = this.heads;
    old[slot] = cell;
    if (8 * ++this.cells <= 3 * old.length) return;
    const heads = (this.heads = new Int32Array(2 * old.length).fill(NONE));
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === NONE) continue;
      const to = this.slotOf(old[from]);
      heads[to] = old[from];
      heads[to + 1] = old[from + 1];
    }
  }
}
