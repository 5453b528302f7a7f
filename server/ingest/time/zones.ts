import { IANAZone } from 'luxon';
import { wrapLongitude, type Pair } from '../../../protocol/projection.ts';

export const DAY_MS = 86_400_000;
/** `timeZone` may be this and a column's name. */
export const ZONE_COLUMN = 'column:';
const HOUR_MS = 3_600_000;
const MINUTE_MS = 60_000;
/** Of all zones together. */
const CACHED_DAYS = 200_000;
const CACHED_ZONES = 1000;
const LONGEST_ZONE = 64;

/** Turns what a wall clock shows, counted as if it were UTC, into epoch milliseconds. */
export type Zone = (wall: number) => number;

const OFFSET = /^(?:UTC?|GMT)? ?([-+−])(\d\d?)(?::?(\d\d))?$/i;
/** Hours ahead of UTC. These are the usual meanings: `MEANINGS` has others. */
const ABBREVIATIONS = new Map(
  Object.entries({
    ...{ Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, SAST: 2 },
    ...{ EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10 },
    ...{ MEZ: 1, MESZ: 2 },
    ...{ HKT: 8, SGT: 8, JST: 9, KST: 9, AWST: 8, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13 },
  }),
);

interface Meaning {
  zone: string;
  hours: number;
  /** West, south, east and north of where the abbreviation means this. The usual meaning holds everywhere else. */
  region?: number[];
}

const meaning = (zone: string, hours: number, ...region: number[]): Meaning =>
  region.length > 0 ? { zone, hours, region } : { zone, hours };
const CUBA = [-85, 19.8, -74, 23.3];
const MEANINGS = new Map(
  Object.entries({
    CST: [
      ...[meaning('America/Chicago', -6), meaning('Asia/Shanghai', 8, 73, 18, 135, 54)],
      ...[meaning('America/Havana', -5, ...CUBA), meaning('Australia/Darwin', 9.5, 129, -39, 141, -11)],
    ],
    CDT: [meaning('America/Chicago', -5), meaning('America/Havana', -4, ...CUBA)],
    EST: [meaning('America/New_York', -5), meaning('Australia/Brisbane', 10, 138, -44, 154, -10)],
    MST: [meaning('America/Denver', -7), meaning('Asia/Kuala_Lumpur', 8, 99, 0, 120, 8)],
    PST: [
      meaning('America/Los_Angeles', -8),
      meaning('Asia/Manila', 8, 116, 4, 127, 21),
      meaning('Asia/Karachi', 5, 60, 23, 78, 37),
    ],
    BST: [meaning('Europe/London', 1), meaning('Asia/Dhaka', 6, 88, 20, 93, 27)],
    IST: [
      meaning('Asia/Kolkata', 5.5, 68, 5, 98, 36),
      meaning('Asia/Jerusalem', 2, 34, 29, 36, 34),
      meaning('Europe/Dublin', 1, -11, 51, -5, 56),
    ],
    AST: [meaning('America/Halifax', -4, -70, 10, -52, 60), meaning('Asia/Riyadh', 3, 34, 12, 56, 38)],
    GST: [meaning('Asia/Dubai', 4, 51, 16, 60, 27), meaning('Pacific/Guam', 10, 144, 13, 147, 21)],
    SST: [meaning('Pacific/Pago_Pago', -11, -172, -15, -168, -11), meaning('Asia/Singapore', 8, 103, 1, 105, 2)],
  }),
);

/** Of an abbreviation that has several. */
export function meaningsOf(name: string): readonly Meaning[] {
  return (name.length === 3 ? MEANINGS.get(name.toUpperCase()) : undefined) ?? [];
}

/** These follow summer time. */
const AMERICAN = new Map(Object.entries({ ET: 'New_York', CT: 'Chicago', MT: 'Denver', PT: 'Los_Angeles' }));

/** The offsets around one day, and the wall time from which the second holds. */
interface DayRule {
  before: number;
  after: number;
  change: number;
}

