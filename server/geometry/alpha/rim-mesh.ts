import { sortedOrder } from '../sort.ts';
import { delaunay } from '../triangulation/delaunay.ts';
import type { Work } from '../work.ts';
import { centreOffset, cross, DOUBT, isInDisc, isWithinDiameter, LEFT, RIGHT, type Side } from './discs.ts';
import type { Occupancy } from './occupancy.ts';
import { NONE } from './pair-ids.ts';
import { BRIDGE, EDGE, LONE, Pieces, type ShapeChange } from './pieces.ts';

/** Its two ends, then the third corners of the triangles on its left and right, or NONE. */
const LINK = 4;
/** A mask: loops yield once in this many turns. */
const SLICE = 0x1fff;

/**
 * The Delaunay edges of the sites on a grid's rim, which give the α-shape of all its sites for the grid's radius or any
 * greater. The rim is hollow, so a disc that holds none of it counts as empty only if the grid agrees.
 */
export class RimMesh {
  private readonly grid: Occupancy;
  private readonly x: Int32Array;
  private readonly y: Int32Array;
  private readonly links: Int32Array;
  /** For each link, the squared radii at which its piece may change: its own, and its two triangles'. */
  private turningPoints: Float64Array | undefined;

  private constructor(grid: Occupancy, x: Int32Array, y: Int32Array, links: Int32Array) {
    this.grid = grid;
    this.x = x;
    this.y = y;
    this.links = links;
  }

  /** The sites must be distinct. */
  static *of(grid: Occupancy, x: Int32Array, y: Int32Array): Work<RimMesh> {
    const { triangles, halfedges } = yield* delaunay(x, y);
    if (triangles.length === 0) return new RimMesh(grid, x, y, linksAlongLine(x, y));
    // By Euler's formula.
    const links = new Int32Array(LINK * (x.length + triangles.length / 3 - 1));
    const apex = (edge: number): number => triangles[edge % 3 === 0 ? edge + 2 : edge - 1];
    for (let edge = 0, at = 0; edge < triangles.length; edge++) {
      if ((edge & (8 * SLICE + 7)) === SLICE) yield;
      const twin = halfedges[edge];
      if (twin > edge) continue;
      links[at++] = triangles[edge];
      links[at++] = triangles[edge % 3 === 2 ? edge - 2 : edge + 1];
      links[at++] = apex(edge);
      links[at++] = twin === NONE ? NONE : apex(twin);
    }
    return new RimMesh(grid, x, y, links);
  }

  get bytes(): number {
    return 2 * this.x.byteLength + this.links.byteLength + (this.turningPoints?.byteLength ?? 0);
  }

  /** The pieces that have an end among the first `sites` sites. */
  *shape(radius: number, sites = this.x.length): Work<Pieces> {
    const { links } = this;
    const pieces = new Pieces();
    const hasNeighbour = new Uint8Array(this.x.length);
    for (let link = 0; LINK * link < links.length; link++) {
      if ((link & SLICE) === SLICE) yield;
      const at = LINK * link;
      if (Math.min(links[at], links[at + 1]) >= sites || !this.isShort(at, radius)) continue;
      hasNeighbour[links[at]] = hasNeighbour[links[at + 1]] = 1;
      this.pushLink(at, radius, pieces);
    }
    for (let site = 0; site < sites; site++) {
      if ((site & SLICE) === SLICE) yield;
      if (hasNeighbour[site] === 0) this.pushLone(site, pieces);
    }
    return pieces;
  }

