import { monthNumber } from './months.ts';
import { DAY_MS } from './zones.ts';

export interface Clock {
  sinceMidnight: number;
  /** As it was written. */
  zone?: string;
  /** Of a whole timestamp in a clock's column: see `dayKey`. */
  day?: string;
}

export interface WrittenTime {
  year: number;
  month: number;
  day: number;
  /** The year was written without its century. */
  shortYear?: boolean;
  /** The date was two numbers and a year, with this between them: `month` is the first and `day` the second. */
  separator?: string;
  clock?: Clock;
}

type Parts = (string | undefined)[] | null;

export const LONGEST_TIME = 100;
const TEXTS_REMEMBERED = 4096;
const ZONE = String.raw`(?: ?((?:UTC|GMT|[a-z]{1,2}[sd]t(?=[-+]))? ?[-+−]\d\d?(?::?\d\d)?|[a-z]{1,5}|[a-z]+/[\w/+-]+))?(?: ?\[([\w/+-]+)\]| \([^()]+\)| [a-z]{3,5})?`;
const CLOCK = new RegExp(
  String.raw`^(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d))?)?([.,]\d+)?(?: ?([ap])(?:\. ?)?m\b\.?| ?(?:uhr|uur|hours|hrs?|hs?)\b\.?)?${ZONE}$`,
  'i',
);
const ISO = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{3})?(?:Z|[-+]\d\d:\d\d)?$/;
const WEEKDAY = /^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?|[a-zà-ÿ]+\.?,) /i;
/** Forms that are put in the usual order, or given the usual marks, before they are read. */
const REWRITES: [RegExp, string][] = [
  // C's asctime and Twitter have the clock before the year, and some have it before the date.
  [/^([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$/i, '$1 $3 $2'],
  [/^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.*\d{4}.*)$/i, '$2 $1'],
  // Chinese, Japanese, Korean and Hungarian; Exif; ISO 8601's expanded year.
  [/^(\d{4})(?:[年년]|\.(?= )) ?(\d\d?)[月월.] ?(\d\d?)[日일.] ?(?=\d|$)/, '$1-$2-$3 '],
  [/^(\d{4}):(\d\d):(\d\d)(?= |$)/, '$1-$2-$3'],
  [/^\+0{1,2}(?=\d{4}-)/, ''],
  // A clock as in a file's name or Db2; milliseconds after a colon; UTC said twice.
  [/^(\d{4}-\d\d-\d\d)[-_T ](\d\d)([-.])(\d\d)\3(\d\d)(?!\d)/, '$1 $2:$4:$5'],
  [/(\d:\d\d:\d\d):(\d{3})(?!\d)/, '$1.$2'],
  [/\+00:00Z$/, 'Z'],
];
const BEFORE_CLOCK = /^(?:T|,? (?:at |um |om |à |- )?|[_:])/i;

/** The days from 1970 to a month's start. Years are counted from March, so that a leap day is at their end. */
function daysBefore(year: number, month: number): number {
  const [years, months] = month > 2 ? [year, month - 3] : [year - 1, month + 9];
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return 365 * years + leapDays + Math.floor((153 * months + 2) / 5) - 719_468;
}

/** Epoch milliseconds of the day's start in UTC; NaN if the calendar has no such day. */
export function startOfDay(year: number, month: number, day: number): number {
  // Date.UTC is several times slower, and takes the years below 100 for the 1900s.
  const start = daysBefore(year, month);
  const exists = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || start + day <= daysBefore(year, month + 1));
  return exists ? (start + day - 1) * DAY_MS : NaN;
}

