import { IntList } from '../arrays.ts';
import { NONE, PairIds } from '../pair-ids.ts';
import { sortedOrder } from '../sort.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';

const BOXES_PER_SLICE = 512;

/** The bounds of some sites, of which the least by x, then y, is at (minX, leastY). */
export class Box {
  minX = Infinity;
  minY = Infinity;
  maxX = -Infinity;
  maxY = -Infinity;
  leastY = Infinity;

  /** Its longer side. */
  get size(): number {
    return Math.max(this.maxX - this.minX, this.maxY - this.minY);
  }

  add(x: number, y: number): void {
    if (x < this.minX || (x === this.minX && y < this.leastY)) this.leastY = y;
    this.minX = Math.min(this.minX, x);
    this.minY = Math.min(this.minY, y);
    this.maxX = Math.max(this.maxX, x);
    this.maxY = Math.max(this.maxY, y);
  }

  meets({ minX, minY, maxX, maxY }: Box): boolean {
    return minX <= this.maxX && this.minX <= maxX && minY <= this.maxY && this.minY <= maxY;
  }

  equals({ minX, minY, maxX, maxY, leastY }: Box): boolean {
    return (
      minX === this.minX && minY === this.minY && maxX === this.maxX && maxY === this.maxY && leastY === this.leastY
    );
  }
}

/** Boxes that are no larger than its cells, so that each lies in four at most. */
class BoxGrid {
  readonly width: number;
  private readonly cells = new PairIds();
  /** By cell, its newest entry. An entry is a box's index and the entry before. */
  private readonly newest = new IntList();
  private readonly entries = new IntList();

  constructor(width: number) {
    this.width = width;
  }

  add(box: Box, index: number): void {
    const { cells, newest, entries } = this;
    this.forCells(box, (column, row) => {
      const cell = cells.add(column, row);
      if (cell === newest.length) newest.push(NONE);
      entries.push(index);
      entries.push(newest.items[cell]);
      newest.items[cell] = entries.length - 2;
    });
  }

  forNear(box: Box, visit: (index: number) => void): void {
    const { items } = this.entries;
    this.forCells(box, (column, row) => {
      const cell = this.cells.find(column, row);
      if (cell !== NONE) for (let at = this.newest.items[cell]; at !== NONE; at = items[at + 1]) visit(items[at]);
    });
  }

  private forCells({ minX, minY, maxX, maxY }: Box, visit: (column: number, row: number) => void): void {
    const { width } = this;
    for (let column = Math.floor(minX / width); column * width <= maxX; column++) {
      for (let row = Math.floor(minY / width); row * width <= maxY; row++) visit(column, row);
    }
  }
}

function* largestFirst(boxes: readonly Box[]): Work<Int32Array> {
  let order: Int32Array = new Int32Array(boxes.length).map((_, i) => i);
  const keys = new Uint32Array(boxes.length);
  const criteria = [
    (box: Box) => box.leastY + 2 ** 31,
    (box: Box) => box.minX + 2 ** 31,
    (box: Box) => 2 ** 32 - 1 - box.size,
  ];
  for (const keyOf of criteria) {
    const before = order;
    yield* inSlices(boxes, 16 * BOXES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) keys[i] = keyOf(boxes[before[i]]);
    });
    order = sortedOrder(keys).map((place) => before[place]);
  }
  return order;
}

/**
 * Gives each box the lowest tier that no box before it takes and meets it in. The largest come first, so that they are
 * the least often moved, and of equals the one with the smaller least site.
 */
export function* tiersOf(boxes: readonly Box[]): Work<Int32Array> {
  const order = yield* largestFirst(boxes);
  const tiers = new Int32Array(boxes.length);
  /** By tier, the last box that found it taken. */
  const takenFor = new Int32Array(boxes.length).fill(NONE);
  const grids: BoxGrid[] = [];
  const place = (index: number): void => {
    const box = boxes[index];
    const avoid = (other: number): void => {
      if (boxes[other].meets(box)) takenFor[tiers[other]] = index;
    };
    for (const grid of grids) grid.forNear(box, avoid);
    while (takenFor[tiers[index]] === index) tiers[index]++;
    const width = 4 ** Math.ceil((32 - Math.clz32(box.size)) / 2);
    if (grids.at(-1)?.width !== width) grids.push(new BoxGrid(width));
    grids[grids.length - 1].add(box, index);
  };
  yield* inSlices(order, BOXES_PER_SLICE, (from, to) => order.subarray(from, to).forEach(place));
  return tiers;
}
