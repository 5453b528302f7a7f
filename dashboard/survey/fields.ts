import { extent, quantile, quantileSorted, rollup, tickStep } from 'd3-array';
import type { FieldStatus, FieldValue, HistogramSpec } from '../../client-sdk/index.ts';
import { snapTo } from '../format/numbers.ts';
import { briefText } from '../format/values.ts';

/** What a sample says of one field. */
export interface FieldProfile {
  name: string;
  type: FieldStatus['type'];
  /** How much a chart of it would tell. At 0 it is never offered unasked. */
  interest: number;
  /** Its histogram. */
  chart: HistogramSpec;
  isInteger: boolean;
  /** How long most of its values are when written briefly. */
  letters: number;
}

const BINS = 36;
const MOST_UNIT_BINS = 24;
const GRAINS = [1, 0.5, 0.25, 0.1];
const VALUES_LISTED = 60;
/** A numeric field with a smaller share of numbers is more likely to hold codes, and is charted by value. */
const LEAST_NUMERIC = 0.75;
/** An axis leaves out a tail only if that tail would take this share of its length. */
const WORTH_CUTTING = 0.3;

const wordsIn = (words: string): RegExp => new RegExp(`(^| )(${words})( |$)`);
const LABELS = wordsIn('id|ids|uuid|guid|key|code|fips|zip|zipcode|postcode|index|identifier|url|phone');
const COORDINATES = wordsIn('lat|lon|lng|long|latitude|longitude|x|y|easting|northing');
const DATE_PARTS = wordsIn('time|timestamp|date|datetime|updated|year|yearmonth|month|day|timezone|tz');
/** Only as a whole name: `yr_built` is no part of the event's date. */
const SHORT_DATE_PARTS = /^(yr|mo|dy|hr)$/;
const ERROR_TERMS = /error|source|status|azimuth/;
const HEADLINES = wordsIn('price|fare|amount|cost|value|mag|magnitude|speed|severity|type|category|kind|class');

function weightOfName(name: string): number {
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[\s_.-]+/g, ' ')
    .toLowerCase();
  if (LABELS.test(words) || COORDINATES.test(words)) return 0;
  if (DATE_PARTS.test(words) || SHORT_DATE_PARTS.test(words)) return 0.1;
  if (ERROR_TERMS.test(words)) return 0.4;
  return HEADLINES.test(words) ? 2 : 1;
}

/** Whether a field is likely to say what a thing is called. */
export const isNameField = (name: string): boolean => /name|title|label|place/i.test(name);

/** The chance that two values differ. */
function varietyOf(values: readonly FieldValue[]): number {
  const counts = rollup(
    values,
    (same) => same.length,
    (value) => value,
  );
  return 1 - [...counts.values()].reduce((sum, count) => sum + (count / values.length) ** 2, 0);
}

/** Where an axis should end: at the extreme, unless the last hundredth, or a very long last twentieth, would take most of it. */
function axisEnds(sorted: number[], [min, max]: [number, number]): [number, number] {
  const [low = min, nearly = max, high = max] = [0.005, 0.95, 0.99].map((share) => quantileSorted(sorted, share));
  const top = nearly > low && high - low > 3 * (nearly - low) ? nearly : high;
  const isCut = (tail: number): boolean => top > low && tail > WORTH_CUTTING * (tail + top - low);
  return [isCut(low - min) ? low : min, isCut(max - top) ? top : max];
}

/** Round bins over the bulk of the values: a few mansions must not squeeze all other houses into one bar. */
function chooseAxis(sorted: number[], extremes: [number, number]): Pick<HistogramSpec, 'range' | 'bins'> {
  const [from, to] = axisEnds(sorted, extremes);
  if (!(to > from) || !Number.isFinite(to - from)) return { bins: BINS };
  // Bins finer than the values' own grain would be a comb.
  const isGrain = (size: number): boolean =>
    sorted.filter((value) => snapTo(value, size) === value).length > 0.97 * sorted.length;
  const grain = GRAINS.find(isGrain) ?? 0;
  const step = to - from < MOST_UNIT_BINS * grain ? grain : Math.max(grain, tickStep(from, to, BINS));
  const [first, last] = [Math.floor(from / step + 1e-9), Math.floor(to / step + 1e-9) + 1];
  const range = [snapTo(first * step, step), snapTo(last * step, step)] as const;
  return range[1] > range[0] && Number.isFinite(range[1] - range[0]) ? { range, bins: last - first } : { bins: BINS };
}

/** `values` are those that a sample of `sampleSize` events had. */
export function profileField(
  name: string,
  status: FieldStatus,
  values: FieldValue[],
  sampleSize: number,
): FieldProfile {
  const { type } = status;
  const coverage = values.length / Math.max(1, sampleSize);
  const distinct = new Set(values).size;
  const interest = values.length === 0 ? 0 : weightOfName(name) * coverage * Math.sqrt(varietyOf(values));
  const letters = quantile(values, 0.9, (value) => briefText(value).length) ?? 0;
  const numbers = values.filter((value) => typeof value === 'number');
  if (type !== 'number' || numbers.length < LEAST_NUMERIC * values.length) {
    const isFreeText = distinct > 100 || (distinct > 12 && distinct > values.length / 2);
    const chart = {
      type: 'histogram',
      field: name,
      bins: VALUES_LISTED,
      ...(type === 'number' && { byValue: true }),
    } as const;
    const share = isFreeText ? 0 : distinct > 15 ? 0.7 : 1;
    return { name, type, chart, letters, isInteger: false, interest: share * interest };
  }
  const sorted = numbers.toSorted((a, b) => a - b);
  const [least = 0, most = 0] = extent(sorted);
  const isInteger = sorted.length > 0 && sorted.every(Number.isInteger);
  const isSerial = isInteger && distinct > 50 && distinct === sorted.length && most - least === distinct - 1;
  const axis = chooseAxis(sorted, [status.min ?? least, status.max ?? most]);
  return {
    name,
    type,
    isInteger,
    letters,
    chart: { type: 'histogram', field: name, ...axis },
    interest: isSerial ? 0 : interest,
  };
}

/** The names of the fields, or of those of one type, the most telling first. */
export function fieldsOf(
  { fields }: { fields: ReadonlyMap<string, FieldProfile> },
  type?: FieldProfile['type'],
): string[] {
  return [...fields.values()]
    .filter((field) => type === undefined || field.type === type)
    .sort((a, b) => b.interest - a.interest)
    .map(({ name }) => name);
}

/** The fields most worth a chart. Earlier columns tend to matter more, and a mix of kinds tells more than one kind. */
export function chooseCharts(fields: readonly FieldProfile[], most: number): FieldProfile[] {
  const ranked = fields
    .map((field, column) => ({ field, score: field.interest * (1 - (0.4 * column) / fields.length) }))
    .filter(({ score }) => score > 0.15)
    .sort((a, b) => b.score - a.score)
    .map(({ field }) => field);
  const categories = ranked.filter(({ type }) => type !== 'number').slice(0, 2);
  const numbers = ranked.filter(({ type }) => type === 'number').slice(0, most - categories.length);
  return ranked.filter((field) => categories.includes(field) || numbers.includes(field));
}
