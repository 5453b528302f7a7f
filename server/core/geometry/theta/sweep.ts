import { upperBound } from '../arrays.ts';
import type { CellSeries } from './series.ts';
import type { StepTree } from './step-tree.ts';

/** What a cell must hold to be shown: events whose weights, which are whole and not negative, add up to `need`. */
export interface Gate {
  readonly need: number;
  readonly weigh: (value: number, cell: number) => number;
}

/**
 * Finds a cell's steps with two pointers: for each event, the shortest window that ends there and passes the gate. It
 * keeps its own copy of that window and its place as a time, so the series may change between calls.
 */
export class Sweep {
  /** It has read the events up to and including this time. */
  readTo = -Infinity;
  /** The start of the last step found. */
  stepStart = -Infinity;
  /** How many events it has read, in all cells. */
  effort = 0;

  private readonly series: CellSeries;
  private readonly tree: StepTree;
  private readonly gate: Gate;
  private cell = 0;
  /** The window is the part of these from `head` on. */
  private times: number[] = [];
  private weights: number[] = [];
  private head = 0;
  private total = 0;

  constructor(series: CellSeries, tree: StepTree, gate: Gate) {
    this.series = series;
    this.tree = tree;
    this.gate = gate;
  }

  /** Starts at a time, with the step that ends there. */
  start(cell: number, time: number): void {
    const { series, gate } = this;
    const { begins, ends, offsets, lengths } = series.directory;
    this.cell = cell;
    this.readTo = time;
    this.stepStart = -Infinity;
    this.times = [];
    this.weights = [];
    this.head = this.total = 0;
    this.effort++;
    if (begins[cell] === ends[cell]) return;
    for (let block = series.blockAt(cell, time); block >= begins[cell] && this.total < gate.need; block--) {
      let place = upperBound(series.times, time, offsets[block], offsets[block] + lengths[block]);
      while (place > offsets[block] && this.total < gate.need) this.take(--place);
    }
    this.times.reverse();
    this.weights.reverse();
    this.tighten();
  }

  /** Reads about one more block, and says whether the cell has events after that. */
  advance(): boolean {
    const { series, cell, readTo } = this;
    const { times } = series;
    const { ends, firstTimes, offsets, lengths } = series.directory;
    let block = series.blockAt(cell, readTo);
    // It never stops among equal times.
    for (; block < ends[cell] && (this.readTo === readTo || firstTimes[block] === this.readTo); block++) {
      const end = offsets[block] + lengths[block];
      for (let place = upperBound(times, readTo, offsets[block], end); place < end; place++) {
        if (this.take(place)) this.tighten();
      }
      this.readTo = Math.max(this.readTo, times[end - 1]);
    }
    if (2 * this.head > this.times.length) {
      this.times.splice(0, this.head);
      this.weights.splice(0, this.head);
      this.head = 0;
    }
    return block < ends[cell];
  }

  /** Says whether the event has any weight. */
  private take(place: number): boolean {
    const weight = this.gate.weigh(this.series.valueAt(place), this.cell);
    this.effort++;
    if (weight === 0) return false;
    this.times.push(this.series.times[place]);
    this.weights.push(weight);
    this.total += weight;
    return true;
  }

  private tighten(): void {
    const { times, weights } = this;
    const { need } = this.gate;
    if (this.total < need) return;
    while (this.total - weights[this.head] >= need) this.total -= weights[this.head++];
    this.tree.add(this.cell, (this.stepStart = times[this.head]), times[times.length - 1]);
  }
}
