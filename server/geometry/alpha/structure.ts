import { Boxes } from './boxes.ts';
import { EventGrid } from './event-grid.ts';
import { OpenDiscs } from './open-discs.ts';
import { Sweep } from './sweep.ts';

/** What a box counts for in `steps`. */
const STEPS_PER_BOX = 8;

/**
 * The α-structure of Bonerath, Haunert and Niedermann, built by appending: the α-shapes of one radius for every window
 * of a sequence of events. windows.ts reads it.
 */
export class AlphaStructure {
  readonly grid: EventGrid;
  readonly boxes = new Boxes();
  private readonly sweep: Sweep;
  private readonly discs: OpenDiscs;
  private boxSteps = 0;

  constructor(radius: number) {
    this.grid = new EventGrid(radius);
    this.sweep = new Sweep(this.grid, radius);
    this.discs = new OpenDiscs(this.grid, this.boxes, radius);
  }

  get length(): number {
    return this.grid.length;
  }

  get bytes(): number {
    return this.grid.bytes + this.boxes.bytes + this.discs.bytes;
  }

  /** The work done so far, in units of about one geometric test. */
  get steps(): number {
    return this.sweep.steps + this.discs.steps + this.boxSteps;
  }

  /**
   * Adds an event after all others, unless finding its edges takes more than about `patience` steps. Then it returns
   * false with nothing changed, and a second call for the same site goes on from where this one stopped.
   */
  append(x: number, y: number, patience = Infinity): boolean {
    const { sweep, boxes, discs } = this;
    if (!sweep.run(x, y, sweep.steps + patience)) return false;
    const q = this.length;
    discs.closeAround(x, y, q, sweep.block);
    this.grid.push(x, y);

    const { items, length } = sweep.gaps.found;
    for (let i = 0; i < length; i += 2) {
      const hasTwin = i + 2 < length && items[i] >> 1 === items[i + 2] >> 1;
      const chunk = boxes.chunkFor(q - (hasTwin ? Math.min(items[i + 1], items[i + 3]) : items[i + 1]));
      discs.open(boxes.add(chunk, items[i], q, items[i + 1]));
      if (!hasTwin) continue;
      i += 2;
      discs.open(boxes.add(chunk, items[i], q, items[i + 1]));
    }
    discs.open(boxes.add(boxes.chunkFor(q - sweep.newestNeighbour), 2 * q, q, sweep.newestNeighbour));
    this.boxSteps += STEPS_PER_BOX * (1 + length / 2);
    return true;
  }

  /** Undoes the last append. */
  pop(): void {
    const { discs } = this;
    this.boxes.undo(
      this.length - 1,
      (id) => {
        discs.remove(id);
        this.boxSteps += STEPS_PER_BOX;
      },
      (id) => discs.reopen(id),
    );
    this.grid.pop();
    this.sweep.forget();
  }
}
