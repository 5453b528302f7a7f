import type { AtomSet } from '../../../protocol/atoms/set.ts';
import { BATCH, prefetchAround } from '../../geometry/triangulation/prefetch.ts';
import { inSlices } from '../../geometry/triangulation/slices.ts';
import type { Work } from '../../geometry/work.ts';
import type { RowChanges } from '../../store/selection.ts';
import type { DigAngle } from './dig-angle.ts';
import { Digging, TRIANGLES_PER_SLICE } from './digging.ts';
import { Marks, MATCHING, UNTESTED } from './marks.ts';
import { Outline } from './outline.ts';
import type { WindowMesh } from './window-mesh.ts';

const SITES_PER_SLICE = 4096;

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
    yield* settle(digging, outline);
  }

  /** Follows the events that started or stopped matching, and the mesh's journals since the last answer. */
  *follow(window: WindowMesh, changes: RowChanges, journals: readonly Int32Array[], atoms: AtomSet): Work {
    const { mesh, isFlat } = window.triangulation;
    const [digging, outline] = this.begin(window, atoms);
    const eachEntry = function* (visit: (journal: Int32Array, from: number, to: number) => void): Work {
      for (const journal of journals) {
        yield* inSlices(journal, 4 * TRIANGLES_PER_SLICE, (from, to) => visit(journal, from, to));
      }
    };
    yield* this.count(window, changes.entered, 1, outline);
    yield* this.count(window, changes.left, -1, outline);
    const switched = outline.doubted.view().toSorted();
    yield* eachEntry((journal, from, to) => {
      for (let entry = from; entry < to; entry += 4) outline.retract(journal, entry);
      // Elsewhere a site that loses a triangle gets another, which is tested.
      if (isFlat) for (let i = from; i < to; i++) if (i % 4 > 0) outline.doubt(journal[i]);
    });
    yield* eachEntry((journal, from, to) => {
      const { triangles } = this.marks;
      for (let entry = from; entry < to; entry += 4) {
        if (triangles[journal[entry]] === UNTESTED) digging.test(journal[entry]);
      }
    });
    yield* inSlices(switched, SITES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        if ((i - from) % BATCH === 0) prefetchAround(mesh, switched, i, Math.min(to, i + BATCH));
        digging.testAround(switched[i]);
      }
    });
    yield* settle(digging, outline);
  }

  clone(): Shape {
    return new Shape(this.angle, this.marks.clone());
  }

  private begin({ triangulation: { mesh }, sites }: WindowMesh, atoms: AtomSet): [Digging, Outline] {
    this.marks.reserve(mesh.triangles, sites.vertices);
    return [new Digging(mesh, this.marks, this.angle), new Outline(mesh, this.marks, atoms)];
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

function* settle(digging: Digging, outline: Outline): Work {
  yield* digging.dig();
  for (const changed of [digging.restored, digging.dropped]) {
    yield* inSlices(changed, TRIANGLES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) outline.refresh(changed.items[i]);
    });
  }
  yield* inSlices(outline.doubted, SITES_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i++) outline.refreshSite(outline.doubted.items[i]);
  });
}
