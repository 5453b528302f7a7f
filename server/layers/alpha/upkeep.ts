import { snapTo } from '../../geometry/alpha/snap.ts';
import { StaircaseStructure } from '../../geometry/alpha/staircases.ts';
import { AlphaStructure } from '../../geometry/alpha/structure.ts';
import type { WindowStructure } from '../../geometry/alpha/windows.ts';
import { sortedOrder } from '../../geometry/sort.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import type { Store } from '../../store/store.ts';
import { matchingInSlices } from '../row-slices.ts';

/** What a late event and a removal cost, in appends. */
const LATE_COST = 6;
export const REMOVAL_COST = 15;
/** Changes that cost no more than this many appends are always made in place. */
const SMALL_COST = 1024;
const STEPS_PER_SLICE = 30_000;
const EVENTS_PER_SLICE = 128;

/** Tracks make structures that cost more than they save. These limits find them out. */
const MOST_BOXES_PER_EVENT = 32;
const SPARE_BOXES = 1024;
const MOST_STEPS_PER_APPEND = 2000;
const SPARE_STEPS = 10_000_000;
/** Where more events than these repeat an exposed site, as with fixed sensors, staircases do better. */
const MOST_REPEATS_PER_EVENT = 0.1;
const SPARE_REPEATS = 1024;

/** Keeps an α-structure equal to all the events that pass a filter. Expired events stay, since no window reaches them. */
export class Upkeep {
  /** Absent before the first move, and for good once the events have proved unfit. */
  structure: WindowStructure | undefined;
  /** The moment that it holds, or is on its way to. */
  target: Selection | undefined;
  /** What is left of the move under way, in appends. */
  pending = 0;
  private readonly radius: number;
  readonly snap: number;
  private readonly hasStaircases: boolean;
  private hasMetRepeats = false;
  private newestTime = -Infinity;
  private spareSteps = SPARE_STEPS;

  constructor(radius: number, snap: number, hasStaircases = snap > 0) {
    this.radius = radius;
    this.snap = snap;
    this.hasStaircases = hasStaircases;
  }

  get hasGivenUp(): boolean {
    return this.target !== undefined && this.structure === undefined;
  }

  /** A fresh start, if it gave up on events that suit the other kind of structure. */
  successor(): Upkeep | undefined {
    return this.hasGivenUp && this.hasMetRepeats ? new Upkeep(this.radius, this.snap, true) : undefined;
  }

  /** The selection has no window, and is no older than the last. */
  *moveTo(selection: Selection): Work {
    const { structure, target: held } = this;
    const { store, horizon } = selection;
    this.target = selection;
    if (structure && held) {
      const changes = selection.changesSince(held);
      const removed = changes.left.filter((row) => store.time[row] >= horizon);
      const entered = inTimeOrder(changes.entered, store);
      const late = entered.findLastIndex((row) => store.time[row] < this.newestTime) + 1;
      const cost = LATE_COST * late + REMOVAL_COST * removed.length;
      if (cost <= SMALL_COST + structure.size - removed.length + late) {
        this.pending = cost + entered.length - late;
        yield* this.apply(store, removed, REMOVAL_COST, 'remove');
        yield* this.apply(store, entered.subarray(0, late), LATE_COST, 'insert');
        yield* this.apply(store, entered.subarray(late), 1, 'insert');
        return;
      }
    }
    yield* this.rebuild(selection);
  }

  private *rebuild(selection: Selection): Work {
    this.structure = this.hasStaircases ? new StaircaseStructure(this.radius) : new AlphaStructure(this.radius);
    this.newestTime = -Infinity;
    this.spareSteps = SPARE_STEPS;
    this.pending = Infinity;
    const slices: Int32Array[] = [];
    yield* matchingInSlices(selection, (rows) => slices.push(rows));
    for (const rows of slices) yield* this.apply(selection.store, rows, 1, 'insert');
    this.pending = 0;
  }

  private *apply(store: Store, rows: Int32Array, cost: number, action: 'insert' | 'remove'): Work {
    for (let done = 0; done < rows.length && this.structure;) {
      if (done > 0) yield;
      const { structure } = this;
      const { steps } = structure;
      const start = done;
      done = this.applySlice(structure, store, rows, start, action);
      this.pending -= cost * (done - start);
      const earned = MOST_STEPS_PER_APPEND * cost * (done - start) - (structure.steps - steps);
      this.spareSteps = Math.min(SPARE_STEPS, this.spareSteps + earned);
      const hasTooManyBoxes = structure.boxes.count > MOST_BOXES_PER_EVENT * structure.size + SPARE_BOXES;
      const repeats = structure instanceof AlphaStructure ? structure.repeats : 0;
      const hasTooManyRepeats = repeats > MOST_REPEATS_PER_EVENT * structure.size + SPARE_REPEATS;
      this.hasMetRepeats = repeats > SPARE_REPEATS;
      if (hasTooManyBoxes || hasTooManyRepeats || this.spareSteps < 0) this.structure = undefined;
    }
  }

  /** Returns where it stopped. */
  private applySlice(
    structure: WindowStructure,
    { x, y, time }: Store,
    rows: Int32Array,
    start: number,
    action: 'insert' | 'remove',
  ): number {
    const end = Math.min(rows.length, start + EVENTS_PER_SLICE);
    let i = start;
    for (const limit = structure.steps + STEPS_PER_SLICE; i < end && structure.steps < limit; i++) {
      structure[action](snapTo(x[rows[i]], this.snap), snapTo(y[rows[i]], this.snap), time[rows[i]]);
      this.newestTime = Math.max(this.newestTime, time[rows[i]]);
    }
    return i;
  }
}

function inTimeOrder(rows: Int32Array, { time }: Store): Int32Array {
  return sortedOrder(new Float64Array(rows.length).map((_, i) => time[rows[i]])).map((index) => rows[index]);
}
