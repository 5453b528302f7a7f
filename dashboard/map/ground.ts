import type { Feature, Geometry, Position } from 'geojson';
import { createProjection, type Box, type Plane } from '../../client-sdk/index.ts';
import { clamp } from '../format/numbers.ts';
import { latitudeAt, RADIANS, type Pair } from './mercator.ts';

/** Between a data set's coordinates and the map's longitude and latitude. */
export interface Ground {
  toMap: (position: readonly number[]) => Pair;
  toData: (position: readonly number[]) => Pair;
  /** Undefined if features can be drawn as they are. */
  transform?: (feature: Feature) => Feature;
}

/** Planar data takes so many degrees of the map, which leaves room for strays and for zooming in. */
const PLANAR_DEGREES = 2;
/** At zoom 0. */
const PIXEL_DEGREES = 360 / 512;

export const EARTH: Ground = {
  toMap: ([lon, lat]) => [lon, clamp(lat, -90, 90)],
  toData: ([lon, lat]) => [lon, lat],
};

type Nested = Position | Nested[];

/** Lays x and y on Mercator's plane, so that straight lines stay straight and squares square. */
export function planarGround([left, bottom, right, top]: Box): Ground {
  const [midX, midY] = [(left + right) / 2, (bottom + top) / 2];
  const scale = PLANAR_DEGREES / Math.max(right - left, top - bottom);
  const toMap: Ground['toMap'] = ([x, y]) => [clamp((x - midX) * scale, -179, 179), latitudeAt((y - midY) * scale)];
  const move = (part: Nested): Nested =>
    typeof part[0] === 'number' ? toMap(part as Position) : (part as Nested[]).map(move);
  return {
    toMap,
    toData: ([lon, lat]) => [midX + lon / scale, midY + Math.asinh(Math.tan(lat * RADIANS)) / RADIANS / scale],
    transform(feature) {
      const { geometry } = feature;
      if (!('coordinates' in geometry)) return feature;
      return { ...feature, geometry: { ...geometry, coordinates: move(geometry.coordinates) } as Geometry };
    },
  };
}

/** For `Survey.pixelSpans`. Only on a stereographic plane do they differ from place to place, or lie askew. */
export function pixelSpansOf(plane: Plane | null, view: Box): Pair[] {
  if (!plane) return [[1, 0]];
  const [west, south, east, north] = view;
  if (plane.projection === 'planar')
    return [[(PIXEL_DEGREES * Math.max(east - west, north - south)) / PLANAR_DEGREES, 0]];
  const projection = createProjection(plane);
  const spanAt = (lon: number, lat: number): Pair => {
    const [from, to] = [-0.5, 0.5].map((side) => projection.project(lon + side * PIXEL_DEGREES, lat, false));
    return [0, 1].map((axis) => Math.abs(to[axis] - from[axis]) * plane.resolution) as Pair;
  };
  if (plane.projection === 'mercator') return [spanAt(plane.center[0], 0)];
  const shares = [0, 0.25, 0.5, 0.75, 1];
  return shares.flatMap((across) =>
    shares.map((up) => spanAt(west + across * (east - west), south + up * (north - south))),
  );
}

/** What to ask the server for: the view with a margin for panning, or everything if that leaves nothing out. */
export function viewportFor([west, south, east, north]: Box, bounds: Box | null, isPlanar: boolean): Box | undefined {
  const [padX, padY] = [(east - west) / 2, (north - south) / 2];
  const limit = isPlanar ? Infinity : 90;
  const padded: Box = [west - padX, Math.max(-limit, south - padY), east + padX, Math.min(limit, north + padY)];
  if (!bounds) return undefined;
  const turns = isPlanar ? 0 : Math.ceil((padded[0] - bounds[0]) / 360);
  const boundsEast = bounds[2] + 360 * (turns + (bounds[2] < bounds[0] ? 1 : 0));
  const coversWidth = isPlanar ? padded[0] <= bounds[0] && padded[2] >= bounds[2] : padded[2] >= boundsEast;
  const isWorldWide = !isPlanar && padded[2] - padded[0] >= 360;
  return isWorldWide || (coversWidth && padded[1] <= bounds[1] && padded[3] >= bounds[3]) ? undefined : padded;
}
