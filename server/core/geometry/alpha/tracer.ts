import { IntList } from '../arrays.ts';
import type { ShapeTable } from '../shape-table.ts';
import { sortedOrder } from '../sort.ts';
import { INFINITE, nextEdge, previousEdge, triangleOf, type Mesh } from '../triangulation/mesh.ts';
import { compareSites } from '../triangulation/predicates.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';
import { isWithinDiameter, productSum } from './discs.ts';
import type { MeshChange, RadiusSpectrum } from './spectrum.ts';

const ITEMS_PER_SLICE = 1024;
const SITES_PER_SLICE = 1 << 15;

export interface ShapeTables {
  /** With the region on the left. */
  readonly edges: ShapeTable;
  readonly outliers: ShapeTable;
  /** The smaller end comes first. Absent if they are not wanted. */
  readonly bridges: ShapeTable | undefined;
}

/**
 * Keeps tables equal to one α-shape of a spectrum. Every part of a shape lies on an open triangle, one that the radius does
 * not keep, and there are only a few of those for each part. So no step costs much more than the shapes it goes between.
 */
export class ShapeTracer {
  private readonly spectrum: RadiusSpectrum;
  private readonly mesh: Mesh;
  private readonly tables: ShapeTables;
  private radius: number;

  constructor(spectrum: RadiusSpectrum, radius: number, tables: ShapeTables) {
    this.spectrum = spectrum;
    this.mesh = spectrum.rim.triangulation.mesh;
    this.tables = tables;
    this.radius = radius;
  }

