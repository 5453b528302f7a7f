import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote, unknownName } from '../../../protocol/suggest.ts';
import { attributesOf, FEATURE_LAT, FEATURE_LON, isFeature, valueAt } from '../attributes.ts';
import { positionPairs, timeName, type PositionPair, type TimeName } from '../names.ts';
import { pointIn } from '../position.ts';
import type { RawRecord } from '../records.ts';
import type { Remarks } from '../resolved.ts';
import { clockIn, epochCount, plausibleUnit } from '../time/reader.ts';
import { parseWritten } from '../time/written.ts';
import { isMissing, shown } from '../values.ts';
import { listed, needsSetting, setting } from './needs.ts';
import { compactFormat } from './times.ts';

const NAMES_EXAMINED = 2048;
const VALUES_EXAMINED = 50;

/** The first records, by which the columns of the position and the time are chosen. */
export class Sample {
  readonly names: string[];
  readonly hasFeatures: boolean;
  private readonly rows: { record: RawRecord; attributes: RawRecord }[];

  constructor(records: readonly RawRecord[]) {
    this.rows = records.map((record) => ({ record, attributes: attributesOf(record) }));
    this.names = [...new Set(this.rows.flatMap(({ attributes }) => Object.keys(attributes)))].slice(0, NAMES_EXAMINED);
    this.hasFeatures = records.some(isFeature);
  }

  /** Some of the values that are not missing. */
  values(path: string): unknown[] {
    const values = [];
    for (const { record, attributes } of this.rows) {
      const value = valueAt(record, attributes, path);
      if (!isMissing(value) && values.push(value) === VALUES_EXAMINED) break;
    }
    return values;
  }

  /** Refuses a given name that no record has. */
  require(key: string, path: string): void {
    if (this.rows.length === 0 || this.names.includes(path) || this.values(path).length > 0) return;
    throw needsSetting(
      `"${key}" names an ${unknownName('column', path, this.names)}`,
      `${setting(key)} to one of ${listed(this.names)}`,
    );
  }
}

function mostly(values: readonly unknown[], test: (value: unknown) => unknown): boolean {
  return values.length > 0 && values.filter(test).length >= values.length / 2;
}

export function choosePosition(sample: Sample, { lon, lat }: Definition, { notes }: Remarks): PositionPair {
  if (lon !== undefined && lat !== undefined) return { lon, lat, kind: 'geographic' };
  const pairs = positionPairs(sample.names).filter(
    (pair) => (lon ?? pair.lon) === pair.lon && (lat ?? pair.lat) === pair.lat,
  );
  const only = lon ?? lat;
  if (sample.hasFeatures && only === undefined) {
    notes.push('The position is each feature’s point.');
    return { lon: FEATURE_LON, lat: FEATURE_LAT, kind: 'geographic' };
  }
  const points = (only === undefined ? sample.names.map((name) => name.replace(/\.coordinates$/, '')) : [only])
    .filter((name) => mostly(sample.values(name), pointIn))
    .map((name): PositionPair => ({ lon: name, lat: name, kind: 'geographic' }));
  const lists = sample.names
    .filter((name) => only === undefined && /(?:^|\.)(?:coordinates|lon_?lat|lng_?lat)$/i.test(name))
    .filter((name) => mostly(sample.values(name), Array.isArray) && !points.some((point) => name.startsWith(point.lon)))
    .map((name): PositionPair => ({ lon: `${name}.0`, lat: `${name}.1`, kind: 'geographic' }));
  const named = pairs.filter(({ kind }) => kind === 'geographic');
  const candidates = [...named, ...points, ...lists, ...pairs.filter((pair) => !named.includes(pair))];
  const chosen = candidates.find((pair) => sample.values(pair.lon).length > 0) ?? candidates.at(0);
  if (!chosen) {
    const problem =
      sample.names.length > 0
        ? `No position was found among ${listed(sample.names)}`
        : 'There are no events to find the position in';
    throw needsSetting(problem, `${setting('lon')} and ${setting('lat')}`);
  }
  const describe = (pair: PositionPair): string => [...new Set([pair.lon, pair.lat])].map(quote).join(' and ');
  const others = candidates
    .filter((pair) => pair !== chosen)
    .slice(0, 3)
    .map(describe);
  const choice = others.length > 0 ? `, not ${others.join(', nor ')}: a start is taken before an end` : '';
  notes.push(`The position is in ${describe(chosen)}${choice}.`);
  return chosen;
}

