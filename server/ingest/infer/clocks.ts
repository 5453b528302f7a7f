import { quote } from '../../../protocol/suggest.ts';
import { timeName } from '../names.ts';
import type { Origin, Remarks } from '../resolved.ts';
import { bareDigits, clockIn, type ClockDigits } from '../time/clock.ts';
import { parseClock } from '../time/written.ts';
import { isMissing, textOf } from '../values.ts';
import type { ColumnProfile } from './column.ts';
import { needsSetting, setting } from './needs.ts';

const CLOCK_FORM = /:|\dh\d|^\d\d?\.\d\d\.\d\d$|\d ?(?:[ap]\.?m|uhr|uur)|^\d{4,6} ?(?:z|utc|hrs)$/i;
/** A few bad values cost only their rows. */
const NEARLY_ALL = 0.9;

/** Whether a text can be nothing but a clock, as `14:05` and unlike `14.05`. */
export function isPlainClock(text: string): boolean {
  return CLOCK_FORM.test(text) && parseClock(text) !== undefined;
}

/** What a whole column shows of being the time of day, in constant memory. */
export class ClockProfile {
  readonly name: string;
  /** Some clocks name no zone. */
  zoneless = false;
  private rows = 0;
  private values = 0;
  private written = 0;
  private numbers = 0;
  private longest = 0;
  /** How many of the numbers are a clock in each form. */
  private readonly fitting: Record<ClockDigits, number> = { HH: 0, HHmm: 0, HHmmss: 0 };

  constructor(name: string) {
    this.name = name;
  }

  get isEmpty(): boolean {
    return this.values === 0;
  }

  observe(value: unknown): void {
    this.rows++;
    const text = textOf(value).trim();
    const digits = bareDigits(text);
    if (digits !== undefined) {
      this.observeDigits(digits);
      return;
    }
    const clock = clockIn(text);
    if (clock || !isMissing(value)) this.values++;
    if (clock && CLOCK_FORM.test(text)) this.written++;
    if (clock) this.zoneless ||= clock.zone === undefined;
  }

  /** Whether most rows have a clock here, in a form that leaves no doubt. */
  isClear(): boolean {
    const digits = this.digits();
    const clocks = this.written + (digits ? this.fitting[digits] : 0);
    const enough = this.written > this.numbers ? this.values / 2 : this.values * NEARLY_ALL;
    return clocks > 0 && clocks >= enough && this.values >= this.rows / 2;
  }

  /** The form of the bare numbers, where it is not the usual `HHmm`. */
  finish(origin: Origin, { notes, warnings }: Remarks): ClockDigits | undefined {
    const digits = this.digits();
    const column = quote(this.name);
    if (!digits && this.numbers > this.written && this.fitting.HH === this.numbers) {
      const problem = `The numbers in ${column} may be hours, or minutes after midnight`;
      const advice = `${setting('timeFormat')} to "HH" or "HHmm", after the date’s pattern if it needs one`;
      if (origin === 'file') throw needsSetting(problem, advice);
      warnings.push(`${problem}, and are taken as minutes. Set ${advice}.`);
    }
    if (digits && this.numbers > 0) notes.push(`The numbers in ${column} are clocks, as ${digits}.`);
    return digits === 'HHmm' ? undefined : digits;
  }

  /** Undefined if the numbers do not show it. */
  digits(): ClockDigits | undefined {
    const { fitting, numbers, longest } = this;
    if (timeName(this.name).namesHour && this.written <= numbers && fitting.HH >= numbers * NEARLY_ALL) return 'HH';
    if (longest > 4 && fitting.HHmmss > fitting.HHmm) return 'HHmmss';
    return longest > 2 || fitting.HHmm > fitting.HH || /hhmm$/i.test(this.name) ? 'HHmm' : undefined;
  }

  private observeDigits(digits: string): void {
    const { fitting } = this;
    const number = Number(digits);
    this.values++;
    this.numbers++;
    this.zoneless = true;
    if (digits.length <= 2 && number <= 24) fitting.HH++;
    if (number % 100 >= 60 || number % 10_000 >= 6000 || number > 240_000) return;
    fitting.HHmmss++;
    if (digits.length <= 4 && number <= 2400) fitting.HHmm++;
    this.longest = Math.max(this.longest, digits.length);
  }
}

/** Names the columns that may hold the time of day which the dates lack: the `suspects`, and any with clocks in it. */
export function warnOfClocks(
  date: string,
  suspects: readonly string[],
  columns: ReadonlyMap<string, ColumnProfile>,
  { warnings }: Remarks,
): void {
  const names = new Set(suspects);
  for (const [name, { examples, numbers, words }] of columns) {
    if (words > numbers && [...examples].filter(isPlainClock).length >= examples.size / 2) names.add(name);
  }
  names.delete(date);
  if (names.size === 0) return;
  const [first] = names;
  warnings.push(
    `Times are whole days. If ${[...names].slice(0, 4).map(quote).join(' or ')} is the time of day, ` +
      `set ${setting('time')} to both columns, as in ${quote(`${date},${first}`)}.`,
  );
}
