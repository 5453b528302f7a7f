import type { Pair } from '../projection.ts';
import type { Boundary, Run } from './boundary.ts';
import type { Chart } from './chart.ts';
import { DELICATE_SLOPE, intrudes, Plotter, ROUNDING_ROOM } from './course.ts';
import { Graph, NONE, type Edge } from './graph.ts';
import type { Walk } from './walk.ts';

/**
 * A boundary's edges as they are exported. An edge is crowded when it has rivals, which are the edges in its corridor,
 * or when rounding could harm it by itself. Then it is bisected clear of them, and its positions keep all their digits.
 */
export class Drawing {
  /** For each edge: the positions between its ends, and its share of its region's area on the ground. */
  readonly between: (readonly Pair[] | undefined)[] = [];
  readonly groundAreas: number[] = [];
  readonly chart: Chart;
  readonly boundary: Boundary;
  private readonly plotter: Plotter;
  /** For each edge: its start, once asked for, and its corridor as if it were alone. */
  private readonly starts: (Pair | undefined)[] = [];
  private readonly slopes: number[] = [];
  /** The crowded edges. */
  private readonly rivals = new Map<Edge, Edge[]>();
  /** The crowded edges again, in both directions, so as to tell whether any has an end at a point. */
  private readonly pins = new Graph();
  /** Since the last `separate`: the edges whose rivals changed, and those that were pinned or unpinned. */
  private readonly doubtful = new Set<Edge>();
  private repinned: Edge[] = [];

  constructor(chart: Chart, boundary: Boundary) {
    this.chart = chart;
    this.boundary = boundary;
    this.plotter = new Plotter(chart);
  }

  /** Plots a new edge as if it were alone, and widens its box to hold its corridor. */
  add(edge: Edge): void {
    const { chart, plotter, boundary } = this;
    this.starts[edge] = undefined;
    if (chart.isPlanar) return;
    const { ends } = boundary.graph;
    this.between[edge] = plotter.plot(ends, 4 * edge);
    this.groundAreas[edge] = chart.groundArea(ends, 4 * edge);
    this.slopes[edge] = plotter.slope;
    boundary.margins[edge] = plotter.width + 2 * ROUNDING_ROOM;
    if (this.isDelicate(edge)) this.crowd(edge);
  }

  remove(edge: Edge): void {
    this.starts[edge] = undefined;
    if (this.chart.isPlanar) return;
    this.between[edge] = undefined;
    if (this.rivals.delete(edge)) this.pin(edge, false);
  }

  start(edge: Edge): Pair {
    const { ends } = this.boundary.graph;
    const x = ends[4 * edge];
    const y = ends[4 * edge + 1];
    return (this.starts[edge] ??= this.chart.position(x, y, this.pins.leaving(x, y) !== NONE));
  }

  /** Once the boundary is assembled, plots again the edges that gained or lost a rival. Adds the regions that moved. */
  separate(regions: Set<Walk>): void {
    if (this.chart.isPlanar) return;
    const { boundary, doubtful, starts } = this;
    const { graph } = boundary;
    const { walks } = boundary.tracer;
    const redraw = (edge: Edge, before: unknown, after: unknown): void => {
      const walk = walks[edge];
      if (!walk?.outline || !walk.shell || String(before) === String(after)) return;
      walk.outline = undefined;
      regions.add(walk.shell);
    };
    for (const [edge, rivals] of this.rivals) {
      const left = rivals.filter((rival) => walks[rival]);
      if (left.length === rivals.length) continue;
      this.rivals.set(edge, left);
      doubtful.add(edge);
    }
    for (const run of boundary.newRuns) boundary.tree.search(run, (other) => this.compare(run, other));

    for (const edge of doubtful) {
      const rivals = this.crowd(edge);
      const isCrowded = rivals.length > 0 || this.isDelicate(edge);
      if (!isCrowded && this.rivals.delete(edge)) this.pin(edge, false);
      redraw(
        edge,
        this.between[edge],
        (this.between[edge] = this.plotter.plot(graph.ends, 4 * edge, isCrowded, rivals)),
      );
    }
    for (const at of this.repinned.flatMap((edge) => [4 * edge, 4 * edge + 2])) {
      const [x, y] = graph.ends.subarray(at);
      for (let edge = graph.leaving(x, y); edge !== NONE; edge = graph.leaving(x, y, edge)) {
        const before = starts[edge];
        starts[edge] = undefined;
        redraw(edge, before, this.start(edge));
      }
    }
    doubtful.clear();
    this.repinned = [];
  }

