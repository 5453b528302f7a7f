import { BOX, P, Q, R, S, type Chunk, type Group } from './boxes.ts';
import { EVENT } from './event-grid.ts';
import { BRIDGE, EDGE, LONE, PIECE, Pieces, type ShapeChange } from './pieces.ts';
import type { AlphaStructure } from './structure.ts';

/** The events at positions `start` to `end` − 1 of a structure. */
export interface Window {
  readonly start: number;
  readonly end: number;
}

/** A window's whole shape. `expected` is a guess at how many pieces it has. */
export function shapeOf(structure: AlphaStructure, { start, end }: Window, expected = 64): Pieces {
  const pieces = new Pieces(expected);
  for (const group of structure.boxes.groups) {
    forEachRun(group, start, Math.min(end, start + group.span), (chunk, from, to) =>
      listShown(chunk, from, to, start, end, pieces),
    );
  }
  return withSites(structure, pieces);
}

/** What changes as a window's end moves, from the boxes whose q or s it crosses. */
export function moveEnd(structure: AlphaStructure, before: Window, end: number): ShapeChange {
  const { boxes } = structure;
  const move = new Move(before, { start: before.start, end });
  const [low, high] = [Math.min(before.end, end), Math.max(before.end, end)];
  for (const group of boxes.groups) {
    forEachRun(group, low, Math.min(high, before.start + group.span), (chunk, from, to) => {
      for (let slot = from; slot < to; slot++) move.test(chunk, slot);
    });
  }
  const firstClosedFrom = (s: number): number =>
    firstWhere(0, boxes.closed, (index) => boxes.get(boxes.closedAt(index), S) >= s);
  for (let index = firstClosedFrom(low), last = firstClosedFrom(high); index < last; index++) {
    const id = boxes.closedAt(index);
    const chunk = boxes.chunkOf(id);
    move.test(chunk, id - chunk.firstId);
  }
  return move.finish(structure);
}

/** What changes as a window's start moves, from the boxes whose p or r it crosses and each group's unsealed chunk. */
export function moveStart(structure: AlphaStructure, before: Window, start: number): ShapeChange {
  const move = new Move(before, { start, end: before.end });
  const [low, high] = [Math.min(before.start, start), Math.max(before.start, start)];
  const testCrossed = (chunk: Chunk, side: number, least: number, beyond: number): void => {
    const { boxes, orders, count } = chunk;
    const [first, last] = side === P ? [0, count] : [count, 2 * count];
    let i = firstWhere(first, last, (index) => boxes[BOX * orders[index] + side] >= least);
    for (; i < last && boxes[BOX * orders[i] + side] < beyond; i++) move.test(chunk, orders[i]);
  };
  for (const group of structure.boxes.groups) {
    forEachRun(group, low, Math.min(before.end, high + group.span), (chunk, from, to) => {
      if (chunk.isSealed) {
        testCrossed(chunk, P, 2 * low, 2 * high);
        testCrossed(chunk, R, low, high);
      } else for (let slot = from; slot < to; slot++) move.test(chunk, slot);
    });
  }
  return move.finish(structure);
}

/** Collects a move of one side of a window. A box that it shows or hides has one side crossed, so is tested once. */
class Move {
  private readonly before: Window;
  private readonly after: Window;
  private readonly removed = new Pieces();
  private readonly added = new Pieces();

  constructor(before: Window, after: Window) {
    this.before = before;
    this.after = after;
  }

  test(chunk: Chunk, slot: number): void {
    const { boxes } = chunk;
    const { before, after } = this;
    const at = BOX * slot;
    const was = isShown(boxes, at, before.start, before.end);
    if (was === isShown(boxes, at, after.start, after.end)) return;
    const twin = twinOf(chunk, at);
    const twinWas = twin >= 0 && isShown(boxes, twin, before.start, before.end);
    const twinIs = twin >= 0 && isShown(boxes, twin, after.start, after.end);
    // If both change, the first speaks for the two.
    if (twinWas !== twinIs && twin < at) return;
    if (was || twinWas) pushPiece(this.removed, boxes, was ? at : twin, was && twinWas);
    if (!was || twinIs) pushPiece(this.added, boxes, was ? twin : at, !was && twinIs);
  }

