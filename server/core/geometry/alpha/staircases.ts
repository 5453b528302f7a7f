import { NONE } from '../pair-ids.ts';
import type { Window } from '../time-window.ts';
import { BoxDisc } from './box-disc.ts';
import { Boxes } from './boxes.ts';
import { DiscSearch } from './disc-search.ts';
import { DAWN, DUSK, EventGrid } from './event-grid.ts';
import { EARLIER, LATER } from './neighbours.ts';
import type { Pieces } from './pieces.ts';
import { SiteTimes } from './site-times.ts';
import { boxAt, P, Q, R, S, startOfEdge, type Box } from './slab.ts';
import { StaircaseReader } from './staircase-reader.ts';
import { Sweep } from './sweep.ts';
import type { WindowStructure } from './windows.ts';

/** A staircase that a removal lengthens. An end that is NONE has yet to be found. */
type EdgeRepair = [p: number, q: number, r: number, s: number];

/**
 * The α-structure for sites with many times. While an edge's disc stays empty, from an event r to an event s, the windows
 * that show the edge form a staircase, with a step each time its two sites take turns. This stores no steps: it files one
 * box for each such spell in which both sites occur, and a reader looks the sites up in their sorted times. So an edge
 * has at most one box that spans a window, however often its sites repeat.
 *
 * A box's q is the spell's first event on one site, and its p is the last on the other, or any there while the spell is
 * open. They may come in either order, and they bound the staircase, so most boxes need no lookup.
 */
export class StaircaseStructure implements WindowStructure {
  readonly grid: EventGrid;
  readonly boxes: Boxes;
  size = 0;
  private readonly sites = new SiteTimes();
  private readonly reader: StaircaseReader;
  private readonly sweep: Sweep;
  private readonly search: DiscSearch;
  private readonly disc: BoxDisc;

  constructor(radius: number) {
    this.grid = new EventGrid(radius);
    this.boxes = new Boxes(this.grid, (p, s) => 2 * this.sites.lastUpTo(p >> 1, s) + (p & 1));
    this.reader = new StaircaseReader(this.grid, this.boxes, this.sites);
    this.sweep = new Sweep(this.grid);
    this.search = new DiscSearch(this.grid);
    this.disc = new BoxDisc(this.grid);
  }

  get bytes(): number {
    return this.grid.bytes + this.boxes.bytes + this.sites.bytes + this.reader.bytes;
  }

  get steps(): number {
    return this.sweep.neighbours.steps + this.search.steps + this.boxes.steps;
  }

  shapeOf(window: Window, expected?: number): Pieces {
    return this.reader.shapeOf(window, expected);
  }

  shapeIn(window: Window, cells: Iterable<number>): Pieces {
    return this.reader.shapeIn(window, cells);
  }

  insert(x: number, y: number, time: number): void {
    const { grid, boxes, sweep } = this;
    const event = grid.add(x, y, time);
    this.sites.add(x, y, time);
    this.size++;
    boxes.pace(time);
    sweep.run(event, EARLIER);
    const isLast = sweep.neighbours.startedLast;
    if (isLast) grid.forCellsNear(x, y, (cell) => boxes.close(cell, event));
    else this.repairAround(event);

    const { items, length } = sweep.gaps.found;
    for (let i = 0; i < length; i += 2) this.addIfNew(items[i], event, items[i + 1], isLast);
    this.addIfNew(2 * event, event, sweep.east, isLast);
    if (!isLast) this.joinToLater(event);
  }

  remove(x: number, y: number, time: number): void {
    const event = this.grid.delete(x, y, time);
    this.sites.delete(x, y, time);
    this.size--;
    const named = this.take(event, (words, at) =>
      [words[at + P] >> 1, words[at + Q], words[at + R], words[at + S]].includes(event),
    );
    const edgeRepairs = new Map<string, EdgeRepair>();
    const edgeRepairOf = (p: number, q: number): EdgeRepair => {
      const key = this.edgeKey(p, q);
      const edgeRepair = edgeRepairs.get(key) ?? [p, q, NONE, NONE];
      edgeRepairs.set(key, edgeRepair);
      return edgeRepair;
    };
    // The later events whose sweeps it took part in: it either covered one of their edges, or was an end of one.
    const affected = new Set(this.laterNeighbours(event));
    for (const [p, q, r, s] of named) {
      if (s === event) edgeRepairOf(p, q)[R] = r;
      else if (r === event) {
        edgeRepairOf(p, q)[S] = s;
        const [one, other] = [this.sites.firstAfter(p >> 1, event), this.sites.firstAfter(q, event)];
        affected.add(this.grid.isBefore(one, other) ? other : one);
      } else this.addIfBothOccur(p, q, r, s);
    }
    for (const q of affected) this.forEdgesAcross(event, q, (p, r) => (edgeRepairOf(p, q)[R] = r));
    for (const [p, q, r, s] of edgeRepairs.values()) {
      const start = r === NONE ? this.search.find(p, q, event, EARLIER) : r;
      this.addIfBothOccur(p, q, start, s === NONE ? this.search.find(p, q, event, LATER) : s);
    }
  }

