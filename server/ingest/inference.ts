import { HullstreamError } from '../../protocol/errors.ts';
import { isObject } from '../../protocol/objects.ts';
import type { Definition, FieldType } from '../../protocol/schemas/definition.ts';
import { atOnce, type Steps } from '../../protocol/slices.ts';
import { DEFAULT_LIMITS, type Limits } from '../limits.ts';
import { attributesOf, isFieldName, placeAndTimeNames } from './attributes.ts';
import { checkCrs } from './crs.ts';
import { checkEncoding } from './formats/text.ts';
import { PositionSurvey } from './infer/choose-position.ts';
import { TimeSurvey } from './infer/choose-time.ts';
import { ColumnProfile } from './infer/column.ts';
import { inferDecimalMarks, inferFields, inferGaps, warnOfLookalikes, warnOfStrays } from './infer/fields.ts';
import { needsSetting, setting } from './infer/needs.ts';
import { checkPlane } from './infer/plane.ts';
import { Sample, type Row } from './infer/sample.ts';
import type { RawRecord } from './records.ts';
import type { Origin, Diagnostics, ResolvedDefinition } from './resolved.ts';
import { Spellings } from './spellings.ts';
import { TimeReader } from './time/reader.ts';

export type { ResolvedDefinition };

const SAMPLE_SIZE = 1000;
/** The first records are held in memory, so of very large ones there are fewer. */
const SAMPLE_WEIGHT = 100_000;

/** One for each value, and more for long text. */
function weightOf(value: unknown): number {
  if (typeof value === 'string') return 1 + value.length / 32;
  return isObject(value) ? Object.values(value).reduce((sum: number, item) => sum + weightOf(item), 1) : 1;
}

/** Completes a definition from the data, in bounded memory. All records decide, wherever they stand. */
export class Inference {
  private readonly given: Definition;
  private readonly origin: Origin;
  private readonly limits: Limits;
  private readonly spellings: Spellings;
  private readonly columns = new Map<string, ColumnProfile>();
  private readonly sample = new Sample();
  private readonly positions: PositionSurvey;
  private readonly times: TimeSurvey;
  /** The first records wait here, so that a candidate is set up knowing more than its first value. */
  private held: RawRecord[] | undefined = [];
  private heldWeight = 0;
  private overflowed = false;

  /** Throws `bad_definition` for what no data could make right, such as an unknown zone. */
  constructor(given: Definition, origin: Origin, limits: Limits = DEFAULT_LIMITS) {
    checkPlane(given);
    checkCrs(given);
    if (given.encoding !== undefined) checkEncoding(given.encoding, setting('encoding'), 'bad_definition');
    const { zoneColumn } = new TimeReader(given);
    if (Object.keys(given.fields ?? {}).length > limits.fields) {
      throw new HullstreamError(
        'limit_exceeded',
        `definition.fields: there are more than ${limits.fields} (limits.fields)`,
      );
    }
    this.given = given;
    this.origin = origin;
    this.limits = limits;
    this.spellings = new Spellings(given);
    this.positions = new PositionSurvey(this.sample, given, origin);
    this.times = new TimeSurvey(this.sample, given, origin);
    if (origin === 'stream') return;
    const { lon, lat, time, id, version, tenant, fields = {} } = given;
    const named = { fields: Object.keys(fields), lon, lat, time, id, version, tenant, timeZone: zoneColumn };
    for (const [key, paths] of Object.entries(named))
      for (const path of [paths ?? []].flat()) this.sample.expect(key, path);
  }

  /** Whether the next record would have to wait for `surveying`. */
  get hasFullSample(): boolean {
    return !!this.held && (this.held.length === SAMPLE_SIZE || this.heldWeight > SAMPLE_WEIGHT);
  }

  observe(record: RawRecord): void {
    if (this.hasFullSample) atOnce(this.surveying());
    if (this.held) {
      this.heldWeight += weightOf(record);
      this.held.push(record);
    } else this.profile(this.examine(this.rowOf(record)));
  }

