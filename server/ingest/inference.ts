import { HullstreamError } from '../../protocol/errors.ts';
import { isObject } from '../../protocol/objects.ts';
import type { Definition, FieldType } from '../../protocol/schemas/definition.ts';
import { atOnce, type Steps } from '../../protocol/slices.ts';
import { unknownName } from '../../protocol/suggest.ts';
import { DEFAULT_LIMITS, type Limits } from '../limits.ts';
import { attributesOf, isFieldName, placeAndTimeNames } from './attributes.ts';
import { choosePosition } from './infer/choose-position.ts';
import { ColumnProfile } from './infer/column.ts';
import { inferDecimalMarks, inferFields, inferGaps, warnOfLookalikes, warnOfStrays } from './infer/fields.ts';
import { needsSetting, setting } from './infer/needs.ts';
import { checkPlane } from './infer/plane.ts';
import { PositionProfile } from './infer/positions.ts';
import { Sample } from './infer/sample.ts';
import { Timing } from './infer/timing.ts';
import { findPosition } from './position.ts';
import { isRejection, type RawRecord } from './records.ts';
import type { Origin, Remarks, ResolvedDefinition } from './resolved.ts';
import { Spellings } from './spellings.ts';
import { TimeReader } from './time/reader.ts';

export type { ResolvedDefinition };

const SAMPLE_SIZE = 1000;
/** The sample is held in memory, so of very large records it has fewer. */
const SAMPLE_WEIGHT = 100_000;

/** One for each value, and more for long text. */
function weightOf(value: unknown): number {
  if (typeof value === 'string') return 1 + value.length / 32;
  return isObject(value) ? Object.values(value).reduce((sum: number, item) => sum + weightOf(item), 1) : 1;
}

/** The columns that the sample chose, and what all records show of them. */
interface Survey {
  positions: PositionProfile;
  timing: Timing;
  placeAndTime: Set<string>;
  remarks: Remarks;
}

/** Completes a definition from the data, in bounded memory. The first records choose the columns; all decide the rest. */
export class Inference {
  private readonly given: Definition;
  private readonly origin: Origin;
  private readonly limits: Limits;
  private readonly zoneColumn: string | undefined;
  private readonly spellings: Spellings;
  private readonly columns = new Map<string, ColumnProfile>();
  private sample: RawRecord[] = [];
  private sampleWeight = 0;
  private survey: Survey | HullstreamError | undefined;
  private overflowed = false;

  /** Throws `bad_definition` for what no data could make right, such as an unknown zone. */
  constructor(given: Definition, origin: Origin, limits: Limits = DEFAULT_LIMITS) {
    checkPlane(given);
    this.zoneColumn = new TimeReader(given).zoneColumn;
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
  }

  /** Whether the next record would have to wait for `surveying`. */
  get hasFullSample(): boolean {
    return !this.survey && (this.sample.length === SAMPLE_SIZE || this.sampleWeight > SAMPLE_WEIGHT);
  }

  observe(record: RawRecord): void {
    if (this.hasFullSample) atOnce(this.surveying());
    if (!this.survey) {
      this.sampleWeight += weightOf(record);
      this.sample.push(record);
    } else if (!(this.survey instanceof HullstreamError)) this.profile(record, this.survey);
  }

  /** Throws `needs_setting`, naming the setting, where a guess could be wrong without anyone noticing. */
  finish(): ResolvedDefinition {
    const { given, origin } = this;
    const survey = atOnce(this.surveying());
    if (survey instanceof HullstreamError) throw survey;
    const { positions, timing } = survey;
    const { lon, lat, sides } = positions.columns;
    const remarks = structuredClone(survey.remarks);

    const { plane, lon360 } = positions.finish(origin, remarks);
    const planar = plane.projection === 'planar';
    const { time, unitBySize, clockDigits, ...timeSettings } = timing.finish(this.columns, origin, remarks);
    // Until now it was open whether the clock's column is an attribute.
    if (Array.isArray(time) && !given.fields) this.columns.delete(time[1]);
    const fields = this.finishFields(remarks);
    const gapColumns = inferGaps(this.columns, fields, origin, remarks);
    const numeric = new Map(
      [...this.columns].filter(([name]) => Object.hasOwn(fields, name) && fields[name] === 'number'),
    );
    if (planar) numeric.set(lon, positions.axes[0]).set(lat, positions.axes[1]);
    const { commaColumns, ...marks } = given.decimalMark
      ? { commaColumns: [] }
      : inferDecimalMarks(numeric, planar ? undefined : positions.degreesMark(), remarks);

    const definition = {
      ...{ lon, lat, time },
      ...given,
      ...{ lon, lat, time, ...timeSettings, ...marks, lon360 },
      projection: plane.projection,
      ...(planar ? { resolution: plane.resolution } : { center: plane.center }),
      fields,
      retention: given.retention ?? 'all',
      clock: given.clock ?? (origin === 'file' ? 'event' : 'wall'),
    };
    const spelling = { unitBySize, clockDigits, commaColumns, gapColumns, sides };
    const resolved = { definition, plane, origin, allowList: !!given.fields, ...spelling, ...remarks };
    // What is stored and read back has no undefined keys, so neither has this.
    return JSON.parse(JSON.stringify(resolved satisfies ResolvedDefinition)) as ResolvedDefinition;
  }

