import type { AtomTable } from '../../../protocol/atoms/table.ts';
import { withCapacity, type IntList } from '../../geometry/arrays.ts';
import { nextEdge, triangleOf, type Mesh } from '../../geometry/triangulation/mesh.ts';
import { KEPT } from './digging.ts';

/** The triangle is counted in its corners' `keptAround`. The three bits below say which of its edges are shown. */
const COUNTED = 8;

/** What the atoms now show of the mesh, so that only differences are written. */
export class Outline {
  /** By triangle. */
  private shown = new Uint8Array(0);
  /** By vertex. */
  private keptAround = new Int32Array(0);
  private isOutlier = new Uint8Array(0);

  get bytes(): number {
    return this.shown.byteLength + this.keptAround.byteLength + this.isOutlier.byteLength;
  }

  reserve(triangles: number, vertices: number): void {
    this.shown = withCapacity(this.shown, triangles);
    this.keptAround = withCapacity(this.keptAround, vertices);
    this.isOutlier = withCapacity(this.isOutlier, vertices);
  }

  /** Takes back what was shown of the triangle at `journal[entry]`, by its corners of the time. */
  retract({ xy }: Mesh, journal: Int32Array, entry: number, edges: AtomTable, touched: IntList): void {
    const shown = this.shown[journal[entry]];
    if (shown === 0) return;
    this.shown[journal[entry]] = 0;
    for (let i = 0; i < 3; i++) {
      const from = journal[entry + 1 + i];
      if (--this.keptAround[from] === 0) touched.push(from);
      if (shown & (1 << i)) writeEdge(edges, xy, from, journal[entry + 1 + nextEdge(i)], false);
    }
  }

  /** Brings both sides of a triangle's edges up to date. `touched` gets the vertices whose outlier status is in doubt. */
  refresh(mesh: Mesh, states: Uint8Array, triangle: number, edges: AtomTable, touched: IntList): void {
    const isKept = states[triangle] === KEPT;
    const isRecounted = isKept !== (this.shown[triangle] & COUNTED) > 0;
    if (isRecounted) this.shown[triangle] ^= COUNTED;
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
      const corner = mesh.corners[edge];
      if (isRecounted && (isKept ? this.keptAround[corner]++ : --this.keptAround[corner]) === 0) touched.push(corner);
      const twin = mesh.twins[edge];
      const isNeighbourKept = states[triangleOf(twin)] === KEPT;
      this.showEdge(mesh, edge, isKept && !isNeighbourKept, edges);
      this.showEdge(mesh, twin, isNeighbourKept && !isKept, edges);
    }
  }

  refreshSite({ xy }: Mesh, vertex: number, isMatching: boolean, outliers: AtomTable): void {
    const isOutlier = isMatching && this.keptAround[vertex] === 0;
    if (isOutlier === this.isOutlier[vertex] > 0) return;
    this.isOutlier[vertex] ^= 1;
    if (isOutlier) outliers.put(xy[2 * vertex], xy[2 * vertex + 1]);
    else outliers.delete(xy[2 * vertex], xy[2 * vertex + 1]);
  }

  clone(): Outline {
    const copy = new Outline();
    copy.shown = this.shown.slice();
    copy.keptAround = this.keptAround.slice();
    copy.isOutlier = this.isOutlier.slice();
    return copy;
  }

  private showEdge({ xy, corners }: Mesh, edge: number, isShown: boolean, edges: AtomTable): void {
    const triangle = triangleOf(edge);
    const bit = 1 << (edge - 3 * triangle);
    if (isShown === (this.shown[triangle] & bit) > 0) return;
    this.shown[triangle] ^= bit;
    writeEdge(edges, xy, corners[edge], corners[nextEdge(edge)], isShown);
  }
}

function writeEdge(edges: AtomTable, xy: Int32Array, from: number, to: number, isShown: boolean): void {
  if (isShown) edges.put(xy[2 * from], xy[2 * from + 1], xy[2 * to], xy[2 * to + 1]);
  else edges.delete(xy[2 * from], xy[2 * from + 1], xy[2 * to], xy[2 * to + 1]);
}
