import { withCapacity, type IntList } from '../arrays.ts';
import { NONE } from '../pair-ids.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';
import type { LabelSet } from './label-set.ts';

const LABELS_PER_SLICE = 8192;
/** Where the children are among a node's eight words. */
const LEFT: number = 6;
const RIGHT: number = 7;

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
  /** A search waits on memory at each node, so all that it needs lies together: three times, then the two children. */
  private nodes = new Float64Array(0);
  private children = new Int32Array(0);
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
    return this.nodes.byteLength + this.parent.byteLength + this.roots.byteLength;
  }

  time(node: number): number {
    return this.nodes[4 * node];
  }

  earliestStart(node: number): number {
    return this.nodes[4 * node + 1];
  }

  latestEnd(node: number): number {
    return this.nodes[4 * node + 2];
  }

  left(node: number): number {
    return this.children[8 * node + LEFT];
  }

  right(node: number): number {
    return this.children[8 * node + RIGHT];
  }

  /** Takes in the label that was last added to the set. */
  insert(label: number): void {
    this.reserve();
    this.create(label);
    const { parent } = this;
    let [above, side] = [NONE, RIGHT];
    for (let node = this.roots[this.labels.cell[label]]; node !== NONE; node = this.children[8 * node + side]) {
      above = node;
      side = this.time(label) < this.time(node) ? LEFT : RIGHT;
    }
    this.attach(label, above, side);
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
    while (node !== NONE && this.earliestStart(node) < from && this.latestEnd(node) >= to) {
      const time = this.time(node);
      if (time >= from && time < to) {
        if (this.labels.isShown(node, from, to)) found.push(node);
        this.collectUnder(this.left(node), from, to, found);
      }
      node = time < to ? this.right(node) : this.left(node);
    }
  }

  private create(label: number): void {
    this.nodes[4 * label] = this.labels.time[label];
    this.children[8 * label + LEFT] = this.children[8 * label + RIGHT] = NONE;
  }

  /** With nothing above it, the node is its cell's root. */
  private attach(node: number, above: number, side: number): void {
    if (above === NONE) this.roots[this.labels.cell[node]] = node;
    else this.children[8 * above + side] = node;
    if (node !== NONE) this.parent[node] = above;
  }

  /** Puts a label after the newest of its cell. What it lifts off the tree's right edge is complete, and is summed up. */
  private hang(label: number, newest: number): void {
    this.create(label);
    let [lifted, above] = [NONE, newest];
    for (; above !== NONE && priorityOf(above) < priorityOf(label); above = this.parent[above]) {
      this.summarise((lifted = above));
    }
    this.attach(lifted, label, LEFT);
    this.attach(label, above, RIGHT);
  }

  private rotateUp(node: number): void {
    const above = this.parent[node];
    const top = this.parent[above];
    const near = this.left(above) === node ? LEFT : RIGHT;
    const far = LEFT + RIGHT - near;
    this.attach(this.children[8 * node + far], above, near);
    this.attach(above, node, far);
    this.attach(node, top, top !== NONE && this.left(top) === above ? LEFT : RIGHT);
    this.summarise(above);
  }

  /** Says whether the node's reach changed. */
  private summarise(node: number): boolean {
    let start = this.labels.start[node];
    let end = this.labels.end[node];
    for (let side = LEFT; side <= RIGHT; side++) {
      const child = this.children[8 * node + side];
      if (child === NONE) continue;
      start = Math.min(start, this.earliestStart(child));
      end = Math.max(end, this.latestEnd(child));
    }
    if (start === this.earliestStart(node) && end === this.latestEnd(node)) return false;
    this.nodes[4 * node + 1] = start;
    this.nodes[4 * node + 2] = end;
    return true;
  }

  private reserve(): void {
    const { capacity, grid } = this.labels;
    this.roots = withCapacity(this.roots, grid.size, NONE);
    if (capacity <= this.parent.length) return;
    this.parent = withCapacity(this.parent, capacity);
    // Copied as integers, since two children may read as a NaN, whose bits a copy of doubles need not keep.
    const children = new Int32Array(8 * this.parent.length);
    children.set(this.children);
    this.children = children;
    this.nodes = new Float64Array(children.buffer);
  }
}
