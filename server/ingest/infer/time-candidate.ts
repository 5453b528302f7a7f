import { HullstreamError, type Choice } from '../../../protocol/errors.ts';
import type { Pair } from '../../../protocol/projection.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import { valueAt } from '../attributes.ts';
import { timeName, type Role, type TimeName } from '../names.ts';
import type { Origin, Diagnostics } from '../resolved.ts';
import { joinDate, joinFormat, splitFormat } from '../time/clock.ts';
import type { Clock } from '../time/written.ts';
import { DAY_MS, findZone, meaningsOf, zoneAt } from '../time/zones.ts';
import { Candidate, NEARLY_ALL } from './choose.ts';
import { ClockProfile } from './clocks.ts';
import { choice, listed, needsChoice } from './needs.ts';
import type { Row } from './sample.ts';
import { NO_TIME, TimeProfile, type Instant, type TimeSettings } from './times.ts';
import { zoneHint } from './zone.ts';

export type Timing = TimeSettings & { time: string | string[]; clockDay?: string };

/** A column of times or dates, or a year, a month and a day, with the columns that may be its time of day. */
export class TimeCandidate extends Candidate<Instant> {
  readonly columns: string[];
  readonly name: TimeName;
  readonly role: Role;
  readonly dates: TimeProfile;
  /** The likeliest first. */
  clocks: ClockProfile[] = [];
  /** What the name says of the zone of values that have none of their own. */
  readonly zone: string | undefined;
  private readonly given: Definition;
  private readonly origin: Origin;
  /** An abbreviation such as CST that does not say which zone it is where its rows are, and how many those are. */
  private unclearZone = '';
  private unclearRows = 0;

  constructor(columns: string[], given: Definition, origin: Origin) {
    super();
    this.columns = columns;
    this.given = given;
    this.origin = origin;
    this.name = timeName(columns[0]);
    this.role = this.name.role;
    this.zone = zoneHint(columns[0]);
    const { date } = splitFormat(given.time, given.timeFormat);
    this.dates = new TimeProfile({ timeFormat: date, timeUnit: given.timeUnit });
  }

  get filled(): number {
    return this.dates.times || this.dates.values;
  }

  get isConstant(): boolean {
    const { from, to } = this.dates.range();
    return this.dates.times > 2 && from === to;
  }

  get isUnconfirmed(): boolean {
    const { times, numbers, values } = this.dates;
    return times < values / 2 || (numbers > values / 2 && this.attempt(() => this.readDates()) instanceof Error);
  }

  get holdsDays(): boolean {
    return this.dates.times > 0 && this.dates.wholeDays >= this.dates.times * NEARLY_ALL;
  }

  /** The clock that is joined to the dates. */
  get clock(): ClockProfile | undefined {
    if (this.given.time !== undefined) return this.clocks.at(0);
    return this.holdsDays ? this.clocks.find(({ isClear }) => isClear) : undefined;
  }

  get label(): string {
    return [...this.columns, ...(this.clock?.columns ?? [])].map(quote).join(' and ');
  }

  override outranks(other: TimeCandidate): boolean {
    if (this.role !== 'plain' || !['start', 'unknown', 'unnamed', 'end'].includes(other.role))
      return super.outranks(other);
    // A bare `timestamp` that spans minutes, beside times that span weeks, may only say when the rows were exported.
    const [ours, theirs] = [this, other].map(({ dates }) => dates.range().to - dates.range().from);
    if (theirs > 3 * DAY_MS && theirs > 10 * ours) return false;
    // A producer that writes `time` follows the manual, and means it.
    if (this.origin === 'stream' && this.columns[0] === 'time') return true;
    const mayBeStamp = this.origin === 'file' && /stamp$/i.test(this.columns[0]);
    return super.outranks(other) && !(mayBeStamp && other.role === 'unnamed' && other.dates.numbers === 0);
  }