  /** Chooses the columns by the records so far, unless that is done. A caller that may pause takes these steps itself. */
  *surveying(): Steps<Survey | HullstreamError> {
    if (this.survey) return this.survey;
    try {
      const survey = yield* this.choosingColumns(yield* Sample.of(this.sample, this.spellings));
      for (const record of this.sample) {
        yield;
        this.profile(record, survey);
      }
      this.survey = survey;
    } catch (error) {
      if (!(error instanceof HullstreamError)) throw error;
      this.survey = error;
    }
    this.sample = [];
    return this.survey;
  }

  private *choosingColumns(sample: Sample): Steps<Survey> {
    const { given } = this;
    const remarks: Remarks = { notes: [], warnings: [] };
    if (this.origin === 'file') {
      for (const key of [
        ...(sample.hasFeatures ? [] : (['lon', 'lat'] as const)),
        'time',
        'id',
        'version',
        'tenant',
      ] as const) {
        for (const path of [given[key] ?? []].flat()) sample.require(key, path);
      }
      if (this.zoneColumn !== undefined) sample.require('timeZone', this.zoneColumn);
    }
    for (const name of this.origin === 'file' ? Object.keys(given.fields ?? {}) : []) {
      if (!sample.has(name))
        remarks.warnings.push(`The first rows lack one of "fields": ${unknownName('column', name, sample.names)}.`);
    }
    const position = choosePosition(sample, given, remarks);
    const timing = yield* Timing.of(sample, given, placeAndTimeNames(position), remarks);
    return {
      positions: new PositionProfile(position, given),
      timing,
      placeAndTime: placeAndTimeNames({ ...position, time: timing.known }),
      remarks,
    };
  }

  private profile(record: RawRecord, { positions, timing, placeAndTime }: Survey): void {
    const attributes = this.spellings.apply(attributesOf(record));
    const written = findPosition(record, attributes, positions.columns);
    // A row of units or of totals has no position, and says nothing of the events' types.
    if (!positions.observe(written) || isRejection(written)) return;
    timing.observe(record, attributes);

    const typed = typeof written[0] === 'number';
    const allowed = this.given.fields;
    const known = this.columns.size;
    for (const name in attributes) {
      let column = this.columns.get(name);
      if (!column) {
        if (allowed ? !Object.hasOwn(allowed, name) : placeAndTime.has(name) || !isFieldName(name)) continue;
        if (this.columns.size === this.limits.fields) return this.overflow(known);
        this.columns.set(name, (column = new ColumnProfile()));
      }
      column.observe(attributes[name], typed);
    }
  }

  /** A record with too many fields will be rejected, and must not use up the others' room. */
  private overflow(known: number): void {
    this.overflowed = true;
    for (const name of [...this.columns.keys()].slice(known)) this.columns.delete(name);
  }

  private finishFields(remarks: Remarks): Record<string, FieldType> {
    if (this.overflowed && this.origin === 'file') {
      throw needsSetting(
        `There are more than ${this.limits.fields} fields (limits.fields)`,
        `${setting('fields')} to those that matter`,
      );
    }
    const fields = this.given.fields ?? Object.fromEntries(inferFields(this.columns, this.origin, remarks));
    warnOfStrays(this.columns, fields, remarks);
    warnOfLookalikes(this.columns, fields, remarks);
    return fields;
  }
}
