import { sortedOrder } from '../sort.ts';
import { DAWN, type EventGrid } from './event-grid.ts';
import { P, Q, R, S, type Slab } from './slab.ts';

/** Boxes that share one set of bounds. */
export const GROUP = 16;
/** Packing a box costs about as much as scanning it this many times. */
const SCANS_PER_PACKING = 8;
/** Fewer boxes are quick to scan anyway, and more would take too long to pack in one go. */
const FEWEST = 4 * GROUP;
const MOST = 1 << 17;

/** Each byte with its bits four boxes apart. */
const SPREAD = new Uint32Array(256).map((_, byte) => parseInt(byte.toString(2), 16));

/**
 * Notes that a slab is about to be scanned whole. Once scans of its loose boxes have cost as much as packing would, sorts
 * it along a Z-order curve of the four times, so that most groups of boxes can be ruled out by their bounds.
 */
export function packIfWorthwhile(slab: Slab, grid: EventGrid): void {
  const size = slab.end;
  slab.scanned += size - slab.packedEnd;
  if (size < FEWEST || size > MOST || slab.scanned < SCANS_PER_PACKING * size) return;

  const { words } = slab;
  const boxes = new Int32Array(size).map((_, box) => box).filter((box) => words[4 * box + Q] !== DAWN);
  const columns = [P, Q, R, S].map((part) => timesOf(grid, words, boxes, part));
  const codes = new Uint32Array(boxes.length);
  columns.forEach((times, part) => interleave(times, part, codes));
  const order = sortedOrder(codes);

  // A group can only be shown if the latest p and s, and the earliest q and r, allow it.
  const bounds = new Float64Array(4 * Math.ceil(order.length / GROUP));
  columns.forEach((times, part) => {
    const outermost = part === P || part === S ? Math.max : Math.min;
    for (let i = 0; i < order.length; i++) {
      const at = 4 * Math.floor(i / GROUP) + part;
      bounds[at] = i % GROUP === 0 ? times[order[i]] : outermost(bounds[at], times[order[i]]);
    }
  });
  slab.pack(
    order.map((index) => boxes[index]),
    bounds,
  );
}

function timesOf(grid: EventGrid, words: Int32Array, boxes: Int32Array, part: number): Float64Array {
  const times = new Float64Array(boxes.length);
  const shift = part === P ? 1 : 0;
  for (let i = 0; i < boxes.length; i++) times[i] = grid.timeOf(words[4 * boxes[i] + part] >> shift);
  return times;
}

function interleave(times: Float64Array, shift: number, codes: Uint32Array): void {
  let least = Infinity;
  let most = -Infinity;
  for (let i = 0; i < times.length; i++) {
    if (!Number.isFinite(times[i])) continue;
    least = Math.min(least, times[i]);
    most = Math.max(most, times[i]);
  }
  if (least >= most) return;
  const scale = 255 / (most - least);
  for (let i = 0; i < times.length; i++) {
    codes[i] |= SPREAD[Math.min(255, Math.max(0, scale * (times[i] - least))) | 0] << shift;
  }
}
