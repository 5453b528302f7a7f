import { IntList, lowerBound } from '../arrays.ts';
import type { Pace } from '../pace.ts';
import { NONE, nextEdge, previousEdge } from '../triangulation/mesh.ts';
import type { Work } from '../work.ts';
import { turn } from './pocket.ts';
import { triangulate, type Triangles } from './triangulate.ts';

/** A shortcut's span is the number of diagonals that it crosses in the pocket's triangulation. Tried in this order. */
const SPANS = [Infinity, 64, 24, 12, 6, 3, 0];
/** What looking through one triangle costs, counting the shortcut that it may find, against one pair of shortcuts. */
const UNITS_PER_LOOK = 16;

/**
 * The segments inside a pocket that join two vertices and meet no third, with its own edges and its lid. Those from
 * vertex v to later ones are numbered from `starts[v]` to `starts[v + 1]`, in the order of their `targets`.
 */
export interface Shortcuts {
  readonly starts: Int32Array;
  readonly targets: Int32Array;
  /** Whether long ones were left out. A whole triangulation is always there. */
  readonly isBounded: boolean;
}

export function findShortcut({ starts, targets }: Shortcuts, from: number, to: number): number {
  return lowerBound(targets, to, starts[from], starts[from + 1]);
}

/** Finds what a vertex sees by widening its triangles across their far edges, as far as its view stays open. */
class VisibilitySearch {
  readonly targets = new IntList();
  private readonly xy: Float64Array;
  private readonly triangles: Triangles;
  /** By vertex, the half-edge that arrives from the next one. */
  private readonly arriving: Int32Array;
  /** Four for each view yet to follow: the edge that it crosses, its left and right bounds, and its span so far. */
  private readonly views: number[] = [];

  constructor(xy: Float64Array, triangles: Triangles) {
    const { corners, twins } = triangles;
    this.xy = xy;
    this.triangles = triangles;
    this.arriving = new Int32Array(xy.length / 2);
    for (let edge = 0; edge < twins.length; edge++) {
      if (twins[edge] === NONE) this.arriving[corners[nextEdge(edge)]] = edge;
    }
  }

  /** Adds the later vertices in sight, which a clockwise turn meets in order. Returns how many triangles it saw. */
  *lookFrom(eye: number, span: number, pace: Pace): Work<number> {
    const { corners, twins } = this.triangles;
    let looks = 0;
    for (let edge = this.arriving[eye]; ;) {
      const right = corners[previousEdge(edge)];
      this.views.push(previousEdge(edge), corners[edge], right, 0);
      while (this.views.length > 0) {
        const seen = this.follow(eye, span);
        looks += seen;
        if (pace.isDueAfter(UNITS_PER_LOOK * seen)) yield;
      }
      if (right < eye) return looks;
      edge = twins[nextEdge(edge)];
      if (edge !== NONE) continue;
      this.targets.push(right);
      return looks;
    }
  }

  private follow(eye: number, span: number): number {
    const { xy, views } = this;
    const { corners, twins } = this.triangles;
    const start = views.pop() as number;
    let right = views.pop() as number;
    const left = views.pop() as number;
    let edge = twins[views.pop() as number];
    this.targets.push(left);
    let crossed = start;
    while (edge !== NONE && crossed < span) {
      crossed++;
      const apex = corners[previousEdge(edge)];
      if (turn(xy, eye, left, apex) >= 0) {
        if (apex < eye) break;
        edge = twins[nextEdge(edge)];
        continue;
      }
      if (turn(xy, eye, right, apex) > 0) {
        if (apex > eye) views.push(nextEdge(edge), apex, right, crossed);
        right = apex;
      }
      edge = twins[previousEdge(edge)];
    }
    return crossed - start + 1;
  }
}

/**
 * The shortcuts of the greatest span whose work is within `allowance`: that of finding them and, if `isPaired`, that of
 * trying each with all that continue it, which is the cubic part.
 */
export function* shortcutsOf(xy: Float64Array, allowance: number, isPaired: boolean, pace: Pace): Work<Shortcuts> {
  const size = xy.length / 2;
  if (size === 2) return { starts: Int32Array.of(0, 1, 1), targets: Int32Array.of(1), isBounded: false };
  const visibility = new VisibilitySearch(xy, yield* triangulate(xy, pace));
  if (pace.isDueAfter(5 * size)) yield;
  const { targets } = visibility;
  const starts = new Int32Array(size + 1);
  const arrivals = new Int32Array(size);
  let tried = 0;
  for (let vertex = 0, work = 0; vertex < size - 1; vertex++) {
    work += UNITS_PER_LOOK * (yield* visibility.lookFrom(vertex, SPANS[tried], pace));
    starts[vertex + 1] = targets.length;
    if (isPaired) {
      for (let at = starts[vertex]; at < targets.length; at++) arrivals[targets.items[at]]++;
      work += arrivals[vertex] * (targets.length - starts[vertex]);
    }
    if (work > allowance && SPANS[tried] > 0) {
      [vertex, work, targets.length] = [-1, 0, 0];
      arrivals.fill(0);
      tried++;
    }
  }
  starts[size] = targets.length;
  return { starts, targets: targets.view(), isBounded: tried > 0 };
}
