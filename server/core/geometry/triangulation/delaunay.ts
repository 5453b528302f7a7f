import type { Work } from '../work.ts';
import { alongCurve } from './hilbert.ts';
import { NONE, triangleOf } from './mesh.ts';
import { inSlices } from '../slices.ts';
import { Triangulation } from './triangulation.ts';

const COPIES_PER_SLICE = 1 << 15;

/**
 * The unique Delaunay triangulation of distinct sites, in Delaunator's arrays, but counter-clockwise with y up.
 * `triangles` holds indexes into `x` and `y`, and `halfedges` is -1 on the hull. Both are empty if the sites are collinear.
 */
export function* delaunay(x: Int32Array, y: Int32Array): Work<{ triangles: Int32Array; halfedges: Int32Array }> {
  const points = yield* alongCurve(x, y);
  const xy = new Int32Array(2 * x.length + 2);
  yield* inSlices(x, COPIES_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i++) {
      xy[2 * i + 2] = points[3 * i];
      xy[2 * i + 3] = points[3 * i + 1];
    }
  });
  const { mesh } = yield* Triangulation.build(xy);

  // Leave out the ghosts, and number the rest afresh.
  const firstEdges = new Int32Array(mesh.triangles);
  let edges = 0;
  yield* inSlices(firstEdges, COPIES_PER_SLICE, (from, to) => {
    for (let triangle = from; triangle < to; triangle++) {
      firstEdges[triangle] = mesh.isInfinite(triangle) ? NONE : (edges += 3) - 3;
    }
  });
  const [triangles, halfedges] = [new Int32Array(edges), new Int32Array(edges)];
  yield* inSlices(firstEdges, COPIES_PER_SLICE, (from, to) => {
    const { corners, twins } = mesh;
    for (let triangle = from; triangle < to; triangle++) {
      const first = firstEdges[triangle];
      if (first === NONE) continue;
      for (let i = 0; i < 3; i++) {
        const twin = twins[3 * triangle + i];
        const across = firstEdges[triangleOf(twin)];
        triangles[first + i] = points[3 * corners[3 * triangle + i] - 1];
        halfedges[first + i] = across === NONE ? NONE : across + (twin % 3);
      }
    }
  });
  return { triangles, halfedges };
}
