import type { Bag } from './bag.ts';
import { STALE } from './directory.ts';
import { firstAtLeast } from './search.ts';
import type { CellSeries } from './series.ts';

/** Reads one window of a series, a cell at a time. The series must not change meanwhile. */
export class WindowReader {
  /** How many values and digests it has put into bags. */
  poured = 0;

  private readonly series: CellSeries;
  private readonly from: number;
  private readonly to: number;
  /** The blocks that are left to pour, and the places where the window starts in the first and ends in the last. */
  private block = 0;
  private lastBlock = -1;
  private start = 0;
  private end = 0;

  constructor(series: CellSeries, from: number, to: number) {
    this.series = series;
    this.from = from;
    this.to = to;
  }

  /** Turns to a cell, and returns how many events it has in the window. */
  seek(cell: number): number {
    const { from, to } = this;
    const { times, directory } = this.series;
    const { firstTimes, offsets, lengths } = directory;
    this.lastBlock = -1;
    if (cell >= directory.cells) return 0;
    const begin = directory.begins[cell];
    const end = directory.ends[cell];
    if (begin === end) return 0;
    const first = firstAtLeast(firstTimes, from, begin + 1, end) - 1;
    const last = firstAtLeast(firstTimes, to, begin + 1, end) - 1;
    this.start = firstAtLeast(times, from, offsets[first], offsets[first] + lengths[first]);
    this.end = firstAtLeast(times, to, offsets[last], offsets[last] + lengths[last]);
    this.block = first;
    this.lastBlock = last;
    let count = this.end - offsets[last] - (this.start - offsets[first]);
    for (let block = first; block < last; block++) count += lengths[block];
    return count;
  }

  /**
   * Puts the cell's values into the bag until `poured` passes `limit`, and says whether that was all of them. `spare` is
   * a bag of the same kind, in which to digest whole blocks.
   */
  pour(bag: Bag, spare: Bag, limit: number): boolean {
    const { offsets, lengths, digests, sizes } = this.series.directory;
    for (; this.block <= this.lastBlock; this.start = offsets[++this.block]) {
      if (this.poured > limit) return false;
      const { block, start } = this;
      const end = block === this.lastBlock ? this.end : offsets[block] + lengths[block];
      const isWhole = end - start === lengths[block];
      if (isWhole && sizes[block] === STALE) {
        spare.clear();
        this.pourEach(spare, start, end);
        sizes[block] = spare.size;
        digests[block] = spare.digest;
      }
      if (!isWhole || Number.isNaN(digests[block])) this.pourEach(bag, start, end);
      else if (sizes[block] > 0) bag.absorb(digests[block], sizes[block]);
      this.poured++;
    }
    return true;
  }

  private pourEach(bag: Bag, start: number, end: number): void {
    const { values } = this.series;
    for (let place = start; place < end; place++) if (!Number.isNaN(values[place])) bag.add(values[place]);
    this.poured += end - start;
  }
}
