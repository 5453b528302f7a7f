import { BoxTree } from './box-tree.ts';
import { Graph, side, type Edge } from './graph.ts';
import { Ordered, type Edit } from './ordered.ts';
import { trace, type Walk } from './walk.ts';

/** Files a value under the walk's first edge, which no other current walk has. */
export function editAt<Value>(walk: Walk, value: Value | undefined): Edit<Value> {
  const { a, b, c, d } = walk.rings[0][0];
  return { a, b, c, d, value };
}

/** Of two edges that run south across one latitude and do not cross, whether the first is east of the second. */
function isEastOf(p: Edge, q: Edge): boolean {
  if (p.to === q.to) return side(q.from, q.to, p.from) > 0;
  return p.d >= q.d ? side(q.from, q.to, p.to) > 0 : side(p.from, p.to, q.to) < 0;
}

/** Directed edges, kept assembled into regions. A region is known by the walk that has its shell. */
export class Boundary {
  readonly tree: BoxTree<Edge>;
  /** The changes since the last `assemble`. */
  added: Edge[] = [];
  removed: Edge[] = [];
  private readonly graph = new Graph();
  /** The walks that have no shell, from west to east. */
  private readonly holes = new Ordered<Walk>();
  private batch = 0;

  /** No coordinate is greater in magnitude than `reach`. */
  constructor(reach: number) {
    this.tree = new BoxTree(reach);
  }

  add(a: number, b: number, c: number, d: number): Edge {
    const edge = this.graph.add(a, b, c, d);
    this.tree.add(edge);
    this.added.push(edge);
    return edge;
  }

  remove(a: number, b: number, c: number, d: number): void {
    const edge = this.graph.remove(a, b, c, d);
    this.tree.delete(edge);
    this.removed.push(edge);
  }

  /** Traces what the changes touched. Returns the regions that are new, changed, or no longer current. */
  assemble(): Set<Walk> {
    const [ended, traced]: Walk[][] = [[], []];
    const end = (walk: Walk): void => {
      walk.isCurrent = false;
      ended.push(walk);
    };
    const traceAll = (edges: Edge[]): void => {
      for (const edge of edges) if (!edge.isRemoved && !edge.walk?.isCurrent) traced.push(trace(edge, end));
    };
    for (const edge of this.removed) {
      if (edge.walk?.isCurrent) end(edge.walk);
      // A hole may still point at this edge, and must not keep a dead walk alive through it.
      edge.walk = undefined;
      this.graph.prune(edge.from);
    }
    traceAll(this.added);
    for (const walk of ended) walk.rings.forEach(traceAll);
    [this.added, this.removed] = [[], []];
    this.tree.refit(++this.batch);

    const regions = new Set<Walk>();
    const holeEdits: Edit<Walk>[] = [];
    for (const walk of ended.concat(traced)) {
      if (walk.shell) regions.add(walk.shell);
      if (walk.shell !== walk) holeEdits.push(editAt(walk, walk.isCurrent ? walk : undefined));
    }
    this.holes.update(holeEdits);
    this.assignHoles(regions);
    return regions;
  }

  /** A hole that nothing touched can still change regions, as when a moat opens round it, so each is looked at. */
  private assignHoles(regions: Set<Walk>): void {
    for (const hole of this.holes.values) {
      // What lies to the west came earlier in this order, so its shell is already right.
      const shell = this.lookWest(hole)?.walk?.shell;
      if (shell === hole.shell) continue;
      if (hole.shell) regions.add(hole.shell);
      if (shell) regions.add(shell);
      hole.shell = shell;
    }
    for (const region of regions) region.holes = [];
    for (const hole of this.holes.values) if (hole.shell && regions.has(hole.shell)) hole.shell.holes.push(hole);
  }

  /** The first edge met by a ray from just above the hole's least vertex. If the last one stands, only new edges can beat it. */
  private lookWest(hole: Walk): Edge | undefined {
    const { from: origin, a: x, b: y } = hole.rings[0][0];
    let nearest = hole.west?.isRemoved ? undefined : hole.west;
    const ray = { minX: nearest?.minX ?? -Infinity, minY: y, maxX: x, maxY: y };
    const visit = (edge: Edge): void => {
      if (edge === nearest || edge.b <= y || edge.d > y || side(edge.from, edge.to, origin) <= 0) return;
      if (nearest && !isEastOf(edge, nearest)) return;
      nearest = edge;
      ray.minX = edge.minX;
    };
    this.tree.search(ray, visit, nearest ? this.batch : 0);
    return (hole.west = nearest);
  }
}
