import { side, type Edge } from './graph.ts';
import { byKey } from './ordered.ts';
import type { Outline } from './outline.ts';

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
  /** For a shell: the other walks of its region, in order. */
  holes: Walk[];
  /** For holes: the nearest edge to their west, which belongs to the same region. */
  west: Edge | undefined;
  /** As exported, once asked for. */
  outline: Outline | undefined;
}

/** The edge that goes on round the same wedge of the region: the first clockwise from the way back. */
function successor({ from, to }: Edge): Edge {
  let best = to.out[0];
  for (let i = 1; i < to.out.length; i++) {
    const other = to.out[i];
    const isInFirstHalf = side(to, from, other.to) < 0;
    const isInSameHalf = isInFirstHalf === side(to, from, best.to) < 0;
    if (isInSameHalf ? side(to, other.to, best.to) < 0 : isInFirstHalf) best = other;
  }
  return best;
}

function fromLeastVertex(cycle: Edge[]): Ring {
  let least = 0;
  for (let i = 1; i < cycle.length; i++) if (byKey(cycle[i], cycle[least]) < 0) least = i;
  return cycle.slice(least).concat(cycle.slice(0, least));
}

/** A ring's least vertex is convex, so the turn there is the turn of the whole ring. */
function isShell(ring: Ring): boolean {
  return side(ring[ring.length - 1].from, ring[0].from, ring[0].to) > 0;
}

/** Follows the boundary from an edge until it is back. `displace` hears of each walk that it takes an edge from. */
export function trace(start: Edge, displace: (walk: Walk) => void): Walk {
  const rings: Ring[] = [];
  const walk: Walk = { rings, isCurrent: true, shell: undefined, holes: [], west: undefined, outline: undefined };
  const path: Edge[] = [];
  for (let edge = start; edge.walk !== walk; edge = successor(edge)) {
    if (edge.walk?.isCurrent) displace(edge.walk);
    edge.walk = walk;
    edge.from.place = path.push(edge) - 1;
    // Coming back to a vertex closes a ring. A region is connected, so its rings touch in a tree and split one way only.
    const { place } = edge.to;
    if (place < path.length && path[place].from === edge.to) rings.push(fromLeastVertex(path.splice(place)));
  }
  rings.sort((p, q) => +isShell(q) - +isShell(p) || byKey(p[0], q[0]));
  if (isShell(rings[0])) walk.shell = walk;
  return walk;
}