interface TimeColumn extends TimeName {
  name: string;
  values: unknown[];
}

function holdsTimes({ telling, values }: TimeColumn): boolean {
  return mostly(values, (value) => {
    const count = epochCount(value);
    if (Number.isNaN(count)) return typeof value === 'string' && parseWritten(value);
    return telling && (plausibleUnit(count) ?? compactFormat(count));
  });
}

function holdsOnlyDays({ values }: TimeColumn): boolean {
  const isDay = (value: unknown): boolean => {
    const written = parseWritten(String(value));
    return written ? !written.clock?.sinceMidnight : Number.isNaN(epochCount(value));
  };
  return values.every(isDay);
}

/** Bare numbers count only if some of them look like `1445`, since `14` may be an hour or a duration. */
function holdsClocks({ values }: TimeColumn): boolean {
  const isFull = (value: unknown): boolean => /^\s*\d{3,6}\s*$|:|[ap]\.?m/i.test(String(value));
  return mostly(values, (value) => isFull(value) && clockIn(value));
}

export function chooseTime(
  sample: Sample,
  taken: ReadonlySet<string>,
  { notes, warnings }: Remarks,
): string | [string, string] | null {
  if (sample.names.length === 0 && !sample.hasFeatures) {
    throw needsSetting('There are no events to find the time in', `${setting('time')} to a column, or to null`);
  }
  const columns = sample.names
    .filter((name) => !taken.has(name))
    .map((name) => ({ name, values: sample.values(name), ...timeName(name) }))
    .sort((a, b) => a.rank - b.rank);
  const candidates = columns.filter(holdsTimes);
  const first = candidates.at(0);
  const unread = columns.find((column) => column.rank === 0 && column.values.length > 0);
  if (unread && first?.rank !== 0 && !(first && holdsClocks(unread))) {
    const numeric = !Number.isNaN(epochCount(unread.values[0]));
    throw needsSetting(
      `${quote(unread.name)} holds values such as ${shown(unread.values[0])}, which are ${numeric ? 'of no clear unit' : 'in no known form'}`,
      `${setting(numeric ? 'timeUnit' : 'timeFormat')}, or ${setting('time')} to another column or to null`,
    );
  }
  if (!first) {
    warnings.push(
      `No time column was found, so each event has the time at which it arrived. If there is one, set ${setting('time')}.`,
    );
    return null;
  }
  const chosen = candidates.find((column) => column.rank === first.rank && !holdsOnlyDays(column)) ?? first;
  const clocks = holdsOnlyDays(chosen)
    ? columns.filter((column) => column.telling && column !== chosen && holdsClocks(column))
    : [];
  const clock = clocks.find(({ subject }) => subject === chosen.subject) ?? clocks.find(({ rank }) => rank === 0);
  const others = candidates.filter((column) => column !== chosen).map(({ name }) => name);
  notes.push(
    `The time is in ${quote(chosen.name)}${clock ? ` and ${quote(clock.name)}` : ''}${others.length > 0 ? `, not ${listed(others)}` : ''}.`,
  );
  return clock ? [chosen.name, clock.name] : chosen.name;
}

/** With `timeFormat` or `timeUnit` given, the values may be in a form that only they explain, so the name decides. */
export function chooseTimeByName(sample: Sample): string | undefined {
  const bare = sample.names.filter((name) => timeName(name).rank === 0);
  return bare.length === 1 ? bare[0] : undefined;
}
