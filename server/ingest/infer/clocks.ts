import { valueAt } from '../attributes.ts';
import { timeName } from '../names.ts';
import { bareDigits, CLOCK_DIGITS, clockIn, joinClock, type ClockDigits } from '../time/clock.ts';
import { parseClock, type Clock } from '../time/written.ts';
import { isMissing, textOf } from '../values.ts';
import { NEARLY_ALL } from './choose.ts';
import type { Row } from './sample.ts';

const CLOCK_FORM = /:|\dh\d|^\d\d?\.\d\d\.\d\d$|\d ?(?:[ap]\.?m|uhr|uur)|^\d{4,6} ?(?:z|utc|hrs)$/i;

/** Whether a text can be nothing but a clock, as `14:05` and unlike `14.05`. */
export function isPlainClock(text: string): boolean {
  return CLOCK_FORM.test(text) && parseClock(text) !== undefined;
}

/** What a column, or an hour and a minute, show of being the time of day beside a date, in constant memory. */
export class ClockProfile {
  readonly columns: string[];
  rows = 0;
  values = 0;
  numbers = 0;
  /** Values such as `14:05`, and values such as `14.05` that may be something else. */
  private plain = 0;
  private doubtful = 0;
  /** How many values are whole timestamps, on the day of the first such. */
  private dated = 0;
  private day: string | undefined;
  private longest = 0;
  private readonly isHour: boolean;
  /** How many of the numbers are a clock in each form. */
  private readonly fitting: Record<ClockDigits, number> = { HH: 0, HHmm: 0, HHmmss: 0 };

  constructor(columns: string[]) {
    this.columns = columns;
    this.isHour = timeName(columns[0]).part === 'hour';
  }

  /** The day that stands before nearly every clock, as when a spreadsheet adds the day on which it was typed. */
  get addedDay(): string | undefined {
    return this.dated > 1 && this.dated >= this.values * NEARLY_ALL ? this.day : undefined;
  }

  /** Whether most rows have a clock here, in a form that leaves no doubt. */
  get isClear(): boolean {
    const clocks = this.plain + (this.digits ? this.fitting[this.digits] : 0);
    const enough = this.plain > this.numbers ? this.values / 2 : this.values * NEARLY_ALL;
    return clocks > 0 && clocks >= enough && this.values >= this.rows / 2;
  }

  /** The form of the bare numbers, if they show it. */
  get digits(): ClockDigits | undefined {
    const { fitting, numbers, longest } = this;
    if (this.isHour && this.plain <= numbers && fitting.HH >= numbers * NEARLY_ALL) return 'HH';
    if (longest > 4 && fitting.HHmmss > fitting.HHmm) return 'HHmmss';
    return longest > 2 || fitting.HHmm > fitting.HH || /hhmm$/i.test(this.columns[0]) ? 'HHmm' : undefined;
  }

  /** The ways in which nearly all values are clocks. Undefined stands for text, which needs no form. */
  get readings(): (ClockDigits | undefined)[] {
    const enough = this.values * NEARLY_ALL;
    if (this.plain + this.doubtful + this.dated >= enough) return [undefined];
    return CLOCK_DIGITS.filter((form) => this.fitting[form] + this.plain >= enough).slice(0, 2);
  }

  /** The row's clock, if it has one that may be joined to a date unasked. */
  observe({ record, attributes }: Row): Clock | undefined {
    this.rows++;
    const value = joinClock(this.columns.map((column) => valueAt(record, attributes, column)));
    const text = textOf(value).trim();
    const digits = bareDigits(text);
    const clock = clockIn(text, this.isHour ? 'HH' : 'HHmm');
    if (clock || !isMissing(value)) this.values++;
    if (digits !== undefined) this.observeDigits(digits);
    else if (clock?.day !== undefined) {
      if (clock.day === (this.day ??= clock.day)) this.dated++;
      return undefined;
    } else if (clock && CLOCK_FORM.test(text)) this.plain++;
    else if (clock) this.doubtful++;
    return clock;
  }

  private observeDigits(digits: string): void {
    const { fitting } = this;
    const number = Number(digits);
    this.numbers++;
    if (digits.length <= 2 && number <= 24) fitting.HH++;
    if (number % 100 >= 60 || number % 10_000 >= 6000 || number > 240_000) return;
    fitting.HHmmss++;
    if (digits.length <= 4 && number <= 2400) fitting.HHmm++;
    this.longest = Math.max(this.longest, digits.length);
  }
}
