import { isRecord } from '../../protocol/objects.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { pairIn } from './points.ts';
import { safeKey, type RawRecord } from './records.ts';

/** Where a GeoJSON feature keeps its position. */
export const FEATURE_LON = 'geometry.coordinates.0';
export const FEATURE_LAT = 'geometry.coordinates.1';
export const LONGEST_NAME = 256;

export function isFeature(record: RawRecord): boolean {
  const { geometry } = record;
  if (geometry === undefined) return false;
  return record.type === 'Feature' || (isRecord(record.properties) && (geometry === null || isRecord(geometry)));
}

function addLeaves(flat: RawRecord, prefix: string, object: RawRecord): void {
  for (const key in object) {
    const value = object[key];
    const name = prefix + safeKey(key);
    // Each leaf would repeat a name that is too long for any field already.
    if (isRecord(value) && name.length <= LONGEST_NAME) addLeaves(flat, `${name}.`, value);
    else flat[name] = value;
  }
}

function isFlat(record: RawRecord): boolean {
  for (const key in record) if (isRecord(record[key]) || key === '__proto__') return false;
  return true;
}

/** A record's values by name: dotted paths for nested ones, and for a feature its properties, `$id` and `$z`. */
export function attributesOf(record: RawRecord): RawRecord {
  const feature = isFeature(record);
  if (!feature && isFlat(record)) return record;
  const flat: RawRecord = {};
  const source = feature ? record.properties : record;
  if (isRecord(source)) addLeaves(flat, '', source);
  if (feature) {
    const z = walk(record, 'geometry.coordinates.2');
    if (record.id !== undefined) flat.$id = record.id;
    if (z !== undefined && typeof z !== 'object') flat.$z = z;
  }
  return flat;
}

function walk(root: unknown, path: string): unknown {
  let value = root;
  for (const step of path.split('.')) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, step)) return undefined;
    value = (value as RawRecord)[step];
  }
  return value;
}

/** The attribute of that name, or else what the path reaches, through arrays and texts that hold a pair too. */
export function valueAt(record: RawRecord, attributes: RawRecord, path: string): unknown {
  const own = attributes[path];
  // No text is inherited, which saves most values a second look-up.
  if (typeof own === 'string' || Object.hasOwn(attributes, path)) return own;
  const holder = /\.[01]$/.test(path) ? attributes[path.slice(0, -2)] : undefined;
  if (typeof holder === 'string') return pairIn(holder)?.[Number(path.at(-1))] ?? holder;
  return walk(record, path) ?? (isFeature(record) ? walk(record.properties, path) : undefined);
}

/** Whether a definition and a query could name it. */
export function isFieldName(name: string): boolean {
  return name.length > 0 && name.length <= LONGEST_NAME;
}

/** The attributes that the position and the time are read from. They are no fields unless `fields` names them. */
export function placeAndTimeNames({ lon, lat, time }: Pick<Definition, 'lon' | 'lat' | 'time'>): Set<string> {
  const paths = [lon, lat, time].flat().filter((path) => typeof path === 'string');
  const parts = lon === lat ? ['type', 'coordinates'].map((part) => `${lon ?? ''}.${part}`) : [];
  const holders = paths.map((path) => path.replace(/^properties\.|\.\d$/, ''));
  return new Set([...paths, ...parts, ...holders]);
}
