import {
  createProjection,
  EARTH_RADIUS,
  wrapLongitude,
  type Pair,
  type Plane,
  type Projection,
} from '../projection.ts';

const RADIANS = Math.PI / 180;
/** In steps: just over the noise of unprojecting, so that a position on 180° or on a pole comes out exactly there. */
export const NOISE = 2e-6;
/** In steps: keeps the east end of the plane from meeting its west end on the globe. */
const SEAM_GAP = 0.01;

/** The number with the fewest decimals that is less than `tolerance` away. */
function shorten(value: number, tolerance: number): number {
  for (let scale = 1e4; scale < 1e14; scale *= 10) {
    const short = Math.round(value * scale) / scale;
    if (Math.abs(short - value) < tolerance) return short + 0;
  }
  return value;
}

/** How a plane's steps are written in a result. */
export class Chart {
  readonly projection: Projection;
  readonly isPlanar: boolean;
  readonly isMercator: boolean;
  /** How far east and west of its centre the plane reaches, in steps. */
  readonly seam: number;
  readonly stepsPerUnit: number;
  /** The radius of the globe at the plane's scale, in steps. */
  readonly radius: number;
  /** Brings every site within the seam. Unlike moving the last ones alone, it cannot turn a sliver inside out. */
  private readonly squeeze: number;

  constructor(plane: Plane) {
    this.projection = createProjection(plane);
    this.isPlanar = plane.projection === 'planar';
    this.isMercator = plane.projection === 'mercator';
    this.stepsPerUnit = this.isPlanar ? this.projection.project(1, 1)[0] : 1 / plane.resolution;
    this.radius = EARTH_RADIUS * this.stepsPerUnit * (this.isMercator ? Math.cos(plane.center[1] * RADIANS) : 1);
    this.seam = this.isMercator ? Math.PI * this.radius : Infinity;
    this.squeeze = this.isMercator ? Math.min(1, (this.seam - SEAM_GAP) / Math.round(this.seam)) : 1;
  }

  /**
   * Longitude is within ±180°. Unless `exact`, the position moves by up to a step to lose digits, as far as rounding
   * to a site could have moved it. So a coordinate that was written with few decimals comes back as it was written.
   */
  position(x: number, y: number, exact = false): Pair {
    const { projection, seam } = this;
    if (this.isPlanar) return projection.unproject(x, y);
    // A site can be rounded to beyond the seam, where it would overlap the other side of the plane.
    const [lon, lat] = projection.unproject(
      Math.max(-seam, Math.min(exact ? x * this.squeeze : x, seam - SEAM_GAP)),
      y,
    );
    const steps = exact ? NOISE : this.isMercator ? 0.5 : Math.SQRT1_2;
    const degrees = steps / (projection.scaleAt(x, y) * this.stepsPerUnit * EARTH_RADIUS * RADIANS);
    return [shorten(wrapLongitude(lon), Math.min(degrees / Math.cos(lat * RADIANS), 1e-4)), shorten(lat, degrees)];
  }

  /** An edge's share of the area on the ground, in m², of the ring that it is part of: Green's theorem, in closed form. */
  groundArea(ends: Float64Array, at: number): number {
    const a = ends[at];
    const b = ends[at + 1];
    const c = ends[at + 2];
    const d = ends[at + 3];
    const { radius } = this;
    if (this.isMercator) {
      // The sine of the latitude is tanh(y / radius); this is its mean, taken from the end that keeps it well conditioned.
      const near = Math.abs(b) < Math.abs(d) ? b : d;
      const rise = (b + d - 2 * near) / radius;
      const sine = Math.tanh(near / radius);
      const mean = rise === 0 ? sine : Math.log1p(2 * Math.sinh(rise / 2) ** 2 + sine * Math.sinh(rise)) / rise;
      return ((EARTH_RADIUS ** 2 * (a - c)) / radius) * mean;
    }
    const unit = 4 * radius ** 2;
    const cross = (a * (d - b) - b * (c - a)) / unit;
    const span = Math.sqrt(((c - a) ** 2 + (d - b) ** 2) / unit + cross ** 2);
    return (2 * EARTH_RADIUS ** 2 * cross * Math.atan2(span, 1 + (a * c + b * d) / unit)) / span;
  }
}
