import { orient2d } from 'robust-predicates';
import { MAX_STEPS } from '../../../protocol/projection.ts';

/** A cell is halved once so many points have paid for that, unless it has few edges. */
const TESTS_BEFORE_SPLIT = 24;
const FEW_EDGES = 8;
/** How many more edges the cells may list than the polygons have. A piece weighs as much as some edges. */
const SPARE_WEIGHT = 400_000;
const PIECE_WEIGHT = 16;

type Bounds = [minX: number, minY: number, maxX: number, maxY: number];

/** What decides, within one cell, how often a ray to the right crosses one polygon. */
interface Piece {
  /** The edges that touch the cell. */
  edges: number[];
  /** Heights from which the edges on the cell's right are crossed once more or less. Along a ring, most cancel. */
  flips: number[];
}

interface Cell {
  bounds: Bounds;
  pieces: Piece[];
  weight: number;
  tests: number;
  split?: { axis: number; at: number; halves: Cell[] };
}

/**
 * Whether a site is in or on any of some polygons, each by the even-odd rule. It is exact. The plane is cut up only
 * where sites are asked about, so a few cost no more than a scan, and many cost about the logarithm of the edges each.
 */
export class PolygonIndex {
  /** For each edge its lower end and then its upper one: x, y, x, y. An edge is known by where it starts here. */
  private readonly ends: Float64Array;
  private readonly root: Cell;
  private spare = SPARE_WEIGHT;

  /** Each polygon is a list of rings: x₀, y₀, x₁, y₁, …, closed or not. */
  constructor(polygons: readonly (readonly Float64Array[])[]) {
    const ends = new Float64Array(2 * polygons.flat().reduce((sum, { length }) => sum + length, 0));
    const bounds: Bounds = [MAX_STEPS, MAX_STEPS, -MAX_STEPS, -MAX_STEPS];
    let end = 0;
    const pieces = polygons.map((rings): Piece => {
      const edges: number[] = [];
      for (const ring of rings) {
        for (let i = 0, before = ring.length - 2; i < ring.length; before = i, i += 2, end += 4) {
          const isRising = ring[before + 1] <= ring[i + 1];
          for (let axis = 0; axis < 2; axis++) {
            ends[end + axis] = ring[(isRising ? before : i) + axis];
            ends[end + 2 + axis] = ring[(isRising ? i : before) + axis];
            bounds[axis] = Math.max(-MAX_STEPS, Math.min(bounds[axis], ring[i + axis]));
            bounds[2 + axis] = Math.min(MAX_STEPS, Math.max(bounds[2 + axis], ring[i + axis]));
          }
          edges.push(end);
        }
      }
      return { edges, flips: [] };
    });
    this.ends = ends;
    this.root = cellOf(bounds, pieces);
  }

  /** The most edges that one horizontal or vertical line meets. It bounds how many a small cell can have. */
  crossings(): number {
    const { ends } = this;
    let most = 0;
    for (const axis of [0, 1]) {
      const [lows, highs] = [new Float64Array(ends.length / 4), new Float64Array(ends.length / 4)];
      for (let i = 0; i < lows.length; i++) {
        lows[i] = Math.min(ends[4 * i + axis], ends[4 * i + 2 + axis]);
        highs[i] = Math.max(ends[4 * i + axis], ends[4 * i + 2 + axis]);
      }
      lows.sort();
      highs.sort();
      for (let begun = 0, ended = 0; begun < lows.length; begun++) {
        while (highs[ended] < lows[begun]) ended++;
        most = Math.max(most, begun + 1 - ended);
      }
    }
    return most;
  }

