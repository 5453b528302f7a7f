import { mixDouble } from '../hash.ts';

/** An edge's number. It has its region on the left. */
export type Edge = number;
export const NONE = -1;
/** Bounds the relative error of the products in `side`. */
const ROUNDING = 2 * Number.EPSILON;

/** Positive when `r` is left of the line from `p` to `q`, and zero when it is on it. Exact. They are offsets of points. */
export function side(ends: Float64Array, p: number, q: number, r: number): number {
  const left = (ends[q] - ends[p]) * (ends[r + 1] - ends[p + 1]);
  const right = (ends[q + 1] - ends[p + 1]) * (ends[r] - ends[p]);
  return Math.abs(left - right) >= ROUNDING * Math.abs(left + right) ? left - right : exactSide(ends, p, q, r);
}

/** Seldom needed, and a kilobyte smaller in the SDK than a library's. Degrees too are whole once they are scaled. */
function exactSide(ends: Float64Array, p: number, q: number, r: number): number {
  const [a, b, c, d, x, y] = [p, p + 1, q, q + 1, r, r + 1].map((at) => BigInt(ends[at] * 2 ** 256));
  return Number((c - a) * (y - b) - (d - b) * (x - a));
}

/** Directed edges, found by where they start. They are numbers, as an object for each would swamp the collector. */
export class Graph {
  /** Four for each edge: x and y of its start, then of its end. Replaced when it is full. */
  ends = new Float64Array(32);
  private buckets = new Int32Array(16).fill(NONE);
  /** For each edge, the next in its bucket. */
  private readonly siblings: Edge[] = [];
  private readonly free: Edge[] = [];

  add(a: number, b: number, c: number, d: number): Edge {
    const edge = this.free.pop() ?? this.siblings.length;
    if (4 * edge === this.ends.length) this.grow();
    const { ends } = this;
    ends[4 * edge] = a;
    ends[4 * edge + 1] = b;
    ends[4 * edge + 2] = c;
    ends[4 * edge + 3] = d;
    this.link(edge);
    return edge;
  }

  /** The edge must be there. Its number stays its own until it is released. */
  remove(a: number, b: number, c: number, d: number): Edge {
    const { ends, buckets, siblings } = this;
    let edge = this.leaving(a, b);
    while (edge !== NONE && (ends[4 * edge + 2] !== c || ends[4 * edge + 3] !== d)) edge = this.leaving(a, b, edge);
    const bucket = this.bucketOf(a, b);
    let before = buckets[bucket];
    if (before === edge) buckets[bucket] = siblings[edge];
    else {
      while (siblings[before] !== edge) before = siblings[before];
      siblings[before] = siblings[edge];
    }
    return edge;
  }

  /** Its ends can still be read until the next `add`. */
  release(edge: Edge): void {
    this.free.push(edge);
  }

  /** The first edge that leaves a point, or the next after `previous`. */
  leaving(x: number, y: number, previous = NONE): Edge {
    const { ends, siblings } = this;
    let edge = previous === NONE ? this.buckets[this.bucketOf(x, y)] : siblings[previous];
    while (edge !== NONE && (ends[4 * edge] !== x || ends[4 * edge + 1] !== y)) edge = siblings[edge];
    return edge;
  }

  private bucketOf(x: number, y: number): number {
    // Adding 0 turns −0 into 0.
    return mixDouble(mixDouble(0, x + 0), y + 0) & (this.buckets.length - 1);
  }

  private link(edge: Edge): void {
    const bucket = this.bucketOf(this.ends[4 * edge], this.ends[4 * edge + 1]);
    this.siblings[edge] = this.buckets[bucket];
    this.buckets[bucket] = edge;
  }

  private grow(): void {
    const { ends, buckets, siblings } = this;
    this.ends = new Float64Array(2 * ends.length);
    this.ends.set(ends);
    this.buckets = new Int32Array(2 * buckets.length).fill(NONE);
    for (let bucket = 0; bucket < buckets.length; bucket++) {
      for (let edge = buckets[bucket], next; edge !== NONE; edge = next) {
        next = siblings[edge];
        this.link(edge);
      }
    }
  }
}
