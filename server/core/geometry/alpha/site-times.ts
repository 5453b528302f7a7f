import { DAWN, DUSK, END, EventGrid, RUN } from './event-grid.ts';

/** Each site's events in order. They get the numbers that a grid gives them which is told the same. */
export class SiteTimes {
  /** Its cells are one step wide, so each is a site. */
  private readonly grid = new EventGrid(0.5);

  get bytes(): number {
    return this.grid.bytes;
  }

  add(x: number, y: number, time: number): void {
    this.grid.add(x, y, time);
  }

  delete(x: number, y: number, time: number): void {
    this.grid.delete(x, y, time);
  }

  /** The first event on the site of `event` that comes after `start`, or DUSK. */
  firstAfter(event: number, start: number): number {
    return this.first(this.siteOf(event), this.grid.timeOf(start), start);
  }

  /** The last event on the site of `event` that is not after `end`. There must be one. */
  lastUpTo(event: number, end: number): number {
    const { grid } = this;
    return grid.members[grid.placeAfter(this.siteOf(event), grid.timeOf(end), end) - 1];
  }

  /** Whether a site has an event at a time `from` ≤ t < `to`. */
  occursIn(site: number, from: number, to: number): boolean {
    return this.grid.timeOf(this.first(site, from, DAWN)) < to;
  }

  /** Sites are numbered from 0. */
  siteOf(event: number): number {
    return this.grid.cells.find(this.grid.xOf(event), this.grid.yOf(event));
  }

  private first(site: number, time: number, number: number): number {
    const { grid } = this;
    const place = grid.placeAfter(site, time, number);
    return place < grid.runs[RUN * site + END] ? grid.members[place] : DUSK;
  }
}
