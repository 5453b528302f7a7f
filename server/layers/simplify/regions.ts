import type { Rows } from '../../../protocol/atoms/rows.ts';
import { Graph, NONE, side, type Edge } from '../../../protocol/render/graph.ts';
import { compare } from '../../../protocol/render/ordered.ts';
import { Tracer, type Ring, type Walk } from '../../../protocol/render/walk.ts';
import { lowerBound } from '../../geometry/arrays.ts';
import { sortedBy, type Pace } from '../../geometry/shortcut/pace.ts';
import type { Work } from '../../geometry/work.ts';

function coordinatesOf(ring: Ring, ends: Float64Array): Float64Array {
  const xy = new Float64Array(2 * ring.length);
  for (let i = 0; i < ring.length; i++) {
    xy[2 * i] = ends[4 * ring[i]];
    xy[2 * i + 1] = ends[4 * ring[i] + 1];
  }
  return xy;
}

/** Of two edges that run south across one latitude and do not cross, whether the first is east of the second. */
function isEastOf(ends: Float64Array, first: Edge, second: Edge): boolean {
  const [p, q] = [4 * first, 4 * second];
  if (ends[p + 3] < ends[q + 3]) return side(ends, p, p + 2, q + 2) < 0;
  return (side(ends, q, q + 2, p + 2) || side(ends, q, q + 2, p)) > 0;
}

/** Gives each walk of holes the nearest edge to the west of its least vertex, and just above. */
function* lookWest(holes: readonly Walk[], ends: Float64Array, edges: number, pace: Pace): Work {
  const originOf = (hole: number): number => 4 * holes[hole].rings[0][0];
  const order = yield* sortedBy(holes.length, (a, b) => ends[originOf(a) + 1] - ends[originOf(b) + 1], pace);
  const origins = order.map(originOf);
  const latitudes = origins.map((origin) => ends[origin + 1]);
  const nearest = new Int32Array(holes.length).fill(NONE);
  for (let edge = 0; edge < edges; edge++) {
    const at = 4 * edge;
    const first = lowerBound(latitudes, ends[at + 3], 0, latitudes.length);
    let ray = first;
    for (; ray < latitudes.length && latitudes[ray] < ends[at + 1]; ray++) {
      if (side(ends, at, at + 2, origins[ray]) <= 0) continue;
      if (nearest[ray] === NONE || isEastOf(ends, edge, nearest[ray])) nearest[ray] = edge;
    }
    if (pace.isDueAfter(10 + 4 * (ray - first))) yield;
  }
  order.forEach((hole, ray) => (holes[hole].west = nearest[ray]));
}

/**
 * The regions that one sheet's edges bound, each as its shell and then its holes. Where rings start, and the order of
 * holes and of regions (from west to east), depend on the edges alone. The renderer's `Boundary` cannot yield.
 */
export function* traceRegions({ values, count }: Rows, pace: Pace): Work<Float64Array[][]> {
  const graph = new Graph();
  const tracer = new Tracer(graph);
  for (let at = 0; at < 4 * count; at += 4) {
    tracer.reset(graph.add(values[at], values[at + 1], values[at + 2], values[at + 3]));
    if (pace.isDueAfter(40)) yield;
  }
  const { ends } = graph;
  const traced: Walk[] = [];
  for (let edge = 0; edge < count; edge++) {
    if (tracer.walks[edge]) continue;
    const walk = tracer.trace(edge, () => undefined);
    traced.push(walk);
    if (pace.isDueAfter(100 + 40 * walk.rings[0].length)) yield;
  }
  const holes = traced.filter(({ shell }) => !shell);
  if (holes.length > 0) yield* lookWest(holes, ends, count, pace);

  const byFirstEdge = (a: number, b: number): number =>
    compare(ends, traced[a].rings[0][0], ends, traced[b].rings[0][0]);
  const regions = new Map<Walk | undefined, Float64Array[]>();
  for (const index of yield* sortedBy(traced.length, byFirstEdge, pace)) {
    const walk = traced[index];
    // What lies to the west came earlier, so its shell is known.
    walk.shell ??= tracer.walks[walk.west]?.shell;
    const rings = regions.get(walk.shell) ?? [];
    regions.set(walk.shell, rings);
    for (const ring of walk.rings) {
      rings.push(coordinatesOf(ring, ends));
      if (pace.isDueAfter(200 + 4 * ring.length)) yield;
    }
  }
  return [...regions.values()];
}
