import type { Pair } from '../../../protocol/projection.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import { valueAt } from '../attributes.ts';
import { RANKS, timeName, type TimeName } from '../names.ts';
import type { Origin, Diagnostics } from '../resolved.ts';
import { clockIn, dateColumnCount } from '../time/clock.ts';
import { epochCount } from '../time/reader.ts';
import { DAY_MS } from '../time/zones.ts';
import { textOf } from '../values.ts';
import { Candidate, choose, MOST_CANDIDATES, NEARLY_ALL } from './choose.ts';
import { ClockProfile, isPlainClock } from './clocks.ts';
import { flagsFor, listed, needsChoice, needsSetting, setting } from './needs.ts';
import { mostly, type Row, type Sample } from './sample.ts';
import { TimeCandidate, type Timing } from './time-candidate.ts';
import { NO_TIME, TimeProfile, type Instant } from './times.ts';
import { chooseZone, zoneHint } from './zone.ts';

export const NO_TIME_FOUND = 'No time column was found';
const [MINUTE_MS, QUARTER_HOUR_MS, WIDEST_ZONE_MS] = [60_000, 900_000, 14 * 3_600_000];

/** Whether two values are the same to the minute, on the same day, or the same clock in two zones. */
function isSameTime(a: Instant, b: Instant): boolean {
  if (b.isWholeDay && !a.isWholeDay) return isSameTime(b, a);
  if (a.times[0] === b.times[0]) return true;
  const mayBeShifted = !(a.zone && b.zone) && (a.zone ?? a.namedZone) !== (b.zone ?? b.namedZone);
  const isSame = (apart: number): boolean => {
    if (!a.isWholeDay || b.isWholeDay) {
      const offset = mayBeShifted ? Math.round(apart / QUARTER_HOUR_MS) * QUARTER_HOUR_MS : 0;
      return Math.abs(apart - offset) < MINUTE_MS && Math.abs(offset) <= WIDEST_ZONE_MS;
    }
    const slack = b.zone === undefined ? 0 : WIDEST_ZONE_MS;
    return apart >= -slack && apart < DAY_MS + slack;
  };
  return a.times.some((first) => b.times.some((second) => isSame(second - first)));
}

/** Only by being recent can numbers be times in a column whose name does not say so. */
function isRecent(time: number): boolean {
  return time > Date.UTC(2000, 0) && time < Date.now() + 366 * DAY_MS;
}

/** 2 where the zone is known, 0 where it is some local one, and 1 where nothing is said. */
function clarityOfZone({ dates, zone }: TimeCandidate, { timeZone }: Definition): number {
  if (!dates.zoneless) return 2;
  if (zone === undefined || zone === 'local') return zone ? 0 : 1;
  // A given zone is meant for the local column, and would spoil one in UTC.
  return timeZone ? -1 : 2;
}

/** Finds the columns that could be the events' time, reads them in every row, and settles the keys about time. */
export class TimeSurvey {
  private readonly candidates: TimeCandidate[] = [];
  private readonly given: Definition;
  private readonly origin: Origin;
  private readonly sample: Sample;
  private readonly names = new Map<string, TimeName>();
  /** Columns that are named as a clock or as a part of a date. */
  private readonly parts = new Map<string, TimeName & { zone: string | undefined }>();
  /** Tries values as times. */
  private readonly probe: TimeProfile;
  private hasNews = false;

  constructor(sample: Sample, given: Definition, origin: Origin) {
    this.sample = sample;
    this.given = given;
    this.origin = origin;
    this.probe = new TimeProfile(given.time === undefined ? given : {});
  }

  get columns(): string[] {
    return this.candidates.flatMap((each) => [each, ...each.clocks].flatMap(({ columns }) => columns));
  }

