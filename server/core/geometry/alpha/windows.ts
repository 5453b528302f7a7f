import { startOf, type Window } from '../time-window.ts';
import type { Boxes } from './boxes.ts';
import type { EventGrid } from './event-grid.ts';
import { GROUP } from './packing.ts';
import { NONE } from '../pair-ids.ts';
import { Pieces } from './pieces.ts';
import { P, Q, R, S, type Slab } from './slab.ts';

/** The α-shapes of one radius for every time window, as events come and go in any order. */
export interface WindowStructure {
  readonly grid: EventGrid;
  readonly boxes: Boxes;
  /** How many events it holds. */
  readonly size: number;
  readonly bytes: number;
  /** The work done so far: how many events and boxes were looked at. */
  readonly steps: number;
  insert(x: number, y: number, time: number): void;
  /** Removes one event with this site and time, which must exist. */
  remove(x: number, y: number, time: number): void;
  /** A window's shape. `expected` is a guess at how many pieces it has. */
  shapeOf(window: Window, expected?: number): Pieces;
  /** The pieces of a window's shape whose discs have their centres in these cells. */
  shapeIn(window: Window, cells: Iterable<number>): Pieces;
}

/** Boxes that each show in one range of windows, as structure.ts makes them. */
type Filed = Pick<WindowStructure, 'grid' | 'boxes'>;

export function shapeOf({ grid, boxes }: Filed, window: Window, expected = 0): Pieces {
  const pieces = new Pieces(grid, expected);
  for (const slab of boxes.slabsToScan(window.from, window.to)) scan(grid, slab, startOf(window), window.to, pieces);
  return pieces;
}

export function shapeIn({ grid, boxes }: Filed, window: Window, cells: Iterable<number>): Pieces {
  const pieces = new Pieces(grid);
  const from = startOf(window);
  for (const slab of boxes.slabsSpanning(window.from, window.to)) {
    for (const cell of cells) {
      for (let box = slab.firstIn(cell); box !== NONE; box = slab.next[box]) {
        scanRun(grid, slab, box, box + 1, from, window.to, pieces);
      }
    }
  }
  return pieces;
}

function scan(grid: EventGrid, slab: Slab, from: number, to: number, pieces: Pieces): void {
  const { bounds, packedEnd } = slab;
  for (let at = 0, box = 0; box < packedEnd; at += 4, box += GROUP) {
    if (bounds[at + S] >= to && bounds[at + R] < from && bounds[at + Q] < to && bounds[at + P] >= from) {
      scanRun(grid, slab, box, Math.min(packedEnd, box + GROUP), from, to, pieces);
    }
  }
  scanRun(grid, slab, packedEnd, slab.end, from, to, pieces);
}

function scanRun(
  grid: EventGrid,
  slab: Slab,
  start: number,
  end: number,
  from: number,
  to: number,
  pieces: Pieces,
): void {
  const { words } = slab;
  for (let at = 4 * start; at < 4 * end; at += 4) {
    if (isShown(grid, words, at, from, to)) pieces.push(words[at + P], words[at + Q]);
  }
}

/** A place that holds no box has DAWN for its p, and so is never shown. */
function isShown(grid: EventGrid, words: Int32Array, at: number, from: number, to: number): boolean {
  return (
    !grid.isEarlier(words[at + S], to) &&
    grid.isEarlier(words[at + Q], to) &&
    !grid.isEarlier(words[at + P] >> 1, from) &&
    grid.isEarlier(words[at + R], from)
  );
}
