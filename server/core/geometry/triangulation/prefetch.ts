import { NONE, previousEdge, type Mesh } from './mesh.ts';

/** The surroundings of this many vertices fit the processor's nearest caches. */
export const BATCH = 32;
const USUAL_DEGREE = 6;

/** The last element takes the sum of what was read, so that the compiler keeps the reads. */
const edges = new Int32Array(BATCH + 1);

/**
 * Reads what lies round at most BATCH vertices, and changes nothing. A walk round one vertex waits for memory at every
 * step; walking round many in turn lets the waits overlap, and the real work then finds it all in the cache.
 */
export function prefetchAround(
  { xy, edgeOf, corners, twins }: Mesh,
  vertices: Int32Array,
  from: number,
  to: number,
): void {
  let count = 0;
  for (let i = from; i < to; i++) {
    const edge = vertices[i] === NONE ? NONE : edgeOf[vertices[i]];
    if (edge !== NONE) edges[count++] = edge;
  }
  let sum = 0;
  for (let turn = 0; turn < USUAL_DEGREE; turn++) {
    for (let i = 0; i < count; i++) {
      const incoming = previousEdge(edges[i]);
      edges[i] = twins[incoming];
      sum ^= xy[2 * corners[incoming]];
    }
  }
  edges[BATCH] = sum;
}
