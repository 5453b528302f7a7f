import { IntList, withCapacity } from '../arrays.ts';
import { Pace } from '../pace.ts';
import { NONE } from '../pair-ids.ts';
import type { ShapeTable } from '../shape-table.ts';
import type { Work } from '../work.ts';
import { ORDER_LIMITS, OrderLimitError, type OrderLimits } from './limits.ts';
import { Lines } from './lines.ts';
import { Outline } from './outline.ts';
import type { Segment } from './segment.ts';
import { surelyHasMoreSites } from './site-count.ts';
import { SiteTree } from './site-tree.ts';
import { WindingGrid } from './winding-grid.ts';

/** A grid cell's width over the radius. */
const CELL_WIDTH = 1.5;
const BYTES_PER_LINE = 250;
/** A unit here is one cheap test, such as whether two boxes meet. */
const TESTS_PER_SLICE = 40_000;
const UNITS_PER_POINT = 20;
const UNITS_PER_TEST = 6;

/** Sets that start empty, and that a shape keeps equal to its parts. */
export interface OrderTables {
  /** The directed edges whose disc holds exactly `order` − 1 sites. */
  readonly lines: ShapeTable;
  /** The rounded boundary of where those wind at least `order` times, with the region on the left. */
  readonly edges: ShapeTable;
  /** The sites that are neither within that boundary nor on it. */
  readonly outliers: ShapeTable;
}

function write(table: ShapeTable, { x1, y1, x2, y2 }: Segment, isThere: boolean): void {
  if (isThere) table.put(x1, y1, x2, y2);
  else table.delete(x1, y1, x2, y2);
}

/** The α-shape of one radius and order, of points that come and go. Each change costs only the work near it. */
export class OrderShape {
  private readonly limits: OrderLimits;
  private readonly outliers: ShapeTable;
  private readonly pace = new Pace(TESTS_PER_SLICE);
  private readonly tree = new SiteTree();
  private readonly lines: Lines;
  private readonly lineGrid: WindingGrid;
  private readonly outline: Outline;
  private readonly edgeGrid: WindingGrid;
  private isOutlier = new Uint8Array(0);

  constructor(radius: number, order: number, tables: OrderTables, limits = ORDER_LIMITS) {
    const { pace, tree } = this;
    const width = Math.min(Math.ceil(CELL_WIDTH * radius), 2 ** 31);
    this.limits = limits;
    this.outliers = tables.outliers;
    this.lineGrid = new WindingGrid(width, pace);
    this.edgeGrid = new WindingGrid(width, pace);
    this.outline = new Outline(this.lineGrid, order, pace, (edge, isThere) => {
      write(tables.edges, edge, isThere);
      this.edgeGrid.set(edge, isThere);
    });
    this.lines = new Lines(tree, { radius, order, limits }, pace, (line, isThere) => {
      write(tables.lines, line, isThere);
      this.outline.setLine(line, isThere);
      if (this.lineGrid.crowd > limits.crowd) throw new OrderLimitError('crowd');
    });
  }

  get bytes(): number {
    const { tree, lines, lineGrid, outline, edgeGrid } = this;
    return tree.bytes + BYTES_PER_LINE * lines.size + lineGrid.bytes + outline.bytes + edgeGrid.bytes;
  }

  /** All the work so far, in cheap tests. It does not depend on the machine. */
  get cost(): number {
    return this.pace.spent;
  }

  /** Points are x₀, y₀, x₁, y₁, … and may repeat. Those `removed` must have been there before this call. */
  *change(added: Int32Array, removed: Int32Array): Work {
    const { tree } = this;
    if (yield* surelyHasMoreSites(added, this.limits.sites + removed.length / 2)) throw new OrderLimitError('sites');
    const born = yield* this.sitesChanged(added, (x, y) => {
      if (tree.size - removed.length / 2 > this.limits.sites) throw new OrderLimitError('sites');
      return tree.add(x, y);
    });
    const dead = yield* this.sitesChanged(removed, (x, y) => tree.remove(x, y));
    if (tree.size > this.limits.sites) throw new OrderLimitError('sites');
    if (born.length + dead.length === 0) return;
    yield* this.lines.follow(born, dead);
    yield* this.outline.redraw();
    yield* this.sortOutliers(born, dead);
  }

  private *sitesChanged(points: Int32Array, change: (x: number, y: number) => number): Work<IntList> {
    const sites = new IntList();
    for (let at = 0; at < points.length; at += 2) {
      const site = change(points[at], points[at + 1]);
      if (site !== NONE) sites.push(site);
      this.pace.spent += UNITS_PER_POINT;
      if (this.pace.isDueAfter()) yield;
    }
    return sites;
  }

  private *sortOutliers(born: IntList, dead: IntList): Work {
    const { tree, pace } = this;
    this.isOutlier = withCapacity(this.isOutlier, tree.numbered);
    const { cells, box } = yield* this.edgeGrid.settle();
    for (const site of dead.view()) {
      this.mark(site, false);
      if (pace.isDueAfter()) yield;
    }
    for (const site of born.view()) {
      this.test(site);
      if (pace.isDueAfter()) yield;
    }
    if (born.length === tree.size) return;
    for (const cell of cells) {
      const [minX, minY] = [Math.max(cell.minX, box.minX), Math.max(cell.minY, box.minY)];
      const [maxX, maxY] = [Math.min(cell.maxX, box.maxX), Math.min(cell.maxY, box.maxY)];
      pace.spent += 10 * UNITS_PER_POINT;
      for (const { sites } of tree.leavesIn({ minX, minY, maxX, maxY })) {
        for (const site of sites) {
          const [x, y] = [tree.xy[2 * site], tree.xy[2 * site + 1]];
          if (x >= minX && x <= maxX && y >= minY && y <= maxY) this.test(site);
        }
        if (pace.isDueAfter()) yield;
      }
      if (pace.isDueAfter()) yield;
    }
  }

  private test(site: number): void {
    const { edgeGrid } = this;
    const x = this.tree.xy[2 * site];
    const y = this.tree.xy[2 * site + 1];
    const isCovered = edgeGrid.windingAt(x, y) > 0 || edgeGrid.cellAt(x, y)?.segments.some((edge) => edge.holds(x, y));
    this.mark(site, !isCovered);
  }

  private mark(site: number, isOutlier: boolean): void {
    this.pace.spent += UNITS_PER_TEST;
    if (this.isOutlier[site] === Number(isOutlier)) return;
    this.isOutlier[site] = Number(isOutlier);
    this.pace.spent += UNITS_PER_POINT;
    const { xy } = this.tree;
    if (isOutlier) this.outliers.put(xy[2 * site], xy[2 * site + 1]);
    else this.outliers.delete(xy[2 * site], xy[2 * site + 1]);
  }
}