  /** Notes the rivalries that new edges bring between a new run and another, or itself. */
  private compare(run: Run, other: Run): void {
    const { graph, margins, batches, batch } = this.boundary;
    const { ends } = graph;
    // Two new runs find each other, and need comparing once.
    if (other.batch === batch && other.edges[0] < run.edges[0]) return;
    for (const edge of run.edges) {
      const isOld = batches[edge] !== batch;
      if (isOld && other.batch !== batch) continue;
      // Boxes are compared by twice their centres and sizes.
      const x = ends[4 * edge] + ends[4 * edge + 2];
      const y = ends[4 * edge + 1] + ends[4 * edge + 3];
      const width = Math.abs(ends[4 * edge] - ends[4 * edge + 2]) + 2 * margins[edge];
      const height = Math.abs(ends[4 * edge + 1] - ends[4 * edge + 3]) + 2 * margins[edge];
      if (x - width > 2 * other.maxX || x + width < 2 * other.minX) continue;
      if (y - height > 2 * other.maxY || y + height < 2 * other.minY) continue;
      for (const rival of other.edges) {
        if (other === run && rival === edge) break;
        if (isOld && batches[rival] !== batch) continue;
        const at = 4 * rival;
        const margin = 2 * margins[rival];
        if (Math.abs(ends[at] + ends[at + 2] - x) > width + margin + Math.abs(ends[at] - ends[at + 2])) continue;
        if (Math.abs(ends[at + 1] + ends[at + 3] - y) > height + margin + Math.abs(ends[at + 1] - ends[at + 3]))
          continue;
        this.challenge(edge, rival);
        this.challenge(rival, edge);
      }
    }
  }

  private challenge(edge: Edge, rival: Edge): void {
    const { ends } = this.boundary.graph;
    const at = 4 * edge;
    const width = this.boundary.margins[edge] - 2 * ROUNDING_ROOM;
    if (
      intrudes(ends, rival, ends[at], ends[at + 1], ends[at + 2], ends[at + 3], width, this.slopes[edge], ROUNDING_ROOM)
    )
      this.crowd(edge).push(rival);
  }

  /** Returns its rivals. */
  private crowd(edge: Edge): Edge[] {
    let rivals = this.rivals.get(edge);
    if (!rivals) {
      this.rivals.set(edge, (rivals = []));
      this.pin(edge, true);
    }
    this.doubtful.add(edge);
    return rivals;
  }

  private pin(edge: Edge, isPinned: boolean): void {
    const { pins } = this;
    const [a, b, c, d] = this.boundary.graph.ends.subarray(4 * edge);
    if (isPinned) {
      pins.add(a, b, c, d);
      pins.add(c, d, a, b);
    } else {
      pins.release(pins.remove(a, b, c, d));
      pins.release(pins.remove(c, d, a, b));
    }
    this.repinned.push(edge);
  }

  /** Whether its pieces are tiny, as beside a pole, or it is at the seam. */
  private isDelicate(edge: Edge): boolean {
    const { ends } = this.boundary.graph;
    return this.slopes[edge] >= DELICATE_SLOPE || Math.max(ends[4 * edge], ends[4 * edge + 2]) > this.chart.seam - 1;
  }
}
