import type { Work } from '../work.ts';
import { insertVertex, startMesh } from './insertion.ts';
import { Landmarks } from './landmarks.ts';
import { INFINITE, Mesh, NONE, triangleOf } from './mesh.ts';
import { compareSites, side } from './predicates.ts';
import { BATCH, prefetchAround } from './prefetch.ts';
import { isOnlyApex, removeVertex } from './removal.ts';
import { inSlices } from '../slices.ts';

/** Each round of a build multiplies the number of sites by this. */
const ROUND_GROWTH = 8;
const INSERTIONS_PER_SLICE = 2048;

const nearby = new Int32Array(BATCH);

/**
 * The Delaunay triangulation of a changing set of distinct sites. It is exact for all 32-bit positions, and unique: where
 * four sites lie on a circle, the diagonal touches the smallest by x, then y. The caller numbers the vertices, from 1.
 */
export class Triangulation {
  readonly mesh: Mesh;
  /** How many sites it has. */
  size = 0;
  /** All the sites while they lie on one line, and the mesh is empty. Otherwise undefined. */
  private line: Set<number> | undefined = new Set();
  private landmarks = new Landmarks();

  constructor(mesh = new Mesh(new Int32Array(2))) {
    this.mesh = mesh;
  }

  /** Triangulates vertex 1 onwards of `xy`, which it keeps. It is quick if they follow a space-filling curve. */
  static *build(xy: Int32Array): Work<Triangulation> {
    const built = new Triangulation(new Mesh(xy));
    const sites = xy.length / 2 - 1;
    let stride = 1;
    while (stride * ROUND_GROWTH <= sites) stride *= ROUND_GROWTH;
    // Coarse rounds first keep the cavities small, and the curve keeps the walks short.
    for (; stride >= 1; stride /= ROUND_GROWTH) {
      yield* inSlices({ length: Math.floor(sites / stride) }, INSERTIONS_PER_SLICE, (from, to) =>
        built.addRound(from, to, stride),
      );
    }
    return built;
  }

  /** Neither the vertex nor its position may be present. */
  insert(vertex: number, x: number, y: number): void {
    this.mesh.place(vertex, x, y);
    this.addNear(vertex, this.landmarks.visit(this.mesh, vertex));
  }

  /** The same for many vertices that the mesh has placed, and quicker, most of all if they follow a curve. */
  insertAll(vertices: Int32Array): void {
    const { mesh, landmarks } = this;
    for (let first = 0; first < vertices.length; first += BATCH) {
      const count = Math.min(BATCH, vertices.length - first);
      for (let i = 0; i < count; i++) nearby[i] = landmarks.visit(mesh, vertices[first + i]);
      prefetchAround(mesh, nearby, 0, count);
      for (let i = 0; i < count; i++) this.addNear(vertices[first + i], nearby[i]);
    }
  }

  /** The mesh keeps the vertex's position until its number is used again. */
  remove(vertex: number): void {
    this.size--;
    if (!this.line && isOnlyApex(this.mesh, vertex, this.size)) this.flatten();
    if (this.line) this.line.delete(vertex);
    else removeVertex(this.mesh, vertex);
    this.mesh.endChange(INFINITE);
  }

  removeAll(vertices: Int32Array): void {
    for (let i = 0; i < vertices.length; i++) {
      if (i % BATCH === 0) prefetchAround(this.mesh, vertices, i, Math.min(vertices.length, i + BATCH));
      this.remove(vertices[i]);
    }
  }

  /** Vertices and triangles keep their numbers. This one must not change until the work is done. */
  *copy(): Work<Triangulation> {
    const copy = new Triangulation(yield* this.mesh.copy());
    copy.size = this.size;
    copy.line = this.line && new Set(this.line);
    copy.landmarks = this.landmarks.copy();
    return copy;
  }

  get bytes(): number {
    return this.mesh.bytes + this.landmarks.bytes + 32 * (this.line?.size ?? 0);
  }

  /** Whether the sites lie on one line, so that there is no triangle. */
  get isFlat(): boolean {
    return this.line !== undefined;
  }

  private addNear(vertex: number, landmark: number): void {
    const { edgeOf, newest } = this.mesh;
    this.add(vertex, landmark === NONE ? newest : triangleOf(edgeOf[landmark]));
  }

  private addRound(from: number, to: number, stride: number): void {
    for (let i = from + 1; i <= to; i++) if (i % ROUND_GROWTH !== 0) this.add(i * stride, this.mesh.newest);
  }

  private add(vertex: number, near: number): void {
    this.size++;
    if (this.line) this.addToLine(this.line, vertex);
    else insertVertex(this.mesh, vertex, near);
    this.mesh.endChange(vertex);
  }

  private addToLine(line: Set<number>, vertex: number): void {
    const { mesh } = this;
    const [a, b] = line;
    if (line.size < 2 || side(mesh.xy, a, b, vertex) === 0) {
      line.add(vertex);
      return;
    }
    const sorted = [...line].sort((one, other) => compareSites(mesh.xy, one, other));
    this.line = undefined;
    startMesh(mesh, sorted[0], sorted[1], vertex);
    for (const next of sorted.slice(2)) insertVertex(mesh, next, mesh.newest);
  }

  private flatten(): void {
    const { mesh } = this;
    const line = (this.line = new Set<number>());
    for (let triangle = 0; triangle < mesh.triangles; triangle++) {
      const corners = mesh.corners.subarray(3 * triangle, 3 * triangle + 3);
      if (!mesh.isInfinite(triangle)) for (const corner of corners) line.add(corner);
      if (corners[0] !== corners[1]) mesh.release(triangle);
    }
    mesh.edgeOf.fill(NONE);
  }
}
