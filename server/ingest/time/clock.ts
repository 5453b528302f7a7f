import { isMissing, textOf } from '../values.ts';
import { parseClock, parseWritten, type Clock, type WrittenTime } from './written.ts';

/** What bare digits in a clock column are. A number has lost its leading zeros, so 45 can be any of them. */
export const CLOCK_DIGITS = ['HH', 'HHmm', 'HHmmss'] as const;
export type ClockDigits = (typeof CLOCK_DIGITS)[number];

/** The digits of a value that is a whole number, as `5.0` is too. */
export function bareDigits(text: string): string | undefined {
  return /^(\d+)(?:\.0)?$/.exec(text)?.[1];
}

/** The days on which spreadsheets, databases and libraries put a time that has no date. */
const PLACEHOLDER = /^(?:99 12 3[01]|(?:0|1|4|53|70) [01] 1)$/;

/** The same for a day however it is written: day and month in either order, and the year with or without its century. */
export function dayKey({ year, month, day }: WrittenTime): string {
  return `${year % 100} ${Math.min(month, day)} ${Math.max(month, day)}`;
}

/** How many of a definition's time columns hold the date: a year, a month and a day, or just one. */
export function dateColumnCount(first: unknown, columns: number): number {
  return columns >= 3 && /^\s*(?:\d{4}|\d\d?)(?:\.0)?\s*$/.test(textOf(first)) ? 3 : 1;
}

function joinParts(parts: readonly unknown[], separator: string): unknown {
  if (parts.length === 1) return parts[0] ?? null;
  const written = (part: unknown): string =>
    textOf(part)
      .trim()
      .replace(/\.0$/, '')
      .replace(/^\d(?!\d)/, '0$&');
  return parts.some(isMissing) ? null : parts.map(written).join(separator);
}

/** The value of one column, or a year, a month and a day as one text. Null if a part is missing. */
export const joinDate = (parts: readonly unknown[]): unknown => joinParts(parts, '-');
/** Likewise of an hour, a minute and a second. */
export const joinClock = (parts: readonly unknown[]): unknown => joinParts(parts, ':');

/** The values of a definition's time columns as a date and, if any are left for it, a clock. */
export function dateAndClock(values: unknown[]): [date: unknown, clock?: unknown] {
  const count = dateColumnCount(values[0], values.length);
  return [joinDate(values.slice(0, count)), count < values.length ? joinClock(values.slice(count)) : undefined];
}

/** The value of a column that gives the time of day. A date in it that is no placeholder becomes the clock's `day`. */
export function clockIn(value: unknown, form: ClockDigits = 'HHmm'): Clock | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const text = String(value).trim();
  const digits = bareDigits(text);
  const clock = parseClock(digits?.padStart(Math.max(form.length, digits.length + (digits.length % 2)), '0') ?? text);
  const written = (clock ?? digits) ? undefined : parseWritten(text);
  if (!written?.clock) return clock;
  return PLACEHOLDER.test(dayKey(written)) ? written.clock : { ...written.clock, day: dayKey(written) };
}

/** Of a date column and a clock column, `timeFormat` may end with the form of the clock's digits. */
export function splitFormat(time: unknown, timeFormat: string | undefined): { date?: string; digits?: ClockDigits } {
  const tail = Array.isArray(time) ? /(?:^| )HH?((?:mm(?:ss)?)?)$/.exec(timeFormat ?? '') : null;
  if (!tail) return { date: timeFormat };
  return { date: timeFormat?.slice(0, tail.index) || undefined, digits: CLOCK_DIGITS[tail[1].length / 2] };
}

export function joinFormat(date: string | undefined, digits: ClockDigits | undefined): string | undefined {
  return date && digits ? `${date} ${digits}` : (date ?? digits);
}
