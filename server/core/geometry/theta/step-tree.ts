import type { IntList } from '../arrays.ts';
import { Staircase } from './staircase.ts';

/** A node has up to 4 × 4 children. */
const SIDE_BITS = 2;
const LEVELS = 5;
/** The share of its length by which a step's start is moved forward. */
const STRETCH = 1 / 32;
/** About what the JavaScript heap takes for a node, and for a cell. */
const [NODE_BYTES, LEAF_BYTES] = [1000, 100];

/** Where cells lie. */
export interface CellPlaces {
  columnOf(cell: number): number;
  rowOf(cell: number): number;
}

class Node {
  readonly parent: Node | undefined;
  /** Its place among its parent's children. */
  readonly slot: number;
  readonly steps = new Staircase();
  /** The lowest nodes, the tiles, have cells, and the others children. */
  readonly children: Node[] = [];
  readonly cells: number[] = [];
  /** For each of those, the length of its shortest step. */
  readonly shortest: number[] = [];

  constructor(parent: Node | undefined) {
    this.parent = parent;
    this.slot = parent ? parent.children.push(this) - 1 : 0;
    parent?.shortest.push(Infinity);
  }

  shorten(slot: number, length: number): void {
    if (length >= this.shortest[slot]) return;
    this.shortest[slot] = length;
    this.parent?.shorten(this.slot, length);
  }

  search(from: number, to: number, found: IntList, limit: number): void {
    if (found.length > limit || !this.steps.fitsIn(from, to)) return;
    const { children, cells, shortest } = this;
    const length = to - from;
    for (let i = 0; i < children.length; i++) if (shortest[i] <= length) children[i].search(from, to, found, limit);
    for (let i = 0; i < cells.length; i++) if (shortest[i] <= length) found.push(cells[i]);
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
  private readonly leaves = new Map<number, { tile: Node; slot: number }>();

  constructor(places: CellPlaces) {
    this.places = places;
  }

  add(cell: number, start: number, end: number): void {
    const { tile, slot } = this.leaves.get(cell) ?? this.plant(cell);
    tile.shorten(slot, end - start);
    if (tile.steps.covers(start, end)) return;
    start += Math.max(this.grain, (end - start) * STRETCH);
    for (let node: Node | undefined = tile; node && !node.steps.covers(start, end); node = node.parent) {
      this.bytes -= node.steps.bytes;
      node.steps.add(start, end);
      this.bytes += node.steps.bytes;
    }
  }

  /** Lists every cell with a step in the window, and some of their neighbours. Gives up once it has over `limit`. */
  search(from: number, to: number, found: IntList, limit: number): void {
    this.root.search(from, to, found, limit);
  }

  private plant(cell: number): { tile: Node; slot: number } {
    const [column, row] = [this.places.columnOf(cell), this.places.rowOf(cell)];
    let tile = this.root;
    for (let shift = LEVELS * SIDE_BITS; shift > 0; shift -= SIDE_BITS) {
      const key = `${shift} ${column >> shift} ${row >> shift}`;
      let node = this.nodes.get(key);
      if (!node) {
        this.nodes.set(key, (node = new Node(tile)));
        this.bytes += NODE_BYTES;
      }
      tile = node;
    }
    const leaf = { tile, slot: tile.cells.push(cell) - 1 };
    tile.shortest.push(Infinity);
    this.leaves.set(cell, leaf);
    this.bytes += LEAF_BYTES;
    return leaf;
  }
}
