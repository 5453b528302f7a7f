import type { Pace } from '../pace.ts';
import { PairIds } from '../pair-ids.ts';
import type { Work } from '../work.ts';
import type { LineListener } from './lines.ts';
import { routeOf } from './routes.ts';
import { Segment } from './segment.ts';
import { spansOf, type SpanEnd } from './spans.ts';
import type { Cell, WindingGrid } from './winding-grid.ts';
import { boxesMeet } from './site-tree.ts';

const BYTES_PER_DRAWN_LINE = 1200;
const UNITS_PER_CORNER = 30;

interface Corner {
  readonly x: number;
  readonly y: number;
  /** How many spans end here, and how many of those ends were rounded. */
  uses: number;
  rounded: number;
  /** To corners that come later by x, then y. */
  readonly links: Link[];
}

interface Link {
  readonly from: Corner;
  readonly to: Corner;
  /** The routes that take it, less those that take it backwards. Where rounding flattens a sliver, they cancel. */
  flow: number;
  edge: Segment | undefined;
}

interface Drawn {
  readonly ends: readonly SpanEnd[];
  routes: Corner[][];
}

function areEqual(a: readonly SpanEnd[], b: readonly SpanEnd[]): boolean {
  return (
    a.length === b.length &&
    a.every(({ x, y, isRounded }, i) => x === b[i].x && y === b[i].y && isRounded === b[i].isRounded)
  );
}

/** Keeps the boundary of where the lines of a grid wind at least `order` times, as edges between whole points. */
export class Outline {
  private readonly lines: WindingGrid;
  private readonly order: number;
  private readonly pace: Pace;
  private readonly onChange: LineListener;
  /** The lines that have spans. */
  private readonly drawn = new Map<Segment, Drawn>();
  private readonly cornerIds = new PairIds();
  private readonly corners: Corner[] = [];
  /** The corners in use. */
  private readonly cornersByCell = new Map<Cell | undefined, Corner[]>();
  /** Lines that are gone, cells whose corners changed, and links whose flow did. */
  private readonly lost: Segment[] = [];
  private readonly changedCells = new Set<Cell | undefined>();
  private readonly changedLinks = new Set<Link>();

  constructor(lines: WindingGrid, order: number, pace: Pace, onChange: LineListener) {
    this.lines = lines;
    this.order = order;
    this.pace = pace;
    this.onChange = onChange;
  }

  get bytes(): number {
    return BYTES_PER_DRAWN_LINE * this.drawn.size;
  }

  setLine(line: Segment, isThere: boolean): void {
    this.lines.set(line, isThere);
    if (!isThere) this.lost.push(line);
  }

  /** Call it when the lines form closed cycles again. */
  *redraw(): Work {
    const { lines, pace } = this;
    for (const line of this.lost.splice(0)) {
      this.setSpans(line, []);
      if (pace.isDueAfter()) yield;
    }
    const { cells, box } = yield* lines.settle();
    yield* this.forLinesIn(cells, (line) => {
      if (boxesMeet(line, box)) this.setSpans(line, spansOf(line, lines, this.order, pace));
    });
    yield* this.forLinesIn(this.changedCells, (line) => this.reroute(line));
    for (const link of this.changedLinks) {
      this.show(link);
      if (pace.isDueAfter()) yield;
    }
    this.changedCells.clear();
    this.changedLinks.clear();
  }

  private *forLinesIn(cells: Iterable<Cell | undefined>, visit: (line: Segment) => void): Work {
    const seen = new Set<Segment>();
    for (const cell of cells) {
      for (const line of cell?.segments ?? []) {
        this.pace.spent += 5;
        if (seen.size < seen.add(line).size) visit(line);
        if (this.pace.isDueAfter()) yield;
      }
    }
  }

  private setSpans(line: Segment, ends: readonly SpanEnd[]): void {
    const before = this.drawn.get(line);
    if (areEqual(before?.ends ?? [], ends)) return;
    for (const end of ends) this.use(end, 1);
    for (const end of before?.ends ?? []) this.use(end, -1);
    for (const route of before?.routes ?? []) this.send(route, -1);
    if (ends.length > 0) this.drawn.set(line, { ends, routes: [] });
    else this.drawn.delete(line);
  }

  private cornerAt({ x, y }: SpanEnd): Corner {
    return (this.corners[this.cornerIds.add(x, y)] ??= { x, y, uses: 0, rounded: 0, links: [] });
  }

  private use(end: SpanEnd, change: number): void {
    const corner = this.cornerAt(end);
    const cell = this.lines.cellAt(end.x, end.y);
    const inCell = this.cornersByCell.get(cell) ?? [];
    if (corner.uses === 0) inCell.push(corner);
    if ((corner.uses += change) === 0) inCell.splice(inCell.indexOf(corner), 1);
    if (end.isRounded) corner.rounded += change;
    this.cornersByCell.set(cell, inCell);
    this.changedCells.add(cell);
    this.pace.spent += UNITS_PER_CORNER;
  }

  private reroute(line: Segment): void {
    const drawn = this.drawn.get(line);
    if (!drawn) return;
    for (const route of drawn.routes) this.send(route, -1);
    drawn.routes = [];
    for (let i = 0; i < drawn.ends.length; i += 2) {
      const [from, to] = [this.cornerAt(drawn.ends[i]), this.cornerAt(drawn.ends[i + 1])];
      if (from !== to) drawn.routes.push(routeOf(line, from, to, this.cornersBetween(from, to)));
    }
    for (const route of drawn.routes) this.send(route, 1);
  }

  private cornersBetween(from: Corner, to: Corner): Corner[] {
    const { width } = this.lines;
    const { minX, minY, maxX, maxY } = new Segment(from.x, from.y, to.x, to.y);
    const found: Corner[] = [];
    for (let y = Math.floor(minY / width) * width; y <= maxY; y += width) {
      for (let x = Math.floor(minX / width) * width; x <= maxX; x += width) {
        const corners = this.cornersByCell.get(this.lines.cellAt(x, y)) ?? [];
        this.pace.spent += UNITS_PER_CORNER + corners.length;
        for (const corner of corners) {
          if (corner.x >= minX && corner.x <= maxX && corner.y >= minY && corner.y <= maxY) found.push(corner);
        }
      }
    }
    return found;
  }

  private send(route: readonly Corner[], flow: number): void {
    for (let i = 1; i < route.length; i++) {
      const isForward = (route[i - 1].x - route[i].x || route[i - 1].y - route[i].y) < 0;
      const [from, to] = isForward ? [route[i - 1], route[i]] : [route[i], route[i - 1]];
      let link = from.links.find((other) => other.to === to);
      if (!link) from.links.push((link = { from, to, flow: 0, edge: undefined }));
      link.flow += isForward ? flow : -flow;
      this.changedLinks.add(link);
      this.pace.spent += UNITS_PER_CORNER;
    }
  }

  private show(link: Link): void {
    const { flow, edge } = link;
    const [from, to] = flow > 0 ? [link.from, link.to] : [link.to, link.from];
    this.pace.spent += UNITS_PER_CORNER;
    if (flow !== 0 && edge?.x1 === from.x && edge.y1 === from.y) return;
    if (edge) this.onChange(edge, false);
    if (flow === 0) link.from.links.splice(link.from.links.indexOf(link), 1);
    else this.onChange((link.edge = new Segment(from.x, from.y, to.x, to.y)), true);
  }
}
