import { IANAZone } from 'luxon';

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
/** Hours ahead of UTC. Abbreviations with two common meanings, such as IST, are left out; CST is as in RFC 5322. */
const ABBREVIATIONS = new Map(
  Object.entries({
    ...{ Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, SAST: 2 },
    ...{ EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10 },
    ...{ MEZ: 1, MESZ: 2 },
    ...{ HKT: 8, SGT: 8, JST: 9, KST: 9, AWST: 8, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13 },
  }),
);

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

function createZone(name: string): Zone | undefined {
  const city = AMERICAN.get(name);
  if (city) return createZone(`America/${city}`);
  let hours = ABBREVIATIONS.get(name.toUpperCase());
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
  const ahead = Math.round(hours * HOUR_MS);
  return (wall) => wall - ahead;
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