  /** A spell in which the event's site occurs again has its box already. */
  private addIfNew(p: number, event: number, cover: number, isLast: boolean): void {
    if (this.isOnSite(cover, event)) return;
    const r = cover === NONE ? DAWN : cover;
    if (isLast) return this.boxes.add(p, event, r, DUSK);
    const s = this.search.find(p, event, event, LATER, event);
    if (!this.isOnSite(s, event)) this.addIfBothOccur(p, event, r, s);
  }

  /** Makes the boxes of a late event whose other site occurs only after it. */
  private joinToLater(event: number): void {
    this.sweep.run(event, LATER);
    const { items, length } = this.sweep.gaps.found;
    for (let i = 0; i < length; i += 2) {
      const [p, cover] = [items[i], items[i + 1]];
      if (this.isOnSite(cover, event)) continue;
      const r = this.search.find(p, event, event, EARLIER, event, p >> 1);
      if (this.isOnSite(r, event) || this.isOnSite(r, p >> 1)) continue;
      this.addIfBothOccur(p, event, r, cover === NONE ? DUSK : cover);
    }
  }

  /** Cuts in two the spells whose disc holds a late event, and gives new bounds to those with an end on its site. */
  private repairAround(event: number): void {
    const { grid, disc } = this;
    const touched = this.take(event, (words, at) => {
      if (!grid.isBefore(words[at + R], event) || grid.isBefore(words[at + S], event)) return false;
      const [p, q] = [words[at + P], words[at + Q]];
      return grid.shareSite(p >> 1, event) || grid.shareSite(q, event) || disc.set(p, q).holds(event);
    });
    for (const [p, q, r, s] of touched) {
      const isCut = disc.set(p, q).holds(event);
      this.addIfBothOccur(p, q, r, isCut ? event : s);
      if (isCut) this.addIfBothOccur(p, q, event, s);
    }
  }

  /** p and q only name the edge. The site that occurs second gives the box's q, which is the tighter bound. */
  private addIfBothOccur(p: number, q: number, r: number, s: number): void {
    const { grid, sites } = this;
    const [one, other] = [sites.firstAfter(p >> 1, r), sites.firstAfter(q, r)];
    const [first, second, side] = grid.isBefore(other, one) ? [other, one, 1 - (p & 1)] : [one, other, p & 1];
    if (grid.isBefore(second, s)) this.boxes.add(2 * sites.lastUpTo(first, s) + side, second, r, s);
  }

  private laterNeighbours(event: number): number[] {
    this.sweep.run(event, LATER);
    const { items, length } = this.sweep.gaps.found;
    return Array.from({ length: length / 2 }, (_, i) => items[2 * i] >> 1);
  }

  /** Visits the spells that q completes, and that reach back over a removed event in their disc. */
  private forEdgesAcross(removed: number, q: number, visit: (p: number, r: number) => void): void {
    this.sweep.run(q, EARLIER);
    const { items, length } = this.sweep.gaps.found;
    for (let i = 0; i < length; i += 2) {
      const [p, cover] = [items[i], items[i + 1]];
      if (this.isOnSite(cover, q) || !this.grid.isBefore(p >> 1, removed)) continue;
      if (this.disc.set(p, q).holds(removed)) visit(p, cover === NONE ? DAWN : cover);
    }
  }

  /** Deletes and returns the boxes round an event that pass a test. */
  private take(event: number, isTaken: (words: Int32Array, at: number) => boolean): Box[] {
    const taken: Box[] = [];
    this.boxes.offerAround(event, (words, at) => isTaken(words, at) && taken.push(boxAt(words, at)) > 0);
    return taken;
  }

  /** NONE, DAWN and DUSK are on no site. */
  private isOnSite(event: number, other: number): boolean {
    return event > DUSK && this.grid.shareSite(event, other);
  }

  private edgeKey(p: number, q: number): string {
    const { grid } = this;
    const [from, to] = [startOfEdge(p, q), startOfEdge(p ^ 1, q)];
    return `${grid.xOf(from)} ${grid.yOf(from)} ${grid.xOf(to)} ${grid.yOf(to)}`;
  }
}
