import { withCapacity } from '../arrays.ts';
import { NONE } from '../pair-ids.ts';
import { startOf, type Window } from '../time-window.ts';
import type { Boxes } from './boxes.ts';
import { DAWN, DUSK, type EventGrid } from './event-grid.ts';
import { GROUP } from './packing.ts';
import { Pieces } from './pieces.ts';
import type { SiteTimes } from './site-times.ts';
import { P, Q, R, S, type Slab } from './slab.ts';

/** Reads windows from staircases: an edge shows if its spell spans the window, and both its sites occur in it. */
export class StaircaseReader {
  private readonly grid: EventGrid;
  private readonly boxes: Boxes;
  private readonly sites: SiteTimes;
  /** By site: the number of the last read that looked it up, negated if it did not occur. */
  private verdicts = new Float64Array(0);
  private reads = 0;

  constructor(grid: EventGrid, boxes: Boxes, sites: SiteTimes) {
    this.grid = grid;
    this.boxes = boxes;
    this.sites = sites;
  }

  get bytes(): number {
    return this.verdicts.byteLength;
  }

  shapeOf(window: Window, expected = 0): Pieces {
    this.reads++;
    const pieces = new Pieces(this.grid, expected);
    const [from, to] = [startOf(window), window.to];
    for (const slab of this.boxes.slabsToScan(window.from, to)) {
      const { bounds, packedEnd } = slab;
      for (let at = 0, box = 0; box < packedEnd; at += 4, box += GROUP) {
        if (bounds[at + S] < to || bounds[at + R] >= from || bounds[at + Q] >= to) continue;
        if (bounds[at + P] < from && bounds[at + S] < Infinity) continue;
        this.scan(slab, box, Math.min(packedEnd, box + GROUP), from, to, pieces);
      }
      this.scan(slab, packedEnd, slab.end, from, to, pieces);
    }
    return pieces;
  }

  shapeIn(window: Window, cells: Iterable<number>): Pieces {
    this.reads++;
    const pieces = new Pieces(this.grid);
    for (const slab of this.boxes.slabsSpanning(window.from, window.to)) {
      for (const cell of cells) {
        for (let box = slab.firstIn(cell); box !== NONE; box = slab.next[box]) {
          this.scan(slab, box, box + 1, startOf(window), window.to, pieces);
        }
      }
    }
    return pieces;
  }

  private scan({ words }: Slab, start: number, end: number, from: number, to: number, pieces: Pieces): void {
    const { grid } = this;
    for (let at = 4 * start; at < 4 * end; at += 4) {
      const p = words[at + P] >> 1;
      const q = words[at + Q];
      const s = words[at + S];
      if (grid.isEarlier(s, to) || !grid.isEarlier(q, to) || (s !== DUSK && grid.isEarlier(p, from))) continue;
      if (q === DAWN || !grid.isEarlier(words[at + R], from)) continue;
      if (this.occurs(q, from, to) && this.occurs(p, from, to)) pieces.push(words[at + P], q);
    }
  }

  private occurs(event: number, from: number, to: number): boolean {
    const { grid, sites, reads } = this;
    if (grid.isEarlier(event, to) && !grid.isEarlier(event, from)) return true;
    const site = sites.siteOf(event);
    if (site >= this.verdicts.length) this.verdicts = withCapacity(this.verdicts, site + 1);
    if (Math.abs(this.verdicts[site]) !== reads) this.verdicts[site] = sites.occursIn(site, from, to) ? reads : -reads;
    return this.verdicts[site] > 0;
  }
}
