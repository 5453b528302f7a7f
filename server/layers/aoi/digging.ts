import { IntList, withCapacity } from '../../geometry/arrays.ts';
import { nextEdge, previousEdge, triangleOf, type Mesh } from '../../geometry/triangulation/mesh.ts';
import { inSlices } from '../../geometry/triangulation/slices.ts';
import type { Work } from '../../geometry/work.ts';
import type { DigAngle } from './dig-angle.ts';

export const TRIANGLES_PER_SLICE = 8192;

// A triangle's state.
const UNMATCHED = 0;
export const KEPT = 1;
/** Written anew by the mesh, and not yet tested. */
const REPLACED = 2;
/** Plus 0, 1 or 2: the edge that it was dug through. */
const DUG = 3;

/**
 * Which triangles are kept. Each dug triangle records the edge that it was dug through, so the dug ones form trees
 * that are rooted outside the matching triangles. When a root starts to match, its tree is restored and dug again.
 */
export class Digging {
  readonly angle: DigAngle;
  /** By triangle. */
  states: Uint8Array;

  constructor(angle: DigAngle, states = new Uint8Array(0)) {
    this.angle = angle;
    this.states = states;
  }

  reserve(triangles: number): void {
    this.states = withCapacity(this.states, triangles);
  }

  markReplaced(triangle: number): void {
    this.states[triangle] = REPLACED;
  }

  /**
   * Takes in the triangles that were replaced or whose corners' `matches` changed, or all if they are not given.
   * Returns lists that hold every triangle in use that was replaced, or that may have become kept or ceased to be.
   */
  *update(mesh: Mesh, matches: Int32Array, doubtful?: Int32Array): Work<IntList[]> {
    const [restored, dropped] = [new IntList(), new IntList()];
    yield* inSlices(doubtful ?? { length: mesh.triangles }, TRIANGLES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) this.test(mesh, matches, doubtful ? doubtful[i] : i, restored, dropped);
    });
    if (doubtful) {
      yield* inSlices(restored, TRIANGLES_PER_SLICE, (from, to) => {
        for (let i = from; i < to; i++) this.restoreBehind(mesh, restored.items[i], restored);
      });
    }
    yield* inSlices(restored, TRIANGLES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) this.digIfExposed(mesh, restored.items[i], dropped);
    });
    yield* inSlices(dropped, TRIANGLES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) this.digBehind(mesh, dropped.items[i], dropped);
    });
    return [restored, dropped];
  }

  private test({ corners }: Mesh, matches: Int32Array, triangle: number, restored: IntList, dropped: IntList): void {
    const state = this.states[triangle];
    const first = 3 * triangle;
    if (matches[corners[first]] > 0 && matches[corners[first + 1]] > 0 && matches[corners[first + 2]] > 0) {
      if (state !== UNMATCHED && state !== REPLACED) return;
      this.states[triangle] = KEPT;
      restored.push(triangle);
    } else {
      this.states[triangle] = UNMATCHED;
      const isInUse = corners[first] !== corners[first + 1];
      if (state === KEPT || (state === REPLACED && isInUse)) dropped.push(triangle);
    }
  }

  private restoreBehind({ twins }: Mesh, triangle: number, restored: IntList): void {
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
      const neighbour = triangleOf(twins[edge]);
      if (this.states[neighbour] !== DUG + (twins[edge] % 3)) continue;
      this.states[neighbour] = KEPT;
      restored.push(neighbour);
    }
  }

  private digIfExposed(mesh: Mesh, triangle: number, dropped: IntList): void {
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
      if (this.states[triangleOf(mesh.twins[edge])] !== KEPT) this.digThrough(mesh, edge, dropped);
    }
  }

  private digBehind(mesh: Mesh, triangle: number, dropped: IntList): void {
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) this.digThrough(mesh, mesh.twins[edge], dropped);
  }

  /** Digs the triangle of an exposed edge, if it is kept and its opposite angle is wide enough. */
  private digThrough({ xy, corners }: Mesh, edge: number, dropped: IntList): void {
    const triangle = triangleOf(edge);
    if (this.states[triangle] !== KEPT) return;
    if (!this.angle.isExceeded(xy, corners[edge], corners[nextEdge(edge)], corners[previousEdge(edge)])) return;
    this.states[triangle] = DUG + (edge % 3);
    dropped.push(triangle);
  }
}
