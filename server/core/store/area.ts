import { HullstreamError } from '../../../protocol/errors.ts';
import { EARTH_RADIUS, wrapLongitude, type Pair, type Projection } from '../../../protocol/projection.ts';
import type { Box, Within } from '../../../protocol/schemas/query.ts';
import { PolygonIndex } from './polygon-index.ts';

/** A part of the plane, boundary included. Positions are in steps. */
export interface Area {
  /** For polygons, the most edges that a line meets, which is what a test may cost. */
  readonly crossings?: number;
  contains(x: number, y: number): boolean;
}

/** A box as it lies on the plane. */
export interface BoxArea extends Area {
  /** Equal for equal boxes. */
  readonly key: string;
  readonly box: Box;
  /** Whether it shares a position with the closed rectangle. */
  meets(minX: number, minY: number, maxX: number, maxY: number): boolean;
}

type Ring = readonly (readonly number[])[];

/** A pole is infinitely far on Mercator; this is beyond every site and still finite. */
const NEAR_POLE = 90 - 1e-9;
/** How many places on each side of a curved box are tested against a rectangle. */
const OUTLINE_SAMPLES = 64;
/** In steps. Products of such coordinates are still finite. */
const FARTHEST = 1e100;
/** A scribble that no map has is refused. A coast has some hundreds. */
const MOST_CROSSINGS = 1024;

function roundedPosition(projection: Projection, lon: number, lat: number, wrap = true): Pair {
  const latitude = projection.plane.projection === 'mercator' ? Math.max(-NEAR_POLE, Math.min(NEAR_POLE, lat)) : lat;
  const [x, y] = projection.project(lon, latitude, wrap);
  return [Math.round(x), Math.round(y)];
}

function checkLatitude(projection: Projection, lat: number, subject: string): void {
  if (projection.plane.projection === 'planar' || Math.abs(lat) <= 90) return;
  throw new HullstreamError('bad_query', `${subject}: latitude ${lat} is beyond ±90; longitude comes first`);
}

/** Degrees from west to east, going east. */
function widthOf([west, , east]: Box): number {
  return east >= west ? Math.min(east - west, 360) : east - west + 360 * Math.ceil((west - east) / 360);
}

function straightBox(projection: Projection, box: Box): Omit<BoxArea, 'key' | 'box'> {
  const [left, bottom] = roundedPosition(projection, box[0], box[1]);
  const [right, top] = roundedPosition(projection, box[2], box[3]);
  const isMercator = projection.plane.projection === 'mercator';
  const overSeam = isMercator && wrapLongitude(box[0] - projection.plane.center[0]) + widthOf(box) >= 180;
  const isWorldWide = isMercator && widthOf(box) === 360;
  const meets: BoxArea['meets'] = (minX, minY, maxX, maxY) =>
    maxY >= bottom &&
    minY <= top &&
    (isWorldWide || (overSeam ? maxX >= left || minX <= right : maxX >= left && minX <= right));
  return { meets, contains: (x, y) => meets(x, y, x, y) };
}

/** On a stereographic plane, meridians and parallels are curves, so positions are tested in degrees. */
function curvedBox(projection: Projection, box: Box): Omit<BoxArea, 'key' | 'box'> {
  const [west, south, , north] = box;
  const width = widthOf(box);
  // Rounding moves a site by less than this, so one written on the boundary stays in.
  const slack = ((Math.SQRT1_2 * projection.plane.resolution) / EARTH_RADIUS) * (180 / Math.PI);
  const contains: Area['contains'] = (x, y) => {
    const [lon, lat] = projection.unproject(x, y);
    if (lat < south - slack || lat > north + slack) return false;
    return Math.abs(wrapLongitude(lon - west - width / 2)) <= width / 2 + slack / Math.cos((lat * Math.PI) / 180);
  };
  const outline = Array.from({ length: OUTLINE_SAMPLES + 1 }, (_, i) => i / OUTLINE_SAMPLES).flatMap((part) => [
    ...[south, north].map((lat) => projection.project(west + part * width, lat)),
    ...[west, west + width].map((lon) => projection.project(lon, south + part * (north - south))),
  ]);
  return {
    contains,
    meets: (minX, minY, maxX, maxY) =>
      [minX, maxX].some((x) => contains(x, minY) || contains(x, maxY)) ||
      outline.some(([x, y]) => x >= minX && x <= maxX && y >= minY && y <= maxY),
  };
}

