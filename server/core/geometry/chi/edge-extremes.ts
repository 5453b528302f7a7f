import { NONE, type Mesh } from '../triangulation/mesh.ts';
import { inSlices } from '../slices.ts';
import { compareLengths } from '../vectors.ts';
import type { Work } from '../work.ts';
import type { EdgeRange } from './lengths.ts';

const TRIANGLES_PER_SLICE = 1 << 13;

/** The longest edge offered so far if `sign` is 1, and the shortest if it is -1. */
class Extreme {
  dx: number;
  dy = 0;
  /** A triangle that has such an edge, or NONE. */
  triangle = NONE;
  private readonly sign: 1 | -1;

  constructor(sign: 1 | -1) {
    this.sign = sign;
    this.dx = sign > 0 ? 0 : 2 ** 33;
  }

  offer(dx: number, dy: number, triangle: number): void {
    if (this.sign * compareLengths(dx, dy, this.dx, this.dy) < 0) return;
    this.dx = dx;
    this.dy = dy;
    this.triangle = triangle;
  }
}

/** Follows the shortest and the longest edge of a changing mesh, until one of them is lost with none to take its place. */
export class EdgeExtremes {
  private readonly mesh: Mesh;
  private readonly shortest = new Extreme(-1);
  private readonly longest = new Extreme(1);

  private constructor(mesh: Mesh) {
    this.mesh = mesh;
  }

  /** The mesh must have a triangle. */
  static *measure(mesh: Mesh): Work<EdgeExtremes> {
    const extremes = new EdgeExtremes(mesh);
    yield* inSlices({ length: mesh.triangles }, TRIANGLES_PER_SLICE, (from, to) => {
      for (let triangle = from; triangle < to; triangle++) extremes.offer(triangle);
    });
    return extremes;
  }

  get range(): EdgeRange {
    const { shortest, longest } = this;
    return { shortest: { dx: shortest.dx, dy: shortest.dy }, longest: { dx: longest.dx, dy: longest.dy } };
  }

  /** Takes in the changes in the mesh's journal, and says whether both edges are still known. */
  survives(journal: Int32Array): boolean {
    const { shortest, longest } = this;
    for (let entry = 0; entry < journal.length; entry += 4) {
      if (journal[entry] === shortest.triangle) shortest.triangle = NONE;
      if (journal[entry] === longest.triangle) longest.triangle = NONE;
    }
    for (let entry = 0; entry < journal.length; entry += 4) if (journal[entry] !== NONE) this.offer(journal[entry]);
    return shortest.triangle !== NONE && longest.triangle !== NONE;
  }

  /** The same for a copy of the mesh. */
  copyFor(mesh: Mesh): EdgeExtremes {
    const copy = new EdgeExtremes(mesh);
    Object.assign(copy.shortest, this.shortest);
    Object.assign(copy.longest, this.longest);
    return copy;
  }

  private offer(triangle: number): void {
    const { mesh, shortest, longest } = this;
    if (mesh.isInfinite(triangle)) return;
    const { xy, corners } = mesh;
    for (let edge = 3 * triangle, from = corners[edge + 2]; edge < 3 * triangle + 3; from = corners[edge++]) {
      const dx = xy[2 * corners[edge]] - xy[2 * from];
      const dy = xy[2 * corners[edge] + 1] - xy[2 * from + 1];
      shortest.offer(dx, dy, triangle);
      longest.offer(dx, dy, triangle);
    }
  }
}
