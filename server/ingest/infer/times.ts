import type { Choice } from '../../../protocol/errors.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { Origin, Diagnostics } from '../resolved.ts';
import { compilePattern, SERIAL_FORMAT, type TimePattern } from '../time/pattern.ts';
import { epochCount, plausibleUnit, TO_MILLISECONDS, withLeadingZero, type TimeUnit } from '../time/reader.ts';
import { parseWritten, startOfDay, type Clock, type WrittenTime } from '../time/written.ts';
import { DAY_MS, findZone } from '../time/zones.ts';
import { isMissing, shown, textOf } from '../values.ts';
import { choice, flagsFor, needsChoice, needsSetting, setting } from './needs.ts';
import { YearPlace } from './year-place.ts';

/** What else a number may be than a count since 1970. The longer forms are taken unasked where no other fits. */
const NUMBER_FORMS = Object.entries({
  yyyyMMddHHmmss: /^(?:1[89]|20)\d{12}$/,
  yyyyMMddHHmm: /^(?:1[89]|20)\d{10}$/,
  yyyyMMddHH: /^(?:19|20)\d{8}$/,
  yyyyMMdd: /^(?:1[89]|20)\d{6}$/,
  MMddyyyy: /^\d{3,4}(?:19|20)\d\d$/,
  ddMMyyyy: /^\d{3,4}(?:19|20)\d\d$/,
  yyyy: /^(?:1[5-9]|20)\d\d$/,
  yyyyMM: /^(?:1[89]|20)\d{4}$/,
  yyyyDDD: /^(?:1[89]|20)\d{5}$/,
  ...{ yyMMdd: /^\d{6}$/, ddMMyy: /^\d{5,6}$/, MMddyy: /^\d{5,6}$/ },
  [SERIAL_FORMAT]: /^[1-6]\d{4}(?:\.|$)/,
}).map(([format, digits]) => ({ format, digits, pattern: compilePattern(format) }));
const UNITS = Object.keys(TO_MILLISECONDS) as TimeUnit[];

export const NO_TIME = choice({ time: null }, 'the time of arrival');

/** A value under each reading that fits it, in epoch milliseconds. */
export interface Instant {
  times: number[];
  isWholeDay: boolean;
  /** As it was written; `Z` for an epoch number. */
  zone: string | undefined;
  /** What the column's name says of its zone. */
  namedZone?: string;
}

export type TimeSettings = Pick<Definition, 'timeFormat' | 'timeUnit'> & { unitBySize?: boolean };

/** What a wall clock shows under one reading of a value, counted as if it were UTC. */
interface TimeInterpretation {
  name: string;
  wall: number;
}

interface Parsed {
  text: string;
  written?: WrittenTime;
  isNumber: boolean;
  readings: TimeInterpretation[];
}

class Range {
  count = 0;
  from = Infinity;
  to = -Infinity;

  add(time: number): void {
    this.count++;
    if (time < this.from) this.from = time;
    if (time > this.to) this.to = time;
  }
}

/** What a whole column shows of its range, its unit and the order of its days and months, in constant memory. */
export class TimeProfile {
  /** How many values there are, how many of them are numbers, and how many can be read as times. */
  values = 0;
  numbers = 0;
  times = 0;
  wholeDays = 0;
  zoneless = false;
  private readonly given: TimeSettings;
  private readonly pattern: TimePattern | undefined;
  private readonly thisYear = new Date().getUTCFullYear();
  /** By reading: a number's format, an order such as `dmy`, or `sure` for values that have only one. */
  private readonly ranges = new Map<string, Range>();
  private readonly counts = new Range();
  private readonly units = new Set<TimeUnit>();
  /** Some numbers are of a time before 1973, so small ones are to be expected. */
  private reachesEpoch = false;
  private last: Parsed = { text: '', isNumber: false, readings: [] };
  private shortYears = false;
  private separator = '/';
  private readonly yearPlace = new YearPlace();
  private readonly examples: Partial<Record<'first' | 'rounded' | 'dmy' | 'mdy' | 'either' | 'any', string>> = {};

  constructor(given: TimeSettings) {
    this.given = given;
    this.pattern = given.timeFormat === undefined ? undefined : compilePattern(given.timeFormat);
  }

