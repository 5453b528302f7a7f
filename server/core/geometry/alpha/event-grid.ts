import { withCapacity } from '../arrays.ts';
import { CENTRE_ERROR } from './discs.ts';
import { NONE, PairIds } from '../pair-ids.ts';

/** Stand-ins for an event before all others, and one after. */
export const DAWN = 0;
export const DUSK = 1;

// A cell's run in `members`.
export const START = 0;
export const END = 1;
const LIMIT = 2;
export const RUN = 3;

/** Events with consecutive numbers form blocks. Most come nearly in order, so a block's times say much about each. */
const BLOCK_BITS = 7;

/**
 * Events, numbered as they come, and listed in cells as wide as a disc. Their order is by time, then by number.
 * Event i has its time at `times[2i]`, and its x and y at `sites[4i + 2]` and `sites[4i + 3]`: one buffer, one cache miss.
 */
export class EventGrid {
  readonly radius: number;
  readonly width: number;
  readonly cells = new PairIds();
  times = Float64Array.of(-Infinity, 0, Infinity, 0);
  sites = new Int32Array(this.times.buffer);
  /** Every cell's events, in order. */
  members = new Int32Array(0);
  runs = new Int32Array(0);
  /** The least and greatest time of each block of numbers. It is small enough to stay in the cache. */
  private blockTimes = Float64Array.of(-Infinity, Infinity);
  private numbered = 2;
  private newestTime = -Infinity;
  private used = 0;

  constructor(radius: number) {
    this.radius = radius;
    this.width = 2 * radius;
  }

  get bytes(): number {
    const { times, blockTimes, members, runs, cells } = this;
    return times.byteLength + blockTimes.byteLength + members.byteLength + runs.byteLength + cells.bytes;
  }

  timeOf(event: number): number {
    return this.times[2 * event];
  }

  xOf(event: number): number {
    return this.sites[4 * event + 2];
  }

  yOf(event: number): number {
    return this.sites[4 * event + 3];
  }

  /** Whether the event's time is less than this one. */
  isEarlier(event: number, time: number): boolean {
    const block = 2 * (event >> BLOCK_BITS);
    return this.blockTimes[block] < time && (this.blockTimes[block + 1] < time || this.times[2 * event] < time);
  }

  /** Quickest where `b` is the same in many calls. */
  isBefore(a: number, b: number): boolean {
    const time = this.times[2 * b];
    const block = 2 * (a >> BLOCK_BITS);
    if (this.blockTimes[block] > time) return false;
    return this.blockTimes[block + 1] < time || this.times[2 * a] < time || (this.times[2 * a] === time && a < b);
  }

  shareSite(a: number, b: number): boolean {
    return this.xOf(a) === this.xOf(b) && this.yOf(a) === this.yOf(b);
  }

  /** The id of the cell that holds a point, made if it is new. */
  cellAt(x: number, y: number): number {
    const cell = this.cells.add(Math.floor(x / this.width), Math.floor(y / this.width));
    if (RUN * cell + RUN > this.runs.length) this.runs = withCapacity(this.runs, RUN * cell + RUN);
    return cell;
  }

  /** Calls `visit` with each known cell that can hold the centre of a disc that touches the point. */
  forCellsNear(x: number, y: number, visit: (cell: number) => void): void {
    const { width } = this;
    const reach = this.radius * (1 + CENTRE_ERROR);
    for (let column = Math.floor((x - reach) / width); column * width <= x + reach; column++) {
      for (let row = Math.floor((y - reach) / width); row * width <= y + reach; row++) {
        const cell = this.cells.find(column, row);
        if (cell !== NONE) visit(cell);
      }
    }
  }

  /** Returns the event's number. */
  add(x: number, y: number, time: number): number {
    const event = this.numbered++;
    if (2 * event === this.times.length) this.grow();
    this.times[2 * event] = time;
    this.sites[4 * event + 2] = x;
    this.sites[4 * event + 3] = y;
    this.widenBlock(event, time);
    if (time > this.newestTime) this.newestTime = time;

    const cell = this.cellAt(x, y);
    const { runs } = this;
    if (runs[RUN * cell + END] === runs[RUN * cell + LIMIT]) this.relocate(RUN * cell);
    const place = this.placeAfter(cell, time, event);
    const end = runs[RUN * cell + END]++;
    if (place < end) this.members.copyWithin(place + 1, place, end);
    this.members[place] = event;
    return event;
  }

