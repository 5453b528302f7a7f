import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { Steps } from '../../../protocol/slices.ts';
import { quote } from '../../../protocol/suggest.ts';
import { timeName, type TimeName } from '../names.ts';
import type { Remarks } from '../resolved.ts';
import { bareDigits, clockIn } from '../time/clock.ts';
import { compilePattern, SERIAL_FORMAT } from '../time/pattern.ts';
import { epochCount, plausibleUnit } from '../time/reader.ts';
import { parseWritten, type WrittenTime } from '../time/written.ts';
import { shown, textOf } from '../values.ts';
import { isPlainClock } from './clocks.ts';
import { listed, needsSetting, setting } from './needs.ts';
import { mostly, type Sample } from './sample.ts';
import { compactFormat, isWholeDay } from './times.ts';

interface TimeColumn extends TimeName {
  name: string;
  values: readonly unknown[];
  holdsTimes: boolean;
  holdsDays: boolean;
  /** The values that are written as dates. */
  dates: WrittenTime[];
  /** The one day that they are all on, if there is one. */
  day: string | undefined;
}

/** What the first rows show. All rows decide whether a clock column is used. */
export interface ChosenTime {
  column: string;
  /** Other columns of times. */
  others: string[];
  /** Columns whose names say that they are the clock to `column`'s dates, the likeliest first. */
  clocks: string[];
  /** Columns that may be its clock, though their names do not say so. */
  suspects: string[];
}

/** The days on which spreadsheets, databases and libraries put a time that has no date. */
const PLACEHOLDER = /^(?:(?:18)?99 12 3[01]|(?:0|1|1753|1900|1904|1970|2000) [01] 1)$/;

/** What else a number that is too small for an epoch time may be. */
const NUMERIC_FORMS: [RegExp, string][] = [
  [/^\d{5}(?:\.|$)/, `"${SERIAL_FORMAT}" for a spreadsheet’s days`],
  [/^[12]\d{3}$/, '"yyyy" for years'],
  [/^[12]\d{3}[01]\d$/, '"yyyyMM" for months'],
  [/^[12]\d{3}[0-3]\d\d$/, '"yyyyDDD" for days of the year'],
];

function examine(name: string, values: readonly unknown[], { timeFormat, timeUnit }: Definition): TimeColumn {
  const naming = timeName(name);
  const pattern = timeFormat === undefined ? undefined : compilePattern(timeFormat);
  const parse = (value: unknown): WrittenTime | undefined => {
    // Only the name can make a bare number a time.
    if (!naming.telling && !Number.isNaN(epochCount(value))) return undefined;
    return pattern?.parse(textOf(value)) ?? parseWritten(textOf(value));
  };
  const isTime = (value: unknown): unknown => {
    const count = epochCount(value);
    if (Number.isNaN(count) || (pattern && parse(value))) return parse(value);
    return naming.telling && (timeUnit ?? plausibleUnit(count) ?? compactFormat(count));
  };
  const isDay = (value: unknown): boolean => {
    const written = parse(value);
    return written ? !written.clock?.sinceMidnight : isWholeDay(epochCount(value));
  };
  const dates = values.map(parse).filter((date) => date !== undefined);
  const days = new Set(dates.map(dayOf));
  const day = days.size === 1 ? [...days][0] : undefined;
  return { name, values, ...naming, holdsTimes: mostly(values, isTime), holdsDays: mostly(values, isDay), dates, day };
}

/** Day and month may be in either order. */
function dayOf({ year, month, day }: WrittenTime): string {
  return `${year} ${Math.min(month, day)} ${Math.max(month, day)}`;
}

function startsAlike(a: TimeColumn, b: TimeColumn): boolean {
  return a.dates.length > 0 && b.dates.length > 0 && dayOf(a.dates[0]) === dayOf(b.dates[0]);
}

function mayHoldClocks({ values }: TimeColumn): boolean {
  return mostly(values, (value) => isPlainClock(textOf(value)) || (bareDigits(textOf(value).trim()) && clockIn(value)));
}

/** Whether `clock`'s name says that it goes with `date`. */
function belongs(clock: TimeColumn, date: TimeColumn): boolean {
  return clock !== date && clock.namesClock && (clock.subject === date.subject || clock.subject === '');
}

/** Dates that are all at one hour, or at two through summer time, are a midnight in another zone or a stand-in. */
function hasFixedHour({ dates }: TimeColumn): boolean {
  const clocks = new Set(dates.map(({ clock }) => clock?.sinceMidnight ?? 0));
  return clocks.size < Math.min(3, dates.length) && [...clocks].every((clock) => clock % 1_800_000 === 0);
}

