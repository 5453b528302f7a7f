import Delaunator from 'delaunator';

/** Marks the Delaunay triangles whose circumradius is at most the radius. */
export function keptTriangles(xy: Float64Array, radius: number): { kept: Uint8Array; halfedges: Int32Array } {
  const { triangles, halfedges } = new Delaunator(xy);
  const kept = new Uint8Array(triangles.length / 3);
  for (let i = 0; i < kept.length; i++) {
    const a = 2 * triangles[3 * i];
    const b = 2 * triangles[3 * i + 1];
    const c = 2 * triangles[3 * i + 2];
    const ux = xy[b] - xy[a];
    const uy = xy[b + 1] - xy[a + 1];
    const vx = xy[c] - xy[a];
    const vy = xy[c + 1] - xy[a + 1];
    const sides = (ux * ux + uy * uy) * (vx * vx + vy * vy) * ((ux - vx) ** 2 + (uy - vy) ** 2);
    kept[i] = sides <= (2 * radius * (ux * vy - uy * vx)) ** 2 ? 1 : 0;
  }
  return { kept, halfedges };
}