  contains(x: number, y: number): boolean {
    let cell = this.root;
    const { bounds } = cell;
    if (x < bounds[0] || y < bounds[1] || x > bounds[2] || y > bounds[3]) return false;
    while (cell.split) cell = cell.split.halves[(cell.split.axis === 0 ? x : y) <= cell.split.at ? 0 : 1];
    const { pieces } = cell;
    if (cell.tests <= TESTS_BEFORE_SPLIT && cell.tests++ === TESTS_BEFORE_SPLIT) this.split(cell);
    for (let i = 0; i < pieces.length; i++) if (this.holds(pieces[i], x, y)) return true;
    return false;
  }

  private holds({ edges, flips }: Piece, x: number, y: number): boolean {
    const { ends } = this;
    let inside = false;
    for (let i = 0; i < flips.length; i++) if (flips[i] <= y) inside = !inside;
    for (let i = 0; i < edges.length; i++) {
      const at = edges[i];
      if (y < ends[at + 1] || y > ends[at + 3] || (x > ends[at] && x > ends[at + 2])) continue;
      const side = this.sideOf(at, x, y);
      if (side === 0 && (x >= ends[at] || x >= ends[at + 2])) return true;
      if (side < 0 && y < ends[at + 3]) inside = !inside;
    }
    return inside;
  }

  /** Negative when the point is left of the edge. */
  private sideOf(at: number, x: number, y: number): number {
    const { ends } = this;
    return orient2d(ends[at], ends[at + 1], ends[at + 2], ends[at + 3], x, y);
  }

  /** Along the axis that leaves the halves lighter. */
  private split(cell: Cell): void {
    const { bounds, pieces, weight } = cell;
    if (weight <= PIECE_WEIGHT + FEW_EDGES) return;
    const side = (axis: number): number => bounds[2 + axis] - bounds[axis];
    const choices = (side(0) >= side(1) ? [0, 1] : [1, 0])
      .filter((axis) => side(axis) >= 1)
      .map((axis) => {
        const at = (bounds[axis] + bounds[2 + axis]) / 2;
        const halves = [2 + axis, axis].map((moved) => this.clipped(pieces, bounds.with(moved, at) as Bounds));
        return { axis, at, halves, growth: halves[0].weight + halves[1].weight - weight };
      });
    const best = choices.sort((a, b) => a.growth - b.growth).at(0);
    // A split that parts the edges well is always worth its room.
    if (!best || (best.growth > this.spare && best.growth > weight / 4)) return;
    this.spare -= best.growth;
    cell.split = best;
    cell.pieces = [];
  }

  private clipped(pieces: readonly Piece[], bounds: Bounds): Cell {
    const { ends } = this;
    const [minX, minY, maxX, maxY] = bounds;
    const kept: Piece[] = [];
    for (const piece of pieces) {
      const edges: number[] = [];
      const flips = new Set<number>();
      const flip = (height: number): void => {
        const within = Math.max(height, minY);
        if (within <= maxY && !flips.delete(within)) flips.add(within);
      };
      piece.flips.forEach(flip);
      for (const at of piece.edges) {
        if (ends[at + 3] < minY || ends[at + 1] > maxY || (ends[at] < minX && ends[at + 2] < minX)) continue;
        const leansRight = ends[at + 2] > ends[at];
        if (this.sideOf(at, minX, leansRight ? maxY : minY) > 0) continue;
        if ((ends[at] > maxX && ends[at + 2] > maxX) || this.sideOf(at, maxX, leansRight ? minY : maxY) < 0) {
          flip(ends[at + 1]);
          flip(ends[at + 3]);
        } else edges.push(at);
      }
      if (edges.length > 0) kept.push({ edges, flips: [...flips] });
      // No edge parts the cell, so all of it is inside.
      else if (flips.size > 0) return cellOf(bounds, [{ edges, flips: [minY] }]);
    }
    return cellOf(bounds, kept);
  }
}

function cellOf(bounds: Bounds, pieces: Piece[]): Cell {
  return { bounds, pieces, weight: pieces.reduce((sum, { edges }) => sum + PIECE_WEIGHT + edges.length, 0), tests: 0 };
}
