import { IntList, withCapacity } from '../arrays.ts';
import { INFINITE, NONE, previousEdge, triangleOf } from '../triangulation/mesh.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';
import { cross, keepingRadius, productSum } from './discs.ts';
import { Levels } from './levels.ts';
import type { RimMesh } from './rim-mesh.ts';

const ITEMS_PER_SLICE = 4096;
/** A triangle, and the three corners that it had. */
const JOURNAL_ENTRY = 4;

/** What a journal did to a mesh. */
export interface MeshChange {
  /** The triangles that changed and are in use. */
  readonly triangles: Int32Array;
  /** The corners of the triangles that they replaced, and those triangles' levels. Any of level 0 are left out. */
  readonly oldCorners: Int32Array;
  readonly oldLevels: readonly number[];
}

/**
 * The α-shapes of a rim mesh for every radius from its grid's up. A triangle's level is the least whole radius that keeps
 * it, and a vertex's is the least of its triangles'. Whatever all those radii keep has the level 0.
 */
export class RadiusSpectrum {
  readonly rim: RimMesh;
  readonly triangles = new Levels();
  readonly vertices = new Levels();
  /** By triangle, the last journal that named it. */
  private namedIn = new Int32Array(0);
  private journals = 0;

  private constructor(rim: RimMesh) {
    this.rim = rim;
  }

  static *of(rim: RimMesh): Work<RadiusSpectrum> {
    const spectrum = new RadiusSpectrum(rim);
    const { mesh, isFlat } = rim.triangulation;
    if (isFlat) return spectrum;
    spectrum.reserve();
    yield* inSlices({ length: mesh.triangles }, ITEMS_PER_SLICE, (from, to) => {
      for (let triangle = from; triangle < to; triangle++) spectrum.triangles.set(triangle, spectrum.levelOf(triangle));
    });
    yield* inSlices({ length: rim.vertices }, ITEMS_PER_SLICE, (from, to) => {
      for (let vertex = from; vertex < to; vertex++) if (rim.has(vertex)) spectrum.measureVertex(vertex);
    });
    return spectrum;
  }

  get bytes(): number {
    return this.rim.bytes + this.triangles.bytes + this.vertices.bytes + this.namedIn.byteLength;
  }

  /** Follows a change that the mesh has made. */
  *follow(journal: Int32Array): Work<MeshChange> {
    const { corners, edgeOf } = this.rim.triangulation.mesh;
    const [changed, oldCorners, oldLevels] = [new IntList(), new IntList(), [] as number[]];
    this.reserve();
    this.namedIn = withCapacity(this.namedIn, this.triangles.values.length);
    this.journals++;
    yield* inSlices({ length: journal.length / JOURNAL_ENTRY }, ITEMS_PER_SLICE, (from, to) => {
      for (let at = JOURNAL_ENTRY * from; at < JOURNAL_ENTRY * to; at += JOURNAL_ENTRY) {
        const triangle = journal[at];
        if (triangle === NONE || this.namedIn[triangle] === this.journals) continue;
        this.namedIn[triangle] = this.journals;
        const level = this.triangles.values[triangle];
        if (level > 0) oldLevels.push(level);
        for (let i = 1; i <= 3 && level > 0; i++) {
          oldCorners.push(journal[at + i]);
          this.vertices.set(journal[at + i], 0);
        }
        this.triangles.set(triangle, this.levelOf(triangle));
        if (corners[3 * triangle] !== corners[3 * triangle + 1]) changed.push(triangle);
      }
    });
    const triangles = changed.view();
    // The triangle that was last written at a vertex holds its `edgeOf`, so each vertex is met once.
    yield* inSlices(triangles, ITEMS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        for (let edge = 3 * triangles[i]; edge < 3 * triangles[i] + 3; edge++) {
          if (corners[edge] !== INFINITE && edgeOf[corners[edge]] === edge) this.measureVertex(corners[edge]);
        }
      }
    });
    return { triangles, oldCorners: oldCorners.view(), oldLevels };
  }

  private reserve(): void {
    this.triangles.reserve(this.rim.triangulation.mesh.triangles);
    this.vertices.reserve(this.rim.vertices);
  }

  private measureVertex(vertex: number): void {
    const { twins, edgeOf } = this.rim.triangulation.mesh;
    let level = Infinity;
    let edge = edgeOf[vertex];
    do {
      level = Math.min(level, this.triangles.values[triangleOf(edge)]);
      edge = twins[previousEdge(edge)];
    } while (level > 0 && edge !== edgeOf[vertex]);
    this.vertices.set(vertex, level);
  }

  private levelOf(triangle: number): number {
    const { grid, triangulation } = this.rim;
    const { xy, corners } = triangulation.mesh;
    const a = 2 * corners[3 * triangle];
    const b = 2 * corners[3 * triangle + 1];
    const c = 2 * corners[3 * triangle + 2];
    if (triangulation.mesh.isInfinite(triangle)) return a === b ? 0 : Infinity;
    const ux = xy[b] - xy[a];
    const uy = xy[b + 1] - xy[a + 1];
    const vx = xy[c] - xy[a];
    const vy = xy[c + 1] - xy[a + 1];
    const level = keepingRadius(ux, uy, vx, vy);
    if (level <= grid.radius) return 0;
    if (!grid.hasBuried) return level;

    // The rim is hollow, and a triangle across the hollow stands for small ones. Shrink its circle towards one corner, to
    // the grid's radius. If that disc is empty, so is the whole: the first site that it met in growing back would be on
    // the rim.
    const cotangent = productSum(vx, vx - ux, vy, vy - uy) / cross(ux, uy, vx, vy);
    const dx = ux - cotangent * uy;
    const dy = uy + cotangent * ux;
    const scale = grid.radius / Math.sqrt(dx * dx + dy * dy);
    return grid.isBuriedAt(xy[a] + scale * dx, xy[a + 1] + scale * dy) ? 0 : level;
  }
}
