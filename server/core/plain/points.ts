import type { Feature, FeatureCollection, MultiPoint, Point } from 'geojson';
import { HullstreamError } from '../../../protocol/errors.ts';
import { isObject } from '../../../protocol/objects.ts';
import { quote, unknownName } from '../../../protocol/suggest.ts';

type Coordinates = readonly number[];

/** Positions or GeoJSON points, alone or in a list. Each point of a MultiPoint has its feature's properties. */
export type Points =
  readonly (Coordinates | Point | MultiPoint | Feature)[] | Point | MultiPoint | Feature | FeatureCollection;

export interface GivenPoint {
  readonly x: number;
  readonly y: number;
  readonly properties: Readonly<Record<string, unknown>>;
  /** Where it is in the argument, for a message. */
  readonly place: () => string;
}

const NO_PROPERTIES = {};

export function refusePoint(place: string, cause: string): never {
  throw new HullstreamError('bad_request', `${place}: ${cause}`);
}

/** For a property that no point has. */
export function refuseProperty(name: string, points: readonly GivenPoint[]): never {
  const names = new Set(points.flatMap(({ properties }) => Object.keys(properties)));
  throw new HullstreamError('unknown_field', `options: ${unknownName('property', name, names)}`);
}

export function refuseValue(point: GivenPoint, name: string, expected: string): never {
  return refusePoint(point.place().replace(/\.geometry\..*/, ''), `the property ${quote(name)} is not ${expected}`);
}

export function valueOf({ properties }: GivenPoint, name: string): unknown {
  return (Object.hasOwn(properties, name) ? properties[name] : undefined) ?? undefined;
}

function describe(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (Array.isArray(value)) return `[${value.slice(0, 3).map(describe).join(', ')}${value.length > 3 ? ', …' : ''}]`;
  if (!isObject(value)) return String(value);
  return 'type' in value && typeof value.type === 'string' ? `a ${quote(value.type)}` : 'an object with no "type"';
}

/** Every point in the argument called `name`. Anything else in it is an error, so that none is lost unnoticed. */
export function readPoints(given: unknown, name: string): GivenPoint[] {
  const points: GivenPoint[] = [];
  type Reader = (value: unknown, place: () => string, properties: GivenPoint['properties']) => void;

  const each = (read: Reader): Reader => {
    return (list, place, properties) => {
      if (!Array.isArray(list)) refusePoint(place(), `expected an array, and found ${describe(list)}`);
      for (let i = 0; i < list.length; i++) read(list[i], () => `${place()}[${i}]`, properties);
    };
  };
  const position: Reader = (value, place, properties) => {
    if (!Array.isArray(value) || !Number.isFinite(value[0]) || !Number.isFinite(value[1])) {
      refusePoint(place(), `expected a position of two numbers, and found ${describe(value)}`);
    }
    points.push({ x: value[0] as number, y: value[1] as number, properties, place });
  };
  const geoJson: Reader = (value, place, properties) => {
    const object = (isObject(value) ? value : {}) as Record<string, unknown>;
    const member = (key: string, read: Reader, own = properties): void =>
      read(object[key], () => `${place()}.${key}`, own);
    if (object.type === 'Point') member('coordinates', position);
    else if (object.type === 'MultiPoint') member('coordinates', each(position));
    else if (object.type === 'FeatureCollection') member('features', each(geoJson));
    else if (object.type === 'Feature') member('geometry', geoJson, { ...(object.properties as object | null) });
    else refusePoint(place(), `expected a point, and found ${describe(value)}`);
  };
  const either: Reader = (value, ...rest) =>
    (isObject(value) && !Array.isArray(value) ? geoJson : position)(value, ...rest);

  (Array.isArray(given) ? each(either) : geoJson)(given, () => name, NO_PROPERTIES);
  return points;
}
