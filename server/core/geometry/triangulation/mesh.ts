import { withCapacity, type IntList } from '../arrays.ts';
import type { Work } from '../work.ts';
import { copyInSlices, growInSlices } from '../slices.ts';

/** The vertex that every hull edge forms a ghost triangle with, so that every edge has a twin. Sites count from 1. */
export const INFINITE = 0;
export const NONE = -1;

export const triangleOf = (edge: number): number => (edge / 3) | 0;
// Arithmetic, since a branch here would be mispredicted one time in three.
export const nextEdge = (edge: number): number => (edge + 1 - 3 * (((edge >>> 0) % 3) >> 1)) | 0;
export const previousEdge = (edge: number): number => (edge + 2 - 3 * ((((edge >>> 0) % 3) + 1) >> 1)) | 0;

/** Counter-clockwise triangles. Triangle t has the half-edges 3t, 3t + 1 and 3t + 2. The arrays are replaced as they grow. */
export class Mesh {
  /** x and y by vertex. */
  xy: Int32Array;
  /** By vertex, a half-edge that leaves it, or NONE. */
  edgeOf: Int32Array;
  /** By half-edge, the vertex that it leaves. All three corners of an unused triangle are INFINITE. */
  corners: Int32Array;
  /** By half-edge, the one that runs the other way. */
  twins: Int32Array;
  /** Triangles are numbered below this, ghosts and unused ones included. */
  triangles = 0;
  /** The triangle that was written last. */
  newest = NONE;
  /**
   * If set, it gets entries of four integers: each triangle that is about to change, then its three corners. An insertion
   * or removal ends in an entry that starts with NONE, then the inserted vertex or INFINITE.
   */
  journal: IntList | undefined;
  /** Unused triangles are chained through their first twin. */
  private firstUnused = NONE;

  /** Has room for a triangulation of all the vertices in `xy`, which it keeps. */
  constructor(xy: Int32Array) {
    this.xy = xy;
    this.edgeOf = new Int32Array(xy.length / 2).fill(NONE);
    this.corners = new Int32Array(3 * xy.length);
    this.twins = new Int32Array(3 * xy.length);
  }

  get bytes(): number {
    return this.xy.byteLength + this.edgeOf.byteLength + 2 * this.corners.byteLength;
  }

  /** Makes room for the vertices below this and their triangles, which `place` and `allocate` would do in one step. */
  *reserving(vertices: number): Work {
    const known = this.edgeOf.length;
    if (vertices > known) {
      this.edgeOf = (yield* growInSlices(this.edgeOf, vertices)).fill(NONE, known);
      this.xy = yield* growInSlices(this.xy, 2 * this.edgeOf.length);
    }
    this.corners = yield* growInSlices(this.corners, 6 * vertices);
    this.twins = yield* growInSlices(this.twins, this.corners.length);
  }

  place(vertex: number, x: number, y: number): void {
    if (vertex >= this.edgeOf.length) {
      this.edgeOf = withCapacity(this.edgeOf, vertex + 1, NONE);
      this.xy = withCapacity(this.xy, 2 * this.edgeOf.length);
    }
    this.xy[2 * vertex] = x;
    this.xy[2 * vertex + 1] = y;
  }

  /** Whether the triangle is a ghost or unused. */
  isInfinite(triangle: number): boolean {
    const { corners } = this;
    const first = 3 * triangle;
    return corners[first] === INFINITE || corners[first + 1] === INFINITE || corners[first + 2] === INFINITE;
  }

  /** An unused triangle. */
  allocate(): number {
    const triangle = this.firstUnused;
    if (triangle !== NONE) {
      this.firstUnused = this.twins[3 * triangle];
      return triangle;
    }
    if (3 * this.triangles + 3 > this.corners.length) {
      this.corners = withCapacity(this.corners, 3 * this.triangles + 3);
      this.twins = withCapacity(this.twins, this.corners.length);
    }
    return this.triangles++;
  }

  release(triangle: number): void {
    this.record(triangle);
    for (let i = 0; i < 3; i++) this.corners[3 * triangle + i] = INFINITE;
    this.twins[3 * triangle] = this.firstUnused;
    this.firstUnused = triangle;
  }

  /** Sets the corners, and returns the half-edge from a to b. The caller links all three. */
  write(triangle: number, a: number, b: number, c: number): number {
    this.record(triangle);
    const { corners, edgeOf } = this;
    const first = 3 * triangle;
    corners[first] = a;
    corners[first + 1] = b;
    corners[first + 2] = c;
    edgeOf[a] = first;
    edgeOf[b] = first + 1;
    edgeOf[c] = first + 2;
    this.newest = triangle;
    return first;
  }

  link(edge: number, twin: number): void {
    this.twins[edge] = twin;
    this.twins[twin] = edge;
  }

  *copy(): Work<Mesh> {
    const copy = Object.assign(new Mesh(new Int32Array(0)), this as object);
    for (const name of ['xy', 'edgeOf', 'corners', 'twins'] as const) copy[name] = yield* copyInSlices(this[name]);
    return copy;
  }

  endChange(inserted: number): void {
    if (this.journal) addEntry(this.journal, NONE, inserted, INFINITE, INFINITE);
  }

  private record(triangle: number): void {
    const { journal, corners } = this;
    const first = 3 * triangle;
    if (journal) addEntry(journal, triangle, corners[first], corners[first + 1], corners[first + 2]);
  }
}

function addEntry(journal: IntList, triangle: number, a: number, b: number, c: number): void {
  const end = journal.length;
  if (end + 4 > journal.items.length) journal.items = withCapacity(journal.items, end + 4);
  const { items } = journal;
  items[end] = triangle;
  items[end + 1] = a;
  items[end + 2] = b;
  items[end + 3] = c;
  journal.length = end + 4;
}
