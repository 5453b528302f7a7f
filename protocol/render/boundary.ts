import type { FeatureChanges } from '../results.ts';
import { BoxTree, type Item } from './box-tree.ts';
import { Graph, NONE, side, type Edge } from './graph.ts';
import { Ordered } from './ordered.ts';
import { isEastOf } from './turns.ts';
import { Tracer, type Walk } from './walk.ts';

const RUN_EDGES = 8;

/** A few edges that were consecutive when they were filed, and so lie together. It lasts until one of them goes. */
export interface Run extends Item {
  readonly edges: Edge[];
}

/** Directed edges, kept assembled into regions. A region is known by the walk that has its shell. */
export class Boundary {
  readonly graph = new Graph();
  readonly tracer = new Tracer(this.graph);
  readonly tree: BoxTree<Run>;
  /** For each edge: how far its box reaches beyond it, and the batch that added it. */
  readonly margins: number[] = [];
  readonly batches: number[] = [];
  /** Counts the calls of `assemble`. */
  batch = 0;
  /** The runs that have edges of the last batch. */
  newRuns: Run[] = [];
  /** For each edge, its run. */
  private readonly runs: (Run | undefined)[] = [];
  private added: Edge[] = [];
  private removed: Edge[] = [];
  /** The walks that have no shell, from west to east. */
  private readonly holes = new Ordered<Walk>();

  /** No coordinate is greater in magnitude than `reach`. */
  constructor(reach: number) {
    this.tree = new BoxTree(reach);
  }

  add(a: number, b: number, c: number, d: number): Edge {
    const edge = this.graph.add(a, b, c, d);
    this.tracer.reset(edge);
    this.margins[edge] = 0;
    this.runs[edge] = undefined;
    this.batches[edge] = this.batch + 1;
    this.added.push(edge);
    return edge;
  }

  remove(a: number, b: number, c: number, d: number): Edge {
    const edge = this.graph.remove(a, b, c, d);
    this.removed.push(edge);
    return edge;
  }

  /** Traces what the changes touched. Returns the regions that are new, changed, or no longer current. */
  assemble(): Set<Walk> {
    const { tracer, tree } = this;
    const { walks } = tracer;
    const [ended, traced]: Walk[][] = [[], []];
    const end = (walk: Walk | undefined): void => {
      if (!walk?.isCurrent) return;
      walk.isCurrent = false;
      ended.push(walk);
    };
    const loose: Edge[] = [];
    for (const edge of this.removed) {
      end(walks[edge]);
      tracer.reset(edge);
      loose.push(...this.unfile(edge));
      this.graph.release(edge);
    }
    for (const edge of this.added) if (!walks[edge]) traced.push(tracer.trace(edge, end));
    for (const walk of ended) {
      for (const ring of walk.rings) {
        for (const edge of ring) if (walks[edge] === walk) traced.push(tracer.trace(edge, end));
      }
    }
    this.batch++;
    [this.added, this.removed, this.newRuns] = [[], [], []];
    for (const { rings } of traced) for (const ring of rings) this.fileRing(ring);
    // A run can have come to lie in two walks, of which one was not touched.
    for (const edge of loose) if (walks[edge] && !this.runs[edge]) this.file([edge]);
    tree.refit();

    const regions = new Set<Walk>();
    const holes: Walk[] = [];
    for (const walk of ended.concat(traced)) {
      if (walk.shell) regions.add(walk.shell);
      if (walk.shell !== walk) holes.push(walk);
    }
    this.record(this.holes, holes, (hole) => hole);
    this.assignHoles(regions);
    return regions;
  }

  /** Keeps a value for each walk while it is current, under its first edge, which no other current walk has. */
  record<Value>(ordered: Ordered<Value>, walks: Walk[], valueOf: (walk: Walk) => Value): FeatureChanges<Value> {
    // Deletions go first: a walk's successor may have the same first edge.
    const edited = walks.filter((walk) => !walk.isCurrent).concat(walks.filter((walk) => walk.isCurrent));
    const keys = new Float64Array(4 * edited.length);
    const { ends } = this.graph;
    for (let i = 0; i < keys.length; i++) keys[i] = ends[4 * edited[i >> 2].rings[0][0] + (i & 3)];
    return ordered.update(keys, (edit) => (edited[edit].isCurrent ? valueOf(edited[edit]) : undefined));
  }

