import { parseClock, parseWritten, type Clock } from './written.ts';

/** What bare digits in a clock column are. A number has lost its leading zeros, so 45 can be any of them. */
export const CLOCK_DIGITS = ['HH', 'HHmm', 'HHmmss'] as const;
export type ClockDigits = (typeof CLOCK_DIGITS)[number];

/** The digits of a value that is a whole number, as `5.0` is too. */
export function bareDigits(text: string): string | undefined {
  return /^(\d+)(?:\.0)?$/.exec(text)?.[1];
}

/** The value of a column that gives the time of day. A date in it is a placeholder, and is dropped. */
export function clockIn(value: unknown, form: ClockDigits = 'HHmm'): Clock | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const text = String(value).trim();
  const digits = bareDigits(text);
  if (digits === undefined) return parseClock(text) ?? parseWritten(text)?.clock;
  return parseClock(digits.padStart(Math.max(form.length, digits.length + (digits.length % 2)), '0'));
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
