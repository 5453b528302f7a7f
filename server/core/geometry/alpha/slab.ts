import { DAWN } from './event-grid.ts';
import { NONE } from '../pair-ids.ts';

// A box is four events in order, r < p ≤ q < s. The disc through p and q holds no event between r and s, so it is empty
// in the windows that hold p and q but neither r nor s.
/** Twice p, plus 1 if the disc is right of q → p and not of p → q. */
export const P = 0;
/** DAWN, like p, in a place that holds no box. */
export const Q = 1;
export const R = 2;
export const S = 3;

export type Box = readonly [p: number, q: number, r: number, s: number];

export function boxAt(words: Int32Array, at: number): Box {
  return [words[at + P], words[at + Q], words[at + R], words[at + S]];
}

/** From a box's P and Q, the start of the edge that has the disc on its right. It takes no branch. */
export function startOfEdge(p: number, q: number): number {
  return (p >> 1) ^ (((p >> 1) ^ q) & -(p & 1));
}

/** About what the engine takes for the objects behind a slab and its arrays. */
const OVERHEAD_BYTES = 600;
const NO_TAGS = new Int32Array(0);
const NO_BOUNDS = new Float64Array(0);

function resized(array: Int32Array, length: number): Int32Array {
  const copy = new Int32Array(length);
  copy.set(array.length > length ? array.subarray(0, length) : array);
  return copy;
}

/** Boxes in one array, to be scanned whole, and chained by the cell of their disc's centre. */
export class Slab {
  /** Box i starts at 4i. */
  words: Int32Array;
  /** By box, the next of the same cell, or NONE. Kept apart, the chains take few cache lines. */
  next: Int32Array;
  /** A number for each box, if the owner asked for one. */
  tags: Int32Array = NO_TAGS;
  /** Boxes are numbered below this. */
  end = 0;
  /** Those below this are in groups, each with four `bounds`: see packing.ts. No new box goes there. */
  packedEnd = 0;
  bounds: Float64Array = NO_BOUNDS;
  /** How many loose boxes were scanned since it was packed. */
  scanned = 0;
  /** Pairs of a cell and its first box, in open addressing. A cell stays when its last box goes. */
  private heads = new Int32Array(16).fill(NONE);
  private cells = 0;
  private firstFree = NONE;

  constructor(capacity = 0, hasTags = false) {
    this.words = new Int32Array(4 * capacity);
    this.next = new Int32Array(capacity);
    if (hasTags) this.tags = new Int32Array(capacity);
  }

  get bytes(): number {
    const integers = 5 * this.next.length + this.tags.length + this.heads.length + 2 * this.bounds.length;
    return 4 * integers + OVERHEAD_BYTES;
  }

  /** The cell's first box, or NONE. */
  firstIn(cell: number): number {
    return this.heads[this.slotOf(cell) + 1];
  }

  add(cell: number, p: number, q: number, r: number, s: number, tag = 0): void {
    let box = this.firstFree;
    if (box === NONE) {
      // Memory is mostly slabs, so they grow in small steps.
      if (this.end === this.next.length) this.resize(this.end + (this.end >> 3) + 16);
      box = this.end++;
    } else this.firstFree = this.next[box];
    const slot = this.slotOf(cell);
    const { words, heads } = this;
    words[4 * box + P] = p;
    words[4 * box + Q] = q;
    words[4 * box + R] = r;
    words[4 * box + S] = s;
    if (this.tags !== NO_TAGS) this.tags[box] = tag;
    this.next[box] = heads[slot + 1];
    heads[slot + 1] = box;
    if (heads[slot] === NONE) this.claim(slot, cell);
  }

  /** `before` is the box before it in its cell's chain, or NONE. */
  delete(cell: number, before: number, box: number): void {
    const { words, next } = this;
    if (before === NONE) this.heads[this.slotOf(cell) + 1] = next[box];
    else next[before] = next[box];
    words[4 * box + P] = 2 * DAWN;
    words[4 * box + Q] = DAWN;
    if (box < this.packedEnd) return;
    next[box] = this.firstFree;
    this.firstFree = box;
  }

  /** Numbers all the boxes afresh, in the order given. */
  pack(order: Int32Array, bounds: Float64Array): void {
    const { words: old, next, tags, heads } = this;
    const words = (this.words = new Int32Array(4 * order.length));
    const renumbered = new Int32Array(this.end);
    for (let box = 0; box < order.length; box++) {
      for (let word = 0; word < 4; word++) words[4 * box + word] = old[4 * order[box] + word];
      renumbered[order[box]] = box;
    }
    this.next = new Int32Array(order.length);
    if (tags !== NO_TAGS) this.tags = new Int32Array(order.length);
    for (let box = 0; box < order.length; box++) {
      const after = next[order[box]];
      this.next[box] = after === NONE ? NONE : renumbered[after];
      if (tags !== NO_TAGS) this.tags[box] = tags[order[box]];
    }
    for (let slot = 1; slot < heads.length; slot += 2) if (heads[slot] !== NONE) heads[slot] = renumbered[heads[slot]];
    this.end = this.packedEnd = order.length;
    this.bounds = bounds;
    this.scanned = 0;
    this.firstFree = NONE;
  }

  /** Gives up the spare room. */
  trim(): void {
    if (this.end < this.next.length) this.resize(this.end);
  }

  private resize(capacity: number): void {
    this.words = resized(this.words, 4 * capacity);
    this.next = resized(this.next, capacity);
    if (this.tags !== NO_TAGS) this.tags = resized(this.tags, capacity);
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
