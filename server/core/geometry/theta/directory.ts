import { withCapacity } from '../arrays.ts';
import { Arena } from './arena.ts';

/** Stands for a block's number of values while its digest is out of date. */
export const STALE = 255;

/** Each cell's blocks of events, in time order. A block is known by its place here, which insertions change. */
export class Directory {
  /** One more than the greatest cell that ever had a block. */
  cells = 0;
  /** By cell: its blocks are from `begins` up to `ends`. */
  begins = new Int32Array(0);
  ends = new Int32Array(0);
  /** By block: its first event's time, where its events lie, and how many there are. */
  firstTimes = new Float64Array(0);
  offsets = new Int32Array(0);
  lengths = new Uint8Array(0);
  /** By block: a bag's digest of its values, and how many they are. */
  digests = new Float64Array(0);
  sizes = new Uint8Array(0);

  private capacities = new Int32Array(0);
  private readonly arena = new Arena();

  get bytes(): number {
    return 12 * this.begins.length + 22 * this.firstTimes.length;
  }

  reserve(cell: number): void {
    if (cell < this.cells) return;
    this.cells = cell + 1;
    this.begins = withCapacity(this.begins, this.cells);
    this.ends = withCapacity(this.ends, this.cells);
    this.capacities = withCapacity(this.capacities, this.cells);
  }

  /** Puts an empty block after the cell's first `rank` blocks, and returns it. */
  insert(cell: number, rank: number, offset: number): number {
    if (this.ends[cell] - this.begins[cell] === this.capacities[cell]) this.grow(cell);
    const block = this.begins[cell] + rank;
    this.move(block + 1, block, this.ends[cell]++);
    this.offsets[block] = offset;
    this.lengths[block] = 0;
    return block;
  }

  delete(cell: number, block: number): void {
    this.move(block, block + 1, this.ends[cell]--);
  }

  private grow(cell: number): void {
    const { arena } = this;
    const [old, size] = [this.begins[cell], this.capacities[cell]];
    const begin = arena.allocate((this.capacities[cell] = Math.max(1, 2 * size)));
    this.firstTimes = withCapacity(this.firstTimes, arena.end);
    this.offsets = withCapacity(this.offsets, arena.end);
    this.lengths = withCapacity(this.lengths, arena.end);
    this.digests = withCapacity(this.digests, arena.end);
    this.sizes = withCapacity(this.sizes, arena.end);
    this.move(begin, old, old + size);
    if (size > 0) arena.release(old, size);
    this.begins[cell] = begin;
    this.ends[cell] = begin + size;
  }

  private move(target: number, from: number, to: number): void {
    if (from === to) return;
    for (const array of [this.firstTimes, this.offsets, this.lengths, this.digests, this.sizes]) {
      array.copyWithin(target, from, to);
    }
  }
}
