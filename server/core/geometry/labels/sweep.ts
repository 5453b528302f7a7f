import { NONE } from '../pair-ids.ts';
import type { Work } from '../work.ts';
import { AROUND } from './grid.ts';
import type { LabelSet } from './label-set.ts';

const STEPS_PER_SLICE = 60_000;

/** The boxes that no label has ended yet: for each cell a list, newest first. */
class OpenBoxes {
  steps = 0;
  private readonly labels: LabelSet;
  private readonly newest: Int32Array;
  private readonly older: Int32Array;

  constructor(labels: LabelSet) {
    this.labels = labels;
    this.newest = new Int32Array(labels.grid.size).fill(NONE);
    this.older = new Int32Array(labels.size);
  }

  /** Returns where it stopped. */
  appendSlice(order: Int32Array, at: number): number {
    for (this.steps = 0; at < order.length && this.steps < STEPS_PER_SLICE; at++) this.append(order[at]);
    return at;
  }

  private append(label: number): void {
    const { labels, newest, older } = this;
    const { time, end } = labels;
    const { around } = labels.grid;
    const cell = labels.cell[label];
    const start = this.startOf(label);
    if (start === time[label]) return labels.clearBox(label);

    // Whatever overlaps it and is newer than its start ranks lower, and ends here.
    for (let k = AROUND * cell; k < AROUND * (cell + 1); k++) {
      if (around[k] === NONE) continue;
      for (let open = newest[around[k]], newer = NONE; open !== NONE && time[open] > start; open = older[open]) {
        if (labels.overlap(open, label)) {
          end[open] = time[label];
          if (newer === NONE) newest[around[k]] = older[open];
          else older[newer] = older[open];
        } else newer = open;
      }
    }
    labels.start[label] = start;
    end[label] = Infinity;
    older[label] = newest[cell];
    newest[cell] = label;
  }

  private startOf(label: number): number {
    const { labels, newest, older } = this;
    const { time } = labels;
    const { around } = labels.grid;
    const cell = labels.cell[label];
    let start = -Infinity;
    let steps = 2 * AROUND;
    for (let k = AROUND * cell; k < AROUND * (cell + 1); k++) {
      if (around[k] === NONE) continue;
      for (let open = newest[around[k]]; open !== NONE && time[open] > start; open = older[open]) {
        if (labels.overlap(open, label) && labels.outranks(open, label)) start = time[open];
        steps++;
      }
    }
    this.steps += steps;
    return start;
  }
}

/**
 * The `online` method for some labels, given in `timeOrder`, as if there were no others. A box starts at the newest open
 * one that overlaps and outranks it, and ends those that it overlaps since then.
 */
export function* sweep(labels: LabelSet, order: Int32Array): Work {
  const open = new OpenBoxes(labels);
  for (let at = open.appendSlice(order, 0); at < order.length; at = open.appendSlice(order, at)) yield;
}
