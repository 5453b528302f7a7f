import { withCapacity } from '../geometry/arrays.ts';

/** Rows are summarised in blocks of 2 ** BLOCK_BITS. */
export const BLOCK_BITS = 8;
const NO_ROW = -1;
/** What is known of a block: its extremes, the rows that have them, a row with a fraction, and its dead rows then. */
const [MIN, MAX, MIN_ROW, MAX_ROW, FRACTION_ROW, DEAD, STRIDE] = [0, 1, 2, 3, 4, 5, 6];
const WITNESSES = [MIN_ROW, MAX_ROW, FRACTION_ROW];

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

/** A number for each row. NaN counts as missing. */
type Values = Float64Array | Int32Array | ((row: number) => number);

const NO_VALUES: ValueRange = { min: Infinity, max: -Infinity, hasFractions: false };

/**
 * The range of one column over the live rows. It catches up when asked, and scans only the blocks that have grown or
 * have lost one of their extremes.
 */
export class Extremes {
  private readonly rows: LiveRows;
  private range = NO_VALUES;
  private seen = { size: 0, count: 0 };
  private blocks = new Float64Array(0);

  constructor(rows: LiveRows) {
    this.rows = rows;
  }

  of(values: Values): ValueRange {
    const { size, count, deadInBlock } = this.rows;
    const { seen } = this;
    if (size === seen.size && count === seen.count) return this.range;
    const hasLostRows = size - count !== seen.size - seen.count;
    let { min, max, hasFractions } = hasLostRows ? NO_VALUES : this.range;
    const firstGrown = seen.size >> BLOCK_BITS;
    const end = ((size - 1) >> BLOCK_BITS) + 1;
    const blocks = (this.blocks = withCapacity(this.blocks, STRIDE * end));
    for (let block = hasLostRows ? 0 : firstGrown; block < end; block++) {
      const at = STRIDE * block;
      if (block >= firstGrown || (blocks[at + DEAD] !== deadInBlock[block] && this.isStale(at))) {
        this.scan(values, block);
      }
      blocks[at + DEAD] = deadInBlock[block];
      if (blocks[at + MIN] < min) min = blocks[at + MIN];
      if (blocks[at + MAX] > max) max = blocks[at + MAX];
      hasFractions ||= blocks[at + FRACTION_ROW] !== NO_ROW;
    }
    this.seen = { size, count };
    return (this.range = { min, max, hasFractions });
  }

  private isStale(at: number): boolean {
    for (const witness of WITNESSES) {
      const row = this.blocks[at + witness];
      if (row !== NO_ROW && !this.rows.isLive(row)) return true;
    }
    return false;
  }

  private scan(values: Values, block: number): void {
    const { rows, blocks } = this;
    const hasDead = rows.deadInBlock[block] > 0;
    let [min, max] = [Infinity, -Infinity];
    let [minRow, maxRow, fractionRow] = [NO_ROW, NO_ROW, NO_ROW];
    for (let row = block << BLOCK_BITS, end = Math.min(rows.size, (block + 1) << BLOCK_BITS); row < end; row++) {
      if (hasDead && !rows.isLive(row)) continue;
      const value = typeof values === 'function' ? values(row) : values[row];
      if (value < min) {
        min = value;
        minRow = row;
      }
      if (value > max) {
        max = value;
        maxRow = row;
      }
      if (value > Math.floor(value)) fractionRow = row;
    }
    blocks.set([min, max, minRow, maxRow, fractionRow], STRIDE * block);
  }
}
