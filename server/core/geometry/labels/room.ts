import { NONE } from '../pair-ids.ts';
import type { CellTrees } from './cell-trees.ts';
import { AROUND } from './grid.ts';

/**
 * Finds the largest box that higher ranks leave a label. There is just one: an earlier box that reaches the label's time
 * can only be avoided by starting after it, and a later one by ending before it. One of the same time leaves no room.
 */
export class FreeBoxFinder {
  /** Of the label last measured. */
  start = -Infinity;
  end = Infinity;
  /** How many nodes it has looked at. */
  steps = 0;
  private readonly trees: CellTrees;

  constructor(trees: CellTrees) {
    this.trees = trees;
  }

  measure(label: number): void {
    const { labels, roots } = this.trees;
    const { around } = labels.grid;
    const first = AROUND * labels.cell[label];
    const time = labels.time[label];
    this.start = -Infinity;
    this.end = Infinity;
    this.steps += AROUND;
    for (let k = first; k < first + AROUND && this.start < time; k++) {
      if (around[k] !== NONE) this.raiseStart(roots[around[k]], label, time);
    }
    if (this.start === time) this.end = time;
    else
      for (let k = first; k < first + AROUND; k++) if (around[k] !== NONE) this.lowerEnd(roots[around[k]], label, time);
  }

  private raiseStart(node: number, label: number, now: number): void {
    const { trees } = this;
    for (; node !== NONE && trees.latestEnd(node) > now; node = trees.left(node)) {
      this.steps++;
      const time = trees.time(node);
      if (time > now) continue;
      this.raiseStart(trees.right(node), label, now);
      if (time > this.start && trees.labels.end[node] > now && this.blocks(node, label)) this.start = time;
      if (time <= this.start) return;
    }
  }

  private lowerEnd(node: number, label: number, now: number): void {
    const { trees } = this;
    for (; node !== NONE && trees.earliestStart(node) < now; node = trees.right(node)) {
      this.steps++;
      const time = trees.time(node);
      if (time <= now) continue;
      this.lowerEnd(trees.left(node), label, now);
      if (time < this.end && trees.labels.start[node] < now && this.blocks(node, label)) this.end = time;
      if (time >= this.end) return;
    }
  }

  private blocks(other: number, label: number): boolean {
    const { labels } = this.trees;
    return labels.overlap(other, label) && labels.outranks(other, label);
  }
}
