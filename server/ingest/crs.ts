import { createRequire } from 'node:module';
import type Proj4 from 'proj4';
import { HullstreamError } from '../../protocol/errors.ts';
import { isRecord } from '../../protocol/objects.ts';
import type { Pair } from '../../protocol/projection.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { quote } from '../../protocol/suggest.ts';
import { isRejection, Rejection } from './records.ts';

/** `EPSG:27700`, `27700`, and the URNs and URLs of the OGC. */
const EPSG_CODE = /^(?:(?:.*[:/])?(?:EPSG|SRID)(?:[:/][\d.]*(?=[:/]))?[:/=# ]+|.*epsg\.xml#)?(\d{4,6})$/i;
/** Longitude and latitude on WGS 84, or on NAD83, which is within two metres of it. */
const DEGREES = /^(?:.*[:/])?(?:CRS:?8[34]h?|WGS ?84|4326|4979)$/i;
/** The codes that Esri and Google gave Web Mercator before it had EPSG's. */
const WEB_MERCATOR = /^(?:.*[:/])?(?:102100|102113|900913|3785)$/;
const LONGEST_TEXT = 10_000;
const WGS84_RADIUS = 6_378_137;

// The libraries are loaded when a file first needs them, and the index one code at a time.
const require = createRequire(import.meta.url);
const proj4 = (): typeof Proj4 => require('proj4') as typeof Proj4;

/** A coordinate reference system. Positions are always x and then y, as GeoJSON and GeoParquet have them. */
export interface Crs {
  name: string;
  /** Such as `EPSG:27700`, if it has one. */
  code?: string;
  /** Its coordinates are lengths, and not degrees. */
  isProjected: boolean;
  /** Its coordinates need no conversion. */
  isWgs84: boolean;
  /** Both give undefined for a position that the system cannot hold. */
  toWgs84(x: number, y: number): Pair | undefined;
  fromWgs84(lon: number, lat: number): Pair | undefined;
}

const same = (x: number, y: number): Pair => [x, y];
export const WGS84: Crs = { name: 'WGS 84', isProjected: false, isWgs84: true, toWgs84: same, fromWgs84: same };

/** What proj4 makes of a definition, beyond what its types declare. */
interface Parsed {
  projName?: string;
  axis?: string;
  from_greenwich?: number;
  a: number;
  datum: { datum_params?: number[]; grids?: { name: string }[] };
}

const parse = (definition: unknown): Parsed => new (proj4().Proj)(definition as string) as unknown as Parsed;

/**
 * The PROJ string of an EPSG code. The index leaves some datum shifts out, and has others as grids that are not
 * installed, so proj4's own table of shifts goes first.
 */
function definitionOfCode(code: string): string {
  const entry = require(`epsg-index/s/${Number(code)}.json`) as { proj4: string; wkt: string | null };
  const wkt = entry.wkt ?? '';
  const plain = entry.proj4.replace(/ \+(?:nadgrids=(?!@null)|geoidgrids=)\S+/g, '');
  const base = /GEOGCS\[.*?UNIT\[.*?\]\],(?:AXIS\[.*?\],)*AUTHORITY\["EPSG","(\d+)"\]\]/.exec(wkt)?.[1];
  const datum = `+datum=EPSG_${base ?? ''}`;
  if (plain.includes('@null') || !parse(`+proj=longlat ${datum}`).datum.datum_params) return plain;
  const [, radius, flattening] = /SPHEROID\["[^"]*",([\d.]+),([\d.]+)/.exec(wkt) ?? [];
  return `${plain.replace(/ \+(?:towgs84|datum|ellps|a|b|rf)=\S+/g, '')} ${datum} +a=${radius} +rf=${flattening}`;
}

/** The text that a declaration comes to, or its PROJJSON. */
function identify(declared: unknown): string | Record<string, unknown> {
  if (!isRecord(declared)) return typeof declared === 'string' ? declared.trim() : JSON.stringify(declared);
  // GeoJSON of 2008, Esri's JSON and PROJJSON.
  const { name, code, href } = isRecord(declared.properties) ? declared.properties : ({} as Record<string, unknown>);
  const { id } = declared;
  const own =
    isRecord(id) && /^(?:EPSG|OGC)$/.test(String(id.authority)) && `${String(id.authority)}:${String(id.code)}`;
  const text = [name, code, href, declared.latestWkid, declared.wkid, declared.wkt, own].find(Boolean);
  return text === undefined ? declared : identify(text);
}

function nameOf(identity: string | Record<string, unknown>): string {
  if (typeof identity !== 'string') return typeof identity.name === 'string' ? identity.name : JSON.stringify(identity);
  const code = EPSG_CODE.exec(identity)?.[1];
  return code ? `EPSG:${code}` : (/^\w+\[\s*"([^"]+)"/.exec(identity)?.[1] ?? identity);
}

function build(identity: string | Record<string, unknown>, name: string): Crs {
  const text = typeof identity === 'string' ? identity : undefined;
  if (text !== undefined && DEGREES.test(text)) return WGS84;
  const code = text && (WEB_MERCATOR.test(text) ? '3857' : EPSG_CODE.exec(text)?.[1]);
  const definition = code ? definitionOfCode(code) : identity;
  const { projName = '', axis = '', from_greenwich: meridian, a, datum } = parse(definition);
  const shift = datum.datum_params;
  // Without its shift, a position on an older datum would be wrong by up to a kilometre. A PROJ string that names no
  // datum asks for none.
  const wantsShift = !text?.startsWith('+') || text.includes('+datum=');
  const lacksShift = wantsShift && !shift && Math.abs(a - WGS84_RADIUS) > 1;
  if (/geocent/i.test(projName) || lacksShift || datum.grids?.some((grid) => grid.name !== 'null')) {
    throw new Error('it cannot be converted exactly');
  }
  const isProjected = projName !== 'longlat';
  if (!isProjected && !meridian && !shift?.some(Boolean)) return { ...WGS84, name };

  const converter = proj4()(definition as string, 'WGS84');
  const convert = (way: 'forward' | 'inverse') => (x: number, y: number) => {
    try {
      // Southern Africa's axes point west and south.
      const [u, v] = converter[way]([x, y], axis.startsWith('ws'));
      // A billionth of a degree is a tenth of a millimetre. Further digits are the conversion's noise.
      return Number.isFinite(u + v) ? same(Math.round(u * 1e9) / 1e9, Math.round(v * 1e9) / 1e9) : undefined;
    } catch {
      return undefined;
    }
  };
  return {
    name,
    code: code && `EPSG:${code}`,
    isProjected,
    isWgs84: false,
    toWgs84: convert('forward'),
    fromWgs84: convert('inverse'),
  };
}

/**
 * Takes an EPSG code, a PROJ string, WKT, PROJJSON, or the `crs` of GeoJSON or the `spatialReference` of Esri's JSON.
 * `refuse` makes the error for one that cannot be resolved, from a sentence that names it.
 */
export function resolveCrs(declared: unknown, refuse: (problem: string) => Error): Crs {
  const identity = identify(declared);
  const isTooLong = typeof identity === 'string' && identity.length > LONGEST_TEXT;
  const name = isTooLong ? identity : nameOf(identity);
  try {
    if (!isTooLong) return build(identity, name);
  } catch {
    // The libraries' messages, which may be bare strings, add nothing to the name.
  }
  throw refuse(`the coordinate system ${quote(name)} is unknown, or cannot be converted to WGS 84`);
}

export const CRS_FORMS = 'an EPSG code such as "EPSG:25832", or a PROJ string with any "+towgs84" that it needs';

/** A decoder is made for each posted body, so the systems of the data sets are resolved once. */
const given = new Map<string, Crs>();
const MOST_KEPT = 1000;

/** The system that a definition gives as `crs`. */
export function givenCrs(text: string): Crs {
  const refuse = (problem: string): Error =>
    new HullstreamError('bad_definition', `definition.crs: ${problem}; give ${CRS_FORMS}`);
  const crs = given.get(text) ?? resolveCrs(text, refuse);
  if (given.size === MOST_KEPT) given.clear();
  given.set(text, crs);
  return crs;
}

export function checkCrs({ crs, projection }: Definition): void {
  if (crs === undefined) return;
  givenCrs(crs);
  if (projection !== 'planar') return;
  throw new HullstreamError(
    'bad_definition',
    'definition.crs: "planar" takes coordinates as they are; leave out one of the two',
  );
}

/** A position in longitude and latitude. 0,0 stands for none in any system, so it stays for the caller to reject. */
export function inDegrees(position: Pair | Rejection, crs: Crs | undefined): Pair | Rejection {
  if (!crs || isRejection(position) || (position[0] === 0 && position[1] === 0)) return position;
  return crs.toWgs84(...position) ?? outside(position, crs);
}

export function outside(position: Pair, { name }: Crs): Rejection {
  return new Rejection('out_of_range', `the position ${position.join()} is outside ${quote(name)}`);
}

/** Whether a position in a projected system is more likely one in degrees, under a wrong declaration. */
export function looksLikeDegrees(crs: Crs, x: number, y: number): boolean {
  return crs.isProjected && Math.abs(x) <= 180 && Math.abs(y) <= 90;
}