  examine(column: string, value: unknown): void {
    if (this.given.time !== undefined) return;
    let name = this.names.get(column);
    if (!name) {
      this.names.set(column, (name = timeName(column)));
      // In `YY MM DD hh mm`, only its place tells the month from the minute.
      if (/^dd$/i.test(column)) name.part = 'day';
      if (/^mm$/i.test(column))
        name.part = [...this.parts.values()].some(({ part }) => part === 'hour') ? 'minute' : 'month';
      if ((name.part ?? name.namesClock) && this.parts.size < 8 * MOST_CANDIDATES)
        this.parts.set(column, { ...name, subject: /^mm$/i.test(column) ? '' : name.subject, zone: zoneHint(column) });
      this.hasNews = true;
    }
    const text = textOf(value);
    if (value !== undefined && !/\d/.test(text)) return;
    const isNumber = !Number.isNaN(epochCount(value));
    if (isNumber && name.isNoTime) return;
    // Under a name such as `date`, even values that cannot be read are asked about.
    const isPromised = name.telling && (name.role === 'plain' || name.namesDate) && /(?<![a-z\d])\d/i.test(text);
    const isAwaited = value === undefined && name.telling && RANKS[name.role] <= RANKS.start;
    const times = isNumber && text.length < 8 ? undefined : this.probe.observe(value)?.times;
    if (isPromised || isAwaited || times?.some((time) => name.telling || !isNumber || isRecent(time)))
      this.add([column]);
  }

  /** `position` is in degrees. */
  observe(row: Row, position: Pair | undefined): void {
    if (this.given.time && this.candidates.length === 0) this.addGiven(row);
    if (this.hasNews) this.joinColumns();
    for (const candidate of this.candidates) candidate.observe(row, position);
    Candidate.compare(this.candidates, isSameTime);
  }

  finish(
    diagnostics: Diagnostics,
  ): Pick<Definition, 'timeZone'> & (Timing | (Partial<Omit<Timing, 'time'>> & { time: null })) {
    const { time, timeFormat, timeUnit, timeZone } = this.given;
    const chosen = time === undefined ? this.choose(diagnostics) : this.candidates.at(0);
    if (!chosen) return { time: time ?? null, timeFormat, timeUnit, timeZone: timeZone ?? 'UTC' };
    const timing = chosen.finish(diagnostics);
    if (time === undefined) this.warnOfClocks(chosen, diagnostics);
    const zone =
      timeZone ?? (chosen.dates.zoneless ? chooseZone([timing.time].flat(), this.sample, diagnostics) : 'UTC');
    return { ...timing, timeZone: zone };
  }

  private add(columns: string[]): void {
    if (this.candidates.some((each) => each.columns.join() === columns.join())) return;
    // A table with a column for each of many dates must leave room for the event's own.
    const room = MOST_CANDIDATES - (RANKS[timeName(columns[0]).role] < RANKS.unknown ? 0 : 8);
    if (this.candidates.length >= room) return;
    this.candidates.push(new TimeCandidate(columns, this.given, this.origin));
    this.hasNews = true;
  }

  private addGiven({ record, attributes }: Row): void {
    const columns = [this.given.time ?? []].flat();
    const first = valueAt(record, attributes, columns[0]);
    if (textOf(first) === '' && columns.length > 2) return;
    const candidate = new TimeCandidate(
      columns.splice(0, dateColumnCount(first, columns.length)),
      this.given,
      this.origin,
    );
    if (columns.length > 0) candidate.clocks.push(new ClockProfile(columns));
    this.candidates.push(candidate);
  }

  /** Makes a candidate of each year, month and day, and gives each candidate the clocks whose names go with its own. */
  private joinColumns(): void {
    const parts = [...this.parts];
    const following = (subject: string, ...wanted: TimeName['part'][]): string[] => {
      const found = wanted.map((part) => parts.find(([, name]) => name.part === part && name.subject === subject)?.[0]);
      return found.slice(0, [...found, undefined].indexOf(undefined)) as string[];
    };
    for (const [column, { part, subject, role }] of parts) {
      const date = part === 'year' ? [column, ...following(subject, 'month', 'day')] : [];
      if (date.length === 3) this.add(date);
      else if (date.length > 0 && RANKS[role] <= RANKS.unknown) this.add([column]);
    }
    for (const candidate of this.candidates) {
      const { subject } = candidate.name;
      const order = (name: TimeName): number => 2 * Number(name.subject !== subject) + Number(name.part === 'hour');
      candidate.clocks = parts
        .filter(
          ([column, name]) =>
            name.namesClock && [subject, ''].includes(name.subject) && column !== candidate.columns[0],
        )
        // `time_local` is not the clock of `date_gmt`.
        .filter(([, { zone }]) => !zone || !candidate.zone || zone === candidate.zone)
        .sort(([, a], [, b]) => order(a) - order(b))
        .slice(0, 4)
        .map(([column, name]) => [column, ...(name.part === 'hour' ? following(name.subject, 'minute', 'second') : [])])
        .map(
          (columns) =>
            candidate.clocks.find((old) => old.columns.join() === columns.join()) ?? new ClockProfile(columns),
        );
    }
    this.hasNews = false;
  }

