import type { GeoJSON, MultiPolygon, Polygon, Position } from 'geojson';
import { HullstreamError } from '../../../protocol/errors.ts';
import { isObject } from '../../../protocol/objects.ts';
import { quote, unknownName } from '../../../protocol/suggest.ts';
import { withFittedBox } from './polygon-bbox.ts';

const OTHER_TYPES = ['Point', 'MultiPoint', 'LineString', 'MultiLineString'];
const TYPES = ['FeatureCollection', 'Feature', 'GeometryCollection', 'Polygon', 'MultiPolygon', ...OTHER_TYPES];
/** Far beyond any map, and far short of where exact predicates overflow. */
const GREATEST_COORDINATE = 1e30;

/** `place` names the geometry for a message, by its path and its feature's id. */
type Replace = (geometry: Polygon | MultiPolygon, place: string) => Polygon | MultiPolygon;

function refuse(path: string, cause: string): never {
  throw new HullstreamError('bad_request', `${path}: ${cause}`);
}

function listAt(value: unknown, path: string): unknown[] {
  return Array.isArray(value) ? value : refuse(path, 'expected an array');
}

function positionFlaw(position: unknown, isPlanar: boolean): string | undefined {
  const isCoordinate = (value: unknown): boolean => typeof value === 'number' && Math.abs(value) <= GREATEST_COORDINATE;
  if (!Array.isArray(position) || !isCoordinate(position[0]) || !isCoordinate(position[1])) {
    return `expected a position of two numbers, and found ${JSON.stringify(position ?? null).slice(0, 60)}`;
  }
  const [x, y] = position as Position;
  if (isPlanar || (Math.abs(x) <= 360 && Math.abs(y) <= 90)) return undefined;
  return `${x}, ${y} is not a longitude and a latitude; for x and y, set the projection to "planar"`;
}

function checkRings(rings: unknown, path: string, isPlanar: boolean): void {
  for (const [index, ring] of listAt(rings, path).entries()) {
    for (const [i, position] of listAt(ring, `${path}[${index}]`).entries()) {
      const flaw = positionFlaw(position, isPlanar);
      if (flaw) refuse(`${path}[${index}][${i}]`, flaw);
    }
  }
}

/** Checks any GeoJSON, and copies it with other polygons and boxes that fit them. All else is shared with the original. */
export function replacePolygons(geojson: unknown, isPlanar: boolean, replace: Replace): GeoJSON {
  const copy = (object: object): object => withFittedBox(object, isPlanar);
  const visit = (value: unknown, path: string, feature?: string): unknown => {
    const object = (isObject(value) ? value : {}) as Record<string, unknown>;
    const { type, id, geometry, coordinates } = object;
    if (typeof type !== 'string') return refuse(path, 'expected a GeoJSON object, which has a "type"');
    if (!TYPES.includes(type)) return refuse(`${path}.type`, unknownName('GeoJSON type', type, TYPES));
    if (OTHER_TYPES.includes(type)) return object;
    if (type === 'Feature') {
      const label = typeof id === 'string' ? ` (id ${quote(id)})` : typeof id === 'number' ? ` (id ${id})` : '';
      if ((geometry ?? null) === null) return object;
      const replaced = visit(geometry, `${path}.geometry`, path + label);
      return replaced === geometry ? object : copy({ ...object, geometry: replaced });
    }
    if (type.endsWith('Collection')) {
      const key = type === 'FeatureCollection' ? 'features' : 'geometries';
      const members = listAt(object[key], `${path}.${key}`);
      const replaced = members.map((member, i) => visit(member, `${path}.${key}[${i}]`, feature));
      return replaced.every((member, i) => member === members[i]) ? object : copy({ ...object, [key]: replaced });
    }
    if (type === 'Polygon') checkRings(coordinates, `${path}.coordinates`, isPlanar);
    else {
      const polygons = listAt(coordinates, `${path}.coordinates`);
      polygons.forEach((rings, i) => checkRings(rings, `${path}.coordinates[${i}]`, isPlanar));
    }
    const replaced = replace(value as Polygon | MultiPolygon, feature ?? path);
    return replaced === value ? value : copy(replaced);
  };
  return visit(geojson, 'geojson') as GeoJSON;
}
