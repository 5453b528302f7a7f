import { isWithinDiameter } from './discs.ts';
import { Block, EVENT, type EventGrid } from './event-grid.ts';
import { Gaps } from './gaps.ts';
import { NONE } from './pair-ids.ts';

/** Visits between looks for cells that can no longer matter. */
const PRUNE_EVERY = 24;

/** Visits a new event's neighbours, newest first, until every disc through it holds one. It changes nothing else. */
export class Sweep {
  readonly gaps: Gaps;
  readonly block = new Block();
  /** The newest event within the diameter, or NONE. */
  newestNeighbour = NONE;
  /** Tests made, in all sweeps. */
  steps = 0;

  private readonly grid: EventGrid;
  private readonly radius: number;
  private x = NaN;
  private y = NaN;
  /** For each cell that still matters, its newest unvisited event and its place in the block. */
  private readonly heads = new Int32Array(9);
  private readonly places = new Int32Array(9);
  private cells = 0;

  constructor(grid: EventGrid, radius: number) {
    this.grid = grid;
    this.radius = radius;
    this.gaps = new Gaps(radius);
  }

  /** Says whether the sweep ended before `steps` passed the limit. If not, another call for the site goes on with it. */
  run(x: number, y: number, limit: number): boolean {
    if (x !== this.x || y !== this.y) this.start(x, y);
    while (this.visitSome(x, y)) {
      if (this.steps > limit) return false;
      this.prune();
    }
    this.forget();
    return true;
  }

  /** To be called when the grid changes under an unfinished sweep. */
  forget(): void {
    this.x = NaN;
  }

  private start(x: number, y: number): void {
    const { grid, block } = this;
    this.x = x;
    this.y = y;
    this.newestNeighbour = NONE;
    this.gaps.reset();
    grid.findBlock(x, y, block);
    this.cells = block.count;
    for (let place = 0; place < block.count; place++) {
      this.heads[place] = grid.newestIn(block.cells[place]);
      this.places[place] = place;
    }
  }

  /** Says whether there is more to visit. */
  private visitSome(x: number, y: number): boolean {
    const { heads, cells, gaps, radius } = this;
    const { events } = this.grid;
    for (let visit = 0; visit < PRUNE_EVERY; visit++) {
      let position = NONE;
      let cell = 0;
      for (let i = 0; i < cells; i++) {
        // A maximum without a branch, which would be mispredicted half the time.
        const isNewer = (position - heads[i]) >> 31;
        position ^= (position ^ heads[i]) & isNewer;
        cell ^= (cell ^ i) & isNewer;
      }
      if (position === NONE) return false;
      heads[cell] = events[EVENT * position + 2];
      this.steps += 1 + gaps.count;

      const dx = events[EVENT * position] - x;
      const dy = events[EVENT * position + 1] - y;
      if (!isWithinDiameter(dx, dy, radius)) continue;
      if (this.newestNeighbour === NONE) this.newestNeighbour = position;
      if (dx === 0 && dy === 0) {
        // In a window that reaches this far back, the earlier event speaks for the site.
        gaps.coverAll(position);
        return false;
      }
      gaps.cover(dx, dy, position);
      if (gaps.isCovered) return false;
    }
    return true;
  }

  /** The site's own cell always stays, since every disc touches it. */
  private prune(): void {
    const { heads, places, block } = this;
    for (let i = this.cells - 1; i >= 0; i--) {
      const place = places[i];
      if (heads[i] !== NONE && this.gaps.mayBeReachedFrom(block.left[place], block.bottom[place], this.grid.width)) {
        continue;
      }
      heads[i] = heads[--this.cells];
      places[i] = places[this.cells];
    }
  }
}
