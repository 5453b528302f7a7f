// Triangulates one simple polygon. The Delaunay triangulation next door takes neither edges nor fractions.
import { incircle } from 'robust-predicates';
import type { Pace } from '../pace.ts';
import { sortedBy } from '../paced-sort.ts';
import { NONE, nextEdge, previousEdge } from '../triangulation/mesh.ts';
import type { Work } from '../work.ts';
import { compareVertices, turn } from './pocket.ts';

/** Flips only make triangles fatter, so they may stop short of the quadratic worst case. */
const MOST_FLIPS_PER_VERTEX = 40;
/** In a polygon this small, thin triangles cost nothing. */
const FEW_VERTICES = 32;

/** Counter-clockwise triangles, as in `Mesh`. An edge of the polygon has the twin NONE. */
export interface Triangles {
  readonly corners: Int32Array;
  readonly twins: Int32Array;
}

interface Link {
  readonly vertex: number;
  up: Link | undefined;
  down: Link | undefined;
}

/** A stretch of the sweep line inside the polygon, and the chain behind which all is triangulated. */
interface Channel {
  top: Link;
  bottom: Link;
  newest: Link;
}

class Sweep implements Triangles {
  readonly corners: Int32Array;
  readonly twins: Int32Array;
  /** From the bottom up. */
  readonly channels: Channel[] = [];
  private readonly xy: Float64Array;
  private readonly size: number;
  /** The diagonals that have one triangle so far. */
  private readonly unpaired = new Map<number, number>();
  private edges = 0;

  constructor(xy: Float64Array) {
    this.xy = xy;
    this.size = xy.length / 2;
    this.corners = new Int32Array(3 * (this.size - 2));
    this.twins = new Int32Array(this.corners.length).fill(NONE);
  }

  pass(vertex: number): void {
    const { xy, size, channels } = this;
    const [before, after] = [(vertex + size - 1) % size, (vertex + 1) % size];
    const endsTop = compareVertices(xy, before, vertex) < 0;
    const endsBottom = compareVertices(xy, after, vertex) < 0;
    const at = this.channelAt(vertex);
    const channel = channels[at];
    if (endsTop !== endsBottom) {
      if (endsTop) channel.newest = channel.top = this.attachAbove(channel.top, vertex);
      else channel.newest = channel.bottom = this.attachBelow(channel.bottom, vertex);
    } else if (turn(xy, before, vertex, after) > 0) {
      if (endsTop) this.merge(at, vertex);
      else this.split(at, vertex);
    } else if (endsTop) {
      this.attachAbove(channel.top, vertex);
      channels.splice(at, 1);
    } else {
      const link = { vertex, up: undefined, down: undefined };
      channels.splice(at, 0, { top: link, bottom: link, newest: link });
    }
  }

  /** The first channel whose upper edge does not pass below the vertex. */
  private channelAt(vertex: number): number {
    let [low, high] = [0, this.channels.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const top = this.channels[middle].top.vertex;
      if (turn(this.xy, top, (top + 1) % this.size, vertex) > 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private split(at: number, vertex: number): void {
    const lower = this.channels[at];
    const { newest } = lower;
    const copy = { vertex: newest.vertex, up: newest.up, down: undefined };
    if (newest.up) newest.up.down = copy;
    const top = lower.top === newest ? copy : lower.top;
    const bottom = this.attachBelow(copy, vertex);
    this.channels.splice(at + 1, 0, { top, bottom, newest: bottom });
    lower.newest = lower.top = this.attachAbove(newest, vertex);
  }

  private merge(at: number, vertex: number): void {
    const lower = this.channels[at];
    const [upper] = this.channels.splice(at + 1, 1);
    const link = this.attachAbove(lower.top, vertex);
    const above = this.attachBelow(upper.bottom, vertex).up as Link;
    link.up = above;
    above.down = link;
    lower.top = upper.top;
    lower.newest = link;
  }

  private attachAbove(link: Link, vertex: number): Link {
    while (link.down && this.cut(vertex, link.vertex, link.down.vertex)) link = link.down;
    return (link.up = { vertex, up: undefined, down: link });
  }

  private attachBelow(link: Link, vertex: number): Link {
    while (link.up && this.cut(vertex, link.up.vertex, link.vertex)) link = link.up;
    return (link.down = { vertex, up: link, down: undefined });
  }

  /** Adds the triangle if it is counter-clockwise. */
  private cut(a: number, b: number, c: number): boolean {
    if (turn(this.xy, a, b, c) <= 0) return false;
    this.addEdge(a, b);
    this.addEdge(b, c);
    this.addEdge(c, a);
    return true;
  }

  private addEdge(from: number, to: number): void {
    const { size, unpaired } = this;
    const edge = this.edges++;
    this.corners[edge] = from;
    if (from === (to + 1) % size) return;
    const twin = unpaired.get(to * size + from);
    if (twin === undefined) unpaired.set(from * size + to, edge);
    else {
      unpaired.delete(to * size + from);
      pair(this.twins, edge, twin);
    }
  }
}

function pair(twins: Int32Array, edge: number, twin: number): void {
  twins[edge] = twin;
  if (twin !== NONE) twins[twin] = edge;
}

/** Flips the edge unless it is a Delaunay edge, and then adds the four round it to `doubtful`. */
function flip(xy: Float64Array, { corners, twins }: Triangles, edge: number, doubtful: number[]): boolean {
  const twin = twins[edge];
  if (twin === NONE) return false;
  const [near, far] = [previousEdge(edge), previousEdge(twin)];
  const [a, b, c, d] = [2 * corners[edge], 2 * corners[twin], 2 * corners[near], 2 * corners[far]];
  if (incircle(xy[a], xy[a + 1], xy[b], xy[b + 1], xy[c], xy[c + 1], xy[d], xy[d + 1]) <= 0) return false;
  corners[edge] = corners[far];
  corners[twin] = corners[near];
  pair(twins, edge, twins[far]);
  pair(twins, twin, twins[near]);
  pair(twins, near, far);
  doubtful.push(edge, twin, nextEdge(edge), nextEdge(twin));
  return true;
}

/** Triangulates a simple, clockwise polygon, with no flat triangle and, if it is large, few thin ones. */
export function* triangulate(xy: Float64Array, pace: Pace): Work<Triangles> {
  const size = xy.length / 2;
  const sweep = new Sweep(xy);
  const order = yield* sortedBy(size, (a, b) => compareVertices(xy, a, b), pace);
  for (let i = 0; i < size; i++) {
    sweep.pass(order[i]);
    if (pace.isDueAfter(100 + (sweep.channels.length >> 4))) yield;
  }
  const doubtful: number[] = [];
  let flipsLeft = size > FEW_VERTICES ? MOST_FLIPS_PER_VERTEX * size : 0;
  for (let edge = 0; edge < sweep.corners.length && flipsLeft > 0; edge++) {
    for (let next: number | undefined = edge; next !== undefined && flipsLeft > 0; next = doubtful.pop()) {
      if (flip(xy, sweep, next, doubtful)) flipsLeft--;
      if (pace.isDueAfter(20)) yield;
    }
  }
  return sweep;
}
