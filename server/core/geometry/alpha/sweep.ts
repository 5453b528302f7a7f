import { isInEastDisc, isWithinDiameter } from './discs.ts';
import type { EventGrid } from './event-grid.ts';
import { Gaps } from './gaps.ts';
import { Neighbours, type Direction } from './neighbours.ts';
import { NONE } from '../pair-ids.ts';

/** Most sweeps end within so many batches. Only after them does it pay to look for cells that no longer matter. */
const BATCHES_UNPRUNED = 3;

/** Visits an event's neighbours, nearest in time first, until every disc through it holds one. It changes nothing else. */
export class Sweep {
  readonly gaps: Gaps;
  readonly neighbours: Neighbours;
  /** The first event met in the disc east of the site, or on the site. NONE if there was none. */
  east = NONE;
  endedOnSite = false;
  private readonly grid: EventGrid;

  constructor(grid: EventGrid) {
    this.grid = grid;
    this.gaps = new Gaps(grid.radius);
    this.neighbours = new Neighbours(grid);
  }

  run(event: number, direction: Direction): void {
    const { grid, gaps, neighbours } = this;
    const x = grid.xOf(event);
    const y = grid.yOf(event);
    this.east = NONE;
    this.endedOnSite = false;
    gaps.reset();
    neighbours.start(x, y, grid.width, event, direction);
    for (let batches = 1; neighbours.next() && this.visitBatch(x, y); batches++) {
      if (batches >= BATCHES_UNPRUNED) neighbours.prune(gaps);
    }
  }

  /** Says whether any disc is still empty. */
  private visitBatch(x: number, y: number): boolean {
    const { grid, gaps } = this;
    const { radius } = grid;
    const { batch, count } = this.neighbours;
    for (let i = 0; i < count; i++) {
      const event = batch[i];
      const dx = grid.xOf(event) - x;
      const dy = grid.yOf(event) - y;
      if (!isWithinDiameter(dx, dy, radius)) continue;
      const isOnSite = dx === 0 && dy === 0;
      if (this.east === NONE && (isOnSite || isInEastDisc(dx, dy, radius))) this.east = event;
      if (isOnSite) {
        // In a window that reaches this far, the other event speaks for the site.
        gaps.coverAll(event);
        this.endedOnSite = true;
        return false;
      }
      gaps.cover(dx, dy, event);
      if (gaps.isCovered) return false;
    }
    return true;
  }
}
