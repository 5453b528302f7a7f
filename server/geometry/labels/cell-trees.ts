import { withCapacity, type IntList } from '../arrays.ts';
import { NONE } from '../pair-ids.ts';
import { inSlices } from '../triangulation/slices.ts';
import type { Work } from '../work.ts';
import type { LabelSet } from './label-set.ts';

const LABELS_PER_SLICE = 8192;

function priorityOf(label: number): number {
  const bits = Math.imul(label ^ (label >>> 16), 0x21f0aaad);
  const mixed = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return mixed ^ (mixed >>> 15);
}

/** Each cell's labels as a treap by time. A node knows how far the boxes under it reach, so a search skips short ones. */
export class CellTrees {
  readonly labels: LabelSet;
  /** By cell. */
  roots = new Int32Array(0);
  left = new Int32Array(0);
  right = new Int32Array(0);
  earliestStart = new Float64Array(0);
  latestEnd = new Float64Array(0);
  private parent = new Int32Array(0);

  private constructor(labels: LabelSet) {
    this.labels = labels;
    this.reserve();
  }

  /** The labels must have been added in time order. */
  static *of(labels: LabelSet): Work<CellTrees> {
    const trees = new CellTrees(labels);
    const newest = new Int32Array(labels.grid.size).fill(NONE);
    yield* inSlices({ length: labels.size }, LABELS_PER_SLICE, (from, to) => {
      for (let label = from; label < to; label++) {
        trees.hang(label, newest[labels.cell[label]]);
        newest[labels.cell[label]] = label;
      }
    });
    yield* inSlices(newest, LABELS_PER_SLICE / 4, (from, to) => {
      for (let cell = from; cell < to; cell++) {
        for (let node = newest[cell]; node !== NONE; node = trees.parent[node]) trees.summarise(node);
      }
    });
    return trees;
  }

  get bytes(): number {
    return 28 * this.left.length + this.roots.byteLength;
  }

  /** Takes in the label that was last added to the set. */
  insert(label: number): void {
    this.reserve();
    const { left, right, parent, roots } = this;
    const { time, cell } = this.labels;
    let above = NONE;
    for (let node = roots[cell[label]]; node !== NONE; node = time[label] < time[node] ? left[node] : right[node]) {
      above = node;
    }
    parent[label] = above;
    if (above === NONE) roots[cell[label]] = label;
    else (time[label] < time[above] ? left : right)[above] = label;
    while (parent[label] !== NONE && priorityOf(parent[label]) < priorityOf(label)) this.rotateUp(label);
    this.summarise(label);
    this.refresh(parent[label]);
  }

  /** Call it when a label's box has changed. */
  refresh(label: number): void {
    while (label !== NONE && this.summarise(label)) label = this.parent[label];
  }

  /** Adds the labels of a cell that a window shows. */
  collect(cell: number, from: number, to: number, found: IntList): void {
    this.collectUnder(this.roots[cell], from, to, found);
  }

  private collectUnder(node: number, from: number, to: number, found: IntList): void {
    const { labels, left, right, earliestStart, latestEnd } = this;
    while (node !== NONE && earliestStart[node] < from && latestEnd[node] >= to) {
      const time = labels.time[node];
      if (time >= from && time < to) {
        if (labels.isShown(node, from, to)) found.push(node);
        this.collectUnder(left[node], from, to, found);
      }
      node = time < to ? right[node] : left[node];
    }
  }

  /** Puts a label after the newest of its cell. What it lifts off the tree's right edge is complete, and is summed up. */
  private hang(label: number, newest: number): void {
    const { left, right, parent } = this;
    let above = newest;
    for (; above !== NONE && priorityOf(above) < priorityOf(label); above = parent[above]) {
      this.summarise((left[label] = above));
    }
    if (left[label] !== NONE) parent[left[label]] = label;
    parent[label] = above;
    if (above === NONE) this.roots[this.labels.cell[label]] = label;
    else right[above] = label;
  }

  private rotateUp(node: number): void {
    const { left, right, parent } = this;
    const above = parent[node];
    const top = parent[above];
    const near = left[above] === node ? left : right;
    const far = near === left ? right : left;
    near[above] = far[node];
    if (far[node] !== NONE) parent[far[node]] = above;
    far[node] = above;
    parent[above] = node;
    parent[node] = top;
    if (top === NONE) this.roots[this.labels.cell[node]] = node;
    else (left[top] === above ? left : right)[top] = node;
    this.summarise(above);
  }

  /** Says whether the node's reach changed. */
  private summarise(node: number): boolean {
    const { earliestStart, latestEnd } = this;
    const before = this.left[node];
    const after = this.right[node];
    let start = this.labels.start[node];
    let end = this.labels.end[node];
    if (before !== NONE) {
      start = Math.min(start, earliestStart[before]);
      end = Math.max(end, latestEnd[before]);
    }
    if (after !== NONE) {
      start = Math.min(start, earliestStart[after]);
      end = Math.max(end, latestEnd[after]);
    }
    if (start === earliestStart[node] && end === latestEnd[node]) return false;
    earliestStart[node] = start;
    latestEnd[node] = end;
    return true;
  }

  private reserve(): void {
    const { capacity, grid } = this.labels;
    this.roots = withCapacity(this.roots, grid.size, NONE);
    if (capacity <= this.left.length) return;
    this.left = withCapacity(this.left, capacity, NONE);
    this.right = withCapacity(this.right, capacity, NONE);
    this.parent = withCapacity(this.parent, capacity);
    this.earliestStart = withCapacity(this.earliestStart, capacity);
    this.latestEnd = withCapacity(this.latestEnd, capacity);
  }
}