  finish(structure: AlphaStructure): ShapeChange {
    return { removed: withSites(structure, this.removed), added: withSites(structure, this.added) };
  }
}

function listShown(chunk: Chunk, from: number, to: number, start: number, end: number, pieces: Pieces): void {
  const { boxes } = chunk;
  for (let at = BOX * from; at < BOX * to; at += BOX) {
    if (!isShown(boxes, at, start, end)) continue;
    const next = at + BOX;
    const isBridge = next < BOX * to && areTwins(boxes, at, next) && isShown(boxes, next, start, end);
    pushPiece(pieces, boxes, at, isBridge);
    if (isBridge) at = next;
  }
}

/** Four comparisons as sign bits, for one branch in place of four. */
function isShown(boxes: Int32Array, at: number, start: number, end: number): boolean {
  const holdsEnds = (start - 1 - (boxes[at + P] >> 1)) & (boxes[at + Q] - end);
  return (holdsEnds & (boxes[at + R] - start) & (end - 1 - boxes[at + S])) < 0;
}

function areTwins(boxes: Int32Array, a: number, b: number): boolean {
  return (boxes[a + P] ^ boxes[b + P]) === 1 && boxes[a + Q] === boxes[b + Q];
}

/** Where the box of the edge's other disc is, or −1. */
function twinOf({ boxes, count }: Chunk, at: number): number {
  if (at > 0 && areTwins(boxes, at, at - BOX)) return at - BOX;
  return at + BOX < BOX * count && areTwins(boxes, at, at + BOX) ? at + BOX : -1;
}

/** Leaves positions in place of x, for `withSites`. */
function pushPiece(pieces: Pieces, boxes: Int32Array, at: number, isBridge: boolean): void {
  const p = boxes[at + P] >> 1;
  const q = boxes[at + Q];
  const swap = (p ^ q) & -(boxes[at + P] & 1);
  pieces.push(isBridge ? BRIDGE : p === q ? LONE : EDGE, p ^ swap, 0, q ^ swap, 0);
}

/** Turns positions into sites. In a pass of its own, the cache misses overlap. */
function withSites({ grid: { events } }: AlphaStructure, pieces: Pieces): Pieces {
  const { values, count } = pieces;
  for (let at = 0; at < PIECE * count; at += PIECE) {
    const from = EVENT * values[at + 1];
    const to = EVENT * values[at + 3];
    values[at + 1] = events[from];
    values[at + 2] = events[from + 1];
    values[at + 3] = events[to];
    values[at + 4] = events[to + 1];
  }
  return pieces;
}

/** Calls `visit` with each run of slots whose q is in [low, high). */
function forEachRun(
  { chunks }: Group,
  low: number,
  high: number,
  visit: (chunk: Chunk, from: number, to: number) => void,
): void {
  if (low >= high) return;
  const firstFrom = ({ boxes, count }: Chunk, q: number): number =>
    boxes[Q] >= q ? 0 : firstWhere(0, count, (slot) => boxes[BOX * slot + Q] >= q);
  for (let i = firstWhere(0, chunks.length, (index) => chunks[index].lastQ >= low); i < chunks.length; i++) {
    const chunk = chunks[i];
    if (chunk.boxes[Q] >= high) return;
    visit(chunk, firstFrom(chunk, low), chunk.lastQ < high ? chunk.count : firstFrom(chunk, high));
  }
}

/** The first index in [from, to) from which on the test holds, or `to`. */
function firstWhere(from: number, to: number, test: (index: number) => boolean): number {
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (test(middle)) to = middle;
    else from = middle + 1;
  }
  return from;
}
