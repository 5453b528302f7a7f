import { CENTRE_ERROR } from './discs.ts';
import { END, RUN, START, type EventGrid } from './event-grid.ts';
import type { Gaps } from './gaps.ts';
import { NONE } from '../pair-ids.ts';

export type Direction = typeof EARLIER | typeof LATER;
export const EARLIER = -1;
export const LATER = 1;

const MOST_CELLS = 9;
/** A batch takes at most this many events from one cell. */
const STRIDE = 8;

/** Walks away in time from one event, through the events near a point, a batch at a time. */
export class Neighbours {
  /** The nearest in time come first. It may hold events that are a hair out of reach. */
  readonly batch = new Int32Array(MOST_CELLS * STRIDE);
  count = 0;
  /** Whether the walk's cells hold no event later than the one that it started from. */
  startedLast = true;
  /** Events looked at, in all walks. */
  steps = 0;

  private readonly grid: EventGrid;
  private readonly keys = new Float64Array(MOST_CELLS * STRIDE);
  private x = 0;
  private y = 0;
  private squaredReach = 0;
  private direction: Direction = EARLIER;
  /** For each cell that still matters: its id, its next place in the grid's `members`, and how many events remain. */
  private readonly cells = new Int32Array(MOST_CELLS);
  private readonly places = new Int32Array(MOST_CELLS);
  private readonly remaining = new Int32Array(MOST_CELLS);
  private cellCount = 0;

  constructor(grid: EventGrid) {
    this.grid = grid;
  }

  /** `reach` is at most a cell's width. The event itself is left out, and need not be in the grid any more. */
  start(x: number, y: number, reach: number, event: number, direction: Direction): void {
    const { grid } = this;
    const { width, runs, members } = grid;
    const time = grid.timeOf(event);
    this.x = x;
    this.y = y;
    this.squaredReach = reach * reach * (1 + CENTRE_ERROR);
    this.direction = direction;
    this.cellCount = 0;
    this.startedLast = true;
    const firstRow = Math.floor((y - reach) / width);
    for (let column = Math.floor((x - reach) / width); column * width <= x + reach; column++) {
      for (let row = firstRow; row * width <= y + reach; row++) {
        const cell = grid.cells.find(column, row);
        if (cell === NONE) continue;
        const start = runs[RUN * cell + START];
        const end = runs[RUN * cell + END];
        let place = grid.placeAfter(cell, time, event);
        if (place < end) this.startedLast = false;
        if (direction === EARLIER) place -= place > start && members[place - 1] === event ? 2 : 1;
        this.cells[this.cellCount] = cell;
        this.places[this.cellCount] = place;
        this.remaining[this.cellCount++] = direction === EARLIER ? place + 1 - start : end - place;
      }
    }
  }

  /** Fills `batch`, perhaps with nothing, and says whether the walk goes on. */
  next(): boolean {
    const { places, remaining, direction, x, y, squaredReach } = this;
    const { members, times, sites } = this.grid;
    // The batch ends with the first event that would use up a cell's stride. Keys and ranks ascend along the walk.
    let lastKey = Infinity;
    let lastRank = 0;
    for (let i = 0; i < this.cellCount; i++) {
      if (remaining[i] < STRIDE) continue;
      const event = members[places[i] + direction * (STRIDE - 1)];
      const key = direction * times[2 * event];
      if (key > lastKey || (key === lastKey && direction * event > lastRank)) continue;
      lastKey = key;
      lastRank = direction * event;
    }

    this.count = 0;
    let taken = 0;
    for (let i = 0; i < this.cellCount; i++) {
      let place = places[i];
      let left = remaining[i];
      for (; left > 0; left--, place += direction) {
        const event = members[place];
        const key = direction * times[2 * event];
        if (key >= lastKey && (key > lastKey || direction * event > lastRank)) break;
        const dx = sites[4 * event + 2] - x;
        const dy = sites[4 * event + 3] - y;
        if (dx * dx + dy * dy <= squaredReach) this.insert(event, key);
      }
      taken += remaining[i] - left;
      places[i] = place;
      remaining[i] = left;
    }
    this.steps += taken;
    return taken > 0;
  }

  /** Leaves out the cells that cannot cover any of the gaps round the walk's point. */
  prune(gaps: Gaps): void {
    const { width } = this.grid;
    const { pairs } = this.grid.cells;
    for (let i = 0; i < this.cellCount; i++) {
      if (this.remaining[i] === 0) continue;
      const left = pairs[2 * this.cells[i]] * width - this.x;
      const bottom = pairs[2 * this.cells[i] + 1] * width - this.y;
      if (!gaps.mayBeReachedFrom(left, bottom, width)) this.remaining[i] = 0;
    }
  }

  private insert(event: number, key: number): void {
    const { batch, keys, direction } = this;
    let at = this.count++;
    for (; at > 0 && keys[at - 1] >= key; at--) {
      if (keys[at - 1] === key && direction * (event - batch[at - 1]) > 0) break;
      keys[at] = keys[at - 1];
      batch[at] = batch[at - 1];
    }
    keys[at] = key;
    batch[at] = event;
  }
}
