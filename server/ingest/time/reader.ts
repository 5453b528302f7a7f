import { HullstreamError } from '../../../protocol/errors.ts';
import type { Pair } from '../../../protocol/projection.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import { Rejection } from '../records.ts';
import { isMissing, shown, textOf, toNumber } from '../values.ts';
import { clockIn, dayKey, splitFormat, type ClockDigits } from './clock.ts';
import { compilePattern, SERIAL_FORMAT, shareOfDay, type TimePattern } from './pattern.ts';
import { ordinalDate, parseWritten, startOfDay, type Clock, type WrittenTime } from './written.ts';
import { DAY_MS, findZone, ZONE_COLUMN, zoneAt } from './zones.ts';

export type TimeUnit = NonNullable<Definition['timeUnit']>;

export const TO_MILLISECONDS: Record<TimeUnit, (count: number) => number> = {
  s: (count) => Math.round(count * 1e6) / 1e3,
  ms: (count) => count,
  us: (count) => count / 1e3,
  ns: (count) => Math.round(count / 1e3) / 1e3,
};
const EARLIEST = startOfDay(0, 1, 1);

/** The one unit in which a count is a time from 1973 to 2286, or as far before 1970. */
export function plausibleUnit(count: number): TimeUnit | undefined {
  const size = Math.abs(count);
  if (size < 1e10) return size >= 1e8 ? 's' : undefined;
  if (size < 1e13) return size >= 1e11 ? 'ms' : undefined;
  if (size < 1e16) return size >= 1e14 ? 'us' : undefined;
  return size >= 1e17 && size < 1e19 ? 'ns' : undefined;
}

/** The count in a value that is nothing but a number; else NaN. */
export function epochCount(value: unknown): number {
  if (typeof value === 'string' && value[4] === '-') return NaN;
  // As .NET writes a date in JSON. The offset only says where it was.
  if (typeof value === 'string' && value.startsWith('/Date('))
    return Number(/^\/Date\((-?\d+)(?:[-+]\d{4})?\)\/$/.exec(value)?.[1]);
  return typeof value === 'string' && /[:/]|\..*\./.test(value) ? NaN : toNumber(value, '.');
}

/** A date such as 01142018 loses its first digit where it is stored as a number. */
export function withLeadingZero(text: string, width: number): string {
  return text.length === width - 1 && /^\d+$/.test(text) ? `0${text}` : text;
}

/** The date of an epoch number that is a midnight in UTC. */
function dayAt(time: number | Rejection): WrittenTime | undefined {
  return typeof time === 'number' && time % DAY_MS === 0 ? ordinalDate(1970, time / DAY_MS + 1) : undefined;
}

/** What inference adds to a definition for reading its times. */
export interface TimeRules {
  /**
   * Absent in what version 0.1 stored, which must read as it did: a clock's own date is dropped unchecked, an
   * abbreviation always has its usual meaning, and a number does not get its leading zero back.
   */
  checksTimes?: true;
  /** A day that the clock's column has in every row, and that is no part of the time. */
  clockDay?: string;
}

/** Turns the values of a data set's time columns into epoch milliseconds. The host's zone and locale play no part. */
export class TimeReader {
  /** The column that gives each row's zone, if one does. */
  readonly zoneColumn: string | undefined;
  private readonly unit: TimeUnit | undefined;
  private readonly pattern: TimePattern | undefined;
  private readonly isSerial: boolean;
  private readonly clockDigits: ClockDigits | undefined;
  private readonly zone: string;
  private readonly rules: TimeRules;

  /** Without `timeUnit`, each number is read in the unit that its size shows. */
  constructor({ time, timeFormat, timeUnit, timeZone = 'UTC' }: Definition, rules: TimeRules = { checksTimes: true }) {
    this.zoneColumn = timeZone.startsWith(ZONE_COLUMN) ? timeZone.slice(ZONE_COLUMN.length) : undefined;
    if (!this.zoneColumn && !findZone(timeZone)) {
      const expected = `a zone such as "Europe/Berlin", an offset such as "-06:00", or "${ZONE_COLUMN}NAME"`;
      throw new HullstreamError('bad_definition', `definition.timeZone: ${quote(timeZone)} is not ${expected}`);
    }
    this.zone = timeZone;
    const { date, digits } = splitFormat(time, timeFormat);
    this.rules = rules;
    this.clockDigits = digits;
    this.isSerial = date === SERIAL_FORMAT;
    this.unit = timeUnit;
    this.pattern = date === undefined ? undefined : compilePattern(date);
  }