  /** `clockFor` gives the time of day from another column, for a value that has none. */
  observe(value: unknown, clockFor?: () => Clock | undefined): Instant | undefined {
    const text = textOf(value);
    // In a sorted file, a value is often the same as the one before.
    if (text !== this.last.text) this.last = this.read(text);
    const { written, isNumber, readings } = this.last;
    if (readings.length === 0 && !isNumber && isMissing(value)) return undefined;
    this.values++;
    if (isNumber) this.numbers++;
    this.examples.first ??= shown(value);
    if (readings.length === 0) return undefined;
    const isWholeDay = readings[0].wall % DAY_MS === 0;
    const clock = isWholeDay ? clockFor?.() : undefined;
    const zone = clock?.zone ?? (isNumber && !clock && readings[0].name === 'sure' ? 'Z' : written?.clock?.zone);
    const inZone = zone === undefined ? undefined : findZone(zone);
    this.times++;
    this.zoneless ||= zone === undefined;
    if (isWholeDay) this.wholeDays++;
    const times: number[] = [];
    for (const { name, wall: start } of readings) {
      const wall = start + (clock?.sinceMidnight ?? 0);
      const time = inZone ? inZone(wall) : wall;
      let range = this.ranges.get(name);
      if (!range) this.ranges.set(name, (range = new Range()));
      range.add(time);
      times.push(time);
    }
    return { times, isWholeDay: isWholeDay && !clock, zone, namedZone: undefined };
  }

  /** The oldest and the newest time under some settings, or under any. */
  range(settings?: TimeSettings): { from: number; to: number } {
    const { timeFormat = '', timeUnit } = settings ?? {};
    const order = timeFormat.replace(/[^dMy]|(.)\1+/g, '$1').toLowerCase();
    const ranges = [...this.ranges].filter(([reading]) => !settings || ['sure', order, timeFormat].includes(reading));
    const ends = timeUnit
      ? [this.counts.from, this.counts.to].map(TO_MILLISECONDS[timeUnit])
      : ranges.flatMap(([, { from, to }]) => [from, to]);
    return { from: Math.min(...ends), to: Math.max(...ends) };
  }

  /** The choice of some settings, described by the times that they give. */
  offer(settings: Definition, reading: TimeSettings = settings): Choice {
    const time = this.range(reading);
    const ends = [time.from, time.to].map((end) => new Date(end).toJSON() as string | null);
    if (ends.includes(null)) return choice(settings, 'no times so far');
    return choice(settings, ends.join(' to ').replace(/(?:T00:00:00)?\.\d+Z/g, ''), { time });
  }

  /** Throws `needs_setting` unless the values show how they are read. `holdsDates` says that the name promises dates. */
  finish(column: string, holdsDates: boolean, origin: Origin, diagnostics: Diagnostics): TimeSettings {
    const { first = '', rounded } = this.examples;
    if (this.values > 0 && this.times + this.numbers === 0) {
      throw needsSetting(
        `${column} holds values such as ${first}, which ${this.pattern ? 'do not fit the pattern' : 'are in no known form'}`,
        `${setting('timeFormat')} to a pattern such as "dd/MM/yyyy HH:mm", or ${setting('time')} to another column or to null`,
      );
    }
    if (rounded)
      diagnostics.warnings.push(
        `${column} holds times such as ${rounded}, whose last digits a spreadsheet has dropped.`,
      );
    if (this.shortYears) diagnostics.notes.push('A two-digit year is the latest that is not in the future.');
    const { timeUnit, timeFormat = this.inferOrder(column, origin, diagnostics) } = this.given;
    if (timeUnit || this.numbers === 0) return { timeFormat, timeUnit };

    const fits = (format: string): number => this.ranges.get(format)?.count ?? 0;
    const most = Math.max(this.numbers * 0.7, ...NUMBER_FORMS.map(({ format }) => fits(format)));
    const formats = timeFormat ? [] : NUMBER_FORMS.map(({ format }) => format).filter((each) => fits(each) === most);
    const [format = ''] = formats;
    const isSure = formats.length === 1 && (format.length >= 8 || (format === 'yyyy' && holdsDates));
    if (isSure || format.startsWith('yyyyMMdd')) {
      diagnostics.notes.push(`The numbers in ${column} spell dates, as ${format}.`);
      return { timeFormat: format };
    }
    const units = [...this.units];
    const areUnread = this.numbers > this.values / 2 && fits('sure') < this.values / 2;
    if (areUnread || (units.length > 1 && this.reachesEpoch)) {
      const past = UNITS.filter((unit) => this.range({ timeUnit: unit }).to <= Date.now() + DAY_MS);
      throw needsChoice(`${column} holds values such as ${first}, which are of no clear unit`, [
        ...formats.map((each) => this.offer({ timeFormat: each })),
        ...(past.length > 0 ? past : UNITS)
          .slice(0, formats.length > 0 ? 1 : 2)
          .map((unit) => this.offer({ timeUnit: unit })),
        NO_TIME,
      ]);
    }
    if (units.length > 0)
      diagnostics.notes.push(`The numbers in ${column} count ${units.join(' and ')} since 1970, as their size shows.`);
    return { timeFormat, timeUnit: units.length === 1 ? units[0] : undefined, unitBySize: !this.reachesEpoch };
  }