  /** Whether all rows bear out what the first values suggested. */
  private holdsTimes(candidate: TimeCandidate): boolean {
    const { name, dates, columns } = candidate;
    const isClock = ({ clock, clocks, holdsDays }: TimeCandidate): boolean =>
      holdsDays &&
      clocks.some(
        (each) =>
          each.columns[0] === columns[0] &&
          (each === clock || dates.times < dates.values / 2 || candidate.isUnconfirmed),
      );
    if (this.candidates.some(isClock)) return false;
    if (dates.values === 0) return this.origin === 'stream' && name.telling && candidate.rank <= RANKS.start;
    if (name.part === 'year' && columns.length === 1 && dates.numbers > 0) {
      // A year alone matters only where the other times are stamps of much later years.
      const others = this.candidates.filter((each) => each.name.part !== 'year' && each.dates.times > 0);
      const isLater = (each: TimeCandidate): boolean =>
        each.rank >= (name.role === 'unknown' ? RANKS.secondary : RANKS.created) &&
        each.dates.range().from > dates.range().from + 2 * 366 * DAY_MS;
      return others.length > 0 && others.every(isLater);
    }
    if (!name.telling && dates.numbers > dates.values / 2) {
      const { from, to } = dates.range();
      return dates.times >= dates.values * NEARLY_ALL && isRecent(from) && isRecent(to) && !candidate.isUnconfirmed;
    }
    if (!candidate.isUnconfirmed) return true;
    // It cannot be read as it is, but its name says that it should be.
    const holdsClocks = mostly(this.sample.values(columns[0]), isPlainClock) && this.candidates.length > 1;
    return (
      name.telling &&
      !holdsClocks &&
      (name.role === 'plain' || (name.namesDate && (dates.times > 0 || name.role === 'event')))
    );
  }

  private choose({ notes, warnings }: Diagnostics): TimeCandidate | undefined {
    if (this.sample.names.length === 0 && !this.sample.hasFeatures)
      throw needsSetting('There are no events to find the time in', `${setting('time')} to a column, or to null`);
    const all = this.candidates.filter((each) => this.holdsTimes(each)).sort((a, b) => a.rank - b.rank);
    if (all.length === 0) {
      const unread = this.sample.names.find(
        (each) => this.names.get(each)?.telling && this.sample.values(each).length > 0,
      );
      const doubt = unread ? ` ${quote(unread)} holds values such as ${quote(this.sample.values(unread)[0])}.` : '';
      warnings.push(
        `${NO_TIME_FOUND}, so each event has the time at which it arrived.${doubt} If there is one, set ${setting('time')}.`,
      );
      return undefined;
    }
    const own = choose(all, this.origin);
    const chosen = own?.filled ? this.bestOfAgreeing(own, all) : undefined;
    if (!chosen) {
      const problem = `The rows do not show whether the events’ own time is in ${all.map(({ label }) => label).join(' or ')}`;
      const unread = all
        .filter((each) => each.choices().length === 0)
        .map(({ label }) => `. ${label} would need ${setting('timeFormat')}`);
      throw needsChoice(problem + unread.join(''), [...all.flatMap((each) => each.choices()), NO_TIME]);
    }
    const others = all.filter((each) => each !== chosen);
    const rest = others.length > 0 ? `, not ${listed(others.map(({ columns }) => columns.join()))}` : '';
    notes.push(`The time is in ${chosen.label}${rest}.`);
    const update = chosen.role === 'created' ? others.find(({ label }) => /updat|modif/i.test(label)) : undefined;
    if (update && !update.agreesWith(chosen) && !others.some(({ label }) => /clos|resol|complet/i.test(label))) {
      const advice = flagsFor({ time: update.timeWith(update.clock) });
      warnings.push(`${chosen.label} is taken as the time. If positions are as of the last update, give ${advice}.`);
    } else if (chosen.rank >= RANKS.secondary || (chosen.role === 'unnamed' && chosen.dates.numbers > 0)) {
      warnings.push(
        `${chosen.label} is the likeliest time, but may not be the events’ own. If not, give ${flagsFor({ time: null })}.`,
      );
    }
    return chosen;
  }