  observe(row: Row, position: Pair | undefined): void {
    const value = joinDate(this.columns.map((column) => valueAt(row.record, row.attributes, column)));
    const readClock = (): Clock | undefined => this.clocks.map((clock) => clock.observe(row)).find(Boolean);
    const isJoined = Array.isArray(this.given.time);
    const clock = isJoined ? readClock() : undefined;
    this.value = this.dates.observe(value, isJoined ? () => clock : readClock);
    if (this.value) this.value.namedZone = this.zone;
    const { timeZone } = this.given;
    const zone = this.value && (this.value.zone ?? (timeZone ? undefined : this.zone));
    if (zone === undefined || meaningsOf(zone).length === 0 || zoneAt(zone, timeZone ?? 'UTC', position)) return;
    this.unclearZone = zone;
    this.unclearRows++;
  }

  /** The settings that read the candidate. Throws `needs_setting` where the values leave one open. */
  finish(diagnostics: Diagnostics): Timing {
    const { given, clock, unclearZone } = this;
    const settings = this.readDates(diagnostics);
    let { digits } = splitFormat(given.time, given.timeFormat);
    if (!digits) this.expectClearClock(settings);
    if (!digits && clock && clock.numbers > 0 && clock.digits) {
      diagnostics.notes.push(`The numbers in ${listed(clock.columns)} are clocks, as ${clock.digits}.`);
      if (clock.digits !== 'HHmm') digits = clock.digits;
    }
    // A few rows with an abbreviation that has no usual meaning are rejected like any other bad time.
    if (this.unclearRows > (findZone(unclearZone) ? 0 : this.filled / 2)) {
      const offer = ({ zone, hours }: { zone: string; hours: number }): Choice =>
        choice({ timeZone: zone }, `UTC${hours < 0 ? '' : '+'}${hours}`);
      throw needsChoice(
        `${quote(unclearZone)} in ${this.label} names several zones`,
        meaningsOf(unclearZone).map(offer),
      );
    }
    const timeFormat = joinFormat(settings.timeFormat, digits);
    return { ...settings, time: this.timeWith(clock), timeFormat, clockDay: clock?.addedDay };
  }

  choices(): Choice[] {
    const outcome = this.attempt(() => this.finish({ notes: [], warnings: [] }));
    const time = this.timeWith(this.clock);
    if (!(outcome instanceof Error)) return [this.dates.offer({ time }, { timeFormat: outcome.timeFormat })];
    const open = (outcome.choices ?? []).filter((each) => each !== NO_TIME);
    return open.map(({ settings, description, time: range }) =>
      choice({ time, ...settings }, description, range && { time: range }),
    );
  }

  timeWith(clock?: { columns: string[] }): string | string[] {
    const columns = [...this.columns, ...(clock?.columns ?? [])];
    return columns.length === 1 ? columns[0] : columns;
  }

  private readDates(diagnostics: Diagnostics = { notes: [], warnings: [] }): TimeSettings {
    return this.dates.finish(listed(this.columns), this.name.namesDate, this.origin, diagnostics);
  }

  /** Asks about a column that is named as the dates' clock and could be one, where its values do not settle it. */
  private expectClearClock(settings: TimeSettings): void {
    const isGiven = this.given.time !== undefined;
    const isOpen = (clock: ClockProfile): boolean => {
      if (isGiven) return !clock.digits && clock.numbers > clock.values / 2 && clock.readings.includes('HH');
      // A stream's first events cannot show that a column will stay empty.
      return clock.readings.length > 0 && (this.origin === 'stream' || clock.values >= clock.rows / 2);
    };
    const open = isGiven || (this.holdsDays && !this.clock) ? this.clocks.find(isOpen) : undefined;
    if (!open) return;
    const joined = open.readings.map((digits) =>
      choice(
        {
          ...(!isGiven && { time: this.timeWith(open) }),
          ...(digits && { timeFormat: joinFormat(settings.timeFormat, digits) }),
        },
        digits ? { HH: '14 is 14:00', HHmm: '14 is 00:14', HHmmss: '14 is 00:00:14' }[digits] : 'it is the time of day',
      ),
    );
    const alone = isGiven ? [] : [choice({ time: this.timeWith() }, 'whole days')];
    throw needsChoice(`The values in ${listed(open.columns)} do not show the time of day`, [...joined, ...alone]);
  }

  private attempt<Result>(work: () => Result): Result | HullstreamError {
    try {
      return work();
    } catch (error) {
      if (error instanceof HullstreamError) return error;
      throw error;
    }
  }
}
