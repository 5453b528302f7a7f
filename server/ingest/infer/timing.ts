import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { Steps } from '../../../protocol/slices.ts';
import { quote } from '../../../protocol/suggest.ts';
import { valueAt } from '../attributes.ts';
import type { RawRecord } from '../records.ts';
import type { Origin, Remarks } from '../resolved.ts';
import { joinFormat, splitFormat, type ClockDigits } from '../time/clock.ts';
import { choosingTime, type ChosenTime } from './choose-time.ts';
import { ClockProfile, warnOfClocks } from './clocks.ts';
import type { ColumnProfile } from './column.ts';
import { listed } from './needs.ts';
import type { Sample } from './sample.ts';
import { TimeProfile } from './times.ts';
import { chooseZone, findZoneColumns } from './zone.ts';

interface TimeSettings extends Pick<Definition, 'timeFormat' | 'timeUnit' | 'timeZone'> {
  time: string | [string, string] | null;
  unitBySize: boolean;
  clockDigits?: ClockDigits;
}

/** Settles all of a definition's keys about time: the columns, their form and their zone. */
export class Timing {
  private readonly given: Definition;
  private readonly chosen: ChosenTime | null;
  private readonly dates: TimeProfile;
  private readonly clocks: ClockProfile[];
  private readonly zoneColumns: string[];

  private constructor(sample: Sample, given: Definition, chosen: ChosenTime | null) {
    const { time, timeFormat } = given;
    this.chosen = chosen;
    this.given = given;
    this.dates = new TimeProfile({ ...given, timeFormat: splitFormat(time, timeFormat).date });
    this.clocks = this.chosen?.clocks.map((name) => new ClockProfile(name)) ?? [];
    this.zoneColumns = findZoneColumns(sample);
  }

  static *of(sample: Sample, given: Definition, taken: ReadonlySet<string>, remarks: Remarks): Steps<Timing> {
    if (given.time === undefined) return new Timing(sample, given, yield* choosingTime(sample, given, taken, remarks));
    const [column, ...clocks] = [given.time].flat();
    const chosen = column === null ? null : { column, clocks: clocks.map(String), others: [], suspects: [] };
    return new Timing(sample, given, chosen);
  }

  /** The columns that are sure to be the time's. */
  get known(): TimeSettings['time'] {
    return this.given.time ?? this.chosen?.column ?? null;
  }

  observe(record: RawRecord, attributes: RawRecord): void {
    if (!this.chosen) return;
    this.dates.observe(valueAt(record, attributes, this.chosen.column));
    for (const clock of this.clocks) clock.observe(valueAt(record, attributes, clock.name));
  }

  finish(columns: ReadonlyMap<string, ColumnProfile>, origin: Origin, remarks: Remarks): TimeSettings {
    const { given, chosen, dates } = this;
    if (!chosen) return { time: null, timeZone: given.timeZone ?? 'UTC', unitBySize: false };
    const clock = given.time === undefined ? this.chooseClock(chosen, columns, remarks) : this.clocks.at(0);
    const time: TimeSettings['time'] = clock ? [chosen.column, clock.name] : chosen.column;
    const settings = dates.finish(chosen.column, remarks);
    const digits = splitFormat(time, given.timeFormat).digits ? undefined : clock?.finish(origin, remarks);
    // A given key must stay as it is, or giving it again would be a change.
    const format = given.timeFormat
      ? { timeFormat: given.timeFormat, clockDigits: digits }
      : { timeFormat: joinFormat(settings.timeFormat, digits) };
    const zoneless = clock ? clock.zoneless : dates.zoneless;
    const timeZone = given.timeZone ?? (zoneless ? chooseZone([time].flat(), this.zoneColumns, remarks) : 'UTC');
    return { time, ...settings, ...format, timeZone };
  }

  private chooseClock(
    { column, others, suspects }: ChosenTime,
    columns: ReadonlyMap<string, ColumnProfile>,
    remarks: Remarks,
  ): ClockProfile | undefined {
    const share = this.dates.shareOfDays();
    const clock = share >= 0.9 ? this.clocks.find((each) => each.isClear()) : undefined;
    const rest = others.filter((name) => name !== clock?.name);
    remarks.notes.push(
      `The time is in ${quote(column)}${clock ? ` and ${quote(clock.name)}` : ''}${rest.length > 0 ? `, not ${listed(rest)}` : ''}.`,
    );
    if (!clock && share >= 0.5) {
      const related = this.clocks.filter(({ isEmpty }) => !isEmpty).map(({ name }) => name);
      warnOfClocks(column, [...related, ...suspects], columns, remarks);
    }
    const minutes = [...columns.keys()].find((name) => /(?:^|[ _.-])(?:minutes?|minuto|min|mn)$/i.test(name));
    if (clock?.digits() === 'HH' && minutes !== undefined) {
      remarks.warnings.push(
        `Times are whole hours. If ${quote(minutes)} holds their minutes, join it to ${quote(clock.name)} first.`,
      );
    }
    return clock;
  }
}
