import { isRecord } from '../../../protocol/objects.ts';
import type { Pair } from '../../../protocol/projection.ts';
import type { CellFeature } from '../../../protocol/results.ts';
import { quote } from '../../../protocol/suggest.ts';
import { wound } from '../polygons/flaws.ts';
import { openRing, repair, withoutRepeats } from '../polygons/repair.ts';
import { cutLineAt180, cutPolygonAt180, onGlobe } from './antimeridian.ts';

const DEEPEST_COLLECTION = 8;
/** Products of greater coordinates would overflow, and no plane reaches them. */
const GREATEST_COORDINATE = 1e100;

/** A geometry taken apart. */
export interface Parts {
  points: Pair[];
  lines: Pair[][];
  polygons: Pair[][][];
}

/** What had to be done to a geometry, beyond winding and closing its rings. */
export type Repair = 'repaired' | 'cut' | 'reduced';

function toPosition(value: unknown): Pair {
  const [x, y] = Array.isArray(value) ? (value as unknown[]) : [];
  if (typeof x !== 'number' || typeof y !== 'number') throw new Error('a position is not two numbers');
  if (!(Math.abs(x) + Math.abs(y) < GREATEST_COORDINATE)) throw new Error('a coordinate is out of range');
  return [x + 0, y + 0];
}

function listOf<Item>(toItem: (value: unknown) => Item): (value: unknown) => Item[] {
  return (value) => {
    if (!Array.isArray(value)) throw new Error('the coordinates are not nested as the type requires');
    return Array.from(value, (item) => toItem(item));
  };
}

const toLine = listOf(toPosition);
const toLines = listOf(toLine);

/** Throws an error that says what is wrong with the geometry. */
export function readParts(geometry: unknown, depth = 0): Parts {
  if (!isRecord(geometry)) throw new Error('there is no geometry');
  const { type, coordinates, geometries } = geometry;
  const none: Parts = { points: [], lines: [], polygons: [] };
  if (type === 'Point') return { ...none, points: [toPosition(coordinates)] };
  if (type === 'MultiPoint') return { ...none, points: toLine(coordinates) };
  if (type === 'LineString') return { ...none, lines: [toLine(coordinates)] };
  if (type === 'MultiLineString') return { ...none, lines: toLines(coordinates) };
  if (type === 'Polygon') return { ...none, polygons: [toLines(coordinates)] };
  if (type === 'MultiPolygon') return { ...none, polygons: listOf(toLines)(coordinates) };
  if (type !== 'GeometryCollection') throw new Error(`${quote(String(type))} is no type of geometry`);
  if (depth === DEEPEST_COLLECTION) throw new Error('collections are nested too deeply');
  const members = listOf((member) => readParts(member, depth + 1))(geometries);
  return {
    points: members.flatMap(({ points }) => points),
    lines: members.flatMap(({ lines }) => lines),
    polygons: members.flatMap(({ polygons }) => polygons),
  };
}

/** Each part's positions, without holes. */
export function outlinesOf({ points, lines, polygons }: Parts): Pair[][] {
  return [...points.map((point) => [point]), ...lines, ...polygons.flatMap((rings) => rings.slice(0, 1))];
}

/** Valid parts, all of the highest dimension that was given. Throws if nothing is left. */
export function repairParts(given: Parts, isPlanar: boolean, note: (kind: Repair) => void): Parts {
  function cutAll<Part>(parts: Part[], cut: (part: Part) => Part[] | undefined): Part[] {
    return parts.flatMap((part) => {
      const pieces = isPlanar ? undefined : cut(part);
      if (pieces) note('cut');
      return pieces ?? [part];
    });
  }
  const parts: Parts = { points: [], lines: [], polygons: [] };
  if (given.polygons.length > 0) {
    const cut = cutAll(given.polygons, cutPolygonAt180).filter(({ length }) => length > 0);
    const { parts: valid, flaw } = repair(cut.map((rings) => rings.map(openRing)));
    if (!valid) throw new Error('its rings still cross after a repair');
    if (valid.length === 0) throw new Error('the polygon has no area');
    if (flaw !== undefined) note('repaired');
    parts.polygons = valid.map((rings) => wound(rings).map((ring) => [...ring, ring[0]] as Pair[]));
  } else if (given.lines.length > 0) {
    const lines = cutAll(given.lines, cutLineAt180);
    parts.lines = lines.map(withoutRepeats).filter(({ length }) => length > 1);
    if (parts.lines.length === 0) throw new Error('the line has no length');
  } else {
    parts.points = isPlanar ? given.points : given.points.map(onGlobe);
    if (parts.points.length === 0) throw new Error('the geometry is empty');
  }
  if ([given.points, given.lines, given.polygons].filter(({ length }) => length > 0).length > 1) note('reduced');
  return parts;
}

/** Of repaired parts. */
export function geometryOf({ points, lines, polygons }: Parts): CellFeature['geometry'] {
  if (polygons.length > 1) return { type: 'MultiPolygon', coordinates: polygons };
  if (polygons.length === 1) return { type: 'Polygon', coordinates: polygons[0] };
  if (lines.length > 1) return { type: 'MultiLineString', coordinates: lines };
  if (lines.length === 1) return { type: 'LineString', coordinates: lines[0] };
  return points.length > 1 ? { type: 'MultiPoint', coordinates: points } : { type: 'Point', coordinates: points[0] };
}
