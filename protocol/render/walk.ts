import { NONE, side, type Edge, type Graph } from './graph.ts';
import { compare } from './ordered.ts';
import type { Outline } from './outline.ts';
import { turnsSooner } from './turns.ts';

/** It visits no vertex twice, and starts at its least vertex by x, then y. */
export type Ring = Edge[];

/** One connected part of a region's boundary: its shell and the holes that touch it, or holes that touch each other. */
export interface Walk {
  /** The shell first, if it is here; then by their first edges. */
  rings: Ring[];
  /** Cleared when an edge of it is removed, or joined to a new one. */
  isCurrent: boolean;
  /** The walk that has its region's shell: itself, or for holes the one last found. */
  shell: Walk | undefined;
  /** For a shell: the other walks of its region, in order, if it has any. */
  holes: Walk[] | undefined;
  /** For holes: the nearest edge to their west, which belongs to the same region. */
  west: Edge;
  /** As exported, once asked for. */
  outline: Outline | undefined;
}

/** A ring's least vertex is convex, so the turn there is the turn of the whole ring. */
function isShell(ends: Float64Array, ring: Ring): boolean {
  return side(ends, 4 * ring[ring.length - 1], 4 * ring[0], 4 * ring[0] + 2) > 0;
}

/** Takes the edges from `start` on off the path, as a ring. */
function closeRing(ends: Float64Array, path: Edge[], start: number, end: number): Ring {
  let least = start;
  for (let i = start + 1; i < end; i++) if (compare(ends, path[i], ends, path[least]) < 0) least = i;
  const ring = new Array<Edge>(end - start);
  for (let i = 0; i < ring.length; i++) ring[i] = path[least + i < end ? least + i : least + i - ring.length];
  return ring;
}

/** Joins a graph's edges into walks. */
export class Tracer {
  /** For each edge: none until it is traced, and none again once it is removed. */
  readonly walks: (Walk | undefined)[] = [];
  private readonly graph: Graph;
  private readonly path: Edge[] = [];
  /** For each edge, where in the path it was put. */
  private readonly places: number[] = [];
  /** For each edge: the one that last followed it, and whether it is known to be the only one that leaves its start. */
  private readonly successors: Edge[] = [];
  private readonly isAlone: boolean[] = [];

  constructor(graph: Graph) {
    this.graph = graph;
  }

  /** Call it for each edge that comes or goes. */
  reset(edge: Edge): void {
    const { graph, isAlone } = this;
    this.walks[edge] = undefined;
    this.places[edge] = this.successors[edge] = 0;
    isAlone[edge] = false;
    const [x, y] = [graph.ends[4 * edge], graph.ends[4 * edge + 1]];
    for (let out = graph.leaving(x, y); out !== NONE; out = graph.leaving(x, y, out)) isAlone[out] = false;
  }

  /** Follows the boundary from an edge until it is back. `displace` hears of each walk that it takes an edge from. */
  trace(start: Edge, displace: (walk: Walk | undefined) => void): Walk {
    const { graph, walks, path, places, successors, isAlone } = this;
    const { ends } = graph;
    const walk: Walk = {
      rings: [],
      isCurrent: true,
      shell: undefined,
      holes: undefined,
      west: NONE,
      outline: undefined,
    };
    const rings: Ring[] = [];
    for (let edge = start, length = 0; walks[edge] !== walk;) {
      displace(walks[edge]);
      walks[edge] = walk;
      path[(places[edge] = length++)] = edge;
      const x = ends[4 * edge + 2];
      const y = ends[4 * edge + 3];
      const last = successors[edge];
      const isKnown = isAlone[last] && ends[4 * last] === x && ends[4 * last + 1] === y;
      let next = NONE;
      let ways = 0;
      for (
        let out = isKnown ? last : graph.leaving(x, y);
        out !== NONE;
        out = isKnown ? NONE : graph.leaving(x, y, out)
      ) {
        ways++;
        // The sharpest turn goes on round the same wedge of the region.
        if (next === NONE || turnsSooner(ends, edge, out, next)) next = out;
        // Coming back to a vertex closes a ring. A region is connected, so its rings touch in a tree and split one way.
        if (walks[out] === walk && places[out] < length && path[places[out]] === out) {
          rings.push(closeRing(ends, path, places[out], length));
          length = places[out];
        }
      }
      isAlone[next] = ways === 1;
      edge = successors[edge] = next;
    }
    if (rings.length > 1)
      rings.sort((p, q) => +isShell(ends, q) - +isShell(ends, p) || compare(ends, p[0], ends, q[0]));
    if (isShell(ends, rings[0])) walk.shell = walk;
    // A copy has no spare room, which counts when there are thousands.
    walk.rings = rings.slice();
    return walk;
  }
}
