import type { Bag } from './bag.ts';
import { STALE } from './directory.ts';
import { firstAtLeast } from './search.ts';
import type { CellSeries } from './series.ts';

/** How many cells are located together. */
export const BATCH = 128;
const NO_BLOCK = -1;
/** A bag of fewer values is not worth its memory. */
const LEAST_KEPT = 8;

/** Reads a window of a series, a batch of cells at a time. The series must not change meanwhile. */
export class WindowReader {
  /** How many values and digests it has put into bags. */
  poured = 0;

  private readonly series: CellSeries;
  private from = 0;
  private to = 0;
  /** Two for each cell of the batch: the blocks in which the window starts and ends, and about where in them. */
  private readonly blocks = new Int32Array(2 * BATCH);
  private readonly guesses = new Int32Array(2 * BATCH);
  private readonly guessedTimes = new Float64Array(2 * BATCH);
  /** The blocks that are left to pour, and the places where the window starts in the first and ends in the last. */
  private block = 0;
  private lastBlock = NO_BLOCK;
  private start = 0;
  private end = 0;

  constructor(series: CellSeries) {
    this.series = series;
  }

  /**
   * Turns to a batch of cells. Waiting for memory is most of a search's cost, so the places are first guessed, and then
   * fetched in a loop in which no load depends on another.
   */
  locate(cells: Int32Array, from: number, to: number): void {
    this.from = from;
    this.to = to;
    const { blocks, guesses, guessedTimes } = this;
    const { times, directory } = this.series;
    for (let i = 0; i < cells.length; i++) {
      const cell = cells[i];
      if (cell < directory.cells && directory.begins[cell] < directory.ends[cell]) {
        this.guess(2 * i, from, directory.begins[cell], directory.ends[cell]);
        this.guess(2 * i + 1, to, blocks[2 * i], directory.ends[cell]);
      } else blocks[2 * i] = NO_BLOCK;
    }
    for (let i = 0; i < 2 * cells.length; i++) guessedTimes[i] = times[guesses[i]];
  }

  /** Turns to the batch's ith cell, and returns how many events it has in the window. */
  seek(i: number): number {
    const { offsets, lengths } = this.series.directory;
    const first = this.blocks[2 * i];
    if (first === NO_BLOCK) return 0;
    const last = this.blocks[2 * i + 1];
    this.block = first;
    this.lastBlock = last;
    this.start = this.correct(2 * i, this.from);
    this.end = this.correct(2 * i + 1, this.to);
    let count = this.end - offsets[last] - (this.start - offsets[first]);
    for (let block = first; block < last; block++) count += lengths[block];
    return count;
  }

  /**
   * Puts the values of a cell that has events into the bag until `poured` passes `limit`, and says whether that was all of them. `spare` is
   * a bag of the same kind, in which to digest whole blocks.
   */
  pour(bag: Bag, spare: Bag, limit: number): boolean {
    const { offsets, lengths, digests, sizes } = this.series.directory;
    const { bags } = this.series;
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
        if (spare.merge && Number.isNaN(spare.digest) && spare.size >= LEAST_KEPT) bags.set(start, spare.clone());
        else bags.delete(start);
      }
      if (!isWhole) this.pourEach(bag, start, end);
      else if (Number.isNaN(digests[block])) {
        const kept = bags.get(start);
        if (kept) bag.merge?.(kept);
        else this.pourEach(bag, start, end);
      } else if (sizes[block] > 0) bag.absorb(digests[block], sizes[block]);
      this.poured++;
    }
    return true;
  }

  /** Finds the time's block among those from `begin` to `end`, and a place there as if its events were evenly spread. */
  private guess(slot: number, time: number, begin: number, end: number): void {
    const { firstTimes, offsets, lengths } = this.series.directory;
    const block = firstAtLeast(firstTimes, time, begin + 1, end) - 1;
    const last = lengths[block] - 1;
    const endTime = block + 1 < end ? firstTimes[block + 1] : this.series.times[offsets[block] + last];
    const share = (time - firstTimes[block]) / (endTime - firstTimes[block]);
    this.blocks[slot] = block;
    this.guesses[slot] = offsets[block] + (share >= 1 ? last : share > 0 ? (share * (last + 1)) | 0 : 0);
  }

  /** Walks from a guess to its block's first place that holds at least the time. */
  private correct(slot: number, time: number): number {
    const { times, directory } = this.series;
    const offset = directory.offsets[this.blocks[slot]];
    let place = this.guesses[slot];
    if (this.guessedTimes[slot] < time) {
      const end = offset + directory.lengths[this.blocks[slot]];
      do place++;
      while (place < end && times[place] < time);
    } else while (place > offset && times[place - 1] >= time) place--;
    return place;
  }

  private pourEach(bag: Bag, start: number, end: number): void {
    const { values } = this.series;
    for (let place = start; place < end; place++) if (!Number.isNaN(values[place])) bag.add(values[place]);
    this.poured += end - start;
  }
}
