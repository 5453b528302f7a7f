// The renderer's `Tracer` gives the same walks, but cannot pause within one, and a shell may be most of a layer.
import { mixInteger } from '../../../../protocol/hash.ts';
import { NONE, side, type Edge } from '../../../../protocol/render/graph.ts';
import { compare } from '../../../../protocol/render/ordered.ts';
import { turnsSooner } from '../../../../protocol/render/turns.ts';
import type { Pace } from '../../geometry/pace.ts';
import type { Work } from '../../geometry/work.ts';

/** It visits no vertex twice, and starts at its least. */
export interface Ring {
  readonly first: Edge;
  readonly isShell: boolean;
  readonly xy: Float64Array;
}

/** The connected parts of the regions' boundaries. Each is its rings: any shell first, then by their first edges. */
export interface Walks {
  readonly walks: Ring[][];
  /** By edge, the number of its walk. */
  readonly walkOf: Int32Array;
}

function* ringOf(ends: Float64Array, edges: Int32Array, pace: Pace): Work<Ring> {
  const { length } = edges;
  let least = 0;
  for (let i = 1; i < length; i++) {
    if (compare(ends, edges[i], ends, edges[least]) < 0) least = i;
    if (pace.isDueAfter(10)) yield;
  }
  const xy = new Float64Array(2 * length);
  for (let i = 0; i < length; i++) {
    const at = 4 * edges[(least + i) % length];
    xy[2 * i] = ends[at];
    xy[2 * i + 1] = ends[at + 1];
    if (pace.isDueAfter(10)) yield;
  }
  const first = edges[least];
  if (pace.isDueAfter(300)) yield;
  // The least vertex is convex, so the turn there is the turn of the whole ring.
  return { first, isShell: side(ends, 4 * edges[(least || length) - 1], 4 * first, 4 * first + 2) > 0, xy };
}

/** `ends` has four numbers for each edge: x and y of its start, then of its end. */
export function* walksOf(ends: Float64Array, pace: Pace): Work<Walks> {
  const count = ends.length / 4;
  // Edges by their starts, in chains.
  const buckets = new Int32Array(2 ** Math.ceil(Math.log2(count + 1))).fill(NONE);
  const siblings = new Int32Array(count);
  const bucketOf = (at: number): number =>
    mixInteger(mixInteger(mixInteger(0, ends[at]), ends[at + 1]), 0) & (buckets.length - 1);
  for (let edge = 0; edge < count; edge++) {
    const bucket = bucketOf(4 * edge);
    siblings[edge] = buckets[bucket];
    buckets[bucket] = edge;
    if (pace.isDueAfter(20)) yield;
  }

  const walks: Ring[][] = [];
  const walkOf = new Int32Array(count).fill(NONE);
  const [path, places] = [new Int32Array(count), new Int32Array(count)];
  for (let start = 0; start < count; start++) {
    if (walkOf[start] !== NONE) continue;
    const rings: Ring[] = [];
    for (let edge = start, length = 0; walkOf[edge] === NONE;) {
      walkOf[edge] = walks.length;
      path[(places[edge] = length++)] = edge;
      const end = 4 * edge + 2;
      let next = NONE;
      for (let out = buckets[bucketOf(end)]; out !== NONE; out = siblings[out]) {
        if (pace.isDueAfter(30)) yield;
        if (ends[4 * out] !== ends[end] || ends[4 * out + 1] !== ends[end + 1]) continue;
        // The sharpest turn goes on round the same wedge of the region.
        if (next === NONE || turnsSooner(ends, edge, out, next)) next = out;
        // Coming back to a vertex closes a ring.
        if (places[out] >= length || path[places[out]] !== out) continue;
        rings.push(yield* ringOf(ends, path.subarray(places[out], length), pace));
        length = places[out];
      }
      edge = next;
    }
    rings.sort((a, b) => Number(b.isShell) - Number(a.isShell) || compare(ends, a.first, ends, b.first));
    // A copy has no spare room, which counts when there are thousands.
    walks.push(rings.slice());
  }
  return { walks, walkOf };
}
