import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import type { Remarks } from '../resolved.ts';
import { compilePattern, type TimePattern } from '../time/pattern.ts';
import { epochCount, plausibleUnit, type TimeUnit } from '../time/reader.ts';
import { parseWritten, startOfDay, type WrittenTime } from '../time/written.ts';
import { isMissing, shown } from '../values.ts';
import { needsSetting, setting } from './needs.ts';
import { YearPlace } from './year-place.ts';

const COMPACT = /^((?:18(?!\d{8}$)|19|20)\d\d)(\d\d)(\d\d)(?:(?:[01]\d|2[0-3])(?:[0-5]\d){0,2})?$/;

/** The pattern of a number that spells a date, such as 20240513. */
export function compactFormat(count: number): string | undefined {
  const parts = COMPACT.exec(String(count));
  if (!parts || Number.isNaN(startOfDay(Number(parts[1]), Number(parts[2]), Number(parts[3])))) return undefined;
  return 'yyyyMMddHHmmss'.slice(0, parts[0].length);
}

const PER_DAY: Record<TimeUnit, number> = { s: 864e2, ms: 864e5, us: 864e8, ns: 864e11 };

/** Whether a number is a date with no time of day: 20240513, or an epoch number at midnight in UTC. */
export function isWholeDay(count: number): boolean {
  const unit = plausibleUnit(count);
  return unit ? count % PER_DAY[unit] === 0 : count < 1e8;
}

type TimeSettings = Pick<Definition, 'timeFormat' | 'timeUnit'> & { unitBySize: boolean };

/** What a whole time column shows of its unit and of the order of its days and months, in constant memory. */
export class TimeProfile {
  /** Some times name no zone. */
  zoneless = false;
  private readonly given: Definition;
  private readonly pattern: TimePattern | undefined;
  private dates = 0;
  private wholeDays = 0;
  private shortYears = false;
  private numbers = 0;
  private compactNumbers = 0;
  private compact: string | undefined;
  private readonly units = new Set<TimeUnit>();
  /** Some numbers are of a time before 1973, so small ones are to be expected. */
  private reachesEpoch = false;
  private separator = '/';
  private readonly yearPlace = new YearPlace();
  private readonly examples: Partial<
    Record<'number' | 'rounded' | 'unread' | 'yearFirst' | 'dayFirst' | 'monthFirst' | 'eitherFirst', string>
  > = {};

  constructor(given: Definition) {
    this.given = given;
    this.pattern = given.timeFormat === undefined ? undefined : compilePattern(given.timeFormat);
  }

  observe(value: unknown): void {
    const scalar = typeof value === 'string' || typeof value === 'number';
    let written = scalar ? this.pattern?.parse(String(value)) : undefined;
    const count = written ? NaN : epochCount(value);
    if (!Number.isNaN(count)) {
      this.observeCount(count, value);
      return;
    }
    if (scalar) written ??= parseWritten(String(value));
    if (written) {
      this.observeDate(written, value);
      this.zoneless ||= written.clock?.zone === undefined;
    } else if (!isMissing(value)) this.examples.unread ??= shown(value);
  }

  /** The share of the times that are at midnight. */
  shareOfDays(): number {
    return this.wholeDays / (this.dates + this.numbers);
  }

  finish(name: string, remarks: Remarks): TimeSettings {
    const { notes, warnings } = remarks;
    const column = quote(name);
    const { unread, rounded } = this.examples;
    if (this.dates + this.numbers === 0 && unread !== undefined) {
      const form = this.pattern ? 'do not fit the pattern' : 'are in no known form';
      throw needsSetting(
        `${column} holds values such as ${unread}, which ${form}`,
        `${setting('timeFormat')} to a pattern such as "dd/MM/yyyy HH:mm"`,
      );
    }
    if (rounded)
      warnings.push(`${column} holds times such as ${rounded}, whose last digits a spreadsheet has dropped.`);
    if (this.shortYears) notes.push('A two-digit year is the latest that is not in the future.');
    const { timeUnit, timeFormat = this.inferOrder(column, remarks) } = this.given;
    if (timeUnit || this.numbers === 0) return { timeFormat, timeUnit, unitBySize: false };
    if (!timeFormat && this.compactNumbers > this.numbers * 0.7) {
      notes.push(`The numbers in ${column} spell dates, as ${this.compact ?? ''}.`);
      this.zoneless = true;
      return { timeFormat: this.compact, unitBySize: false };
    }
    return { timeFormat, ...this.inferUnit(column, notes) };
  }

