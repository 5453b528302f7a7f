import type { Filling, Pocket } from './pocket.ts';

/** The share of its length that an edge costs when it runs exactly in a favoured direction. */
const FAVOURED = 1 / 4;

export interface Pricing {
  /** The area that a unit of perimeter is worth: λ / (1 − λ). From 0 to Infinity. */
  readonly scale: number;
  readonly orientations?: 4 | 8;
}

/** What an edge is charged on top of its cost, by the earlier of its ends in the pocket. */
export type Toll = (vertex: number) => number;

/** What the parts of a pocket cost. Only operations that round alike on every machine are used, so replicas agree. */
export class Costs {
  private readonly xy: Float64Array;
  private readonly perLength: number;
  private readonly perDoubleArea: number;
  private readonly toll: Toll | undefined;
  private readonly orientations: number | undefined;
  /** By vertex, twice the area that a line from vertex 0 sweeps on the way there. */
  private readonly swept: Float64Array;

  constructor({ measured }: Pocket, { scale, orientations }: Pricing, toll?: Toll) {
    this.xy = measured;
    this.perLength = Math.min(scale, 1);
    this.perDoubleArea = Math.min(1 / scale, 1) / 2;
    this.toll = toll;
    this.orientations = orientations;
    const swept = (this.swept = new Float64Array(measured.length / 2));
    for (let i = 1; i < swept.length; i++) swept[i] = swept[i - 1] + this.doubleArea(0, i - 1, i);
  }

  edge(from: number, to: number): number {
    const { xy } = this;
    const dx = xy[2 * to] - xy[2 * from];
    const dy = xy[2 * to + 1] - xy[2 * from + 1];
    const square = dx * dx + dy * dy;
    const cost = this.perLength * Math.sqrt(square);
    const toll = this.toll ? this.toll(from) : 0;
    if (this.orientations === undefined || square === 0) return cost + toll;
    // |sin 2θ| or |sin 4θ|: 0 in a favoured direction, and 1 half way between two.
    const sine = (2 * dx * dy) / square;
    const astray = Math.abs(this.orientations === 4 ? sine : (2 * sine * (dx * dx - dy * dy)) / square);
    return cost * (FAVOURED + (1 - FAVOURED) * astray) + toll;
  }

  /** Of filling the triangle on a < b < c. */
  triangle(a: number, b: number, c: number): number {
    return this.perDoubleArea * Math.max(this.doubleArea(a, b, c), 0);
  }

  /** Of filling all that a shortcut cuts off. */
  beneath(from: number, to: number): number {
    if (to === from + 1) return 0;
    return this.perDoubleArea * Math.max(this.swept[to] - this.swept[from] - this.doubleArea(0, from, to), 0);
  }

  of({ shore, holes }: Filling): number {
    const last = this.swept.length - 1;
    const along = (stretch: readonly number[]): number =>
      stretch.reduce(
        (sum, to, i) => (i > 0 ? sum + this.edge(stretch[i - 1], to) + this.beneath(stretch[i - 1], to) : 0),
        0,
      );
    let cost = shore.length > 0 ? along([...shore, last]) : this.beneath(0, last);
    for (const hole of holes) {
      const stretch = hole.toSorted((a, b) => a - b);
      const [from, to] = [stretch[0], stretch[stretch.length - 1]];
      cost += along(stretch) - this.beneath(from, to) + this.edge(from, to);
    }
    return cost;
  }

  /** Positive if clockwise. */
  private doubleArea(a: number, b: number, c: number): number {
    const { xy } = this;
    const x = xy[2 * a];
    const y = xy[2 * a + 1];
    return (xy[2 * c] - x) * (xy[2 * b + 1] - y) - (xy[2 * b] - x) * (xy[2 * c + 1] - y);
  }
}