export function boxArea(projection: Projection, box: Box, subject: string): BoxArea {
  for (const lat of [box[1], box[3]]) checkLatitude(projection, lat, subject);
  const kind = projection.plane.projection;
  if (kind === 'planar' && box[0] > box[2]) {
    throw new HullstreamError('bad_query', `${subject}: on a planar data set, a box's least x comes first`);
  }
  return { key: box.join(), box, ...(kind === 'stereographic' ? curvedBox : straightBox)(projection, box) };
}

/** The ring's longitudes. An edge runs as it is written, except that one of over 180° runs the way that avoids the seam. */
function unwrapRing(ring: Ring, centerLon: number): Float64Array {
  const longitudes = new Float64Array(ring.length);
  for (let i = 0, turns = 0; i < ring.length; i++) {
    const lon = ring[i][0];
    const before = ring[Math.max(i - 1, 0)][0];
    const written = lon - before;
    if (Math.abs(written) > 180 && Math.abs(written) < 360) {
      turns += Math.round((wrapLongitude(lon - centerLon) - wrapLongitude(before - centerLon) - written) / 360);
    }
    longitudes[i] = lon + 360 * turns;
  }
  return longitudes;
}

function placeRing(projection: Projection, ring: Ring, lonAt: (i: number) => number): Float64Array {
  const placed = new Float64Array(2 * ring.length);
  for (let i = 0; i < ring.length; i++) {
    const lat = ring[i][1];
    checkLatitude(projection, lat, 'query.within');
    const position = roundedPosition(projection, lonAt(i), lat, false);
    placed[2 * i] = position[0];
    placed[2 * i + 1] = position[1];
    if (Math.abs(position[0]) + Math.abs(position[1]) < FARTHEST) continue;
    throw new HullstreamError('bad_query', `query.within: the position ${ring[i][0]},${lat} is too far off the plane`);
  }
  return placed;
}

/** The ring on the plane. On Mercator, one copy for each turn of the world that shows a part of it. */
function projectRing(projection: Projection, ring: Ring): Float64Array[] {
  if (projection.plane.projection !== 'mercator') return [placeRing(projection, ring, (i) => ring[i][0])];
  const [centerLon] = projection.plane.center;
  const longitudes = unwrapRing(ring, centerLon);
  const turn = Math.round((centerLon - longitudes[0]) / 360);
  const copies: Float64Array[] = [];
  for (const shift of [360 * (turn - 1), 360 * turn, 360 * (turn + 1)]) {
    const isOnPlane =
      longitudes.some((lon) => lon + shift >= centerLon - 180) &&
      longitudes.some((lon) => lon + shift <= centerLon + 180);
    if (isOnPlane) copies.push(placeRing(projection, ring, (i) => longitudes[i] + shift));
  }
  return copies;
}

function polygonsArea(projection: Projection, polygons: readonly (readonly Ring[])[]): Area {
  const placed = polygons.flatMap((polygon) => {
    const [shells, ...holes] = polygon.map((ring) => projectRing(projection, ring));
    return shells.map((shell) => [shell, ...holes.flat()]);
  });
  const index = new PolygonIndex(placed);
  const crossings = index.crossings();
  if (crossings <= MOST_CROSSINGS) return { crossings, contains: (x, y) => index.contains(x, y) };
  throw new HullstreamError(
    'limit_exceeded',
    `query.within: one straight line meets ${crossings} of its edges, and the limit is ${MOST_CROSSINGS}; simplify it`,
  );
}

export function withinArea(projection: Projection, within: Within): Area {
  if (!('type' in within)) return boxArea(projection, within, 'query.within');
  const geometry = within.type === 'Feature' ? within.geometry : within;
  return polygonsArea(projection, geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates);
}