  /**
   * `now` settles the century of a two-digit year. `timeOfDay` is the second column's value, if there are two, and
   * `rowZone` that of `zoneColumn`. `position`, in degrees, tells what an abbreviation such as CST may mean.
   */
  read(value: unknown, now: number, timeOfDay?: unknown, rowZone?: unknown, position?: Pair): number | Rejection {
    if (typeof value !== 'string' && typeof value !== 'number') return this.unreadable(value);
    let written = this.pattern?.parse(withLeadingZero(String(value), this.rules.checksTimes ? this.pattern.width : 0));
    if (!written) {
      const count = epochCount(value);
      if (!Number.isNaN(count) && timeOfDay === undefined) return this.fromCount(count);
      // Of a year-day-month pattern, a near miss must not be taken for ISO 8601.
      if (this.pattern?.order !== 'ydm') written = parseWritten(String(value));
      if (!Number.isNaN(count)) written ??= dayAt(this.fromCount(count));
    }
    if (!written) return this.unreadable(value);
    if (timeOfDay !== undefined) {
      const share = this.isSerial ? toNumber(timeOfDay, '.') : NaN;
      const clock: Clock | undefined =
        share >= 0 && share < 1 ? { sinceMidnight: shareOfDay(share) } : clockIn(timeOfDay, this.clockDigits);
      if (!clock) return this.unreadable(timeOfDay);
      if (this.rules.checksTimes && clock.day && clock.day !== this.rules.clockDay && clock.day !== dayKey(written))
        return new Rejection('bad_time', `${shown(value)} and ${shown(timeOfDay)} are on different days`);
      // An hour only repeats a clock that is within it.
      const apart = (written.clock?.sinceMidnight ?? -1) - clock.sinceMidnight;
      const repeats = this.rules.checksTimes && this.clockDigits === 'HH' && apart > 0 && apart < 3_600_000;
      if (!repeats) written.clock = { ...clock, zone: clock.zone ?? written.clock?.zone };
    }
    const time = this.fromWritten(written, now, value, rowZone, position);
    return typeof time === 'number' && Number.isNaN(time) ? this.unreadable(value) : time;
  }

  private fromCount(count: number): number | Rejection {
    const unit = this.unit ?? plausibleUnit(count);
    if (!unit)
      return new Rejection(
        'ambiguous_time',
        `the unit of the time ${count} is ambiguous; it needs a data set with "timeUnit"`,
      );
    const time = TO_MILLISECONDS[unit](count);
    return time >= EARLIEST ? time : new Rejection('bad_time', `the time ${count} ${unit} is before the year 0`);
  }

  private fromWritten(
    written: WrittenTime,
    now: number,
    value: unknown,
    rowZone: unknown,
    position?: Pair,
  ): number | Rejection {
    const { year, clock } = written;
    let { month, day } = written;
    if (written.separator !== undefined) {
      const order = this.pattern?.order;
      if (order === 'dmy' || (order !== 'mdy' && month > 12)) [month, day] = [day, month];
      else if (order !== 'mdy' && day <= 12 && day !== month) {
        return new Rejection(
          'ambiguous_time',
          `${shown(value)} may have the day or the month first; it needs a data set with "timeFormat"`,
        );
      }
      if (written.shortYear && order?.startsWith('y')) return NaN;
    }
    const zoneName = clock?.zone ?? (this.zoneColumn === undefined ? this.zone : rowZone);
    if (zoneName === '' || zoneName === undefined || zoneName === null)
      return new Rejection('bad_time', `${shown(value)} has no zone`);
    const name = textOf(zoneName).trim();
    const zone = this.rules.checksTimes && name !== this.zone ? zoneAt(name, this.zone, position) : findZone(name);
    if (!zone) return new Rejection('bad_time', `the zone ${shown(zoneName)} is unknown or ambiguous; write an offset`);
    const inYear = (fullYear: number): number => {
      const wall = startOfDay(fullYear, month, day) + (clock?.sinceMidnight ?? 0);
      return Number.isNaN(wall) ? NaN : zone(wall);
    };
    if (!written.shortYear) return inYear(year);
    const century = Math.floor(new Date(now + DAY_MS).getUTCFullYear() / 100) * 100;
    const recent = inYear(century + year);
    return recent > now + DAY_MS ? inYear(century - 100 + year) : recent;
  }

  private unreadable(value: unknown): Rejection {
    if (isMissing(value)) return new Rejection('missing_time', 'there is no time');
    return new Rejection('bad_time', `${shown(value)} is not a time${this.pattern ? ' that fits "timeFormat"' : ''}`);
  }
}
