import { isRecord } from '../../protocol/objects.ts';
import type { Pair } from '../../protocol/projection.ts';
import { quote } from '../../protocol/suggest.ts';
import { FEATURE_LAT, FEATURE_LON, isFeature, valueAt } from './attributes.ts';
import { pointIn } from './points.ts';
import { Rejection, type RawRecord } from './records.ts';
import { isMissing, shown, textOf, toNumber, type DecimalMark } from './values.ts';

const ANGLE =
  /^([NSEW-]?) ?(\d+(?:[.,]\d+)?)(?:[°º: ] ?(?:(\d+(?:[.,]\d+)?)(?:['′’: ] ?(?:(\d+(?:[.,]\d+)?)(?:["″”]|'')?)?)?)?)? ?([NSEW]?)$/i;

/** Other ways to write an angle's parts: `47 deg 30' 0" North`, `47d30m00sN` and `47-30-00N`. */
const SPELLINGS: [RegExp, string][] = [
  [/^[−–]/, '-'],
  [/^\+/, ''],
  [/(?<![a-z])(?:(n)orth|(s)outh|(e)ast|(w)est)(?![a-z])/i, '$1$2$3$4'],
  [/(?<=\d) ?deg(?:rees)?\b/i, '°'],
  [/(\d)d ?(\d\d?)m ?([\d.]+)s(?= ?[NSEW]?$)/, '$1°$2′$3″'],
  [/^(\d+)-(\d\d)-(\d\d(?:\.\d+)? ?[NSEW])$/, '$1°$2′$3'],
];
const LONGEST_ANGLE = 64;

/** Degrees, with minutes and seconds or a hemisphere: `47.5 N`, `122°15'25"W`. */
function parseAngle(text: string, hemispheres: string): number {
  const trimmed = text.trim();
  if (trimmed === '' || trimmed.length > LONGEST_ANGLE) return NaN;
  const parts: (string | undefined)[] | null =
    ANGLE.exec(trimmed) ?? ANGLE.exec(SPELLINGS.reduce((plain, [from, to]) => plain.replace(from, to), trimmed));
  if (!parts) return NaN;
  const side = `${parts[1] ?? ''}${parts[5] ?? ''}`.toUpperCase();
  const [degrees, minutes, seconds] = [2, 3, 4].map((index) => Number(parts[index]?.replace(',', '.') ?? 0));
  // A minus means south or west, with either letter after it.
  const letter = side.replace('-', '');
  if (letter.length > 1 || !hemispheres.includes(letter) || minutes >= 60 || seconds >= 60) return NaN;
  return (side === '' || side === hemispheres[0] ? 1 : -1) * (degrees + minutes / 60 + seconds / 3600);
}

export function toDegrees(value: unknown, hemispheres: 'EW' | 'NS'): number {
  if (typeof value !== 'string') return toNumber(value, '.');
  // No angle has thousands, so its only mark is a decimal one.
  const number = toNumber(value, value.includes(',') ? ',' : '.');
  return Number.isNaN(number) ? parseAngle(value, hemispheres) : number;
}

/** The hemisphere of coordinates that are written without a sign: always one, or in a column of its own. */
export type Side = {
  letter?: string;
  column?: string;
  /** What `O` stands for: east in German and Dutch, and west in the Romance languages. */
  o?: 'E' | 'W';
} | null;

export interface PositionColumns {
  /** The same name twice for a column of points. */
  lon: string;
  lat: string;
  sides?: [lon: Side, lat: Side];
  unitsPerDegree?: number;
}

function onSide(value: unknown, side: Side, attributes: RawRecord): unknown {
  if (!side || isMissing(value)) return value;
  if (side.o && /o/i.test(textOf(value))) return textOf(value).replace(/o/i, side.o);
  if ((side.letter ?? side.column) === undefined || /^\s*[-−]|[NSEW]/i.test(textOf(value))) return value;
  const letter = side.column === undefined ? side.letter : attributes[side.column];
  if (typeof letter !== 'string' || isMissing(letter)) return undefined;
  const initial = letter
    .trim()[0]
    .toUpperCase()
    .replace('O', side.o ?? 'O');
  if (typeof value === 'number' && 'NSEW'.includes(initial)) return 'SW'.includes(initial) ? -value : value;
  return `${textOf(value).trim()} ${initial}`;
}

/** The two coordinates as they were written. A feature that lacks the named columns is where its geometry is. */
export function findPosition(
  record: RawRecord,
  attributes: RawRecord,
  { lon, lat, sides }: PositionColumns,
): unknown[] | Rejection {
  let point: unknown = record.geometry;
  if (lon !== FEATURE_LON || lat !== FEATURE_LAT) {
    const written = [valueAt(record, attributes, lon), valueAt(record, attributes, lat)];
    if ((written[0] ?? written[1]) !== undefined || !isFeature(record)) {
      if (lon !== lat) return sides ? written.map((value, axis) => onSide(value, sides[axis], attributes)) : written;
      point = written[0];
    }
  }
  if (isMissing(point)) return [];
  const found = isRecord(point) && typeof point.type === 'string' ? `a ${quote(point.type)}` : shown(point);
  return pointIn(point) ?? new Rejection('bad_position', `the position is ${found}, and not a point`);
}

/** The position as numbers, whatever their range. `planarMarks` are the columns' decimal marks, unless they hold degrees. */
export function readPosition(
  [lon, lat]: unknown[],
  columns: PositionColumns,
  planarMarks: readonly DecimalMark[] | undefined,
): Pair | Rejection {
  const x = planarMarks ? toNumber(lon, planarMarks[0]) : toDegrees(lon, 'EW');
  const y = planarMarks ? toNumber(lat, planarMarks[1]) : toDegrees(lat, 'NS');
  const units = columns.unitsPerDegree;
  if (!Number.isNaN(x + y)) return units && !planarMarks ? [x / units, y / units] : [x, y];
  const [name, value] = Number.isNaN(x) ? [columns.lon, lon] : [columns.lat, lat];
  if (isMissing(value)) return new Rejection('missing_position', `there is no position: ${quote(name)} has no value`);
  const swapped = !planarMarks && !Number.isNaN(toDegrees(lon, 'NS') + toDegrees(lat, 'EW'));
  return new Rejection(
    'bad_position',
    `${quote(name)} is ${shown(value)}, which is no coordinate${swapped ? '; the axes look swapped' : ''}`,
  );
}

/** Why this is no place on Earth, if it is none. Nothing is wrapped, clamped or swapped to make it one. */
export function checkDegrees(lon: number, lat: number, { nullIsland = false, lon360 = false }): Rejection | undefined {
  if (Math.abs(lat) > 90) {
    const hint = Math.abs(lon) <= 90 && Math.abs(lat) <= 180 ? '; the axes look swapped' : '';
    return new Rejection('out_of_range', `latitude ${lat} is outside -90 to 90${hint}`);
  }
  const most = lon360 ? 360 : 180;
  if (Math.abs(lon) > most) {
    const hint = Math.abs(lon) <= 360 ? '; longitudes that run on past 180° need a data set with "lon360"' : '';
    return new Rejection('out_of_range', `longitude ${lon} is outside -${most} to ${most}${hint}`);
  }
  if (lon === 0 && lat === 0 && !nullIsland) {
    return new Rejection('missing_position', 'the position 0,0 is taken as missing; set "nullIsland" to accept it');
  }
  return undefined;
}
