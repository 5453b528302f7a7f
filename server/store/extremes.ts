import { withCapacity } from '../geometry/arrays.ts';

/** Rows are summarised in blocks of 2 ** BLOCK_BITS. */
export const BLOCK_BITS = 8;

/** Which of a store's rows are live. */
export interface LiveRows {
  readonly size: number;
  readonly count: number;
  readonly deadInBlock: Uint16Array;
  isLive(row: number): boolean;
}

/** `min` is above `max` when there is no value. */
export interface ValueRange {
  readonly min: number;
  readonly max: number;
  readonly hasFractions: boolean;
}

/** The range of one column over the live rows. It catches up when asked, and scans only the blocks that changed. */
export class Extremes {
  private readonly rows: LiveRows;
  private range = { min: Infinity, max: -Infinity, hasFractions: false };
  private seen = { size: 0, count: 0 };
  /** For each block: its least value, its greatest, 1 if it has fractions, and its dead rows when it was scanned. */
  private blocks = new Float64Array(0);

  constructor(rows: LiveRows) {
    this.rows = rows;
  }

  /** NaN counts as missing. */
  of(values: Float64Array | Int32Array): ValueRange {
    const { size, count, deadInBlock } = this.rows;
    const { seen } = this;
    if (size === seen.size && count === seen.count) return this.range;
    const hasLostRows = size - count !== seen.size - seen.count;
    const range = hasLostRows ? { min: Infinity, max: -Infinity, hasFractions: false } : { ...this.range };
    const firstGrown = seen.size >> BLOCK_BITS;
    const end = ((size - 1) >> BLOCK_BITS) + 1;
    const blocks = (this.blocks = withCapacity(this.blocks, 4 * end));
    for (let block = hasLostRows ? 0 : firstGrown; block < end; block++) {
      if (block >= firstGrown || blocks[4 * block + 3] !== deadInBlock[block]) this.scan(values, block);
      range.min = Math.min(range.min, blocks[4 * block]);
      range.max = Math.max(range.max, blocks[4 * block + 1]);
      range.hasFractions ||= blocks[4 * block + 2] === 1;
    }
    this.seen = { size, count };
    return (this.range = range);
  }

  private scan(values: Float64Array | Int32Array, block: number): void {
    const { rows, blocks } = this;
    const dead = rows.deadInBlock[block];
    let [min, max, fractions] = [Infinity, -Infinity, 0];
    for (let row = block << BLOCK_BITS, end = Math.min(rows.size, (block + 1) << BLOCK_BITS); row < end; row++) {
      if (dead > 0 && !rows.isLive(row)) continue;
      const value = values[row];
      if (value < min) min = value;
      if (value > max) max = value;
      if (value > Math.floor(value)) fractions = 1;
    }
    blocks[4 * block] = min;
    blocks[4 * block + 1] = max;
    blocks[4 * block + 2] = fractions;
    blocks[4 * block + 3] = dead;
  }
}