  /** Takes an event with this site and time, which must exist, out of its cell. Returns its number. */
  delete(x: number, y: number, time: number): number {
    const cell = this.cellAt(x, y);
    const { members } = this;
    const [start, end] = [this.runs[RUN * cell + START], this.runs[RUN * cell + END]];
    for (let place = this.placeAfter(cell, time, this.numbered) - 1; place >= start; place--) {
      const event = members[place];
      if (this.timeOf(event) !== time) break;
      if (this.xOf(event) !== x || this.yOf(event) !== y) continue;
      members.copyWithin(place, place + 1, end);
      this.runs[RUN * cell + END]--;
      return event;
    }
    throw new RangeError(`No event is at ${x}, ${y} at time ${time}`);
  }

  /** The first place in a cell's run whose event comes after the one with this time and number, or the run's end. */
  placeAfter(cell: number, time: number, event: number): number {
    const { members, times } = this;
    let from = this.runs[RUN * cell + START];
    let to = this.runs[RUN * cell + END];
    if (time >= this.newestTime && event >= this.numbered - 1) return to;
    // The answer is still most often the end, so look there first.
    for (let middle = to - 1; from < to; middle = (from + to) >>> 1) {
      const other = times[2 * members[middle]];
      if (other > time || (other === time && members[middle] > event)) to = middle;
      else from = middle + 1;
    }
    return from;
  }

  private widenBlock(event: number, time: number): void {
    const block = 2 * (event >> BLOCK_BITS);
    const isFirst = event % (1 << BLOCK_BITS) === 0;
    if (isFirst) this.blockTimes = withCapacity(this.blockTimes, block + 2);
    if (isFirst || time < this.blockTimes[block]) this.blockTimes[block] = time;
    if (isFirst || time > this.blockTimes[block + 1]) this.blockTimes[block + 1] = time;
  }

  private grow(): void {
    const times = new Float64Array(2 * (this.numbered + (this.numbered >> 2) + 64));
    const sites = new Int32Array(times.buffer);
    sites.set(this.sites);
    [this.times, this.sites] = [times, sites];
  }

  /** Moves a full run to the end of `members`. When that is full too, closes the holes that moves have left. */
  private relocate(run: number): void {
    const { runs } = this;
    if (this.used + roomFor(runs[run + END] - runs[run + START]) <= this.members.length) {
      this.move(run, this.members);
      return;
    }
    const old = this.members;
    const isNeeded = (other: number): boolean => other === run || runs[other + END] > runs[other + START];
    let needed = 0;
    for (let other = 0; other < RUN * this.cells.size; other += RUN) {
      needed += roomFor(runs[other + END] - runs[other + START]);
    }
    this.members = new Int32Array(needed + (needed >> 2));
    this.used = 0;
    for (let other = 0; other < RUN * this.cells.size; other += RUN) {
      if (isNeeded(other)) this.move(other, old);
      else runs.fill(0, other, other + RUN);
    }
  }

  private move(run: number, source: Int32Array): void {
    const { runs, members, used } = this;
    const start = runs[run + START];
    const length = runs[run + END] - start;
    for (let i = 0; i < length; i++) members[used + i] = source[start + i];
    runs[run + START] = used;
    runs[run + END] = used + length;
    runs[run + LIMIT] = this.used += roomFor(length);
  }
}

function roomFor(length: number): number {
  return length + (length >> 1) + 1;
}

/** The squared distance from the origin to a square. */
export function squaredDistanceToCell(left: number, bottom: number, width: number): number {
  const dx = left > 0 ? left : left + width < 0 ? left + width : 0;
  const dy = bottom > 0 ? bottom : bottom + width < 0 ? bottom + width : 0;
  return dx * dx + dy * dy;
}
