import { withCapacity } from '../arrays.ts';
import { INFINITE, nextEdge, previousEdge, triangleOf } from '../triangulation/mesh.ts';
import { compareSites } from '../triangulation/predicates.ts';
import { inSlices } from '../triangulation/slices.ts';
import type { Work } from '../work.ts';
import { centreOffset, cross, DOUBT, isInDisc, isWithinDiameter, RIGHT } from './discs.ts';
import { Pieces, type ShapeChange } from './pieces.ts';
import type { RimMesh } from './rim-mesh.ts';

const ITEMS_PER_SLICE = 4096;
/** A triangle, and the three corners that it had. */
const JOURNAL_ENTRY = 4;

/** Reads the α-shape of one radius from a rim mesh. The rim is hollow, so a disc is empty only if the grid agrees. */
export class RimShape {
  readonly radius: number;
  private readonly rim: RimMesh;
  private pieces = new Pieces();
  /** By vertex: whether a piece has ever started there. No other can have a piece to remove. */
  private isListed = new Uint8Array(0);
  private wasFlat = false;

  constructor(rim: RimMesh, radius: number) {
    this.rim = rim;
    this.radius = radius;
  }

  *whole(): Work<Pieces> {
    const { rim } = this;
    const pieces = this.startList();
    if ((this.wasFlat = this.isFlat())) {
      this.listAlongLine();
      return pieces;
    }
    yield* inSlices({ length: rim.triangulation.mesh.triangles }, ITEMS_PER_SLICE, (from, to) => {
      for (let triangle = from; triangle < to; triangle++) {
        if (!this.isSurelyKept(triangle)) for (let i = 0; i < 3; i++) this.listEdge(3 * triangle + i);
      }
    });
    yield* inSlices({ length: rim.vertices }, ITEMS_PER_SLICE, (from, to) => {
      for (let vertex = from; vertex < to; vertex++) this.listSite(vertex);
    });
    return pieces;
  }

  /** What a journal's changes did to the shape. Undefined if the sites are or were all on a line, and have no mesh. */
  *change(journal: Int32Array): Work<ShapeChange | undefined> {
    if (this.wasFlat || this.isFlat()) return undefined;
    const { corners, twins } = this.rim.triangulation.mesh;
    const [removed, added] = [new Pieces(), this.startList()];
    const entries = { length: journal.length / JOURNAL_ENTRY };
    yield* inSlices(entries, ITEMS_PER_SLICE, (from, to) => {
      for (let at = JOURNAL_ENTRY * from; at < JOURNAL_ENTRY * to; at += JOURNAL_ENTRY) {
        for (let i = 0; i < 3; i++) this.unlist(journal[at + 1 + i], journal[at + 1 + ((i + 1) % 3)], removed);
      }
    });
    yield* inSlices(entries, ITEMS_PER_SLICE / 4, (from, to) => {
      for (let at = JOURNAL_ENTRY * from; at < JOURNAL_ENTRY * to; at += JOURNAL_ENTRY) {
        const first = 3 * journal[at];
        if (corners[first] === corners[first + 1]) continue;
        for (let edge = first; edge < first + 3; edge++) {
          if (!this.isSurelyKept(triangleOf(edge))) this.listEdge(edge);
          if (!this.isSurelyKept(triangleOf(twins[edge]))) this.listEdge(twins[edge]);
          this.listSite(corners[edge]);
        }
      }
    });
    return { removed, added };
  }

  private startList(): Pieces {
    this.isListed = withCapacity(this.isListed, this.rim.vertices);
    return (this.pieces = new Pieces());
  }

  private isFlat(): boolean {
    const { corners, newest } = this.rim.triangulation.mesh;
    return newest < 0 || corners[3 * newest] === corners[3 * newest + 1];
  }

  /** Whether its circumradius is clearly below the radius, so that no edge of it has an empty disc on its side. */
  private isSurelyKept(triangle: number): boolean {
    const { mesh } = this.rim.triangulation;
    if (mesh.isInfinite(triangle)) return false;
    const { xy, corners } = mesh;
    const a = 2 * corners[3 * triangle];
    const b = 2 * corners[3 * triangle + 1];
    const c = 2 * corners[3 * triangle + 2];
    const ux = xy[b] - xy[a];
    const uy = xy[b + 1] - xy[a + 1];
    const vx = xy[c] - xy[a];
    const vy = xy[c + 1] - xy[a + 1];
    const sides = (ux * ux + uy * uy) * (vx * vx + vy * vy) * ((ux - vx) ** 2 + (uy - vy) ** 2);
    return sides < (2 * this.radius * cross(ux, uy, vx, vy)) ** 2 * (1 - DOUBT);
  }

