export const EARTH_RADIUS = 6_371_008.8;
/** The length of a step on a geographic plane, in metres. */
export const GEOGRAPHIC_RESOLUTION = 0.01;
/** The greatest magnitude of a coordinate, in steps. */
export const MAX_STEPS = 2 ** 31 - 1;

const RADIANS = Math.PI / 180;

export type Pair = [number, number];

export const PROJECTIONS = ['mercator', 'stereographic', 'planar'] as const;

/** All that is needed to go between a data set's coordinates and its whole steps. */
export interface Plane {
  projection: 'mercator' | 'stereographic' | 'planar';
  /** Longitude and latitude; unused by `planar`. */
  center: Pair;
  /** The length of a step: metres, or the data's own units for `planar`. */
  resolution: number;
}

export interface Projection {
  readonly plane: Plane;
  /** The position in steps, not yet rounded. Mercator wraps at its seam unless `wrap` is false. */
  project(lon: number, lat: number, wrap?: boolean): Pair;
  /** Longitude runs on past ±180°, within half a turn of the centre, so that it is continuous up to the seam. */
  unproject(x: number, y: number): Pair;
  /** A length on the plane divided by the same length on the ground, at a position in steps. */
  scaleAt(x: number, y: number): number;
}

/** The same longitude in [-180, 180). */
export function wrapLongitude(degrees: number): number {
  return degrees >= -180 && degrees < 180 ? degrees : degrees - 360 * Math.floor((degrees + 180) / 360);
}

/** The site of a position: whole steps. Undefined if it does not fit 32 bits. */
export function toSite(projection: Projection, lon: number, lat: number): Pair | undefined {
  const [x, y] = projection.project(lon, lat);
  return Math.abs(x) <= MAX_STEPS && Math.abs(y) <= MAX_STEPS ? [Math.round(x) | 0, Math.round(y) | 0] : undefined;
}

function mercator(plane: Plane): Projection {
  const [lon0, lat0] = plane.center;
  const trueScale = Math.cos(lat0 * RADIANS);
  const radius = (EARTH_RADIUS * trueScale) / plane.resolution;
  return {
    plane,
    project: (lon, lat, wrap = true) => [
      radius * (wrap ? wrapLongitude(lon - lon0) : lon - lon0) * RADIANS,
      radius * Math.log(Math.tan(Math.PI / 4 + (lat * RADIANS) / 2)),
    ],
    unproject: (x, y) => [lon0 + x / radius / RADIANS, Math.atan(Math.sinh(y / radius)) / RADIANS],
    scaleAt: (_, y) => trueScale * Math.cosh(y / radius),
  };
}

function stereographic(plane: Plane): Projection {
  const [lon0, lat0] = plane.center;
  const [sin0, cos0] = [Math.sin(lat0 * RADIANS), Math.cos(lat0 * RADIANS)];
  const diameter = (2 * EARTH_RADIUS) / plane.resolution;
  return {
    plane,
    project(lon, lat) {
      const turn = wrapLongitude(lon - lon0) * RADIANS;
      const [sin, cos] = [Math.sin(lat * RADIANS), Math.cos(lat * RADIANS)];
      const along = cos * Math.cos(turn);
      const stretch = diameter / (1 + sin0 * sin + cos0 * along);
      return [stretch * cos * Math.sin(turn), stretch * (cos0 * sin - sin0 * along)];
    },
    unproject(x, y) {
      // The point's direction from the Earth's centre, in the frame of the projection's centre; its length is free.
      const [east, north] = [(2 * x) / diameter, (2 * y) / diameter];
      const up = 1 - (east * east + north * north) / 4;
      const [along, polar] = [up * cos0 - north * sin0, up * sin0 + north * cos0];
      return [lon0 + Math.atan2(east, along) / RADIANS, Math.atan2(polar, Math.hypot(east, along)) / RADIANS];
    },
    scaleAt: (x, y) => 1 + (x * x + y * y) / (diameter * diameter),
  };
}

function planar(plane: Plane): Projection {
  // Dividing by 100 gives back the decimal that was written; multiplying by 0.01 does not.
  const perUnit = Number((1 / plane.resolution).toPrecision(15));
  return {
    plane,
    project: (x, y) => [x * perUnit, y * perUnit],
    unproject: (x, y) => [x / perUnit, y / perUnit],
    scaleAt: () => 1,
  };
}

export function createProjection(plane: Plane): Projection {
  return { mercator, stereographic, planar }[plane.projection](plane);
}