  private read(text: string): Parsed {
    let written = this.pattern?.parse(withLeadingZero(text, this.pattern.width));
    const count = written ? NaN : epochCount(text);
    const isNumber = !Number.isNaN(count);
    if (!isNumber) written ??= parseWritten(text);
    const readings = written ? this.readDate(written, text) : isNumber ? this.readNumber(count, text) : [];
    return { text, written, isNumber, readings: readings.filter(({ wall }) => !Number.isNaN(wall)) };
  }

  private wallOf(written: WrittenTime, year = written.year, month = written.month, day = written.day): number {
    const fullYear = written.shortYear ? this.thisYear - ((this.thisYear - year) % 100) : year;
    return startOfDay(fullYear, month, day) + (written.clock?.sinceMidnight ?? 0);
  }

  private readNumber(count: number, text: string): TimeInterpretation[] {
    this.counts.add(count);
    if (/^\d[.,]\d{1,6}E/i.test(text)) this.examples.rounded ??= shown(text);
    const readings: TimeInterpretation[] = [];
    for (const { format, digits, pattern } of this.given.timeUnit ? [] : NUMBER_FORMS) {
      const written = digits.test(text) && pattern.parse(withLeadingZero(text, pattern.width));
      const wall = written ? this.wallOf(written) : NaN;
      if (wall < (this.thisYear - 1968) * 366 * DAY_MS) readings.push({ name: format, wall });
    }
    const unit = this.given.timeUnit ?? plausibleUnit(count);
    if (unit) this.units.add(unit);
    this.reachesEpoch ||= unit ? count < 0 : Math.abs(count) >= 1e10 && Math.abs(count) < 1e11;
    return unit && readings.length === 0 ? [{ name: 'sure', wall: TO_MILLISECONDS[unit](count) }] : readings;
  }

  private readDate(written: WrittenTime, text: string): TimeInterpretation[] {
    const { month: first, day: second, year: last, separator, shortYear = false } = written;
    this.shortYears ||= shortYear;
    if (separator === undefined) return [{ name: 'sure', wall: this.wallOf(written) }];
    this.separator = separator;
    this.yearPlace.observe(written, text);
    const shows = first === second ? 'any' : first > 12 ? 'dmy' : second > 12 ? 'mdy' : 'either';
    if (Math.min(first, second) <= 12 && Math.max(first, second) <= 31) this.examples[shows] ??= shown(text);
    return [
      { name: 'dmy', wall: this.wallOf(written, last, second, first) },
      { name: 'mdy', wall: this.wallOf(written) },
      { name: 'ymd', wall: shortYear ? this.wallOf(written, first, second, last) : NaN },
    ];
  }

  private inferOrder(column: string, origin: Origin, { notes, warnings }: Diagnostics): string | undefined {
    const { dmy: dayFirst, mdy: monthFirst, either, any, first = '' } = this.examples;
    const year = this.shortYears ? 'yy' : 'yyyy';
    const formats = { ymd: 'yy/M/d', dmy: `d/M/${year}`, mdy: `M/d/${year}` };
    const format = (order: keyof typeof formats): string => formats[order].replaceAll('/', this.separator);
    const ask = (problem: string, ...orders: (keyof typeof formats)[]): never => {
      const real = orders.filter((order) => this.ranges.has(order));
      throw needsChoice(
        problem,
        (real.length > 0 ? real : orders).map((order) => this.offer({ timeFormat: format(order) })),
      );
    };
    const yearPlace = this.yearPlace.verdict(this.separator);
    if (yearPlace === 'open' || (yearPlace === 'likely last' && either && !dayFirst))
      ask(`Dates in ${column} such as ${first} may have the year first or last`, 'ymd', 'dmy', 'mdy');
    if (dayFirst && monthFirst)
      ask(`${column} has the day first in ${dayFirst} and the month first in ${monthFirst}`, 'dmy', 'mdy');
    if (yearPlace === 'likely last') {
      const advice = flagsFor({ timeFormat: format('ymd') });
      warnings.push(
        `Dates in ${column} such as ${first} are taken to have the year last. If it is first, give ${advice}.`,
      );
    }
    const proof = dayFirst ?? monthFirst;
    if (proof) notes.push(`Dates have the ${dayFirst ? 'day' : 'month'} first, as ${proof} shows.`);
    // 05/05 is the same in both orders, but a stream's later dates will not be.
    const open = either ?? (origin === 'stream' ? any : undefined);
    if (!proof && open) ask(`Dates in ${column} such as ${open} may have the day or the month first`, 'dmy', 'mdy');
    return proof && format(dayFirst ? 'dmy' : 'mdy');
  }
}