/** The nth day counted from 1 January, which ISO weeks may put in a neighbouring year. */
export function ordinalDate(year: number, nth: number): WrittenTime {
  const date = new Date(startOfDay(year, 1, 1) + (nth - 1) * DAY_MS);
  return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

function weekDate(year: number, week: number, weekday: number): WrittenTime {
  const fourth = new Date(startOfDay(year, 1, 4)).getUTCDay() || 7;
  return ordinalDate(year, 7 * week + weekday - fourth - 3);
}

function dated(year: string, month: number, day: string): WrittenTime {
  return { year: Number(year), month, day: Number(day), shortYear: year.length === 2 };
}

const DATES: [RegExp, (parts: string[]) => WrittenTime][] = [
  [/^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)/, ([, year, , month, day]) => dated(year, Number(month), day)],
  [
    /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)/,
    ([, a, separator, b, year]) => ({ ...dated(year, Number(a), b), separator }),
  ],
  [
    /^(\d\d?)(?:st|nd|rd|th|\.)?(?: (?:de|of) |[-/ ])?([a-zà-ÿ]{3,10})\.?,?(?: de |[-/ ])?(\d{4}|\d\d)(?!\d)/i,
    ([, day, month, year]) => dated(year, monthNumber(month), day),
  ],
  [
    /^([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4}|\d\d(?!:))(?!\d)/i,
    ([, month, day, year]) => dated(year, monthNumber(month), day),
  ],
  [/^(\d{4})[-/ ]([a-z]{3,9})[-/ ](\d\d?)(?!\d)/i, ([, year, month, day]) => dated(year, monthNumber(month), day)],
  [/^(\d{4})(\d\d)(\d\d)(?!\d)/, ([, year, month, day]) => dated(year, Number(month), day)],
  [
    /^(\d{4})-?W(0[1-9]|[1-4]\d|5[0-3])-?([1-7]?)(?!\d)/i,
    ([, year, week, day]) => weekDate(Number(year), Number(week), Number(day || 1)),
  ],
  [
    /^(\d{4})(?:-|(?=\d{3}T))(?!000)([0-2]\d\d|3[0-5]\d|36[0-6])(?!\d)/,
    ([, year, nth]) => ordinalDate(Number(year), Number(nth)),
  ],
  [/^([a-z]{3,9})[- ](\d{4})$/i, ([, month, year]) => dated(year, monthNumber(month), '1')],
  [/^(\d{4})-(\d\d)$/, ([, year, month]) => dated(year, Number(month), '1')],
];

