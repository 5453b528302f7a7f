import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import { timeName, type TimeName } from '../names.ts';
import type { Remarks } from '../resolved.ts';
import { compilePattern, SERIAL_FORMAT } from '../time/pattern.ts';
import { clockIn, epochCount, plausibleUnit } from '../time/reader.ts';
import { parseWritten, type WrittenTime } from '../time/written.ts';
import { shown, textOf } from '../values.ts';
import { listed, needsSetting, setting } from './needs.ts';
import { mostly, type Sample } from './sample.ts';
import { compactFormat } from './times.ts';

interface TimeColumn extends TimeName {
  name: string;
  values: readonly unknown[];
  holdsTimes: boolean;
  holdsOnlyDays: boolean;
}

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
    return written ? !written.clock?.sinceMidnight : Number.isNaN(epochCount(value));
  };
  return { name, values, ...naming, holdsTimes: mostly(values, isTime), holdsOnlyDays: values.every(isDay) };
}

/** Bare numbers count only if they look like `1445`, since `14` may be an hour or a duration. */
function holdsClocks({ values }: TimeColumn): boolean {
  const isFull = (value: unknown): boolean =>
    /^\s*\d{3,6}\s*$|:|\dh\d|^\d\d?\.\d\d\.\d\d$|[ap]\.?m/i.test(textOf(value));
  return mostly(values, (value) => isFull(value) && clockIn(value));
}

function unreadable({ name, values: [value] }: TimeColumn): [problem: string, advice: string] {
  const count = epochCount(value);
  const problem = `${quote(name)} holds values such as ${shown(value)}, which are`;
  if (Number.isNaN(count)) return [`${problem} in no known form`, setting('timeFormat')];
  const serial =
    count > 1e4 && count < 1e5 ? `, or ${setting('timeFormat')} to "${SERIAL_FORMAT}" for a spreadsheet’s days` : '';
  return [`${problem} of no clear unit`, `${setting('timeUnit')}${serial}`];
}

/** The column of the events' own time, or those of its date and its clock, or null. */
export function chooseTime(
  sample: Sample,
  given: Definition,
  taken: ReadonlySet<string>,
  { notes, warnings }: Remarks,
): string | [string, string] | null {
  if (sample.names.length === 0 && !sample.hasFeatures) {
    throw needsSetting('There are no events to find the time in', `${setting('time')} to a column, or to null`);
  }
  const columns = sample.names
    .filter((name) => !taken.has(name))
    .map((name) => examine(name, sample.values(name), given))
    .sort((a, b) => a.rank - b.rank);
  const candidates = columns.filter((column) => column.holdsTimes);
  const first = candidates.at(0);
  const named = columns.filter((column) => column.telling && column.values.length > 0);
  const unread = named.find((column) => column.rank === 0 && !(first && holdsClocks(column)));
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
  const chosen = candidates.find((column) => column.rank === first.rank && !column.holdsOnlyDays) ?? first;
  const beside = chosen.holdsOnlyDays ? named.filter((column) => column !== chosen) : [];
  const clocks = beside.filter(holdsClocks);
  const clock = clocks.find(({ subject }) => subject === chosen.subject) ?? clocks.find(({ rank }) => rank === 0);
  const others = candidates.filter((column) => column !== chosen).map(({ name }) => name);
  notes.push(
    `The time is in ${quote(chosen.name)}${clock ? ` and ${quote(clock.name)}` : ''}${others.length > 0 ? `, not ${listed(others)}` : ''}.`,
  );
  const doubtful = clock
    ? undefined
    : (clocks.at(0) ?? beside.find((column) => column.rank === 0 && !column.holdsTimes));
  if (doubtful) {
    const both = quote(`${chosen.name},${doubtful.name}`);
    warnings.push(
      `Times are whole days. If ${quote(doubtful.name)} is the time of day, set ${setting('time')} to ${both}.`,
    );
  }
  const halves = sample.namesHolding(/^[ap]\.?m\.?$/i);
  if (halves.length > 0) {
    warnings.push(`${listed(halves)} is not read as part of the time. If the clock has 12 hours, join the two first.`);
  }
  return clock ? [chosen.name, clock.name] : chosen.name;
}
