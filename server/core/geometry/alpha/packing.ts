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

/** Notes that a slab is about to be scanned whole. Says whether scans of its loose boxes have cost as much as packing. */
export function isWorthPacking(slab: Slab): boolean {
  const size = slab.end;
  slab.scanned += size - slab.packedEnd;
  return size >= FEWEST && size <= MOST && slab.scanned >= SCANS_PER_PACKING * size;
}

/** Sorts a slab along a Z-order curve of the four times, so that most groups of boxes can be ruled out by their bounds. */
export function pack(slab: Slab, grid: EventGrid): void {
  const { words } = slab;
  const boxes = boxesIn(slab);
  const columns = [P, Q, R, S].map((part) => timesOf(grid, words, boxes, part));
  const codes = new Uint32Array(boxes.length);
  columns.forEach((times, part) => interleave(times, part, codes));
  const order = sortedOrder(codes);
  const bounds = new Float64Array(4 * Math.ceil(order.length / GROUP));
  columns.forEach((times, part) => bound(times, order, part, bounds));
  for (let i = 0; i < order.length; i++) order[i] = boxes[order[i]];
  slab.pack(order, bounds);
}

function boxesIn({ words, end }: Slab): Int32Array {
  const boxes = new Int32Array(end);
  let count = 0;
  for (let box = 0; box < end; box++) if (words[4 * box + Q] !== DAWN) boxes[count++] = box;
  return boxes.subarray(0, count);
}

/** A group can only be shown if the latest p and s, and the earliest q and r, allow it. */
function bound(times: Float64Array, order: Int32Array, part: number, bounds: Float64Array): void {
  const sign = part === P || part === S ? 1 : -1;
  for (let first = 0, at = part; first < order.length; first += GROUP, at += 4) {
    const end = Math.min(order.length, first + GROUP);
    let outermost = -Infinity;
    for (let i = first; i < end; i++) outermost = Math.max(outermost, sign * times[order[i]]);
    bounds[at] = sign * outermost;
  }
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