  /** Throws `needs_setting`, naming the setting, where a guess could be wrong without anyone noticing. */
  finish(): ResolvedDefinition {
    const { given, origin } = this;
    atOnce(this.surveying());
    const diagnostics: Diagnostics = { notes: [], warnings: [] };
    this.sample.check(diagnostics.warnings);
    const positions = this.positions.finish(diagnostics);
    const { lon, lat, sides, unitsPerDegree } = positions.columns;
    const { plane, lon360 } = positions.finish(origin, diagnostics);
    const planar = plane.projection === 'planar';
    const { time, unitBySize = false, clockDay, ...timeSettings } = this.times.finish(diagnostics);
    // A year, a month and an hour are worth filtering by, so they stay attributes.
    const used = placeAndTimeNames({ lon, lat, time: Array.isArray(time) && time.length > 2 ? null : time });
    if (!given.fields) for (const name of used) this.columns.delete(name);
    if (this.columns.size > this.limits.fields) this.overflow(this.limits.fields);
    const fields = this.finishFields(diagnostics);
    const gapColumns = inferGaps(this.columns, fields, origin, diagnostics);
    const numeric = new Map(
      [...this.columns].filter(([name]) => Object.hasOwn(fields, name) && fields[name] === 'number'),
    );
    if (positions.hasLengths) numeric.set(lon, positions.axes[0]).set(lat, positions.axes[1]);
    const { commaColumns, ...marks } = given.decimalMark
      ? { commaColumns: [] }
      : inferDecimalMarks(numeric, positions.hasLengths ? undefined : positions.degreesMark(), diagnostics);

    const definition = {
      ...{ lon, lat, time },
      ...given,
      ...{ lon, lat, time, ...timeSettings, ...marks, lon360, unitsPerDegree },
      // A given key must stay as it is, or giving it again would be a change.
      timeFormat: given.timeFormat ?? timeSettings.timeFormat,
      projection: plane.projection,
      ...(planar ? { resolution: plane.resolution } : { center: plane.center }),
      fields,
      retention: given.retention ?? 'all',
      clock: given.clock ?? (origin === 'file' ? 'event' : 'wall'),
    };
    const fullTimeFormat = definition.timeFormat === timeSettings.timeFormat ? undefined : timeSettings.timeFormat;
    const spelling = {
      unitBySize,
      fullTimeFormat,
      checksTimes: true as const,
      mayLackTime: (time === null && given.time === undefined && !given.file) || undefined,
      clockDay,
      commaColumns,
      gapColumns,
      sides,
    };
    const resolved = { definition, plane, origin, allowList: !!given.fields, ...spelling, ...diagnostics };
    // What is stored and read back has no undefined keys, so neither has this.
    return JSON.parse(JSON.stringify(resolved satisfies ResolvedDefinition)) as ResolvedDefinition;
  }

  /** Takes in the records that are held, unless that is done. A caller that may pause takes these steps itself. */
  *surveying(): Steps {
    const { held = [] } = this;
    for (const record of held) {
      this.examine(this.rowOf(record));
      yield;
    }
    this.held = undefined;
    // The rows are made again. Were the first ones kept, V8 would allocate all later ones as long-lived too.
    for (const record of held) {
      this.profile(this.rowOf(record));
      yield;
    }
  }

  private rowOf(record: RawRecord): Row {
    return { record, attributes: this.spellings.apply(attributesOf(record)) };
  }

  private examine(row: Row): Row {
    this.sample.observe(row, (name, value) => {
      this.positions.examine(name, value, row);
      this.times.examine(name, value);
    });
    return row;
  }

  private profile(row: Row): void {
    const [position, written] = this.positions.observe(row) ?? [];
    // A row of units or of totals has no position, and says nothing of the events' times or types.
    if (!position || !written) return;
    this.times.observe(row, position.isPlanar ? undefined : position.value);

    const { attributes } = row;
    const typed = typeof written[0] === 'number';
    const allowed = this.given.fields;
    const known = this.columns.size;
    const knowsAll = known === this.sample.size;
    for (const name in attributes) {
      const value = attributes[name];
      // An empty cell shows no more than that its column exists.
      if (value === '' && knowsAll) continue;
      let column = this.columns.get(name);
      if (!column) {
        if (allowed ? !Object.hasOwn(allowed, name) : !isFieldName(name)) continue;
        if (this.columns.size >= this.limits.fields && !this.hasRoomFor(name)) return this.overflow(known);
        this.columns.set(name, (column = new ColumnProfile()));
      }
      column.observe(value, typed);
    }
  }

  /** Columns that may turn out to be the position or the time do not count as fields yet. */
  private hasRoomFor(name: string): boolean {
    const open = new Set([...this.positions.columns, ...this.times.columns]);
    return (
      open.has(name) ||
      this.columns.size - [...open].filter((each) => this.columns.has(each)).length < this.limits.fields
    );
  }

  /** A record with too many fields will be rejected, and must not use up the others' room. */
  private overflow(known: number): void {
    this.overflowed = true;
    for (const name of [...this.columns.keys()].slice(known)) this.columns.delete(name);
  }

  private finishFields(diagnostics: Diagnostics): Record<string, FieldType> {
    if (this.overflowed && this.origin === 'file') {
      throw needsSetting(
        `There are more than ${this.limits.fields} fields (limits.fields)`,
        `${setting('fields')} to those that matter`,
      );
    }
    const fields = this.given.fields ?? Object.fromEntries(inferFields(this.columns, this.origin, diagnostics));
    warnOfStrays(this.columns, fields, diagnostics);
    warnOfLookalikes(this.columns, fields, diagnostics);
    return fields;
  }
}
