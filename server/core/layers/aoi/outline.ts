import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { AtomTable } from '../../../../protocol/atoms/table.ts';
import { IntList } from '../../geometry/arrays.ts';
import { nextEdge, NONE, previousEdge, triangleOf, type Mesh } from '../../geometry/triangulation/mesh.ts';
import { DOUBTED, KEPT, MATCHING, OUTLIER, SHOWN, STATE, type Marks } from './marks.ts';

/** One update of what the atoms show of the mesh. The marks say what they show now, so only differences are written. */
export class Outline {
  /** The sites that may have become outliers, or ceased to be. */
  readonly doubted = new IntList();
  private readonly mesh: Mesh;
  private readonly triangles: Uint8Array;
  private readonly sites: Uint8Array;
  private readonly edges: AtomTable;
  private readonly outliers: AtomTable;

  constructor(mesh: Mesh, { triangles, sites }: Marks, atoms: AtomSet) {
    this.mesh = mesh;
    this.triangles = triangles;
    this.sites = sites;
    this.edges = atoms.table('edges');
    this.outliers = atoms.table('outliers');
  }

  doubt(vertex: number): void {
    if (this.sites[vertex] & DOUBTED) return;
    this.sites[vertex] |= DOUBTED;
    this.doubted.push(vertex);
  }

  /** Takes back what was shown of the triangle at `journal[entry]`, by its corners of the time. */
  retract(journal: Int32Array, entry: number): void {
    const mark = this.triangles[journal[entry]];
    for (let i = 0; i < 3; i++) {
      if (mark & (SHOWN << i)) this.writeEdge(journal[entry + 1 + i], journal[entry + 1 + nextEdge(i)], false);
    }
  }

  /** Brings both sides of a triangle's edges up to date, and doubts the corners that its state may affect. */
  refresh(triangle: number): void {
    const { triangles, sites } = this;
    const { corners, twins } = this.mesh;
    const isKept = (triangles[triangle] & STATE) === KEPT;
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
      const twin = twins[edge];
      const isNeighbourKept = (triangles[triangleOf(twin)] & STATE) === KEPT;
      const from = corners[edge];
      const to = corners[nextEdge(edge)];
      this.showEdge(edge, from, to, isKept && !isNeighbourKept);
      this.showEdge(twin, to, from, isNeighbourKept && !isKept);
      if (isKept ? sites[from] & OUTLIER : sites[from] === MATCHING && !isNeighbourKept) this.doubt(from);
    }
  }

  /** Settles a doubt. A later change of the site's triangles raises it again. */
  refreshSite(vertex: number): void {
    const mark = this.sites[vertex];
    if (!(mark & DOUBTED)) return;
    const isOutlier = (mark & MATCHING) > 0 && !this.hasKeptTriangle(vertex);
    this.sites[vertex] = (mark & MATCHING) | (isOutlier ? OUTLIER : 0);
    if (isOutlier === (mark & OUTLIER) > 0) return;
    const { xy } = this.mesh;
    if (isOutlier) this.outliers.put(xy[2 * vertex], xy[2 * vertex + 1]);
    else this.outliers.delete(xy[2 * vertex], xy[2 * vertex + 1]);
  }

  private hasKeptTriangle(vertex: number): boolean {
    const { edgeOf, twins } = this.mesh;
    const start = edgeOf[vertex];
    if (start === NONE) return false;
    let edge = start;
    do {
      if ((this.triangles[triangleOf(edge)] & STATE) === KEPT) return true;
      edge = twins[previousEdge(edge)];
    } while (edge !== start);
    return false;
  }

  private showEdge(edge: number, from: number, to: number, isShown: boolean): void {
    const triangle = triangleOf(edge);
    const bit = SHOWN << (edge - 3 * triangle);
    if (isShown === (this.triangles[triangle] & bit) > 0) return;
    this.triangles[triangle] ^= bit;
    this.writeEdge(from, to, isShown);
  }

  private writeEdge(from: number, to: number, isShown: boolean): void {
    const { xy } = this.mesh;
    if (isShown) this.edges.put(xy[2 * from], xy[2 * from + 1], xy[2 * to], xy[2 * to + 1]);
    else this.edges.delete(xy[2 * from], xy[2 * from + 1], xy[2 * to], xy[2 * to + 1]);
  }
}