function ruleFor(zone: IANAZone, day: number): DayRule {
  const offsetAt = (instant: number): number => Math.round(zone.offset(instant) * MINUTE_MS);
  let [early, late] = [day * DAY_MS - 16 * HOUR_MS, (day + 1) * DAY_MS + 16 * HOUR_MS];
  const [before, after] = [offsetAt(early), offsetAt(late)];
  while (before !== after && late - early > 1000) {
    const middle = early + Math.floor((late - early) / 2000) * 1000;
    if (offsetAt(middle) === before) early = middle;
    else late = middle;
  }
  // The old offset holds through a repeated hour, which picks its first run, and through a skipped one.
  return { before, after, change: late + Math.max(before, after) };
}

const zones = new Map<string, Zone | undefined>();
let daysCached = 0;

function forgetZones(): void {
  zones.clear();
  daysCached = 0;
}

/** Luxon is slow, so it is asked about each day once. */
function namedZone(zone: IANAZone): Zone {
  const rules = new Map<number, DayRule>();
  return (wall) => {
    const day = Math.floor(wall / DAY_MS);
    let rule = rules.get(day);
    if (!rule) {
      if (++daysCached > CACHED_DAYS) forgetZones();
      rules.set(day, (rule = ruleFor(zone, day)));
    }
    return wall - (wall < rule.change ? rule.before : rule.after);
  };
}

function fixedZone(hours: number): Zone {
  const ahead = Math.round(hours * HOUR_MS);
  return (wall) => wall - ahead;
}

function createZone(name: string): Zone | undefined {
  const city = AMERICAN.get(name);
  if (city) return createZone(`America/${city}`);
  let hours = ABBREVIATIONS.get(name.toUpperCase());
  // NOAA writes CST-6, and POSIX has the opposite sign, as in CST-8 for China. So the number only picks a meaning.
  const [, letters = '', size] = /^([a-z]{3,4})(?<!utc|gmt)[-+]?(\d\d?)$/i.exec(name) ?? [];
  const meant = [ABBREVIATIONS.get(letters.toUpperCase()), ...meaningsOf(letters).map((each) => each.hours)];
  hours ??= meant.find((each) => Math.abs(each ?? NaN) === Number(size));
  const offset: (string | undefined)[] | null = OFFSET.exec(name);
  if (offset) {
    const [whole, minutes] = [Number(offset[2]), Number(offset[3] ?? 0)];
    if (whole > 23 || minutes > 59) return undefined;
    hours = (offset[1] === '+' ? 1 : -1) * (whole + minutes / 60);
  }
  if (hours === undefined) {
    // Luxon keeps a formatter for ever for each spelling.
    const zone = name.includes('/') ? new IANAZone(name.toLowerCase()) : undefined;
    return zone?.isValid ? namedZone(zone) : undefined;
  }
  return fixedZone(hours);
}

/** The zone with this offset, abbreviation or IANA name. There is no name for the host's. */
export function findZone(name: string): Zone | undefined {
  if (name.length > LONGEST_ZONE) return undefined;
  if (!zones.has(name)) {
    if (zones.size === CACHED_ZONES) forgetZones();
    zones.set(name, createZone(name));
  }
  return zones.get(name);
}

/**
 * The zone that a row names. Of an abbreviation's meanings, the data set's `timeZone` picks one. Failing that it has
 * its usual one, except at a position where it means something else: a zone column then means that, and a time is unclear.
 */
export function zoneAt(name: string, timeZone: string, position: Pair | undefined): Zone | undefined {
  const meanings = meaningsOf(name);
  if (meanings.length === 0) return findZone(name);
  const winter = Date.UTC(2020, 0);
  const home = timeZone === 'UTC' ? NaN : (winter - (findZone(timeZone)?.(winter) ?? NaN)) / HOUR_MS;
  const picked =
    meanings.find(({ zone }) => zone === timeZone) ??
    meanings.find(({ hours, region }) => Math.abs(hours - home) <= (region ? 0 : 3));
  if (picked) return fixedZone(picked.hours);
  const [lon, lat] = position ? [wrapLongitude(position[0]), position[1]] : [NaN, NaN];
  const local = meanings.find(
    ({ region: box }) => box && lon >= box[0] && lat >= box[1] && lon <= box[2] && lat <= box[3],
  );
  if (!local) return findZone(name);
  return timeZone.startsWith(ZONE_COLUMN) ? fixedZone(local.hours) : undefined;
}
