import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import type { Remarks } from '../resolved.ts';
import { compilePattern, type TimePattern } from '../time/pattern.ts';
import { clockIn, epochCount, plausibleUnit, type TimeUnit } from '../time/reader.ts';
import { parseWritten, startOfDay, type WrittenTime } from '../time/written.ts';
import { isMissing, shown } from '../values.ts';
import { needsSetting, setting } from './needs.ts';

const COMPACT = /^((?:18(?!\d{8}$)|19|20)\d\d)(\d\d)(\d\d)(?:(?:[01]\d|2[0-3])(?:[0-5]\d){0,2})?$/;

/** The pattern of a number that spells a date, such as 20240513. */
export function compactFormat(count: number): string | undefined {
  const parts = COMPACT.exec(String(count));
  if (!parts || Number.isNaN(startOfDay(Number(parts[1]), Number(parts[2]), Number(parts[3])))) return undefined;
  return 'yyyyMMddHHmmss'.slice(0, parts[0].length);
}

type TimeSettings = Pick<Definition, 'timeFormat' | 'timeUnit'> & { unitBySize: boolean };

/** What a whole time column shows of its unit and of the order of its days and months, in constant memory. */
export class TimeProfile {
  /** Some times name no zone. */
  zoneless = false;
  private readonly given: Definition;
  private readonly pattern: TimePattern | undefined;
  private dates = 0;
  private shortYears = false;
  private numbers = 0;
  private compactNumbers = 0;
  private compact: string | undefined;
  private readonly units = new Set<TimeUnit>();
  /** Some numbers are of a time before 1973, so small ones are to be expected. */
  private reachesEpoch = false;
  private separator = '/';
  /** The distinct outer numbers of dates such as `24-05-13`, while all could have the year first. */
  private outer: { firsts: Set<number>; lasts: Set<number> } | undefined = { firsts: new Set(), lasts: new Set() };
  private readonly examples: Partial<
    Record<'number' | 'rounded' | 'unread' | 'yearFirst' | 'dayFirst' | 'monthFirst' | 'eitherFirst', string>
  > = {};

  constructor(given: Definition) {
    this.given = given;
    this.pattern = given.timeFormat === undefined ? undefined : compilePattern(given.timeFormat);
  }

  observe(value: unknown, timeOfDay: unknown): void {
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
      this.zoneless ||= (timeOfDay === undefined ? written.clock : clockIn(timeOfDay))?.zone === undefined;
    } else if (!isMissing(value)) this.examples.unread ??= shown(value);
  }

  finish(name: string, { notes, warnings }: Remarks): TimeSettings {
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
    const { timeUnit, timeFormat = this.inferOrder(column, notes) } = this.given;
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
    const early = Math.abs(count) >= 1e10 && Math.abs(count) < 1e11;
    const unit = plausibleUnit(count);
    if (unit) this.units.add(unit);
    this.reachesEpoch ||= early || (unit !== undefined && count < 0);
  }

  private observeDate(written: WrittenTime, value: unknown): void {
    const { month: first, day: second, year: last, separator, shortYear = false } = written;
    this.dates++;
    this.shortYears ||= shortYear;
    if (separator === undefined) return;
    this.separator = separator;
    if (!shortYear || second > 12 || last > 31 || last === 0) this.outer = undefined;
    if (this.outer) {
      this.outer.firsts.add(first);
      this.outer.lasts.add(last);
      this.examples.yearFirst ??= shown(value);
    }
    if (first === second || Math.min(first, second) > 12 || Math.max(first, second) > 31) return;
    this.examples[first > 12 ? 'dayFirst' : second > 12 ? 'monthFirst' : 'eitherFirst'] ??= shown(value);
  }

  /** Days vary more than years, so the year is taken to be last only where the last number varies less. */
  private mayHaveYearFirst(): boolean {
    if (!this.outer || this.outer.firsts.size === 0) return false;
    const { firsts, lasts } = this.outer;
    return (
      Math.max(...firsts) > 31 || lasts.size > firsts.size || (lasts.size === firsts.size && this.separator === '-')
    );
  }

  private inferOrder(column: string, notes: string[]): string | undefined {
    const { dayFirst, monthFirst, eitherFirst, yearFirst = '' } = this.examples;
    const year = this.shortYears ? 'yy' : 'yyyy';
    const [dmy, mdy] = [['d', 'M', year].join(this.separator), ['M', 'd', year].join(this.separator)];
    const advice = `${setting('timeFormat')} to "${dmy}" or "${mdy}"`;
    if (this.mayHaveYearFirst()) {
      const ymd = ['yy', 'M', 'd'].join(this.separator);
      throw needsSetting(
        `Dates in ${column} such as ${yearFirst} may have the year first or last`,
        `${setting('timeFormat')} to "${ymd}", "${dmy}" or "${mdy}"`,
      );
    }
    if (dayFirst && monthFirst)
      throw needsSetting(`${column} has the day first in ${dayFirst} and the month first in ${monthFirst}`, advice);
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
