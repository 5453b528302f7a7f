import { NONE } from './pair-ids.ts';
import { Pieces } from './pieces.ts';
import { BOX, NEXT, P, Q, R, S } from './slab.ts';
import type { AlphaStructure } from './structure.ts';

/** The times `from` ≤ t < `to`. */
export interface Window {
  readonly from: number;
  readonly to: number;
}

const BOXES_PER_PASS = 1024;
const candidates = new Int32Array(BOXES_PER_PASS);

/** A window's shape. `expected` is a guess at how many pieces it has. */
export function shapeOf(structure: AlphaStructure, window: Window, expected?: number): Pieces {
  const reading = new Reading(structure, window, expected);
  for (const { words, end } of structure.boxes.slabsSpanning(window.from, window.to)) {
    for (let at = 0; at < end; at += BOX * BOXES_PER_PASS) {
      reading.scan(words, at, Math.min(end, at + BOX * BOXES_PER_PASS));
    }
  }
  return reading.pieces;
}

/** The pieces of a window's shape whose discs have their centres in these cells. */
export function shapeIn(structure: AlphaStructure, window: Window, cells: Iterable<number>): Pieces {
  const reading = new Reading(structure, window);
  for (const slab of structure.boxes.slabsSpanning(window.from, window.to)) {
    const { words } = slab;
    for (const cell of cells) {
      for (let at = slab.firstIn(cell); at !== NONE; at = words[at + NEXT]) reading.test(words, at);
    }
  }
  return reading.pieces;
}

class Reading {
  readonly pieces: Pieces;
  private readonly times: Float64Array;
  private readonly sites: Int32Array;
  private readonly from: number;
  private readonly to: number;

  constructor({ grid }: AlphaStructure, { from, to }: Window, expected?: number) {
    this.pieces = new Pieces(expected);
    this.times = grid.times;
    this.sites = grid.sites;
    // DAWN is before every window.
    this.from = Math.max(from, -Number.MAX_VALUE);
    this.to = to;
  }

  /** Narrows the boxes down in passes that have no branch to mispredict, so that the cache misses overlap. */
  scan(words: Int32Array, start: number, end: number): void {
    const { times, from, to } = this;
    let held = 0;
    for (let at = start; at < end; at += BOX) {
      const time = times[2 * words[at + Q]];
      candidates[held] = at;
      held += +(time >= from) & +(time < to);
    }
    let spanning = 0;
    for (let i = 0; i < held; i++) {
      const at = candidates[i];
      candidates[spanning] = at;
      spanning += +(times[words[at + P] & ~1] >= from) & +(times[2 * words[at + R]] < from);
    }
    for (let i = 0; i < spanning; i++) if (times[2 * words[candidates[i] + S]] >= to) this.push(words, candidates[i]);
  }

  test(words: Int32Array, at: number): void {
    const { times, from, to } = this;
    const holdsEnds = times[2 * words[at + Q]] < to && times[words[at + P] & ~1] >= from;
    if (holdsEnds && times[2 * words[at + R]] < from && times[2 * words[at + S]] >= to) this.push(words, at);
  }

  private push(words: Int32Array, at: number): void {
    const { sites } = this;
    const p = words[at + P] >> 1;
    const swap = (p ^ words[at + Q]) & -(words[at + P] & 1);
    const from = 4 * (p ^ swap);
    const to = 4 * (words[at + Q] ^ swap);
    this.pieces.push(sites[from + 2], sites[from + 3], sites[to + 2], sites[to + 3]);
  }
}