  /** From one radius's shape to another's. Only links with a turning point between the two are tested. */
  *change(before: number, after: number): Work<ShapeChange> {
    const { links } = this;
    const points = (this.turningPoints ??= yield* this.findTurningPoints());
    const [small, large] = [Math.min(before, after), Math.max(before, after)];
    const [low, high] = [small * small * (1 - DOUBT), large * large * (1 + DOUBT)];
    const change = { removed: new Pieces(), added: new Pieces() };
    // Bit 0: the site has a neighbour at the small radius. Bit 1: at the large one.
    const neighbours = new Uint8Array(this.x.length);
    for (let link = 0; LINK * link < links.length; link++) {
      if ((link & SLICE) === SLICE) yield;
      const at = LINK * link;
      const own = points[3 * link];
      if (own > high) continue;
      const bits = own < low || this.isShort(at, small) ? 3 : this.isShort(at, large) ? 2 : 0;
      neighbours[links[at]] |= bits;
      neighbours[links[at + 1]] |= bits;
      const left = points[3 * link + 1];
      const right = points[3 * link + 2];
      if (own < low && (left < low || left > high) && (right < low || right > high)) continue;
      if (this.isShort(at, before)) this.pushLink(at, before, change.removed);
      if (this.isShort(at, after)) this.pushLink(at, after, change.added);
    }
    const loneAtSmall = before < after ? change.removed : change.added;
    for (let site = 0; site < neighbours.length; site++) if (neighbours[site] === 2) this.pushLone(site, loneAtSmall);
    return change;
  }

  private *findTurningPoints(): Work<Float64Array> {
    const { x, y, links } = this;
    const points = new Float64Array((3 * links.length) / LINK);
    const squared = (a: number, b: number): number => (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2;
    for (let link = 0; LINK * link < links.length; link++) {
      if ((link & SLICE) === SLICE) yield;
      const a = links[LINK * link];
      const b = links[LINK * link + 1];
      const own = (points[3 * link] = squared(a, b) / 4);
      for (let side = 1; side <= 2; side++) {
        const c = links[LINK * link + 1 + side];
        points[3 * link + side] =
          c === NONE
            ? Infinity
            : (own * squared(a, c) * squared(b, c)) / cross(x[b] - x[a], y[b] - y[a], x[c] - x[a], y[c] - y[a]) ** 2;
      }
    }
    return points;
  }

  private isShort(at: number, radius: number): boolean {
    const { x, y, links } = this;
    return isWithinDiameter(x[links[at + 1]] - x[links[at]], y[links[at + 1]] - y[links[at]], radius);
  }

  private pushLink(at: number, radius: number, pieces: Pieces): void {
    const { x, y } = this;
    const a = this.links[at];
    const b = this.links[at + 1];
    const isLeftEmpty = this.isEmpty(at, LEFT, radius);
    if (this.isEmpty(at, RIGHT, radius)) pieces.push(isLeftEmpty ? BRIDGE : EDGE, x[a], y[a], x[b], y[b]);
    else if (isLeftEmpty) pieces.push(EDGE, x[b], y[b], x[a], y[a]);
  }

  private isEmpty(at: number, side: Side, radius: number): boolean {
    const { x, y, links, grid } = this;
    const ax = x[links[at]];
    const ay = y[links[at]];
    const dx = x[links[at + 1]] - ax;
    const dy = y[links[at + 1]] - ay;
    const near = links[side === LEFT ? at + 2 : at + 3];
    const far = links[side === LEFT ? at + 3 : at + 2];
    if (near !== NONE && isInDisc(dx, dy, side, x[near] - ax, y[near] - ay, radius)) return false;
    if (far !== NONE && isInDisc(dx, dy, side, x[far] - ax, y[far] - ay, radius)) return false;
    // Shrink the disc towards one end, to the grid's radius. If that disc is empty, so is the whole: the first site
    // that it met in growing back would be on the rim.
    const offset = side * centreOffset(dx, dy, radius);
    const scale = grid.radius / radius;
    return grid.isEmptyAt(ax + scale * (dx / 2 - offset * dy), ay + scale * (dy / 2 + offset * dx));
  }

  /** For a site with no neighbour on the rim, all discs through it are empty or none is. */
  private pushLone(site: number, pieces: Pieces): void {
    const { x, y, grid } = this;
    if (grid.isEmptyAt(x[site] + grid.radius, y[site])) pieces.push(LONE, x[site], y[site], x[site], y[site]);
  }
}

function linksAlongLine(x: Int32Array, y: Int32Array): Int32Array {
  const order = sortedOrder(new Float64Array(x.every((value) => value === x[0]) ? y : x));
  const links = new Int32Array(LINK * Math.max(0, order.length - 1)).fill(NONE);
  for (let i = 1; i < order.length; i++) {
    links[LINK * (i - 1)] = order[i - 1];
    links[LINK * (i - 1) + 1] = order[i];
  }
  return links;
}
