import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import { IntList } from '../../geometry/arrays.ts';
import { NONE, type Mesh } from '../../geometry/triangulation/mesh.ts';
import { BATCH, prefetchAround } from '../../geometry/triangulation/prefetch.ts';
import { inSlices } from '../../geometry/slices.ts';
import type { Work } from '../../geometry/work.ts';
import type { RowChanges } from '../../store/selection.ts';
import type { DigAngle } from './dig-angle.ts';
import { Digging, TRIANGLES_PER_SLICE } from './digging.ts';
import { INSERTED, Marks, MATCHING, UNTESTED } from './marks.ts';
import { Outline } from './outline.ts';
import { Replay } from './replay.ts';
import type { WindowMesh } from './window-mesh.ts';

const SITES_PER_SLICE = 4096;
const SWITCHES_PER_SLICE = 16 * BATCH;

/** One view's shape on a mesh that others may share: which sites match, which triangles are kept, and what is shown. */
export class Shape {
  readonly angle: DigAngle;
  private readonly marks: Marks;

  constructor(angle: DigAngle, marks = new Marks()) {
    this.angle = angle;
    this.marks = marks;
  }

  get bytes(): number {
    return this.marks.bytes;
  }

  /** The full pass, for a new shape. */
  *draw(window: WindowMesh, matchingRows: Int32Array, atoms: AtomSet): Work {
    const { triangles } = window.triangulation.mesh;
    const [digging, outline] = this.begin(window, atoms);
    yield* this.count(window, matchingRows, 1, outline);
    atoms.clear();
    this.marks.triangles.fill(UNTESTED);
    yield* inSlices({ length: triangles }, TRIANGLES_PER_SLICE, (from, to) => {
      for (let triangle = from; triangle < to; triangle++) digging.test(triangle);
    });
    yield* settleTriangles(digging, outline);
    yield* settleSites(outline);
  }

  /** Follows the events that started or stopped matching, and the mesh's journals since the last answer. */
  *follow(window: WindowMesh, changes: RowChanges, journals: readonly Int32Array[], atoms: AtomSet): Work {
    const { mesh, isFlat } = window.triangulation;
    const [digging, outline] = this.begin(window, atoms);
    yield* this.count(window, changes.entered, 1, outline);
    yield* this.count(window, changes.left, -1, outline);
    const switches = outline.doubted.length;
    const replay = new Replay(this.marks, outline, isFlat);
    for (const journal of journals) {
      yield* inSlices(journal, 4 * TRIANGLES_PER_SLICE, (from, to) => replay.read(journal, from, to));
    }
    const { untested } = replay;
    yield* inSlices(untested, TRIANGLES_PER_SLICE, (from, to) => {
      // A later change may have settled it.
      for (const triangle of untested.items.subarray(from, to)) {
        if (this.marks.triangles[triangle] === UNTESTED) digging.test(triangle);
      }
    });
    yield* settleTriangles(digging, outline);
    const switched = this.survivorsOf(mesh, outline.doubted.items.subarray(0, switches));
    // A batch is settled while its surroundings are in the cache.
    for (let from = 0; from < switched.length; from += BATCH) {
      const to = Math.min(switched.length, from + BATCH);
      prefetchAround(mesh, switched, from, to);
      for (let i = from; i < to; i++) digging.testAround(switched[i]);
      const doubtedBefore = outline.doubted.length;
      yield* settleTriangles(digging, outline);
      for (let i = from; i < to; i++) outline.refreshSite(switched[i]);
      yield* settleSites(outline, doubtedBefore);
      if (to % SWITCHES_PER_SLICE === 0) yield;
    }
    yield* settleSites(outline);
  }

  clone(): Shape {
    return new Shape(this.angle, this.marks.clone());
  }

  private begin({ triangulation: { mesh }, sites }: WindowMesh, atoms: AtomSet): [Digging, Outline] {
    this.marks.reserve(mesh.triangles, sites.vertices);
    return [new Digging(mesh, this.marks, this.angle), new Outline(mesh, this.marks, atoms)];
  }

  /** The vertices that were in the mesh all along, by number, which keeps neighbours close. */
  private survivorsOf({ edgeOf }: Mesh, vertices: Int32Array): Int32Array {
    const survivors = new IntList();
    for (const vertex of vertices) {
      if (!(this.marks.sites[vertex] & INSERTED) && edgeOf[vertex] !== NONE) survivors.push(vertex);
    }
    return survivors.view().sort();
  }

  /** Doubts the sites that start or stop matching. */
  private count(window: WindowMesh, rows: Int32Array, change: 1 | -1, outline: Outline): Work {
    const { matches, sites } = this.marks;
    return inSlices(rows, SITES_PER_SLICE, (from, to) => {
      const vertices = window.verticesOf(rows.subarray(from, to));
      for (let i = 0; i < vertices.length; i++) {
        const vertex = vertices[i];
        const before = matches[vertex];
        matches[vertex] = before + change;
        if (before !== 0 && before + change !== 0) continue;
        sites[vertex] ^= MATCHING;
        outline.doubt(vertex);
      }
    });
  }
}

function* settleTriangles(digging: Digging, outline: Outline): Work {
  yield* digging.dig();
  for (const changed of [digging.restored, digging.dropped]) {
    yield* inSlices(changed, TRIANGLES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) outline.refresh(changed.items[i]);
    });
    changed.length = 0;
  }
}

/** Takes the doubted sites off the list, from a position on. */
function* settleSites(outline: Outline, start = 0): Work {
  const vertices = outline.doubted.view().subarray(start);
  yield* inSlices(vertices, SITES_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i++) outline.refreshSite(vertices[i]);
  });
  outline.doubted.length = start;
}
