import type { Rows, TableDelta } from '../atoms/rows.ts';
import { MAX_STEPS } from '../projection.ts';
import type { FeatureChanges, RegionFeature } from '../results.ts';
import { Boundary, editAt } from './boundary.ts';
import type { Chart } from './chart.ts';
import { intrudes, isDelicate, plot, ROUNDING_ROOM, type Course } from './course.ts';
import type { Edge, Vertex } from './graph.ts';
import { Ordered, type Edit } from './ordered.ts';
import { regionFeature } from './outline.ts';
import type { Walk } from './walk.ts';

function forEachEdge({ values, count }: Rows, take: (a: number, b: number, c: number, d: number) => void): void {
  for (let i = 0; i < 4 * count; i += 4) take(values[i], values[i + 1], values[i + 2], values[i + 3]);
}

function crowds(other: Edge, edge: Edge): boolean {
  return other !== edge && edge.course !== undefined && intrudes(other, edge, edge.course, ROUNDING_ROOM);
}

/** The `edges` of a layer, as features. */
export class Regions {
  readonly features = new Ordered<RegionFeature>();
  private readonly boundary = new Boundary(MAX_STEPS + 1);
  private readonly chart: Chart;

  constructor(chart: Chart) {
    this.chart = chart;
  }

  apply(delta: TableDelta): FeatureChanges<RegionFeature> {
    const { boundary, chart } = this;
    forEachEdge(delta.removed, (a, b, c, d) => boundary.remove(a, b, c, d));
    forEachEdge(delta.added, (a, b, c, d) => boundary.add(a, b, c, d));
    const { added, removed } = boundary;
    if (!chart.isPlanar) for (const edge of added) this.survey(edge);
    const regions = boundary.assemble();
    if (!chart.isPlanar) this.separate(added, removed, regions);

    // Deletions go first: a region's successor may have the same first edge.
    const [gone, drawn]: Edit<RegionFeature>[][] = [[], []];
    for (const shell of regions) {
      if (shell.isCurrent) drawn.push(editAt(shell, regionFeature(shell, chart)));
      else gone.push(editAt<RegionFeature>(shell, undefined));
    }
    return this.features.update(gone.concat(drawn));
  }

  /** Plots a new edge as if it were alone, and widens its box to hold its corridor. */
  private survey(edge: Edge): void {
    const course = (edge.course = plot(this.chart, edge));
    course.groundArea = this.chart.groundArea(edge);
    const margin = Math.ceil(course.width) + 2 * ROUNDING_ROOM;
    edge.minX -= margin;
    edge.minY -= margin;
    edge.maxX += margin;
    edge.maxY += margin;
  }

  /** Plots again the edges that gained or lost a rival, and adds the regions whose positions moved. */
  private separate(added: Edge[], removed: Edge[], regions: Set<Walk>): void {
    const { chart } = this;
    const { tree } = this.boundary;
    const doubtful = new Set<Edge>();
    for (const edge of added.concat(removed)) {
      if (!edge.isRemoved && isDelicate(chart, edge, edge.course as Course)) doubtful.add(edge);
      tree.search(edge, (other) => {
        if (crowds(edge, other)) doubtful.add(other);
        if (!edge.isRemoved && crowds(other, edge)) doubtful.add(edge);
      });
    }

    const wasExact = new Map<Vertex, boolean>();
    const crowd = ({ from, to }: Edge, change: number): void => {
      for (const vertex of [from, to]) {
        if (!wasExact.has(vertex)) wasExact.set(vertex, vertex.crowding > 0);
        vertex.crowding += change;
      }
    };
    const redraw = ({ walk }: Edge): void => {
      if (!walk?.shell) return;
      walk.outline = undefined;
      regions.add(walk.shell);
    };
    for (const edge of removed) if (edge.course?.isCrowded) crowd(edge, -1);
    for (const edge of doubtful) {
      const course = edge.course as Course;
      const rivals: Edge[] = [];
      tree.search(edge, (other) => crowds(other, edge) && rivals.push(other));
      const isCrowded = rivals.length > 0 || isDelicate(chart, edge, course);
      const { between } = plot(chart, edge, isCrowded, rivals);
      if (between.join() !== course.between.join()) redraw(edge);
      crowd(edge, +isCrowded - +course.isCrowded);
      course.between = between;
      course.isCrowded = isCrowded;
    }
    for (const [vertex, exact] of wasExact) {
      const { x, y, crowding, position } = vertex;
      if (exact === crowding > 0) continue;
      vertex.position = chart.position(x, y, !exact);
      if (vertex.position.join() !== position?.join()) vertex.out.forEach(redraw);
    }
  }
}
