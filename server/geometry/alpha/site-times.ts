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
    return this.first(event, this.grid.timeOf(start), start);
  }

  /** Whether the site of `event` has an event at a time `from` ≤ t < `to`. */
  occursIn(event: number, from: number, to: number): boolean {
    return this.grid.timeOf(this.first(event, from, DAWN)) < to;
  }

  private first(event: number, time: number, number: number): number {
    const { grid } = this;
    const site = grid.cells.find(grid.xOf(event), grid.yOf(event));
    const place = grid.placeAfter(site, time, number);
    return place < grid.runs[RUN * site + END] ? grid.members[place] : DUSK;
  }
}
