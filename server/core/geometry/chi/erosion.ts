import { withCapacity } from '../arrays.ts';
import { INFINITE, nextEdge, NONE, previousEdge, triangleOf, type Mesh } from '../triangulation/mesh.ts';
import type { Work } from '../work.ts';
import { alongEdge, EdgeHeap } from './edge-heap.ts';
import type { IsTooLong } from './lengths.ts';
import { RemovalOrder } from './removal-order.ts';
import { Box } from './tiers.ts';

const EDGES_PER_SLICE = 1024;

/**
 * Duckham's algorithm on a mesh, which it leaves as it is. It goes no deeper than it has been asked to, so its cost
 * follows the outline, not the number of sites.
 */
export class Erosion {
  readonly order = new RemovalOrder();
  readonly box = new Box();
  private readonly mesh: Mesh;
  /** The outline's half-edges that may yet go, tagged with their numbers in the order. */
  private readonly heap: EdgeHeap;
  /** By triangle: whether an outline has run along it. Nothing else but the hull has been read. */
  private wasReached: Uint8Array;
  /** By vertex. */
  private isOnOutline: Uint8Array;

  private constructor(mesh: Mesh) {
    this.mesh = mesh;
    this.heap = new EdgeHeap(mesh);
    this.wasReached = new Uint8Array(mesh.triangles);
    this.isOnOutline = new Uint8Array(mesh.edgeOf.length);
  }

  /** The mesh must have a triangle. */
  static *start(mesh: Mesh): Work<Erosion> {
    const erosion = new Erosion(mesh);
    for (let ghost = mesh.edgeOf[INFINITE]; (ghost = erosion.followHull(ghost)) !== NONE;) yield;
    return erosion;
  }

  get bytes(): number {
    return this.order.bytes + this.heap.bytes + this.wasReached.byteLength + this.isOnOutline.byteLength;
  }

  /** How many steps remove all the edges that are too long and can go. Records those that the order lacks. */
  *stepsWhile(isTooLong: IsTooLong): Work<number> {
    const { order } = this;
    const known = order.stepsWhile(isTooLong);
    if (known < order.steps) return known;
    while (this.erode(isTooLong)) yield;
    return order.steps;
  }

  /** Whether it still holds, and can go on, after the changes in the mesh's journal. */
  survives(journal: Int32Array): boolean {
    const wasReached = (this.wasReached = withCapacity(this.wasReached, this.mesh.triangles));
    this.isOnOutline = withCapacity(this.isOnOutline, this.mesh.edgeOf.length);
    for (let entry = 0; entry < journal.length; entry += 4) {
      const triangle = journal[entry];
      const [a, b, c] = [journal[entry + 1], journal[entry + 2], journal[entry + 3]];
      const wasUnused = a === b;
      if (triangle === NONE || wasUnused) continue;
      if (wasReached[triangle] || a === INFINITE || b === INFINITE || c === INFINITE) return false;
    }
    return true;
  }

  /** Goes some way round the hull from a half-edge that leaves INFINITE. Returns where to go on, or NONE. */
  private followHull(ghost: number): number {
    const { xy, corners, twins, edgeOf } = this.mesh;
    for (let i = 0; i < EDGES_PER_SLICE; i++) {
      const edge = twins[nextEdge(ghost)];
      const [from, to] = [2 * corners[edge], 2 * corners[nextEdge(edge)]];
      this.isOnOutline[corners[edge]] = 1;
      this.box.add(xy[from], xy[from + 1]);
      this.expose(edge, this.order.addHullEdge(xy[from], xy[from + 1], xy[to], xy[to + 1]));
      ghost = twins[previousEdge(ghost)];
      if (ghost === edgeOf[INFINITE]) return NONE;
    }
    return ghost;
  }

  /** Says whether more remains. */
  private erode(isTooLong: IsTooLong): boolean {
    const { mesh, heap, isOnOutline } = this;
    const { xy, corners, twins } = mesh;
    for (let i = 0; i < EDGES_PER_SLICE; i++) {
      const { size, first: edge, firstTag } = heap;
      if (size === 0 || !isTooLong(alongEdge(mesh, edge, 0), alongEdge(mesh, edge, 1))) return false;
      heap.pop();
      const apex = corners[previousEdge(edge)];
      if (isOnOutline[apex]) continue;
      isOnOutline[apex] = 1;
      const added = this.order.addStep(firstTag, xy[2 * apex], xy[2 * apex + 1]);
      this.expose(twins[previousEdge(edge)], added);
      this.expose(twins[nextEdge(edge)], added + 1);
    }
    return true;
  }

  /** A site never leaves the outline, so an edge that faces one stays for good. */
  private expose(edge: number, tag: number): void {
    this.wasReached[triangleOf(edge)] = 1;
    if (!this.isOnOutline[this.mesh.corners[previousEdge(edge)]]) this.heap.push(edge, tag);
  }
}