/** Doubts a column of times that a column beside it contradicts. */
function warnOfRivals(chosen: TimeColumn, columns: TimeColumn[], { warnings }: Remarks): void {
  const { day } = chosen;
  const date = columns.find((each) => each.holdsTimes && each.holdsDays && belongs(chosen, each) && each.day !== day);
  const clock = columns.find(
    (each) => belongs(each, chosen) && each.values.some((value) => isPlainClock(textOf(value))),
  );
  if (day !== undefined && date) {
    warnings.push(
      `${quote(chosen.name)} starts with times of one day, unlike ${quote(date.name)}. If it is only the time of day, ` +
        `set ${setting('time')} to ${quote(`${date.name},${chosen.name}`)}.`,
    );
  } else if (day?.startsWith('1899 12')) {
    warnings.push(`${quote(chosen.name)} seems to hold times of day with no date, so events are in December 1899.`);
  } else if (clock && hasFixedHour(chosen) && new Set(clock.values).size > 1) {
    warnings.push(
      `${quote(chosen.name)} hardly varies in its time of day. If that is in ${quote(clock.name)}, ` +
        `set ${setting('time')} to ${quote(`${chosen.name},${clock.name}`)}.`,
    );
  }
}

function unreadable({ name, values: [value] }: TimeColumn): [problem: string, advice: string] {
  const count = epochCount(value);
  const problem = `${quote(name)} holds values such as ${shown(value)}, which are`;
  if (Number.isNaN(count)) return [`${problem} in no known form`, setting('timeFormat')];
  const form = NUMERIC_FORMS.find(([digits]) => digits.test(String(count)))?.[1];
  return [
    `${problem} of no clear unit`,
    `${setting('timeUnit')}${form ? `, or ${setting('timeFormat')} to ${form}` : ''}`,
  ];
}

/** The column of the events' own time, or null. */
export function* choosingTime(
  sample: Sample,
  given: Definition,
  taken: ReadonlySet<string>,
  remarks: Remarks,
): Steps<ChosenTime | null> {
  const { warnings } = remarks;
  if (sample.names.length === 0 && !sample.hasFeatures) {
    throw needsSetting('There are no events to find the time in', `${setting('time')} to a column, or to null`);
  }
  const columns: TimeColumn[] = [];
  for (const name of sample.names) {
    if (!taken.has(name)) columns.push(examine(name, sample.values(name), given));
    yield;
  }
  columns.sort((a, b) => a.rank - b.rank);
  const days = new Set(columns.filter((column) => column.holdsTimes && column.holdsDays).map(({ day }) => day));
  const isDatedClock = ({ day }: TimeColumn): boolean =>
    PLACEHOLDER.test(day ?? '') && days.size > Number(days.has(day));
  const datedClocks = columns.filter((column) => column.dates.some(({ clock }) => clock) && isDatedClock(column));
  const candidates = columns.filter((column) => column.holdsTimes && !datedClocks.includes(column));
  const first = candidates.at(0);
  const named = columns.filter((column) => column.telling && column.values.length > 0);
  const unread = named.find(
    (column) => column.rank === 0 && !(first && (mayHoldClocks(column) || datedClocks.includes(column))),
  );
  if (unread && first?.rank !== 0) {
    const [problem, advice] = unreadable(unread);
    throw needsSetting(problem, `${advice}, or ${setting('time')} to another column or to null`);
  }
  if (!first) {
    const doubt = named.length > 0 ? ` ${unreadable(named[0])[0]}.` : '';
    warnings.push(
      `No time column was found, so each event has the time at which it arrived.${doubt} If there is one, set ${setting('time')}.`,
    );
    return null;
  }
  const chosen = candidates.find((column) => column.rank === first.rank && !column.holdsDays) ?? first;
  if (!chosen.holdsDays) warnOfRivals(chosen, columns, remarks);
  const beside = chosen.holdsDays
    ? columns.filter((column) => !candidates.includes(column) || mayHoldClocks(column))
    : [];
  const clocks = beside
    .filter((column) => belongs(column, chosen))
    .sort(
      (a, b) =>
        Number(a.subject !== chosen.subject) - Number(b.subject !== chosen.subject) ||
        Number(a.namesHour) - Number(b.namesHour),
    );
  const suspects = [
    ...beside.filter((column) => datedClocks.includes(column) || (column.namesClock && mayHoldClocks(column))),
    ...candidates.filter((column) => !column.holdsDays && column.rank < 3 && startsAlike(column, chosen)),
  ];
  const halves = sample.namesHolding(/^[ap]\.?m\.?$/i);
  if (halves.length > 0) {
    warnings.push(`${listed(halves)} is not read as part of the time. If the clock has 12 hours, join the two first.`);
  }
  const names = (list: TimeColumn[]): string[] => list.map(({ name }) => name);
  const others = candidates.filter((column) => column !== chosen);
  return { column: chosen.name, others: names(others), clocks: names(clocks), suspects: names(suspects) };
}