  /** Files the edges that have no run. A short stretch takes in the run after it, so that runs do not crumble. */
  private fileRing(ring: Edge[]): void {
    const { runs } = this;
    for (let start = 0, end = 0; start < ring.length; start = Math.max(end, start + 1)) {
      for (end = start; end < ring.length && end - start < RUN_EDGES; end++) {
        const run = runs[ring[end]];
        if (!run) continue;
        const follows = (edge: Edge, i: number): boolean => ring[end + i] === edge;
        if (end === start || end - start + run.edges.length > RUN_EDGES || !run.edges.every(follows)) break;
        this.unfile(ring[end]);
      }
      if (end > start) this.file(ring.slice(start, end));
    }
  }

  private file(edges: Edge[]): void {
    const { ends } = this.graph;
    const run = { minX: Infinity, minY: Infinity, maxX: -Infinity, maxY: -Infinity, batch: 0, edges };
    for (const edge of edges) {
      const margin = this.margins[edge];
      for (let at = 4 * edge; at < 4 * edge + 4; at += 2) {
        run.minX = Math.min(run.minX, ends[at] - margin);
        run.minY = Math.min(run.minY, ends[at + 1] - margin);
        run.maxX = Math.max(run.maxX, ends[at] + margin);
        run.maxY = Math.max(run.maxY, ends[at + 1] + margin);
      }
      run.batch = Math.max(run.batch, this.batches[edge]);
      this.runs[edge] = run;
    }
    this.tree.add(run);
    if (run.batch === this.batch) this.newRuns.push(run);
  }

  /** Undoes the edge's run, and returns the edges that it had. */
  private unfile(edge: Edge): Edge[] {
    const run = this.runs[edge];
    if (!run) return [];
    this.tree.delete(run);
    for (const each of run.edges) this.runs[each] = undefined;
    return run.edges;
  }

  /** A hole that nothing touched can still change regions, as when a moat opens round it, so each is looked at. */
  private assignHoles(regions: Set<Walk>): void {
    for (const hole of this.holes.values) {
      // What lies to the west came earlier in this order, so its shell is already right.
      const shell = this.tracer.walks[this.lookWest(hole)]?.shell;
      if (shell === hole.shell) continue;
      if (hole.shell) regions.add(hole.shell);
      if (shell) regions.add(shell);
      hole.shell = shell;
    }
    for (const region of regions) region.holes = undefined;
    for (const hole of this.holes.values)
      if (hole.shell && regions.has(hole.shell)) (hole.shell.holes ??= []).push(hole);
  }

  /** The first edge met by a ray from just above the hole's least vertex. Only new edges can beat one that stands. */
  private lookWest(hole: Walk): Edge {
    const { ends } = this.graph;
    const origin = 4 * hole.rings[0][0];
    const y = ends[origin + 1];
    // Shaped like a run, so that the search sees one kind of box.
    const ray = { minX: -Infinity, minY: y, maxX: ends[origin], maxY: y, batch: 0, edges: hole.rings[0] };
    let nearest = NONE;
    const meet = (edge: Edge): void => {
      const at = 4 * edge;
      if (ends[at + 1] <= y || ends[at + 3] > y || side(ends, at, at + 2, origin) <= 0) return;
      if (nearest !== NONE && !isEastOf(ends, edge, nearest)) return;
      nearest = edge;
      ray.minX = Math.min(ends[at], ends[at + 2]);
    };
    if (hole.west !== NONE && this.tracer.walks[hole.west]) meet(hole.west);
    this.tree.search(ray, (run) => run.edges.forEach(meet), nearest === NONE ? 0 : this.batch);
    return (hole.west = nearest);
  }
}
