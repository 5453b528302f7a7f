import { orient2d } from 'robust-predicates';
import type { Pace } from '../pace.ts';
import { sortedBy } from '../paced-sort.ts';
import type { Work } from '../work.ts';

/** A valid polygon. Its vertices are numbered from 0, ring after ring. */
export interface Region {
  /** The shell, then the holes, each x₀, y₀, x₁, y₁, … with the region on its left and no vertex repeated. */
  readonly rings: readonly Float64Array[];
  /** The same vertices where lengths and areas are to be measured, if that is on another plane. */
  readonly measured?: readonly Float64Array[];
}

/**
 * A simple, clockwise polygon of empty space: a hole, or a bay between the shell and an edge of its convex hull. That
 * edge, from the first vertex to the last, is the lid. A bay of two vertices is all lid.
 */
export interface Pocket {
  readonly xy: Float64Array;
  readonly measured: Float64Array;
  /** By vertex, its number in the region. */
  readonly names: Int32Array;
  readonly isHole: boolean;
}

/** What is left empty of a pocket, in its own vertices. */
export interface Filling {
  /** For a bay, the shell's way through it, without the last vertex. */
  readonly shore: number[];
  readonly holes: number[][];
}

/** Positive if c is left of the line from a to b, and zero if it is on it. Exact for any doubles, whole or not. */
export function turn(xy: Float64Array, a: number, b: number, c: number): number {
  return -orient2d(xy[2 * a], xy[2 * a + 1], xy[2 * b], xy[2 * b + 1], xy[2 * c], xy[2 * c + 1]);
}

/** By x, then y. */
export function compareVertices(xy: Float64Array, a: number, b: number): number {
  return xy[2 * a] - xy[2 * b] || xy[2 * a + 1] - xy[2 * b + 1];
}

/** Orders rings by their first edges. */
function compareRings(a: Float64Array, b: Float64Array): number {
  return a[0] - b[0] || a[1] - b[1] || a[2] - b[2] || a[3] - b[3];
}

export function leastVertex(xy: Float64Array): number {
  let least = 0;
  for (let vertex = 1; 2 * vertex < xy.length; vertex++) if (compareVertices(xy, vertex, least) < 0) least = vertex;
  return least;
}

function gather(xy: Float64Array, vertices: ArrayLike<number>): Float64Array {
  const gathered = new Float64Array(2 * vertices.length);
  for (let i = 0; i < vertices.length; i++) {
    gathered[2 * i] = xy[2 * vertices[i]];
    gathered[2 * i + 1] = xy[2 * vertices[i] + 1];
  }
  return gathered;
}

/** The coordinates of rings that are given as vertices of others. */
export function coordinatesOf(source: readonly Float64Array[], rings: readonly number[][]): Float64Array[] {
  if (source.length === 1) return rings.map((ring) => gather(source[0], ring));
  const xy = new Float64Array(source.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const ring of source) {
    xy.set(ring, offset);
    offset += ring.length;
  }
  return rings.map((ring) => gather(xy, ring));
}

/** The pocket on some vertices of a ring or pocket, which names them by their places there, plus `offset`. */
export function pocketOn(
  source: Pick<Pocket, 'xy' | 'measured'>,
  vertices: ArrayLike<number>,
  isHole: boolean,
  offset = 0,
): Pocket {
  const xy = gather(source.xy, vertices);
  const names = new Int32Array(vertices.length);
  for (let i = 0; i < names.length; i++) names[i] = vertices[i] + offset;
  return { xy, measured: source.measured === source.xy ? xy : gather(source.measured, vertices), names, isHole };
}

/** Marks the vertices on the convex hull, those inside its edges too. */
function* markConvexHull(xy: Float64Array, pace: Pace): Work<Uint8Array> {
  const size = xy.length / 2;
  const order = yield* sortedBy(size, (a, b) => compareVertices(xy, a, b), pace);
  const marks = new Uint8Array(size);
  for (const sign of [1, -1]) {
    const chain: number[] = [];
    for (let i = 0; i < size; i++) {
      const vertex = order[sign > 0 ? i : size - 1 - i];
      while (chain.length > 1 && turn(xy, chain[chain.length - 2], chain[chain.length - 1], vertex) < 0) chain.pop();
      chain.push(vertex);
      if (pace.isDueAfter(10)) yield;
    }
    for (let i = 0; i < chain.length; i++) marks[chain[i]] = 1;
  }
  return marks;
}

/** The bays from the shell's least vertex on, then the holes by theirs: an order that depends on geometry alone. */
export function* pocketsOf({ rings, measured = rings }: Region, pace: Pace): Work<Pocket[]> {
  const pockets: Pocket[] = [];
  const shell = { xy: rings[0], measured: measured[0] };
  const marks = yield* markConvexHull(shell.xy, pace);
  const first = leastVertex(shell.xy);
  for (let step = 1, bay = [first]; step <= marks.length; step++) {
    const vertex = (first + step) % marks.length;
    bay.push(vertex);
    if (pace.isDueAfter(5)) yield;
    if (!marks[vertex]) continue;
    pockets.push(pocketOn(shell, bay, false));
    if (pace.isDueAfter(300 + 10 * bay.length)) yield;
    bay = [vertex];
  }

  const holes: Pocket[] = [];
  for (let ring = 1, offset = marks.length; ring < rings.length; ring++) {
    const [xy, size] = [rings[ring], rings[ring].length / 2];
    const least = leastVertex(xy);
    const vertices = new Array<number>(size);
    for (let i = 0; i < size; i++) {
      vertices[i] = (least + i) % size;
      if (pace.isDueAfter(5)) yield;
    }
    holes.push(pocketOn({ xy, measured: measured[ring] }, vertices, true, offset));
    offset += size;
    if (pace.isDueAfter(400 + 10 * size)) yield;
  }
  const order = yield* sortedBy(holes.length, (a, b) => compareRings(holes[a].xy, holes[b].xy), pace);
  for (const hole of order) pockets.push(holes[hole]);
  return pockets;
}
