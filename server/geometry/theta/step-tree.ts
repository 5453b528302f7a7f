import { withCapacity, type IntList } from '../arrays.ts';
import { Staircase } from './staircase.ts';

/** A node has up to 4 × 4 children. */
const SIDE_BITS = 2;
const LEVELS = 5;
/** The share of its length by which a step's start is moved forward. */
const STRETCH = 1 / 32;
/** About what the JavaScript heap takes for a node. */
const NODE_BYTES = 800;

/** Where cells lie. */
export interface CellPlaces {
  columnOf(cell: number): number;
  rowOf(cell: number): number;
}

class Node {
  readonly parent: Node | undefined;
  readonly steps = new Staircase();
  /** The length of the shortest step below it. */
  shortest = Infinity;
  readonly children: Node[] = [];
  /** On the lowest level only. */
  readonly cells: number[] = [];

  constructor(parent: Node | undefined) {
    this.parent = parent;
    parent?.children.push(this);
  }
}

/**
 * A tree over the grid, in which each node keeps the lower envelope of the steps of its cells. It errs on one side: a
 * step is kept with a slightly later start, which then covers its many neighbours. So staircases stay short, and most
 * steps go no further than one look at the lowest node.
 */
export class StepTree {
  /** The least time by which a start is moved. Any value is correct, and it may change. */
  grain = 0;
  bytes = 0;

  private readonly places: CellPlaces;
  private readonly root = new Node(undefined);
  private readonly nodes = new Map<string, Node>();
  private readonly tiles = new Map<number, Node>();
  /** By cell: the length of its shortest step. */
  private shortest = new Float64Array(0);

  constructor(places: CellPlaces) {
    this.places = places;
  }

  add(cell: number, start: number, end: number): void {
    const tile = this.tiles.get(cell) ?? this.plant(cell);
    const length = end - start;
    if (length < this.shortest[cell]) {
      this.shortest[cell] = length;
      for (let node: Node | undefined = tile; node; node = node.parent) node.shortest = Math.min(node.shortest, length);
    }
    if (tile.steps.covers(start, end)) return;
    start += Math.max(this.grain, length * STRETCH);
    for (let node: Node | undefined = tile; node && !node.steps.covers(start, end); node = node.parent) {
      this.bytes -= node.steps.bytes;
      node.steps.add(start, end);
      this.bytes += node.steps.bytes;
    }
  }

  /** Lists every cell with a step in the window, and some of their neighbours. Gives up once it has over `limit`. */
  search(from: number, to: number, found: IntList, limit: number): void {
    const length = to - from;
    const { shortest } = this;
    const waiting = [this.root];
    for (let node = waiting.pop(); node && found.length <= limit; node = waiting.pop()) {
      if (!node.steps.fitsIn(from, to)) continue;
      for (const child of node.children) if (child.shortest <= length) waiting.push(child);
      for (const cell of node.cells) if (shortest[cell] <= length) found.push(cell);
    }
  }

  private plant(cell: number): Node {
    const [column, row] = [this.places.columnOf(cell), this.places.rowOf(cell)];
    let parent = this.root;
    for (let shift = LEVELS * SIDE_BITS; shift > 0; shift -= SIDE_BITS) {
      const key = `${shift} ${column >> shift} ${row >> shift}`;
      let node = this.nodes.get(key);
      if (!node) {
        this.nodes.set(key, (node = new Node(parent)));
        this.bytes += NODE_BYTES;
      }
      parent = node;
    }
    parent.cells.push(cell);
    this.tiles.set(cell, parent);
    this.bytes -= this.shortest.byteLength;
    this.shortest = withCapacity(this.shortest, cell + 1, Infinity);
    this.bytes += this.shortest.byteLength;
    return parent;
  }
}
