import { withCapacity, type IntList } from '../arrays.ts';
import { inSlices } from '../slices.ts';
import type { Window } from '../time-window.ts';
import type { Work } from '../work.ts';
import type { LabelSet } from './label-set.ts';

const FAN_BITS = 3;
const FAN = 1 << FAN_BITS;
const NODES_PER_SLICE = 8192;
// A node's four bounds.
const [FIRST, LAST, START, END] = [0, 1, 2, 3];

interface Search extends Window {
  readonly start: number;
  readonly end: number;
  readonly found: IntList;
  readonly most: number;
}

/**
 * Bounds on the times and the boxes of runs of labels, in the order in which they were added. That is mostly the order
 * of time, so a search enters only the runs in a window that have boxes reaching both its ends.
 */
export class TimeTree {
  private readonly labels: LabelSet;
  /** From the runs of FAN labels up to one node. */
  private readonly levels: Float64Array[] = [];

  private constructor(labels: LabelSet) {
    this.labels = labels;
  }

  static *of(labels: LabelSet): Work<TimeTree> {
    const tree = new TimeTree(labels);
    for (let level = 0; tree.hasLevel(level); level++) {
      const length = tree.countAt(level);
      tree.levels.push(new Float64Array(4 * length));
      yield* inSlices({ length }, NODES_PER_SLICE, (from, to) => {
        for (let node = from; node < to; node++) tree.summarise(level, node);
      });
    }
    return tree;
  }

  get bytes(): number {
    return this.levels.reduce((sum, bounds) => sum + bounds.byteLength, 0);
  }

  /** Call it for each label as it is added. */
  insert(label: number): void {
    for (let level = 0, node = label >> FAN_BITS; this.hasLevel(level); level++, node >>= FAN_BITS) {
      this.levels[level] = withCapacity(this.levels.at(level) ?? new Float64Array(0), 4 * node + 4);
      this.summarise(level, node);
    }
  }

  /** Call it when a label's box has changed. */
  refresh(label: number): void {
    let node = label >> FAN_BITS;
    for (let level = 0; level < this.levels.length && this.summarise(level, node); level++) node >>= FAN_BITS;
  }

  /**
   * Adds the labels whose times are in `from` ≤ t < `to`, and whose boxes start before `start` and last until `end`. It
   * gives up once `found` has more than `most`.
   */
  collect(from: number, to: number, start: number, end: number, found: IntList, most = Infinity): void {
    if (from < to) this.search(this.levels.length - 1, 0, { from, to, start, end, found, most });
  }

  private search(level: number, first: number, wanted: Search): void {
    const { from, to, start, end, found, most } = wanted;
    const bounds = this.levels[level];
    const last = Math.min(first + FAN, this.countAt(level));
    for (let node = first, at = 4 * first; node < last; node++, at += 4) {
      if (bounds[at + START] >= start || bounds[at + END] < end) continue;
      if (bounds[at + FIRST] >= to || bounds[at + LAST] < from) continue;
      if (level > 0) this.search(level - 1, node << FAN_BITS, wanted);
      else this.scan(node << FAN_BITS, wanted);
      if (found.length > most) return;
    }
  }

  private scan(first: number, { from, to, start, end, found }: Search): void {
    const { size, time, start: starts, end: ends } = this.labels;
    for (let label = first, last = Math.min(first + FAN, size); label < last; label++) {
      if (starts[label] < start && ends[label] >= end && time[label] >= from && time[label] < to) found.push(label);
    }
  }

  private hasLevel(level: number): boolean {
    return level === 0 || this.countAt(level - 1) > 1;
  }

  private countAt(level: number): number {
    return ((this.labels.size - 1) >> Math.min(31, FAN_BITS * (level + 1))) + 1;
  }

  /** Says whether the reach of the node's boxes changed. */
  private summarise(level: number, node: number): boolean {
    let [first, last, start, end] = [Infinity, -Infinity, Infinity, -Infinity];
    const { labels } = this;
    const stop = Math.min((node + 1) << FAN_BITS, level === 0 ? labels.size : this.countAt(level - 1));
    const below = this.levels[Math.max(0, level - 1)];
    for (let child = node << FAN_BITS; child < stop; child++) {
      first = Math.min(first, level === 0 ? labels.time[child] : below[4 * child + FIRST]);
      last = Math.max(last, level === 0 ? labels.time[child] : below[4 * child + LAST]);
      start = Math.min(start, level === 0 ? labels.start[child] : below[4 * child + START]);
      end = Math.max(end, level === 0 ? labels.end[child] : below[4 * child + END]);
    }
    const bounds = this.levels[level];
    const hasChanged = bounds[4 * node + START] !== start || bounds[4 * node + END] !== end;
    bounds[4 * node + FIRST] = first;
    bounds[4 * node + LAST] = last;
    bounds[4 * node + START] = start;
    bounds[4 * node + END] = end;
    return hasChanged;
  }
}
