import { lowerBound, upperBound, withCapacity } from '../arrays.ts';
import { Arena } from './arena.ts';
import type { Bag } from './bag.ts';
import { Directory, STALE } from './directory.ts';

export const BLOCK_SIZE = 64;
/** About what the JavaScript heap takes for a kept bag. */
const BAG_BYTES = 200;

/**
 * Each cell's events in time order, in blocks that are never empty. An event that comes late or goes moves only the
 * rest of its block. Equal times may span blocks.
 */
export class CellSeries {
  readonly directory = new Directory();
  readonly hasValues: boolean;
  times = new Float64Array(0);
  /** Parallel to `times`, if it has values. NaN is a missing one. */
  values = new Float64Array(0);
  /** By a block's offset, a bag of its values where no digest can stand for them. It is stale when the digest is. */
  readonly bags = new Map<number, Bag>();

  private readonly arena = new Arena();
  /** How many events each of a cell's blocks can hold. It is below `BLOCK_SIZE` only while there is one block. */
  private rooms = new Uint8Array(0);

  constructor(hasValues: boolean) {
    this.hasValues = hasValues;
  }

  get bytes(): number {
    const { directory, times, values, rooms, bags } = this;
    return directory.bytes + times.byteLength + values.byteLength + rooms.byteLength + BAG_BYTES * bags.size;
  }

  valueAt(place: number): number {
    return this.hasValues ? this.values[place] : NaN;
  }

  /** The cell's last block that starts no later than `time`, or else its first. */
  blockAt(cell: number, time: number): number {
    const { firstTimes, begins, ends } = this.directory;
    const last = ends[cell] - 1;
    if (last >= begins[cell] && firstTimes[last] <= time) return last;
    return Math.max(begins[cell], upperBound(firstTimes, time, begins[cell], last) - 1);
  }

  insert(cell: number, time: number, value: number): void {
    const { directory } = this;
    const block = this.blockWithRoom(cell, time);
    const { times, values, hasValues } = this;
    const offset = directory.offsets[block];
    let place = offset + directory.lengths[block]++;
    for (; place > offset && times[place - 1] > time; place--) {
      times[place] = times[place - 1];
      if (hasValues) values[place] = values[place - 1];
    }
    times[place] = time;
    if (place === offset) directory.firstTimes[block] = time;
    if (!hasValues) return;
    values[place] = value;
    directory.sizes[block] = STALE;
  }

  /** Removes one event with this time and value. There must be one. */
  remove(cell: number, time: number, value: number): void {
    const { directory, times } = this;
    for (let block = this.blockAt(cell, time); block >= directory.begins[cell]; block--) {
      const offset = directory.offsets[block];
      const end = offset + directory.lengths[block];
      for (let place = lowerBound(times, time, offset, end); place < end && times[place] === time; place++) {
        if (this.hasValues && !Object.is(this.values[place], value)) continue;
        this.move(place, place + 1, end);
        directory.firstTimes[block] = times[offset];
        directory.sizes[block] = STALE;
        if (--directory.lengths[block] > 0) return;
        this.arena.release(offset, this.rooms[cell]);
        directory.delete(cell, block);
        return;
      }
    }
    throw new Error(`Cell ${cell} has no event at time ${time} with value ${value}`);
  }

  private blockWithRoom(cell: number, time: number): number {
    const { directory } = this;
    directory.reserve(cell);
    if (directory.begins[cell] === directory.ends[cell]) {
      this.rooms = withCapacity(this.rooms, cell + 1);
      return directory.insert(cell, 0, this.allocate((this.rooms[cell] = 1)));
    }
    const block = this.blockAt(cell, time);
    const room = this.rooms[cell];
    if (directory.lengths[block] < room) return block;
    if (room === BLOCK_SIZE) return this.split(cell, block, time);
    const old = directory.offsets[block];
    this.move((directory.offsets[block] = this.allocate((this.rooms[cell] = 2 * room))), old, old + room);
    this.arena.release(old, room);
    return block;
  }

  /** Follows a full block with a new one, and returns the one that takes `time`. Appends leave full blocks behind. */
  private split(cell: number, block: number, time: number): number {
    const { directory } = this;
    const end = directory.offsets[block] + BLOCK_SIZE;
    const isAppend = block === directory.ends[cell] - 1 && time >= this.times[end - 1];
    const offset = this.allocate(BLOCK_SIZE);
    const next = directory.insert(cell, block + 1 - directory.begins[cell], offset);
    if (isAppend) return next;
    this.move(offset, end - BLOCK_SIZE / 2, end);
    directory.lengths.fill(BLOCK_SIZE / 2, next - 1, next + 1);
    directory.sizes.fill(STALE, next - 1, next + 1);
    directory.firstTimes[next] = this.times[offset];
    return time >= this.times[offset] ? next : next - 1;
  }

  private allocate(size: number): number {
    const offset = this.arena.allocate(size);
    this.times = withCapacity(this.times, this.arena.end);
    if (this.hasValues) this.values = withCapacity(this.values, this.arena.end);
    return offset;
  }

  private move(target: number, from: number, to: number): void {
    this.times.copyWithin(target, from, to);
    if (this.hasValues) this.values.copyWithin(target, from, to);
  }
}
