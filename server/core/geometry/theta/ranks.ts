import { withCapacity } from '../arrays.ts';
import { firstAtLeast } from './search.ts';
import type { CellSeries } from './series.ts';

/** Columns lie in groups of this many, so that one cache line holds a group's ranks at one mark. */
const GROUP = 16;
const MOST_COLUMNS = 4096;
/** Filling a column costs about as much as this many searches. */
const MISSES_TO_FILL = 8;
const MOST_FILLS = 32;

export interface BoundsSink {
  /** Says whether it can make do with knowing that the cell's count is from `least` to `most`. */
  trySet(cell: number, least: number, most: number): boolean;
}

/**
 * For the cells that are asked about most, how many events they have before each of some marks in time. All cells share
 * the marks, so one search brackets a window for them all, and bounds each count with four loads. It is a cache: a
 * change to a cell only spoils its ranks from that time on.
 */
export class RankTable {
  private readonly series: CellSeries;
  /** Ascending, from −∞ to ∞. */
  private readonly marks: Float64Array;
  private ranks = new Int32Array(0);
  private columns = 0;
  /** By cell: one more than its column, if it has one; how often it was not there to answer. */
  private columnOf = new Uint16Array(0);
  private misses = new Uint8Array(0);
  /** By column: its ranks hold at the marks up to this time. */
  private readonly validTo = new Float64Array(MOST_COLUMNS);

  constructor(series: CellSeries, marks: Float64Array) {
    this.series = series;
    this.marks = marks;
  }

  get bytes(): number {
    return this.ranks.byteLength + this.columnOf.byteLength + this.misses.byteLength + this.validTo.byteLength;
  }

  /** To be called for each event that the series takes in or gives up. */
  spoil(cell: number, time: number): void {
    const column = cell < this.columnOf.length ? this.columnOf[cell] - 1 : -1;
    if (column >= 0 && time < this.validTo[column]) this.validTo[column] = time;
  }

  /** Offers the sink what it knows of the cells. Moves those that still need a search to the front, and returns them. */
  sift(cells: Int32Array, from: number, to: number, sink: BoundsSink): Int32Array {
    const { marks, ranks, validTo } = this;
    const columnOf = (this.columnOf = withCapacity(this.columnOf, this.series.directory.cells));
    // Each end lies between the mark at this index and the next.
    const early = firstAtLeast(marks, from, 1, marks.length) - 1;
    const late = firstAtLeast(marks, to, 1, marks.length) - 1;
    const reach = marks[late + 1];
    let left = 0;
    for (let i = 0; i < cells.length; i++) {
      const cell = cells[i];
      const column = cell < columnOf.length ? columnOf[cell] - 1 : -1;
      if (column >= 0 && reach <= validTo[column]) {
        const start = this.placeOf(column) + GROUP * early;
        const end = start + GROUP * (late - early);
        const least = Math.max(0, ranks[end] - ranks[start + GROUP]);
        if (sink.trySet(cell, least, ranks[end + GROUP] - ranks[start])) continue;
      }
      cells[left++] = cell;
    }
    this.learn(cells.subarray(0, left), reach);
    return cells.subarray(0, left);
  }

  /** Fills the columns of a few of the cells that have been missed often enough to pay for it. */
  private learn(cells: Int32Array, reach: number): void {
    const { columnOf } = this;
    const misses = (this.misses = withCapacity(this.misses, columnOf.length));
    for (let i = 0, fills = 0; i < cells.length && fills < MOST_FILLS; i++) {
      const cell = cells[i];
      if (cell >= this.series.directory.cells) continue;
      if (columnOf[cell] === 0 ? this.columns === MOST_COLUMNS : reach <= this.validTo[columnOf[cell] - 1]) continue;
      if (++misses[cell] < MISSES_TO_FILL) continue;
      misses[cell] = 0;
      this.fill(cell, (columnOf[cell] ||= ++this.columns) - 1);
      fills++;
    }
  }

  private fill(cell: number, column: number): void {
    const { marks } = this;
    const { times, directory } = this.series;
    const { begins, ends, offsets, lengths } = directory;
    const place = this.placeOf(column);
    const ranks = (this.ranks = withCapacity(this.ranks, place + GROUP * marks.length));
    let mark = 0;
    let before = 0;
    for (let block = begins[cell]; block < ends[cell]; before += lengths[block++]) {
      const offset = offsets[block];
      for (let passed = 0; marks[mark] <= times[offset + lengths[block] - 1]; mark++) {
        while (times[offset + passed] < marks[mark]) passed++;
        ranks[place + GROUP * mark] = before + passed;
      }
    }
    for (; mark < marks.length; mark++) ranks[place + GROUP * mark] = before;
    this.validTo[column] = Infinity;
  }

  private placeOf(column: number): number {
    return (column & -GROUP) * this.marks.length + (column & (GROUP - 1));
  }
}