  private observeCount(count: number, value: unknown): void {
    if (typeof value === 'string' && /^\d[.,]\d{1,6}E/i.test(value)) this.examples.rounded ??= shown(value);
    this.examples.number ??= String(count);
    // Once many numbers spell no date, the rest need not be tried.
    const compact = this.numbers++ - 2 * this.compactNumbers < 100 ? compactFormat(count) : undefined;
    if (compact) {
      this.compact ??= compact;
      this.compactNumbers++;
    }
    if (isWholeDay(count)) this.wholeDays++;
    const early = Math.abs(count) >= 1e10 && Math.abs(count) < 1e11;
    const unit = plausibleUnit(count);
    if (unit) this.units.add(unit);
    this.reachesEpoch ||= early || (unit !== undefined && count < 0);
  }

  private observeDate(written: WrittenTime, value: unknown): void {
    const { month: first, day: second, separator, shortYear = false } = written;
    this.dates++;
    if (!written.clock?.sinceMidnight) this.wholeDays++;
    this.shortYears ||= shortYear;
    if (separator === undefined) return;
    this.separator = separator;
    this.yearPlace.observe(written, String(value));
    this.examples.yearFirst ??= shown(value);
    if (first === second || Math.min(first, second) > 12 || Math.max(first, second) > 31) return;
    this.examples[first > 12 ? 'dayFirst' : second > 12 ? 'monthFirst' : 'eitherFirst'] ??= shown(value);
  }

  private inferOrder(column: string, { notes, warnings }: Remarks): string | undefined {
    const { dayFirst, monthFirst, eitherFirst, yearFirst = '' } = this.examples;
    const year = this.shortYears ? 'yy' : 'yyyy';
    const [dmy, mdy] = [['d', 'M', year].join(this.separator), ['M', 'd', year].join(this.separator)];
    const advice = `${setting('timeFormat')} to "${dmy}" or "${mdy}"`;
    const ymd = ['yy', 'M', 'd'].join(this.separator);
    const yearPlace = this.yearPlace.verdict(this.separator);
    if (yearPlace === 'open' || (yearPlace === 'likely last' && eitherFirst && !dayFirst)) {
      throw needsSetting(
        `Dates in ${column} such as ${yearFirst} may have the year first or last`,
        `${setting('timeFormat')} to "${ymd}", "${dmy}" or "${mdy}"`,
      );
    }
    if (dayFirst && monthFirst)
      throw needsSetting(`${column} has the day first in ${dayFirst} and the month first in ${monthFirst}`, advice);
    if (yearPlace === 'likely last') {
      warnings.push(
        `Dates in ${column} such as ${yearFirst} are taken to have the year last. If it is first, set ${setting('timeFormat')} to "${ymd}".`,
      );
    }
    const proof = dayFirst ?? monthFirst;
    if (proof) {
      notes.push(`Dates have the ${dayFirst ? 'day' : 'month'} first, as ${proof} shows.`);
      return dayFirst ? dmy : mdy;
    }
    if (eitherFirst)
      throw needsSetting(`Dates in ${column} such as ${eitherFirst} may have the day or the month first`, advice);
    return undefined;
  }

  private inferUnit(column: string, notes: string[]): Omit<TimeSettings, 'timeFormat'> {
    const units = [...this.units];
    if (units.length === 0 ? this.dates === 0 : units.length > 1 && this.reachesEpoch) {
      throw needsSetting(
        `The unit of numbers in ${column} such as ${this.examples.number ?? ''} is ambiguous`,
        `${setting('timeUnit')} to s, ms, us or ns`,
      );
    }
    if (units.length > 0)
      notes.push(`The numbers in ${column} count ${units.join(' and ')} since 1970, as their size shows.`);
    return { timeUnit: units.length === 1 ? units[0] : undefined, unitBySize: !this.reachesEpoch };
  }
}
