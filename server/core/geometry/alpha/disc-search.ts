import { BoxDisc } from './box-disc.ts';
import { CENTRE_ERROR } from './discs.ts';
import { DAWN, DUSK, type EventGrid } from './event-grid.ts';
import { EARLIER, Neighbours, type Direction } from './neighbours.ts';

/** Finds the events that end the life of a box. */
export class DiscSearch {
  private readonly grid: EventGrid;
  private readonly disc: BoxDisc;
  private readonly neighbours: Neighbours;

  constructor(grid: EventGrid) {
    this.grid = grid;
    this.disc = new BoxDisc(grid);
    this.neighbours = new Neighbours(grid);
  }

  get steps(): number {
    return this.neighbours.steps;
  }

  /** The nearest event in time from `start` that is in the disc of P and Q, or on the site of one of `stops`. */
  find(p: number, q: number, start: number, direction: Direction, ...stops: number[]): number {
    const { grid, neighbours } = this;
    const disc = this.disc.set(p, q).locate();
    neighbours.start(disc.x, disc.y, grid.radius * (1 + CENTRE_ERROR), start, direction);
    while (neighbours.next()) {
      for (let i = 0; i < neighbours.count; i++) {
        const event = neighbours.batch[i];
        if (disc.holds(event)) return event;
        for (const stop of stops) if (grid.shareSite(event, stop)) return event;
      }
    }
    return direction === EARLIER ? DAWN : DUSK;
  }
}
