import { IntList } from '../arrays.ts';
import { hashPair } from '../pair-ids.ts';
import { inSlices } from '../slices.ts';
import { compareLengths } from '../vectors.ts';
import type { Work } from '../work.ts';
import type { IsTooLong } from './lengths.ts';

/** An edge is x₁, y₁, x₂, y₂ and the step that removes it. */
const STRIDE = 5;
const REMOVED_AT = 4;
const NEVER = 2 ** 31 - 1;
const EDGES_PER_SLICE = 2048;
const LOOKUPS_PER_SLICE = 16_384;

/** In place of a number of steps: no outline at all. */
export const BLANK = -1;

/** Takes directed edges, with the polygon on their left. */
export interface EdgeSink {
  put(x1: number, y1: number, x2: number, y2: number): void;
  delete(x1: number, y1: number, x2: number, y2: number): void;
}

/**
 * The convex hull, and the steps that erode it. Each step swaps one edge for two, and every χ-shape of the sites is the
 * outline after some number of steps. It holds positions and only ever grows, so it can be read at any time, even
 * after the sites have changed.
 */
export class RemovalOrder {
  /** The hull's edges, then two for each step. */
  private readonly edges = new IntList();
  /** By step: the edge that it removes, and the shortest that was removed up to then. */
  private readonly removals = new IntList();
  private hullSize = 0;

  get steps(): number {
    return this.removals.length / 2;
  }

  get bytes(): number {
    return this.edges.items.byteLength + this.removals.items.byteLength;
  }

  /** The hull comes before any step. Returns the edge's number. */
  addHullEdge(x1: number, y1: number, x2: number, y2: number): number {
    this.addEdge(x1, y1, x2, y2);
    return this.hullSize++;
  }

  /** Swaps an edge for two that meet at a site. Returns the number of the first; the second has the next. */
  addStep(edge: number, x: number, y: number): number {
    const { steps, removals } = this;
    const { items } = this.edges;
    const at = STRIDE * edge;
    const before = steps === 0 ? edge : removals.items[2 * steps - 1];
    const isShorter = compareLengths(this.dx(edge), this.dy(edge), this.dx(before), this.dy(before)) < 0;
    removals.push(edge);
    removals.push(isShorter ? edge : before);
    items[at + REMOVED_AT] = steps;
    this.addEdge(items[at], items[at + 1], x, y);
    this.addEdge(x, y, items[at + 2], items[at + 3]);
    return this.hullSize + 2 * steps;
  }

  /** How many steps come before the first whose edge is short enough to stay. */
  stepsWhile(isTooLong: IsTooLong): number {
    let low = 0;
    for (let high = this.steps; low < high;) {
      const middle = (low + high) >>> 1;
      const shortest = this.removals.items[2 * middle + 1];
      if (isTooLong(this.dx(shortest), this.dy(shortest))) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** How many edges the outline has after so many steps. */
  sizeAfter(steps: number): number {
    return this.hullSize + steps;
  }

  /** Turns the outline after `from` steps into the one after `to`, and writes only the edges in which they differ. */
  *walk(from: number, to: number, sink: EdgeSink): Work {
    const [early, late] = from < to ? [from, to] : [to, from];
    const [older, newer] = from < to ? (['delete', 'put'] as const) : (['put', 'delete'] as const);
    const first = early === BLANK ? 0 : this.hullSize + 2 * early;
    const end = late === BLANK ? 0 : this.hullSize + 2 * late;
    yield* inSlices({ length: early === BLANK ? 0 : late - early }, EDGES_PER_SLICE, (start, stop) => {
      for (let step = early + start; step < early + stop; step++) {
        const edge = this.removals.items[2 * step];
        if (edge < first) this.write(edge, sink, older);
      }
    });
    yield* inSlices({ length: end - first }, EDGES_PER_SLICE, (start, stop) => {
      for (let edge = first + start; edge < first + stop; edge++) {
        if (this.edges.items[STRIDE * edge + REMOVED_AT] >= late) this.write(edge, sink, newer);
      }
    });
  }

  /** The numbers of the edges in only one of two outlines: first those of this one, then those of the other. */
  *difference(steps: number, other: RemovalOrder, otherSteps: number): Work<[Int32Array, Int32Array]> {
    const [own, others] = [this.edges.items, other.edges.items];
    // A hash table by start. A slot is 0, or one more than an edge's number, negated once the other has it too.
    const slots = new Int32Array(2 ** (33 - Math.clz32(this.sizeAfter(steps))));
    const mask = slots.length - 1;
    yield* this.forEdges(steps, (edge) => {
      let slot = hashPair(own[STRIDE * edge], own[STRIDE * edge + 1]) & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = edge + 1;
    });
    const [onlyOwn, onlyOthers] = [new IntList(), new IntList()];
    yield* other.forEdges(otherSteps, (edge) => {
      let slot = hashPair(others[STRIDE * edge], others[STRIDE * edge + 1]) & mask;
      while (slots[slot] !== 0 && !isSame(own, Math.abs(slots[slot]) - 1, others, edge)) slot = (slot + 1) & mask;
      if (slots[slot] === 0) onlyOthers.push(edge);
      else slots[slot] *= -1;
    });
    yield* inSlices(slots, 16 * LOOKUPS_PER_SLICE, (from, to) => {
      for (let slot = from; slot < to; slot++) if (slots[slot] > 0) onlyOwn.push(slots[slot] - 1);
    });
    return [onlyOwn.view(), onlyOthers.view()];
  }

  writeAll(edges: Int32Array, sink: EdgeSink, verb: keyof EdgeSink): Work {
    return inSlices(edges, EDGES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) this.write(edges[i], sink, verb);
    });
  }

  private forEdges(steps: number, visit: (edge: number) => void): Work {
    const { items } = this.edges;
    return inSlices({ length: this.hullSize + 2 * steps }, LOOKUPS_PER_SLICE, (from, to) => {
      for (let edge = from; edge < to; edge++) if (items[STRIDE * edge + REMOVED_AT] >= steps) visit(edge);
    });
  }

  private write(edge: number, sink: EdgeSink, verb: keyof EdgeSink): void {
    const { items } = this.edges;
    const at = STRIDE * edge;
    if (verb === 'put') sink.put(items[at], items[at + 1], items[at + 2], items[at + 3]);
    else sink.delete(items[at], items[at + 1], items[at + 2], items[at + 3]);
  }

  private dx(edge: number): number {
    return this.edges.items[STRIDE * edge + 2] - this.edges.items[STRIDE * edge];
  }

  private dy(edge: number): number {
    return this.edges.items[STRIDE * edge + 3] - this.edges.items[STRIDE * edge + 1];
  }

  private addEdge(x1: number, y1: number, x2: number, y2: number): void {
    const { edges } = this;
    edges.push(x1);
    edges.push(y1);
    edges.push(x2);
    edges.push(y2);
    edges.push(NEVER);
  }
}

function isSame(edges: Int32Array, edge: number, others: Int32Array, other: number): boolean {
  for (let i = 0; i < REMOVED_AT; i++) if (edges[STRIDE * edge + i] !== others[STRIDE * other + i]) return false;
  return true;
}