  /** Lists the half-edge, reversed, if the disc on its triangle's side is empty. */
  private listEdge(edge: number): void {
    const { corners, twins } = this.rim.triangulation.mesh;
    const from = corners[nextEdge(edge)];
    const to = corners[edge];
    if (from === INFINITE || to === INFINITE) return;
    this.listIfEmpty(from, to, corners[previousEdge(edge)], corners[previousEdge(twins[edge])]);
  }

  /** `near` and `far` are the third corners of the triangles on the edge's right and left. */
  private listIfEmpty(from: number, to: number, near: number, far: number): void {
    const { radius } = this;
    const { grid, triangulation } = this.rim;
    const { xy } = triangulation.mesh;
    const x = xy[2 * from];
    const y = xy[2 * from + 1];
    const dx = xy[2 * to] - x;
    const dy = xy[2 * to + 1] - y;
    if (!isWithinDiameter(dx, dy, radius)) return;
    if (near !== INFINITE && isInDisc(dx, dy, RIGHT, xy[2 * near] - x, xy[2 * near + 1] - y, radius)) return;
    if (far !== INFINITE && isInDisc(dx, dy, RIGHT, xy[2 * far] - x, xy[2 * far + 1] - y, radius)) return;
    // Shrink the disc towards one end, to the grid's radius. If that disc is empty, so is the whole: the first site
    // that it met in growing back would be on the rim.
    const offset = centreOffset(dx, dy, radius);
    const scale = grid.radius / radius;
    if (!grid.isBuriedAt(x + scale * (dx / 2 + offset * dy), y + scale * (dy / 2 - offset * dx))) this.list(from, to);
  }

  private listSite(vertex: number): void {
    if (!this.rim.has(vertex)) return;
    const { corners, twins, edgeOf } = this.rim.triangulation.mesh;
    let edge = edgeOf[vertex];
    do {
      if (this.areNear(vertex, corners[nextEdge(edge)])) return;
      edge = twins[previousEdge(edge)];
    } while (edge !== edgeOf[vertex]);
    this.listLone(vertex);
  }

  /** For a site with no neighbour on the rim, all discs through it are empty or none is. */
  private listLone(vertex: number): void {
    const { grid, triangulation } = this.rim;
    const { xy } = triangulation.mesh;
    if (!grid.isBuriedAt(xy[2 * vertex] + grid.radius, xy[2 * vertex + 1])) this.list(vertex, vertex);
  }

  private listAlongLine(): void {
    const { rim } = this;
    const line = Array.from({ length: rim.vertices }, (_, vertex) => vertex).filter((vertex) => rim.has(vertex));
    line.sort((a, b) => compareSites(rim.triangulation.mesh.xy, a, b));
    line.forEach((vertex, i) => {
      const near = [line[i - 1] ?? INFINITE, line[i + 1] ?? INFINITE].filter((other) => this.areNear(vertex, other));
      for (const other of near) this.listIfEmpty(vertex, other, INFINITE, INFINITE);
      if (near.length === 0) this.listLone(vertex);
    });
  }

  private areNear(a: number, b: number): boolean {
    const { xy } = this.rim.triangulation.mesh;
    return b !== INFINITE && isWithinDiameter(xy[2 * a] - xy[2 * b], xy[2 * a + 1] - xy[2 * b + 1], this.radius);
  }

  private list(from: number, to: number): void {
    this.isListed[from] = 1;
    this.push(from, to, this.pieces);
  }

  /** Names every piece that an old edge, or its start, may have given. */
  private unlist(from: number, to: number, removed: Pieces): void {
    if (this.isListed[from] === 0) return;
    this.push(from, from, removed);
    if (this.isListed[to] === 0) return;
    this.push(from, to, removed);
    this.push(to, from, removed);
  }

  private push(from: number, to: number, pieces: Pieces): void {
    const { xy } = this.rim.triangulation.mesh;
    pieces.push(xy[2 * from], xy[2 * from + 1], xy[2 * to], xy[2 * to + 1]);
  }
}
