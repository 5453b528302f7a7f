import { IntList } from '../../geometry/arrays.ts';
import { nextEdge, previousEdge, triangleOf, type Mesh } from '../../geometry/triangulation/mesh.ts';
import { inSlices } from '../../geometry/slices.ts';
import type { Work } from '../../geometry/work.ts';
import type { DigAngle } from './dig-angle.ts';
import { DUG, KEPT, MATCHING, OUTLIER, STATE, UNMATCHED, UNTESTED, type Marks } from './marks.ts';

export const TRIANGLES_PER_SLICE = 8192;

/** Whether a triangle with this mark shows no edge, and is kept or has yet to say otherwise. */
const isSolid = (mark: number): boolean => mark === KEPT || mark === UNTESTED;

/**
 * One update of which triangles are kept. Each dug triangle records the edge that it was dug through, so the dug ones
 * form trees that are rooted outside the matching triangles. When a root starts to match, its tree is restored and dug again.
 */
export class Digging {
  /** Once it has dug, these hold every triangle at whose edges or corners the outline may have changed. */
  readonly restored = new IntList();
  readonly dropped = new IntList();
  private readonly mesh: Mesh;
  private readonly angle: DigAngle;
  private readonly triangles: Uint8Array;
  private readonly sites: Uint8Array;

  constructor(mesh: Mesh, { triangles, sites }: Marks, angle: DigAngle) {
    this.mesh = mesh;
    this.angle = angle;
    this.triangles = triangles;
    this.sites = sites;
  }

  /** Takes in a triangle that is untested, or one of whose corners started or stopped matching. */
  test(triangle: number): void {
    const { triangles, sites } = this;
    const { corners } = this.mesh;
    const mark = triangles[triangle];
    const state = mark & STATE;
    const a = sites[corners[3 * triangle]];
    const b = sites[corners[3 * triangle + 1]];
    const c = sites[corners[3 * triangle + 2]];
    if (a & b & c & MATCHING) {
      if (state !== UNMATCHED && state !== UNTESTED) return;
      triangles[triangle] = KEPT;
      if ((a | b | c) & OUTLIER || !this.isDeepInside(triangle)) this.restored.push(triangle);
    } else if (state !== UNMATCHED) {
      triangles[triangle] = (mark & ~STATE) | UNMATCHED;
      if (state === KEPT || (state === UNTESTED && (a | b | c) & MATCHING)) this.dropped.push(triangle);
    }
  }

  /** The vertex must have triangles. */
  testAround(vertex: number): void {
    const { edgeOf, twins } = this.mesh;
    const start = edgeOf[vertex];
    let edge = start;
    do {
      this.test(triangleOf(edge));
      edge = twins[previousEdge(edge)];
    } while (edge !== start);
  }

  /** Call it with no triangle untested, and empty the lists before the next tests. */
  *dig(): Work {
    const { restored, dropped } = this;
    yield* inSlices(restored, TRIANGLES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) this.restoreBehind(restored.items[i]);
    });
    yield* inSlices(restored, TRIANGLES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) this.digIfExposed(restored.items[i]);
    });
    yield* inSlices(dropped, TRIANGLES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) this.digBehind(dropped.items[i]);
    });
  }

  /** Such a triangle needs no more work: a neighbour that is dropped later takes care of their edge. */
  private isDeepInside(triangle: number): boolean {
    const { triangles } = this;
    const { twins } = this.mesh;
    return (
      isSolid(triangles[triangleOf(twins[3 * triangle])]) &&
      isSolid(triangles[triangleOf(twins[3 * triangle + 1])]) &&
      isSolid(triangles[triangleOf(twins[3 * triangle + 2])])
    );
  }

  private restoreBehind(triangle: number): void {
    const { twins } = this.mesh;
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
      const neighbour = triangleOf(twins[edge]);
      // A dug triangle shows no edge, so its mark is its state.
      if (this.triangles[neighbour] !== DUG + twins[edge] - 3 * neighbour) continue;
      this.triangles[neighbour] = KEPT;
      this.restored.push(neighbour);
    }
  }

  private digIfExposed(triangle: number): void {
    const { twins } = this.mesh;
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
      if ((this.triangles[triangleOf(twins[edge])] & STATE) !== KEPT) this.digThrough(edge);
    }
  }

  private digBehind(triangle: number): void {
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) this.digThrough(this.mesh.twins[edge]);
  }

  /** Digs the triangle of an exposed edge, if it is kept and its opposite angle is wide enough. */
  private digThrough(edge: number): void {
    const { xy, corners } = this.mesh;
    const triangle = triangleOf(edge);
    const mark = this.triangles[triangle];
    if ((mark & STATE) !== KEPT) return;
    if (!this.angle.isExceeded(xy, corners[edge], corners[nextEdge(edge)], corners[previousEdge(edge)])) return;
    this.triangles[triangle] = (mark & ~STATE) | (DUG + edge - 3 * triangle);
    this.dropped.push(triangle);
  }
}
