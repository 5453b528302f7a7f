import { snapTo } from '../../geometry/alpha/snap.ts';
import { StaircaseStructure } from '../../geometry/alpha/staircases.ts';
import { AlphaStructure } from '../../geometry/alpha/structure.ts';
import type { WindowStructure } from '../../geometry/alpha/windows.ts';
import { sortedOrder } from '../../geometry/sort.ts';
import type { Work } from '../../geometry/work.ts';
import { bytesOfStore } from '../../store/footprint.ts';
import type { Selection } from '../../store/selection.ts';
import { isSameVersion, type Store } from '../../store/store.ts';
import { Coverage } from '../coverage.ts';
import { matchingInSlices } from '../row-slices.ts';

/** What a late event and a removal cost, in appends. */
const LATE_COST = 6;
const REMOVAL_COST = 15;
/** Changes that cost no more than this many appends are always made in place. */
const SMALL_COST = 1024;
const STEPS_PER_SLICE = 30_000;
const EVENTS_PER_SLICE = 128;
/** How many old stores it may have left to read. */
const MOST_HANDOVERS = 2;

/** Tracks make structures that cost more than they save. These limits find them out. */
const MOST_BOXES_PER_EVENT = 32;
const SPARE_BOXES = 1024;
const MOST_STEPS_PER_APPEND = 2000;
const SPARE_STEPS = 10_000_000;
/** Where more events than these repeat an exposed site, as with fixed sensors, staircases do better. */
const MOST_REPEATS_PER_EVENT = 0.1;
const SPARE_REPEATS = 1024;

/** One version as the last of a store, and as the first of the store that it was compacted into. */
export interface Handover {
  readonly before: Selection;
  readonly after: Selection;
}

const appendsBetween = (earlier: Selection, later: Selection): number =>
  later.size - earlier.size + REMOVAL_COST * (later.removed - earlier.removed);

/**
 * Keeps an α-structure equal to the covered events that pass a filter. Expired events stay, since no window reaches them.
 * The structure knows no rows, so one that lags at a compaction reads the old store to its end, and then the new one.
 */
export class AlphaUpdater {
  /** Absent before the first move, and for good once the events have proved unfit. */
  structure: WindowStructure | undefined;
  /** The version that it holds, or is on its way to. */
  target: Selection | undefined;
  readonly snap: number;
  readonly coverage: Coverage;
  private readonly radius: number;
  private readonly hasStaircases: boolean;
  private move: Work | undefined;
  /** As `target`, but in the store that it is reading. */
  private held: Selection | undefined;
  /** What is left of the way to `held`, in appends. */
  private pending = 0;
  /** The compactions that it has yet to pass, oldest first. */
  private handovers: Handover[] = [];
  private hasMetRepeats = false;
  private newestTime = -Infinity;
  private spareSteps = SPARE_STEPS;

  constructor(radius: number, snap: number, from = -Infinity, hasStaircases = snap > 0) {
    this.radius = radius;
    this.snap = snap;
    this.coverage = new Coverage(from);
    this.hasStaircases = hasStaircases;
  }

  /** With the old stores that it keeps from being freed. */
  get bytes(): number {
    return this.handovers.reduce((sum, { before }) => sum + bytesOfStore(before.store), this.structure?.bytes ?? 0);
  }

  get isMoving(): boolean {
    return this.move !== undefined;
  }

  get hasGivenUp(): boolean {
    return this.target !== undefined && this.structure === undefined;
  }

  /** An empty one of the same kind, for the events from a time on. */
  covering(from: number): AlphaUpdater {
    return new AlphaUpdater(this.radius, this.snap, from, this.hasStaircases);
  }

  /** A fresh start, if it gave up on events that suit the other kind of structure. */
  successor(): AlphaUpdater | undefined {
    const { radius, snap, coverage } = this;
    return this.hasGivenUp && this.hasMetRepeats ? new AlphaUpdater(radius, snap, coverage.from, true) : undefined;
  }

  /** How many appends it is from answering for a selection: infinitely many if it cannot. */
  lagBehind(selection: Selection): number {
    let { held, pending: lag } = this;
    if (!this.structure || !held || !this.coverage.reaches(selection.from, selection)) return Infinity;
    for (const { before, after } of this.handovers) [lag, held] = [lag + appendsBetween(held, before), after];
    return lag + appendsBetween(held, selection);
  }

  /**
   * Does a slice of the move under way, or else starts one. The version has no window, and is no older than the last.
   */
  step(version: Selection | undefined): void {
    this.move ??= version && this.moveTo(version);
    try {
      if (this.move?.next().done) this.move = undefined;
    } catch (error) {
      this.structure = this.move = undefined;
      throw error;
    }
  }

  /** False if it is too many compactions behind. */
  renumber(handover: Handover): boolean {
    const { held } = this;
    if (!held) return true;
    const isAtEnd = held.store === handover.before.store && isSameVersion(held, handover.before);
    if (this.isMoving || !(isAtEnd || this.hasGivenUp)) return this.handovers.push(handover) <= MOST_HANDOVERS;
    this.target = this.held = handover.after;
    this.handovers = [];
    return true;
  }

  private *moveTo(version: Selection): Work {
    this.target = version;
    while (this.held && this.held.store !== version.store) {
      const [{ before, after }] = this.handovers;
      yield* this.follow(before);
      if (this.hasGivenUp) return;
      this.held = after;
      this.handovers.shift();
    }
    yield* this.follow(version);
  }

  private *follow(version: Selection): Work {
    const { structure, held, coverage } = this;
    const { store, horizon } = version;
    const selection = coverage.of(version);
    this.held = version;
    if (structure && held) {
      const changes = selection.changesSince(coverage.of(held));
      const removed = changes.left.filter((row) => store.time[row] >= horizon);
      const entered = inTimeOrder(changes.entered, store);
      const late = entered.findLastIndex((row) => store.time[row] < this.newestTime) + 1;
      const cost = LATE_COST * late + REMOVAL_COST * removed.length;
      if (cost <= SMALL_COST + structure.size - removed.length + late) {
        coverage.noteMove(held, version);
        this.pending = cost + entered.length - late;
        yield* this.apply(store, removed, REMOVAL_COST, 'remove');
        yield* this.apply(store, entered.subarray(0, late), LATE_COST, 'insert');
        yield* this.apply(store, entered.subarray(late), 1, 'insert');
        return;
      }
    }
    coverage.noteBuild(version);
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
