import type { AtomSet } from '../../../protocol/atoms/set.ts';
import { IntList, withCapacity } from '../../geometry/arrays.ts';
import { NONE, previousEdge, triangleOf, type Mesh } from '../../geometry/triangulation/mesh.ts';
import { inSlices } from '../../geometry/triangulation/slices.ts';
import type { Work } from '../../geometry/work.ts';
import type { RowChanges } from '../../store/selection.ts';
import type { DigAngle } from './dig-angle.ts';
import { Digging, TRIANGLES_PER_SLICE } from './digging.ts';
import { Outline } from './outline.ts';
import type { WindowMesh } from './window-mesh.ts';

const SITES_PER_SLICE = 4096;

/** One view's shape on a mesh that others may share: which sites match, which triangles are kept, and what is shown. */
export class Shape {
  private digging: Digging;
  private outline = new Outline();
  /** By vertex, how many events there match. */
  private matches = new Int32Array(0);

  constructor(angle: DigAngle) {
    this.digging = new Digging(angle);
  }

  get angle(): DigAngle {
    return this.digging.angle;
  }

  get bytes(): number {
    return this.digging.states.byteLength + this.outline.bytes + this.matches.byteLength;
  }

  /** The full pass, for a new shape. */
  *draw(window: WindowMesh, matchingRows: Int32Array, atoms: AtomSet): Work {
    const touched = new IntList();
    this.reserve(window);
    yield* this.count(window, matchingRows, 1, touched);
    atoms.clear();
    yield* this.redraw(window.triangulation.mesh, undefined, touched, atoms);
  }

  /** Follows the events that started or stopped matching, and the mesh's journals since the last answer. */
  *follow(window: WindowMesh, changes: RowChanges, journals: readonly Int32Array[], atoms: AtomSet): Work {
    const { mesh } = window.triangulation;
    const [touched, doubtful] = [new IntList(), new IntList()];
    this.reserve(window);
    yield* this.count(window, changes.entered, 1, touched);
    yield* this.count(window, changes.left, -1, touched);
    yield* inSlices(touched, SITES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) listTrianglesAround(mesh, touched.items[i], doubtful);
    });
    const edges = atoms.table('edges');
    for (const journal of journals) {
      yield* inSlices(journal, 4 * TRIANGLES_PER_SLICE, (from, to) => {
        for (let entry = from; entry < to; entry += 4) {
          this.outline.retract(mesh, journal, entry, edges, touched);
          this.digging.markReplaced(journal[entry]);
          doubtful.push(journal[entry]);
        }
      });
    }
    yield* this.redraw(mesh, doubtful.view(), touched, atoms);
  }

  clone(): Shape {
    const copy = new Shape(this.angle);
    copy.digging = new Digging(this.angle, this.digging.states.slice());
    copy.outline = this.outline.clone();
    copy.matches = this.matches.slice();
    return copy;
  }

  private reserve({ triangulation: { mesh }, sites }: WindowMesh): void {
    this.digging.reserve(mesh.triangles);
    this.outline.reserve(mesh.triangles, sites.vertices);
    this.matches = withCapacity(this.matches, sites.vertices);
  }

  /** `touched` gets the vertices that start or stop matching. */
  private count({ sites, selection }: WindowMesh, rows: Int32Array, change: 1 | -1, touched: IntList): Work {
    const { matches } = this;
    const { x, y } = selection.store;
    return inSlices(rows, SITES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        const vertex = sites.find(x[rows[i]], y[rows[i]]);
        if (matches[vertex] === 0 || matches[vertex] + change === 0) touched.push(vertex);
        matches[vertex] += change;
      }
    });
  }

  private *redraw(mesh: Mesh, doubtful: Int32Array | undefined, touched: IntList, atoms: AtomSet): Work {
    const { digging, outline, matches } = this;
    const [edges, outliers] = [atoms.table('edges'), atoms.table('outliers')];
    for (const changed of yield* digging.update(mesh, matches, doubtful)) {
      yield* inSlices(changed, TRIANGLES_PER_SLICE, (from, to) => {
        for (let i = from; i < to; i++) outline.refresh(mesh, digging.states, changed.items[i], edges, touched);
      });
    }
    yield* inSlices(touched, SITES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        const vertex = touched.items[i];
        outline.refreshSite(mesh, vertex, matches[vertex] > 0, outliers);
      }
    });
  }
}

function listTrianglesAround({ edgeOf, twins }: Mesh, vertex: number, triangles: IntList): void {
  const start = edgeOf[vertex];
  if (start === NONE) return;
  let edge = start;
  do {
    triangles.push(triangleOf(edge));
    edge = twins[previousEdge(edge)];
  } while (edge !== start);
}
