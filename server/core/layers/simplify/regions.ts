import { NONE, side, type Edge } from '../../../../protocol/render/graph.ts';
import { compare } from '../../../../protocol/render/ordered.ts';
import { isEastOf } from '../../../../protocol/render/turns.ts';
import { lowerBound } from '../../geometry/arrays.ts';
import type { Pace } from '../../geometry/pace.ts';
import { sortedBy } from '../../geometry/paced-sort.ts';
import type { Work } from '../../geometry/work.ts';
import { walksOf } from './walks.ts';

/** For some edges, the nearest edge to the west of where each starts, and just above. */
function* lookWest(starts: readonly Edge[], ends: Float64Array, pace: Pace): Work<Int32Array> {
  const order = yield* sortedBy(starts.length, (a, b) => ends[4 * starts[a] + 1] - ends[4 * starts[b] + 1], pace);
  const origins = order.map((start) => 4 * starts[start]);
  const latitudes = origins.map((origin) => ends[origin + 1]);
  const nearest = new Int32Array(starts.length).fill(NONE);
  for (let edge = 0; 4 * edge < ends.length; edge++) {
    const at = 4 * edge;
    const first = lowerBound(latitudes, ends[at + 3], 0, latitudes.length);
    let ray = first;
    for (; ray < latitudes.length && latitudes[ray] < ends[at + 1]; ray++) {
      const start = order[ray];
      if (side(ends, at, at + 2, origins[ray]) <= 0) continue;
      if (nearest[start] === NONE || isEastOf(ends, edge, nearest[start])) nearest[start] = edge;
    }
    if (pace.isDueAfter(20 + 8 * (ray - first))) yield;
  }
  return nearest;
}

/**
 * The regions that one sheet's edges bound, each as its shell and then its holes. Where rings start, and the order of
 * holes and of regions (from west to east), depend on the edges alone.
 */
export function* traceRegions(ends: Float64Array, pace: Pace): Work<Float64Array[][]> {
  const { walks, walkOf } = yield* walksOf(ends, pace);
  const order = yield* sortedBy(
    walks.length,
    (a, b) => compare(ends, walks[a][0].first, ends, walks[b][0].first),
    pace,
  );
  const holes: Edge[] = [];
  for (const walk of order) {
    if (!walks[walk][0].isShell) holes.push(walks[walk][0].first);
    if (pace.isDueAfter(20)) yield;
  }
  const west = holes.length > 0 ? yield* lookWest(holes, ends, pace) : [];

  const regions: Float64Array[][] = [];
  const regionOf = new Int32Array(walks.length);
  let hole = 0;
  for (const walk of order) {
    // What lies to the west of a hole came earlier, so its region is known.
    regionOf[walk] = walks[walk][0].isShell ? regions.push([]) - 1 : regionOf[walkOf[west[hole++]]];
    for (const { xy } of walks[walk]) regions[regionOf[walk]].push(xy);
    if (pace.isDueAfter(100 * walks[walk].length)) yield;
  }
  return regions;
}