  /** Of columns that say the same, the one with more rows, with a time of day, or with a known zone. */
  private bestOfAgreeing(own: TimeCandidate, all: TimeCandidate[]): TimeCandidate | undefined {
    const merits = (each: TimeCandidate): number[] => [
      Number(!each.holdsDays || !!each.clock),
      each.holdsDays && !each.clock ? 0 : clarityOfZone(each, this.given),
      -each.columns.length,
    ];
    const isBetter = (each: TimeCandidate): boolean => {
      if (each.filled < own.filled * NEARLY_ALL || !each.agreesWith(own)) return false;
      const [theirs, ours] = [each, own].map(merits);
      const first = theirs.findIndex((merit, index) => merit !== ours[index]);
      // To be on the same day is too little for a column whose name says nothing.
      const limit = Math.max(own.rank, first === 0 ? RANKS.start : first === 1 ? RANKS.unknown : 0);
      return each.rank <= limit && (own.filled < each.filled * NEARLY_ALL || theirs[first] > ours[first]);
    };
    const better = all.filter(isBetter);
    const next = better.length > 0 ? choose(better, this.origin) : own;
    return next && next !== own ? this.bestOfAgreeing(next, better) : next;
  }

  /** Names a column that may hold the time of day which the chosen times lack. */
  private warnOfClocks(chosen: TimeCandidate, { warnings }: Diagnostics): void {
    const { sample } = this;
    const { from, to } = chosen.dates.range();
    if (from >= Date.UTC(1899, 11, 30) && to < Date.UTC(1900, 0, 2) && !chosen.holdsDays)
      warnings.push(`${chosen.label} seems to hold times of day with no date, so events are at the end of 1899.`);
    const halves = chosen.clock ? sample.namesHolding((text) => /^[ap]\.?m\.?$/i.test(text)) : [];
    if (halves.length > 0)
      warnings.push(
        `${listed(halves)} is not read as part of the time. If the clock has 12 hours, join the two first.`,
      );
    // Dates that are all at one hour, or at two through summer time, are a midnight in another zone.
    const written = sample.values(chosen.columns[0]);
    const hours = new Set(written.map((text) => (clockIn(text)?.sinceMidnight ?? NaN) / 1_800_000));
    const hasFixedHour = hours.size < Math.min(3, written.length) && [...hours].every(Number.isInteger);
    if (chosen.clock ?? !(chosen.holdsDays || hasFixedHour)) return;
    const isClock = (column: string): boolean =>
      mostly(sample.values(column), (text) =>
        this.parts.get(column)?.namesClock ? /^.{3,11}$/.test(text) && clockIn(text) : isPlainClock(text),
      );
    const finer = this.candidates.find(
      (each) => !each.holdsDays && each.agreesWith(chosen) && each.rank <= RANKS.unnamed,
    );
    const clock = sample.names.find((column) => !chosen.columns.includes(column) && isClock(column));
    const time = clock === undefined ? finer?.timeWith() : chosen.timeWith({ columns: [clock] });
    if (time)
      warnings.push(
        `Times are whole days. If ${quote(clock ?? String(time))} has the time of day, give ${flagsFor({ time })}.`,
      );
  }
}
