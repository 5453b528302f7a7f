import { isRecord } from '../../protocol/objects.ts';

const WKT_POINT =
  /^(?:SRID=\d+;\s*)?(?:MULTI)?POINT\s*(?:ZM?\s*|M\s*)?\(\s*(?:\(\s*)?([^\s()]+)\s+([^\s()]*[^\s(),])(?:\s+[^\s(),]+){0,2}\s*\)(?:\s*\))?$/i;
const HEX_WKB = /^(?:\\x|0x)?(0[01](?:[\da-f]{2}){20,40})$/i;
const WKB_TYPES = ['Point', 'LineString', 'Polygon', 'MultiPoint', 'MultiLineString', 'MultiPolygon'];
const [POSTGIS_Z, POSTGIS_SRID] = [0x80000000, 0x20000000];
const PYTHON: Record<string, string> = { "'": '"', '(': '[', ')': ']' };
/** As R writes the points of a table of simple features. */
const R_POINT = /^c\(([-\d.e]+), ([-\d.e]+)(?:, [-\d.e]+)?\)$/;
/** Tried in this order, since a comma or a space may be part of a coordinate. */
const PAIR_SEPARATORS = [';', ', ', /(?<=\d\W{0,2}[NSEW])\s+/i, ',', /\s+/];

/** ISO or PostGIS well-known binary as GeoJSON. Of anything but a single point, only the type is read. */
export function readWkb(bytes: Uint8Array): { type: string; coordinates?: number[] } | undefined {
  if (bytes.length < 9 || bytes[0] > 1) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const little = bytes[0] === 1;
  const flags = view.getUint32(1, little);
  const code = flags & 0xfffffff;
  const type = code < 4000 && code % 1000 > 0 ? WKB_TYPES.at((code % 1000) - 1) : undefined;
  const start = flags & POSTGIS_SRID ? 9 : 5;
  if (type === 'MultiPoint' && bytes.length > start + 4 && bytes.length < 64 && view.getUint32(start, little) === 1) {
    return readWkb(bytes.subarray(start + 4));
  }
  if (type !== 'Point') return type === undefined ? undefined : { type };
  const axes = flags & POSTGIS_Z || Math.floor(code / 1000) % 2 === 1 ? [0, 1, 2] : [0, 1];
  if (bytes.length < start + 8 * axes.length) return undefined;
  return { type, coordinates: axes.map((axis) => view.getFloat64(start + 8 * axis, little)) };
}

function pointInText(text: string): unknown[] | undefined {
  if (text.startsWith('{')) {
    try {
      // Python prints a dictionary with single quotes.
      return pointIn(JSON.parse(text.startsWith("{'") ? text.replace(/['()]/g, (mark) => PYTHON[mark]) : text));
    } catch {
      return undefined;
    }
  }
  if (/^POINT\s*(?:ZM?\s+|M\s+)?EMPTY$/i.test(text)) return [];
  const hex = HEX_WKB.exec(text)?.[1];
  return hex ? readWkb(Buffer.from(hex, 'hex'))?.coordinates : (WKT_POINT.exec(text) ?? R_POINT.exec(text))?.slice(1);
}

/** The coordinates of a point in GeoJSON, WKT or hexadecimal WKB. A MultiPoint of one counts, as GIS tools write it. */
export function pointIn(value: unknown): unknown[] | undefined {
  if (typeof value === 'string') return pointInText(value.trim());
  if (!isRecord(value) || !Array.isArray(value.coordinates) || typeof value.type !== 'string') return undefined;
  const coordinates: unknown[] = value.coordinates;
  const type = value.type.trim().toLowerCase();
  if (type === 'point') return coordinates;
  return type === 'multipoint' && coordinates.length === 1 && Array.isArray(coordinates[0])
    ? coordinates[0]
    : undefined;
}

/** The items of a list, or the two of a text such as `(47.5, -122.2)`. */
export function pairIn(value: unknown): unknown[] | undefined {
  if (typeof value !== 'string') return Array.isArray(value) ? value : undefined;
  if (value.length > 100) return undefined;
  const text = value.replace(/^\s*[([]|[)\]]\s*$/g, '').trim();
  return PAIR_SEPARATORS.map((separator) => text.split(separator)).find((items) => items.length === 2);
}
