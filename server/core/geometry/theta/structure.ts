import type { IntList } from '../arrays.ts';
import type { Work } from '../work.ts';
import type { CellSeries } from './series.ts';
import { StepTree, type CellPlaces } from './step-tree.ts';
import { Sweep, type Gate } from './sweep.ts';

/** The share of the gate's need that a cell may take in before its steps are looked at again. */
const SLACK = 1 / 32;
/** How many events a slice of sweeping reads. */
const SLICE = 4096;

/** A cell's events that no sweep has yet been made for. */
interface Arrivals {
  readonly times: number[];
  weight: number;
}

/**
 * The θ-structure: it finds the cells that may pass a gate in a window, without looking at the others.
 *
 * Any window in which a cell's swept events weigh `need − slack` holds one of its steps in the tree. So a cell can take
 * in events of weight `slack`, at any times, with no work at all. Past that it is overdue, and is always listed until
 * a sweep has added the steps that hold those events. A removal cannot break the rule, and costs nothing.
 */
export class ThetaStructure {
  readonly tree: StepTree;
  private readonly series: CellSeries;
  private readonly gate: Gate;
  private readonly slack: number;
  private readonly sweep: Sweep;
  private readonly arrivals = new Map<number, Arrivals>();
  private readonly overdue = new Set<number>();
  /** The first sweep has come to the cells below this. */
  private reached = 0;
  private job: Work | undefined = this.sweepAll();

  constructor(series: CellSeries, places: CellPlaces, gate: Gate) {
    this.series = series;
    this.gate = gate;
    this.slack = Math.floor(gate.need * SLACK);
    this.tree = new StepTree(places);
    this.sweep = new Sweep(series, this.tree, { ...gate, need: gate.need - this.slack });
  }

  get bytes(): number {
    return this.tree.bytes + 250 * this.arrivals.size;
  }

  get isBuilt(): boolean {
    return this.reached === Infinity;
  }

  /** To be called for each event that the series takes in. */
  arrive(cell: number, time: number, value: number): void {
    const weight = cell < this.reached ? this.gate.weigh(value, cell) : 0;
    if (weight === 0) return;
    if (weight >= this.gate.need) {
      this.tree.add(cell, time, time);
      return;
    }
    let arrivals = this.arrivals.get(cell);
    if (!arrivals) this.arrivals.set(cell, (arrivals = { times: [], weight: 0 }));
    arrivals.times.push(time);
    if ((arrivals.weight += weight) > this.slack) this.overdue.add(cell);
  }

  /** Does a slice of sweeping, and says whether more remains. */
  settle(): boolean {
    if ((this.job ??= this.sweepOverdue()).next().done) this.job = undefined;
    return this.job !== undefined || this.overdue.size > 0;
  }

  /**
   * Once built: the cells that pass the gate in the window, and a few more, or undefined if those are over `limit`. A cell
   * may come twice. They are put in `found`, in place of what it held.
   */
  candidates(from: number, to: number, limit: number, found: IntList): Int32Array | undefined {
    if (this.overdue.size > limit) return undefined;
    found.length = 0;
    for (const cell of this.overdue) found.push(cell);
    this.tree.search(from, to, found, limit);
    return found.length > limit ? undefined : found.view();
  }

  private *sweepAll(): Work {
    while (this.reached < this.series.directory.cells) {
      this.sweep.start(this.reached++, -Infinity);
      for (let hasMore = true; hasMore;) {
        hasMore = this.sweep.advance();
        if (this.isTired()) yield;
      }
    }
    this.reached = Infinity;
  }

  private *sweepOverdue(): Work {
    for (const cell of this.overdue) {
      const times = this.arrivals.get(cell)?.times ?? [];
      this.arrivals.delete(cell);
      times.sort((a, b) => a - b);
      yield* this.sweepRound(cell, times);
      // If more came meanwhile, it goes to the back of the queue.
      this.overdue.delete(cell);
      if ((this.arrivals.get(cell)?.weight ?? 0) > this.slack) this.overdue.add(cell);
    }
  }

  /** Adds the cell's steps that hold any of the ascending times. It is done with a time once a step starts there. */
  private *sweepRound(cell: number, times: readonly number[]): Work {
    const { sweep } = this;
    sweep.start(cell, times[0]);
    for (let next = 0, hasMore = true; hasMore && next < times.length;) {
      if (times[next] > sweep.readTo) sweep.start(cell, times[next]);
      hasMore = sweep.advance();
      while (next < times.length && times[next] <= sweep.stepStart) next++;
      if (this.isTired()) yield;
    }
  }

  private isTired(): boolean {
    if (this.sweep.effort < SLICE) return false;
    this.sweep.effort = 0;
    return true;
  }
}