/** Undefined if no clock shows this. `half` is `a` or `p` on a 12-hour clock. A leap second runs into the next minute. */
export function clockOf(
  hour: number,
  minute: number,
  milliseconds: number,
  half?: string,
  zone?: string,
): Clock | undefined {
  if (minute > 59 || milliseconds >= 61_000 || (half && hour > 12)) return undefined;
  const hours = half ? (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hour;
  const sinceMidnight = (hours * 60 + minute) * 60_000 + milliseconds;
  return sinceMidnight <= DAY_MS ? { sinceMidnight, zone } : undefined;
}

/** A fraction of a second, with its mark, in milliseconds; read as a decimal so that `.057` is exactly 57. */
export function fractionMs(fraction: string | undefined): number {
  return fraction === undefined ? 0 : Number(`0.${fraction.slice(1)}e3`);
}

/** Even where its timestamps all differ, a file repeats their dates and their clocks. */
function remembering<Result>(parse: (text: string) => Result | undefined): (text: string) => Result | undefined {
  const results = new Map<string, Result | null>();
  return (text) => {
    let result = results.get(text);
    if (result === undefined) {
      if (results.size === TEXTS_REMEMBERED) results.clear();
      results.set(text, (result = parse(text) ?? null));
    }
    return result ?? undefined;
  };
}

function tidy(text: string): string {
  return text.trim().replace(/\s+/g, ' ');
}

/** `14:45`, `2:45:10.5 PM`, `1445`, `144510Z` and the like. */
export function parseClock(text: string): Readonly<Clock> | undefined {
  return text.length > LONGEST_TIME ? undefined : recentClock(text);
}

const recentClock = remembering((text): Clock | undefined => {
  const parts: Parts = CLOCK.exec(tidy(text));
  if (!parts) return undefined;
  const [, hour, minute, second, fraction, half, zone, bracketed] = parts;
  // In ISO 8601 the fraction belongs to the last unit written.
  const scale = second ? 1 : minute ? 60 : 3600;
  return clockOf(
    Number(hour),
    Number(minute ?? 0),
    Number(second ?? 0) * 1000 + fractionMs(fraction) * scale,
    half,
    zone ?? bracketed,
  );
});

/** Completes a date with the text that follows it: nothing, or a clock. */
export function withClock(date: WrittenTime, rest: string): WrittenTime | undefined {
  if (rest === '') return date;
  // Only in ISO 8601 is `14.5` half past two.
  const hours = /^T(\d\d)([.,]\d+)(Z|[-+][\d:]+)?$/i.exec(rest);
  if (hours) {
    const sinceMidnight = Number(hours[1]) * 3_600_000 + Math.round(fractionMs(hours[2]) * 3600);
    return sinceMidnight <= DAY_MS ? { ...date, clock: { sinceMidnight, zone: hours.at(3) } } : undefined;
  }
  const zoneAlone = /^(?:Z|[-+]\d\d:\d\d| UTC)$/.test(rest);
  if (!zoneAlone && !BEFORE_CLOCK.test(rest)) return undefined;
  date.clock = zoneAlone ? { sinceMidnight: 0, zone: rest.trim() } : parseClock(rest.replace(BEFORE_CLOCK, ''));
  return date.clock && date;
}

function digitsAt(text: string, start: number, count: number): number {
  let number = 0;
  for (let at = start; at < start + count; at++) number = number * 10 + text.charCodeAt(at) - 48;
  return number;
}

/** Text that matches `ISO` has its digits in known places, so it is read without being cut up. */
function parseCommonest(text: string): WrittenTime | undefined {
  const zoneAt = text.startsWith('.', 19) ? 23 : 19;
  const milliseconds = digitsAt(text, 17, 2) * 1000 + (zoneAt === 23 ? digitsAt(text, 20, 3) : 0);
  const clock = clockOf(
    digitsAt(text, 11, 2),
    digitsAt(text, 14, 2),
    milliseconds,
    undefined,
    text.slice(zoneAt) || undefined,
  );
  return clock && { year: digitsAt(text, 0, 4), month: digitsAt(text, 5, 2), day: digitsAt(text, 8, 2), clock };
}

/** The parts of a date, and of its clock if it has one, in any of the usual forms. The calendar is not checked. */
export function parseWritten(text: string): WrittenTime | undefined {
  if (ISO.test(text)) return parseCommonest(text);
  if (text.length > LONGEST_TIME) return undefined;
  const space = text.lastIndexOf(' ', text.indexOf(':'));
  const date = recentDate(space > 0 ? text.slice(0, space) : text);
  if (space <= 0) return date && copyWith(date, date.clock);
  const clock = date && !date.clock ? recentClock(text.slice(space + 1)) : undefined;
  return date && clock ? copyWith(date, clock) : parseWhole(text);
}

/** Spreading is several times slower. */
function copyWith({ year, month, day, shortYear, separator }: WrittenTime, clock: Clock | undefined): WrittenTime {
  return { year, month, day, shortYear, separator, clock };
}

const recentDate = remembering(parseWhole);

function parseWhole(text: string): WrittenTime | undefined {
  const plain = tidy(text).replace(WEEKDAY, '');
  return parsePlain(plain) ?? parsePlain(REWRITES.reduce((done, [from, to]) => done.replace(from, to), plain).trim());
}

function parsePlain(plain: string): WrittenTime | undefined {
  for (const [pattern, build] of DATES) {
    const parts = pattern.exec(plain);
    if (!parts) continue;
    const date = build(parts);
    return Number.isNaN(date.month) ? undefined : withClock(date, plain.slice(parts[0].length));
  }
  return undefined;
}
