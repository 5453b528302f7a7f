import type Flatbush from 'flatbush';
import { orient2d } from 'robust-predicates';
import type { Pair } from '../../../protocol/projection.ts';
import { boundsOf, boxIndex } from '../polygons/boxes.ts';

export const NO_FEATURE = -1;

/** Closed, with no position twice in a row. */
type Ring = Pair[];

/** One polygon's edges, sorted into level bands, so that a test reads only those near its own height. */
class BandedPolygon {
  private readonly bottom: number;
  private readonly bandsPerUnit: number;
  /** A band's edges are from its start up to the next one's, as x₁, y₁, x₂, y₂ with y₁ ≤ y₂. */
  private readonly starts: Int32Array;
  private readonly edges: Float64Array;

  constructor(rings: Ring[]) {
    const [, bottom, , top] = boundsOf(rings[0]);
    const edges = rings.flatMap((ring) =>
      ring.slice(1).map((to, i) => (ring[i][1] <= to[1] ? [...ring[i], ...to] : [...to, ...ring[i]])),
    );
    // An edge is in about two bands on average, however tall the edges are.
    const bandsPerUnit = edges.length / edges.reduce((sum, edge) => sum + edge[3] - edge[1], 0);
    this.bandsPerUnit = Number.isFinite(bandsPerUnit) ? bandsPerUnit : 0;
    this.bottom = bottom;
    const bands = Array.from({ length: this.bandOf(top) + 1 }, (): number[] => []);
    for (const edge of edges) {
      for (let band = this.bandOf(edge[1]); band <= this.bandOf(edge[3]); band++) bands[band].push(...edge);
    }
    this.starts = new Int32Array(bands.length + 1);
    bands.forEach(({ length }, band) => (this.starts[band + 1] = this.starts[band] + length));
    this.edges = new Float64Array(this.starts[bands.length]);
    bands.forEach((values, band) => this.edges.set(values, this.starts[band]));
  }

  /** Whether a position within the polygon's bounds is inside it or on its boundary. Exact. */
  covers(x: number, y: number): boolean {
    const { edges, starts } = this;
    const band = this.bandOf(y);
    let isInside = false;
    for (let at = starts[band]; at < starts[band + 1]; at += 4) {
      const x1 = edges[at];
      const x2 = edges[at + 2];
      if (y < edges[at + 1] || y > edges[at + 3] || (x > x1 && x > x2)) continue;
      // Negative when the position is left of the edge.
      const side = x < x1 && x < x2 ? -1 : orient2d(x1, edges[at + 1], x2, edges[at + 3], x, y);
      if (side === 0) return true;
      if (side < 0 && y < edges[at + 3]) isInside = !isInside;
    }
    return isInside;
  }

  private bandOf(y: number): number {
    return Math.floor((y - this.bottom) * this.bandsPerUnit);
  }
}

/** Finds the feature at a position. */
export class Locator {
  private readonly polygons: BandedPolygon[];
  private readonly owners: Int32Array;
  private readonly index: Flatbush | undefined;
  private x = 0;
  private y = 0;
  private found = NO_FEATURE;

  /** Takes each feature's valid polygons. */
  constructor(features: readonly Ring[][][]) {
    const polygons = features.flat();
    this.polygons = polygons.map((rings) => new BandedPolygon(rings));
    this.owners = Int32Array.from(features.flatMap((parts, feature) => parts.map(() => feature)));
    this.index = polygons.length > 0 ? boxIndex(polygons.map(([shell]) => boundsOf(shell))) : undefined;
  }

  /** The first feature that holds the position, boundary included, or NO_FEATURE. */
  featureAt(x: number, y: number): number {
    this.x = x;
    this.y = y;
    this.found = NO_FEATURE;
    this.index?.search(x, y, x, y, this.consider);
    return this.found;
  }

  private readonly consider = (polygon: number): boolean => {
    const owner = this.owners[polygon];
    const isEarlier = this.found === NO_FEATURE || owner < this.found;
    if (isEarlier && this.polygons[polygon].covers(this.x, this.y)) this.found = owner;
    return false;
  };
}