  /** Fills empty tables. Nothing else may be asked while the sites are on one line. */
  *whole(): Work {
    const { spectrum, radius } = this;
    if (spectrum.rim.triangulation.isFlat) return yield* this.traceLine();
    yield* spectrum.triangles.between(radius, Infinity, (triangle) => {
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        if (this.levelAcross(edge) <= radius) this.writeEdge(this.mesh.twins[edge], true);
        else if (edge < this.mesh.twins[edge] && this.isBridge(edge, radius)) this.writeBridge(edge, true);
      }
    });
    yield* spectrum.vertices.between(radius, Infinity, (vertex) => this.writeOutlier(vertex, true));
  }

  /** Writes only what differs at another radius. */
  *resize(radius: number): Work {
    const { triangles, vertices } = this.spectrum;
    const { twins } = this.mesh;
    const grows = radius > this.radius;
    const [low, high] = grows ? [this.radius, radius] : [radius, this.radius];
    this.radius = radius;
    if (low === high) return;
    yield* triangles.between(low, high, (triangle) => {
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        const level = this.levelAcross(edge);
        if (level > high) this.writeEdge(edge, grows);
        else if (level <= low) this.writeEdge(twins[edge], !grows);
      }
    });
    yield* vertices.between(low, high, (vertex) => this.writeOutlier(vertex, !grows));
    if (!this.tables.bridges) return;
    yield* triangles.between(low, Infinity, (triangle) => {
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        if (edge > twins[edge]) continue;
        const isAtHigh = this.isBridge(edge, high);
        if (isAtHigh !== this.isBridge(edge, low)) this.writeBridge(edge, isAtHigh === grows);
      }
    });
  }

  *follow({ triangles, oldCorners, oldLevels }: MeshChange): Work {
    yield* inSlices(oldLevels, ITEMS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        if (oldLevels[i] <= this.radius) continue;
        for (let j = 0; j < 3; j++) this.eraseSide(oldCorners[3 * i + j], oldCorners[3 * i + ((j + 1) % 3)]);
      }
    });
    yield* inSlices(triangles, ITEMS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) for (let j = 0; j < 3; j++) this.traceSide(3 * triangles[i] + j);
    });
  }

  /** Deletes all that a side of an open triangle, and its start, may have given. */
  private eraseSide(from: number, to: number): void {
    if (from === INFINITE) return;
    this.writeOutlier(from, false);
    if (to === INFINITE) return;
    this.write(this.tables.edges, to, from, false);
    this.writeBridgeBetween(from, to, false);
  }

  private traceSide(edge: number): void {
    const { spectrum, mesh, radius } = this;
    const from = mesh.corners[edge];
    if (from === INFINITE) return;
    if (mesh.edgeOf[from] === edge && spectrum.vertices.values[from] > radius) this.writeOutlier(from, true);
    const isKept = spectrum.triangles.values[triangleOf(edge)] <= radius;
    if (this.levelAcross(edge) <= radius) {
      if (!isKept) this.writeEdge(mesh.twins[edge], true);
    } else if (mesh.corners[nextEdge(edge)] !== INFINITE) {
      this.writeEdge(edge, isKept);
      if (this.isBridge(edge, radius)) this.writeBridge(edge, true);
    }
  }

  private *traceLine(): Work {
    const { rim } = this.spectrum;
    const { xy } = this.mesh;
    const present = new IntList();
    yield* inSlices({ length: rim.vertices }, SITES_PER_SLICE, (from, to) => {
      for (let vertex = from; vertex < to; vertex++) if (rim.has(vertex)) present.push(vertex);
    });
    const sites = present.view();
    const axis = sites.length > 1 && xy[2 * sites[0]] === xy[2 * sites[1]] ? 1 : 0;
    const keys = new Uint32Array(sites.length);
    yield* inSlices(keys, SITES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) keys[i] = xy[2 * sites[i] + axis] + 2 ** 31;
    });
    const line = sortedOrder(keys);
    yield* inSlices(line, ITEMS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        const [site, before] = [sites[line[i]], sites[line[Math.max(0, i - 1)]]];
        this.writeOutlier(site, true);
        if (i > 0 && this.areNear(before, site, this.radius)) this.writeBridgeBetween(before, site, true);
      }
    });
  }

  private levelAcross(edge: number): number {
    return this.spectrum.triangles.values[triangleOf(this.mesh.twins[edge])];
  }

  /** Always false where bridges are not wanted. */
  private isBridge(edge: number, radius: number): boolean {
    if (!this.tables.bridges) return false;
    const { corners, twins } = this.mesh;
    const from = corners[edge];
    const to = corners[nextEdge(edge)];
    if (from === INFINITE || to === INFINITE) return false;
    if (this.spectrum.triangles.values[triangleOf(edge)] <= radius || this.levelAcross(edge) <= radius) return false;
    return this.areNear(from, to, radius) && this.facesAcuteAngle(edge) && this.facesAcuteAngle(twins[edge]);
  }

  /** Any other corner is in the disc on its side, whatever the radius. */
  private facesAcuteAngle(edge: number): boolean {
    const { xy, corners } = this.mesh;
    const apex = corners[previousEdge(edge)];
    if (apex === INFINITE) return true;
    const a = 2 * corners[edge];
    const b = 2 * corners[nextEdge(edge)];
    const x = xy[2 * apex];
    const y = xy[2 * apex + 1];
    return productSum(xy[a] - x, xy[b] - x, xy[a + 1] - y, xy[b + 1] - y) > 0;
  }

  private areNear(a: number, b: number, radius: number): boolean {
    const { xy } = this.mesh;
    return isWithinDiameter(xy[2 * a] - xy[2 * b], xy[2 * a + 1] - xy[2 * b + 1], radius);
  }

  private writeEdge(edge: number, isThere: boolean): void {
    const { corners } = this.mesh;
    this.write(this.tables.edges, corners[edge], corners[nextEdge(edge)], isThere);
  }

  private writeBridge(edge: number, isThere: boolean): void {
    this.writeBridgeBetween(this.mesh.corners[edge], this.mesh.corners[nextEdge(edge)], isThere);
  }

  private writeBridgeBetween(a: number, b: number, isThere: boolean): void {
    const { bridges } = this.tables;
    if (!bridges) return;
    if (compareSites(this.mesh.xy, a, b) < 0) this.write(bridges, a, b, isThere);
    else this.write(bridges, b, a, isThere);
  }

  private write(table: ShapeTable, from: number, to: number, isThere: boolean): void {
    const { xy } = this.mesh;
    if (isThere) table.put(xy[2 * from], xy[2 * from + 1], xy[2 * to], xy[2 * to + 1]);
    else table.delete(xy[2 * from], xy[2 * from + 1], xy[2 * to], xy[2 * to + 1]);
  }

  private writeOutlier(vertex: number, isThere: boolean): void {
    const { xy } = this.mesh;
    if (isThere) this.tables.outliers.put(xy[2 * vertex], xy[2 * vertex + 1]);
    else this.tables.outliers.delete(xy[2 * vertex], xy[2 * vertex + 1]);
  }
}
