import { IntList } from '../arrays.ts';
import { NONE } from '../pair-ids.ts';
import type { Window } from '../time-window.ts';
import type { Work } from '../work.ts';
import { CellTrees } from './cell-trees.ts';
import { AROUND } from './grid.ts';
import type { LabelSet } from './label-set.ts';
import { TimeTree } from './time-tree.ts';

/** Searching the cells round one crossed label costs about as much as reading this many labels of the whole answer. */
const CROSSING_COST = 32;
const LONGEST_JOURNAL = 1 << 16;

/** What a reader last saw. */
export interface Bookmark {
  readonly structure: LabelStructure;
  readonly window: Window;
  readonly changes: number;
}

/** The λ-structure: labels with their boxes, by whatever method, filed so that any window's labels are found quickly. */
export class LabelStructure {
  readonly labels: LabelSet;
  readonly cells: CellTrees;
  private readonly times: TimeTree;
  /** The labels whose boxes changed lately, after `forgotten` earlier changes. */
  private readonly journal = new IntList();
  private forgotten = 0;

  private constructor(cells: CellTrees, times: TimeTree) {
    this.labels = cells.labels;
    this.cells = cells;
    this.times = times;
  }

  /** The labels must have been added in time order. Every finite start and end is the time of an overlapping label. */
  static *of(labels: LabelSet): Work<LabelStructure> {
    return new LabelStructure(yield* CellTrees.of(labels), yield* TimeTree.of(labels));
  }

  get bytes(): number {
    return this.labels.bytes + this.cells.bytes + this.times.bytes + this.journal.items.byteLength;
  }

  /** Takes in the label that was last added to the set. */
  insert(label: number): void {
    this.cells.insert(label);
    this.times.insert(label);
  }

  setBox(label: number, start: number, end: number): void {
    this.labels.start[label] = start;
    this.labels.end[label] = end;
    this.cells.refresh(label);
    this.times.refresh(label);
    if (this.journal.length === LONGEST_JOURNAL) {
      this.forgotten += LONGEST_JOURNAL / 2;
      this.journal.length -= LONGEST_JOURNAL / 2;
      this.journal.items.copyWithin(0, LONGEST_JOURNAL / 2, LONGEST_JOURNAL);
    }
    this.journal.push(label);
  }

  /** The labels that a window shows, everywhere or in some cells. */
  shown({ from, to }: Window, cells?: Iterable<number>): Int32Array {
    const found = new IntList();
    if (cells) for (const cell of cells) this.cells.collect(cell, from, to, found);
    else this.times.collect(from, to, from, to, found);
    return found.view();
  }

  bookmark(window: Window): Bookmark {
    return { structure: this, window, changes: this.forgotten + this.journal.length };
  }

  /**
   * At least the labels that came or went between a bookmark and a window, some more than once. Undefined if finding them
   * costs more than reading `budget` labels.
   */
  candidates({ structure, window: before, changes }: Bookmark, window: Window, budget: number): Int32Array | undefined {
    if (structure !== this || changes < this.forgotten) return undefined;
    const changed = this.journal.view().subarray(changes - this.forgotten);
    const most = (budget - changed.length) / CROSSING_COST;
    const crossed = new IntList();
    for (const side of ['from', 'to'] as const) {
      const [low, high] = [Math.min(before[side], window[side]), Math.max(before[side], window[side])];
      this.times.collect(low, high, Infinity, -Infinity, crossed, most);
    }
    if (crossed.length > most) return undefined;

    // A side of a box is the time of its label or of one that overlaps it, so only a crossed label's neighbours flip.
    const { cell, grid } = this.labels;
    const near = new Set<number>();
    for (const label of crossed.view()) {
      for (let k = 0; k < AROUND; k++) near.add(grid.around[AROUND * cell[label] + k]);
    }
    near.delete(NONE);
    const candidates = new IntList();
    for (const label of changed) candidates.push(label);
    for (const cell of near) {
      this.cells.collect(cell, before.from, before.to, candidates);
      this.cells.collect(cell, window.from, window.to, candidates);
    }
    return candidates.view();
  }
}
