import type { Window } from '../time-window.ts';
import { BoxDisc } from './box-disc.ts';
import { Boxes } from './boxes.ts';
import { DiscSearch } from './disc-search.ts';
import { DAWN, DUSK, EventGrid } from './event-grid.ts';
import { EARLIER, LATER } from './neighbours.ts';
import { NONE } from '../pair-ids.ts';
import type { Pieces } from './pieces.ts';
import { boxAt, P, Q, R, S, type Box } from './slab.ts';
import { Sweep } from './sweep.ts';
import { shapeIn, shapeOf, type WindowStructure } from './windows.ts';

const orDawn = (event: number): number => (event === NONE ? DAWN : event);

/**
 * The α-structure of Bonerath, Haunert and Niedermann, made dynamic: the α-shapes of one radius for every time window,
 * as events come and go in any order. windows.ts reads it.
 *
 * Where sites repeat, a window must still show one box for an edge. So no event between p and q is on either's site,
 * and an earlier event on q's site counts as being in the disc.
 */
export class AlphaStructure implements WindowStructure {
  readonly grid: EventGrid;
  readonly boxes: Boxes;
  size = 0;
  /** How many events found their own site again while it was still exposed. Their boxes pile up: see staircases.ts. */
  repeats = 0;
  private readonly sweep: Sweep;
  private readonly search: DiscSearch;
  private readonly disc: BoxDisc;

  constructor(radius: number) {
    this.grid = new EventGrid(radius);
    this.boxes = new Boxes(this.grid);
    this.sweep = new Sweep(this.grid);
    this.search = new DiscSearch(this.grid);
    this.disc = new BoxDisc(this.grid);
  }

  get bytes(): number {
    return this.grid.bytes + this.boxes.bytes;
  }

  get steps(): number {
    return this.sweep.neighbours.steps + this.search.steps + this.boxes.steps;
  }

  shapeOf(window: Window, expected?: number): Pieces {
    return shapeOf(this, window, expected);
  }

  shapeIn(window: Window, cells: Iterable<number>): Pieces {
    return shapeIn(this, window, cells);
  }

  insert(x: number, y: number, time: number): void {
    const { grid, boxes, sweep } = this;
    const event = grid.add(x, y, time);
    this.size++;
    boxes.pace(time);
    sweep.run(event, EARLIER);
    if (sweep.endedOnSite) this.repeats++;
    const isLast = sweep.neighbours.startedLast;
    if (isLast) grid.forCellsNear(x, y, (cell) => boxes.close(cell, event));
    else this.cutBoxes(event);

    const { items, length } = sweep.gaps.found;
    for (let i = 0; i < length; i += 2) {
      boxes.add(items[i], event, orDawn(items[i + 1]), isLast ? DUSK : this.findS(items[i], event));
    }
    boxes.add(2 * event, event, orDawn(sweep.east), isLast ? DUSK : this.findS(2 * event, event));
    if (!isLast) this.joinToLater(event);
  }

  remove(x: number, y: number, time: number): void {
    const event = this.grid.delete(x, y, time);
    this.size--;
    const named: Box[] = [];
    this.boxes.offerAround(event, (words, at) => {
      const isNamed = words[at + P] >> 1 === event || words[at + Q] === event;
      if (!isNamed && words[at + R] !== event && words[at + S] !== event) return false;
      named.push(boxAt(words, at));
      return true;
    });
    // An event that made a difference to another's sweep is the p or the r of one of that other's boxes.
    const affected = new Set<number>();
    for (const [p, q, r, s] of named) {
      if (q === event) continue;
      if (s === event) this.boxes.add(p, q, r, this.findS(p, q, event));
      else affected.add(q);
      if (r === event) this.boxes.add(p, q, this.findR(p, q, event), s);
    }
    for (const q of affected) this.restoreBoxes(q, event);
  }

  /** Shortens or deletes the boxes that a late event falls in. */
  private cutBoxes(event: number): void {
    const { grid, disc } = this;
    const shortened: Box[] = [];
    this.boxes.offerAround(event, (words, at) => {
      const r = words[at + R];
      const s = words[at + S];
      if (grid.isBefore(s, event) || !grid.isBefore(r, event)) return false;
      const p = words[at + P];
      const q = words[at + Q];
      if (grid.isBefore(q, event)) {
        if (!disc.set(p, q).holds(event)) return false;
        shortened.push([p, q, r, event]);
      } else if (!grid.isBefore(p >> 1, event)) {
        if (!grid.shareSite(event, q) && !disc.set(p, q).holds(event)) return false;
        shortened.push([p, q, event, s]);
      } else return this.separates(event, p, q);
      return true;
    });
    for (const box of shortened) this.boxes.add(...box);
  }

  /** Makes the boxes whose p is a late event. */
  private joinToLater(event: number): void {
    const { grid, sweep } = this;
    sweep.run(event, LATER);
    const { items, length } = sweep.gaps.found;
    for (let i = 0; i < length; i += 2) {
      const q = items[i] >> 1;
      const p = 2 * event + 1 - (items[i] & 1);
      const cover = items[i + 1];
      const s = cover === NONE ? DUSK : grid.shareSite(cover, event) ? this.findS(p, q, cover) : cover;
      this.boxes.add(p, q, this.findR(p, q, event), s);
    }
  }

  /** Makes the boxes of q that only a removed event prevented. */
  private restoreBoxes(q: number, removed: number): void {
    this.sweep.run(q, EARLIER);
    const { items, length } = this.sweep.gaps.found;
    for (let i = 0; i < length; i += 2) {
      const p = items[i];
      if (!this.grid.isBefore(p >> 1, removed) || !this.separates(removed, p, q)) continue;
      this.boxes.add(p, q, orDawn(items[i + 1]), this.findS(p, q));
    }
  }

  /** Whether an event whose time lies between those of p and q prevents their box. */
  private separates(event: number, p: number, q: number): boolean {
    const { grid } = this;
    return grid.shareSite(event, p >> 1) || grid.shareSite(event, q) || this.disc.set(p, q).holds(event);
  }

  private findR(p: number, q: number, before: number): number {
    return this.search.find(p, q, before, EARLIER, q);
  }

  private findS(p: number, q: number, after = q): number {
    return this.search.find(p, q, after, LATER);
  }
}
