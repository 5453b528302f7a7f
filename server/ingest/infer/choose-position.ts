import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import { FEATURE_LAT, FEATURE_LON, placeAndTimeNames, valueAt } from '../attributes.ts';
import { givenCrs } from '../crs.ts';
import { axesIn, hasAxis, positionPairs, positionRole, RANKS, type PositionPair } from '../names.ts';
import { pairIn, pointIn } from '../points.ts';
import { findPosition, toDegrees } from '../position.ts';
import { isRejection } from '../records.ts';
import type { Origin, Diagnostics } from '../resolved.ts';
import { textOf } from '../values.ts';
import { Candidate, choose, MOST_CANDIDATES, NEARLY_ALL } from './choose.ts';
import { listed, needsChoice, needsSetting, setting } from './needs.ts';
import { PositionProfile } from './positions.ts';
import { mostly, type Row, type Sample } from './sample.ts';
import { findSides } from './sides.ts';

const PLACE_NAME = /coord|koord|loc|pos|point|geo|gps|lat|lon|lng/i;
/** Two copies of a position may be rounded differently. About 100 m. */
const SAME_DEGREES = 0.001;
/** The forms of a position, the surest first. The last is two numbers that have no telling names. */
const FORMS = ['degrees', 'pair', 'sizes', 'numbers'] as const;
type Form = (typeof FORMS)[number];
/** A candidate with its form, and with what is said if it is chosen. */
type Found = PositionProfile & Diagnostics & { form: Form };

function fits(pair: unknown[] | undefined, lonAt: number): boolean {
  return !!pair && Math.abs(toDegrees(pair[lonAt], 'EW')) <= 360 && Math.abs(toDegrees(pair[1 - lonAt], 'NS')) <= 90;
}

/** Finds the columns that could be the events' position, reads them in every row, and chooses. */
export class PositionSurvey {
  private readonly candidates: Found[] = [];
  private readonly sample: Sample;
  private readonly given: Definition;
  private readonly origin: Origin;
  private readonly named = new Set<string>();
  private readonly withAxis: string[] = [];
  /** Columns of points and of pairs that are not candidates yet. */
  private readonly found = new Map<string, [PositionPair, Form]>();
  private hasNews = true;

  constructor(sample: Sample, given: Definition, origin: Origin) {
    this.sample = sample;
    this.given = given;
    this.origin = origin;
  }

  get columns(): string[] {
    return this.candidates.flatMap(({ columns }) => [...placeAndTimeNames(columns)]);
  }

  examine(name: string, value: unknown, { record, attributes }: Row): void {
    if ((this.given.lon && this.given.lat) || this.found.size > MOST_CANDIDATES) return;
    if (!this.named.has(name) && this.withAxis.length < 16 * MOST_CANDIDATES && hasAxis(name)) {
      this.withAxis.push(name);
      this.hasNews = true;
    }
    this.named.add(name);
    const note = (lon: string, lat: string, form: Form): void => {
      this.hasNews ||= !this.found.has(lon);
      this.found.set(lon, [{ lon, lat, kind: 'geographic' }, form]);
    };
    // Most values are one number, or words, and cannot be a position.
    if (typeof value === 'number' || (typeof value === 'string' && /^\D*$|^-?[\d.]{1,20}$/.test(value))) return;
    const holder = name.replace(/\.coordinates$/, '');
    if (pointIn(holder === name ? value : valueAt(record, attributes, holder))) return note(holder, holder, 'degrees');
    const pair = pairIn(value);
    // Neither `47,5` nor `1.234,56` is a pair. Where the name says nothing, the numbers must be as precise as degrees.
    const form = !PLACE_NAME.test(name) ? /^-?\d+\.\d{4}/ : typeof value === 'string' ? /\d[.,°]/ : /\d/;
    if (!pair || pair.length > 4 || !pair.slice(0, 2).every((item) => form.test(textOf(item).trim()))) return;
    const axes = axesIn(name);
    const isGeoJson = /coordinates$/i.test(name) && Array.isArray(value);
    const orders = axes.length === 2 ? [axes.indexOf('lon')] : isGeoJson ? [0] : [1, 0];
    if (!fits(pair, 0) && !fits(pair, 1)) return;
    for (const at of orders) note(`${name}.${at}`, `${name}.${1 - at}`, PLACE_NAME.test(name) ? 'pair' : 'numbers');
  }

  /** The first candidate that has a position in this row, with its coordinates as they were written. */
  observe({ record, attributes }: Row): [PositionProfile, unknown[]] | undefined {
    if (this.hasNews) this.addCandidates();
    let first: [PositionProfile, unknown[]] | undefined;
    for (const candidate of this.candidates) {
      const written = findPosition(record, attributes, candidate.columns);
      if (candidate.observe(written) && !isRejection(written)) first ??= [candidate, written];
    }
    Candidate.compare(this.candidates, (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) <= SAME_DEGREES);
    return first;
  }

  finish({ notes, warnings }: Diagnostics): PositionProfile {
    if (this.hasNews) this.addCandidates();
    const pool = this.contenders();
    const chosen = pool.every(({ filled }) => filled === 0) ? pool.at(0) : choose(pool, this.origin);
    const { names } = this.sample;
    const isNamed = pool.some((each) => each.form !== 'numbers');
    if (!chosen || !isNamed) {
      const choices = pool.flatMap((each) => each.choices());
      const problem = isNamed
        ? 'The rows do not show which position is the events’ own'
        : names.length > 0
          ? `No position was found among ${listed(names)}`
          : 'There are no events to find the position in';
      throw choices.length > 0
        ? needsChoice(problem, choices)
        : needsSetting(problem, `${setting('lon')} and ${setting('lat')}`);
    }
    const { columns, label } = chosen;
    const others = this.candidates.filter((each) => each !== chosen && each.filled > 0).slice(0, 3);
    const reason = others.some(({ role }) => role === 'end') ? ': a start is taken before an end' : '';
    const rest = others.length > 0 ? `, not ${others.map((each) => each.label).join(', nor ')}${reason}` : '';
    if (columns.lon === FEATURE_LON && !this.given.lon) notes.push('The position is each feature’s point.');
    else if (!this.given.lon || !this.given.lat) notes.push(`The position is in ${label}${rest}.`);
    const isCoarse = !this.sample.values(columns.lon).some((text) => /[.,]\d\d|°/.test(text));
    if (columns.mayBeSizes && (isCoarse || others.length > 0))
      warnings.push(`${label} are taken as degrees. If they are sizes, set ${setting('lon')} and ${setting('lat')}.`);
    const minutes = this.candidates.find((each) => each !== chosen && /min/i.test(each.columns.lon));
    if (minutes && isCoarse)
      warnings.push(`The position is in whole degrees. If ${minutes.label} are its minutes, join them to it first.`);
    notes.push(...chosen.notes);
    warnings.push(...chosen.warnings);
    return chosen;
  }

  /** The candidates of the surest form, and of the next forms until one could be the events' own. */
  private contenders(): Found[] {
    // A table may have degrees beside the coordinates that `crs` is for.
    const fitting = this.candidates.filter((each) => !each.beliesCrs && each.filled > 0);
    const all = (this.given.crs !== undefined && fitting.length > 0 ? fitting : this.candidates).toSorted(
      (a, b) => a.rank - b.rank,
    );
    const most = Math.max(...all.map(({ filled }) => filled));
    const areTwins = (a: PositionProfile, b: PositionProfile): boolean =>
      a.columns.lon === b.columns.lat && a.columns.lat === b.columns.lon && a !== b;
    // Of the two orders of a pair, one is out if it fails in more rows, or if other columns bear out the other.
    const isMirror = (each: PositionProfile): boolean =>
      all.some(
        (twin) =>
          areTwins(each, twin) &&
          (each.filled < twin.filled * NEARLY_ALL || all.some((other) => other !== each && other.agreesWith(twin))),
      );
    // A stream's later events may fill what its first leave empty.
    const isInUse = (each: PositionProfile): boolean =>
      each.filled > 0 || most === 0 || (this.origin === 'stream' && each.isEmpty);
    const pool: Found[] = [];
    for (const form of FORMS) {
      if (
        pool.some(({ rank, filled }) => rank <= RANKS.unnamed && filled > most / 2) ||
        (form === 'numbers' && pool.length > 0)
      )
        break;
      pool.push(...all.filter((each) => each.form === form && isInUse(each) && !isMirror(each)));
    }
    return pool;
  }

  private addCandidates(): void {
    const { sample } = this;
    const { lon, lat } = this.given;
    this.hasNews = false;
    if (lon !== undefined && lat !== undefined) return this.add({ lon, lat, kind: 'geographic' }, 'degrees');
    if (sample.hasFeatures) this.add({ lon: FEATURE_LON, lat: FEATURE_LAT, kind: 'geographic' }, 'degrees');
    const isPrecise = (name: string): boolean => mostly(sample.values(name), (text) => /[.,]\d{3}|°|[EWO]/.test(text));
    for (const pair of positionPairs(this.withAxis)) {
      // `Länge` and `Breite` also mean length and width.
      if (!pair.mayBeSizes) this.add(pair, pair.kind === 'geographic' ? 'degrees' : 'pair');
      else if (!/[ _([](?:[mck]?m|meter)[)\]]?$/i.test(pair.lon))
        this.add(pair, isPrecise(pair.lon) ? 'pair' : 'sizes');
    }
    for (const [pair, form] of this.found.values()) this.add(pair, form);
    if (this.candidates.length > 0) return;
    const numbers = sample.namesHolding((text) => Math.abs(toDegrees(text, 'EW')) <= 360).filter(isPrecise);
    for (const [index, second] of numbers.slice(1, 7).entries()) {
      this.add({ lon: numbers[index], lat: second, kind: 'geographic' }, 'numbers');
      this.add({ lon: second, lat: numbers[index], kind: 'geographic' }, 'numbers');
    }
  }

  private add(pair: PositionPair, form: Form): void {
    const { given, candidates } = this;
    const isKnown = candidates.some(({ columns }) => columns.lon === pair.lon && columns.lat === pair.lat);
    const isWanted = (given.lon ?? pair.lon) === pair.lon && (given.lat ?? pair.lat) === pair.lat;
    if (isKnown || !isWanted || candidates.length === MOST_CANDIDATES) return;
    const diagnostics: Diagnostics = { notes: [], warnings: [] };
    const isProjected = given.crs !== undefined && givenCrs(given.crs).isProjected;
    const isDegrees = pair.kind === 'geographic' && given.projection !== 'planar' && !isProjected;
    const sides = isDegrees ? findSides(this.sample, pair, given, diagnostics) : undefined;
    // Google and MAVLink write degrees as whole numbers, and say so in the name.
    const power = /(?:[ _]|[a-z])e([5-7])\)?$/i.exec(pair.lon)?.[1];
    const isScaled = isDegrees && power && this.sample.values(pair.lon).every((text) => /^-?\d+(?:\.0)?$/.test(text));
    const unitsPerDegree = given.unitsPerDegree ?? (isScaled ? Number(`1e${power}`) : undefined);
    if (isScaled) diagnostics.notes.push(`${quote(pair.lon)} counts ${unitsPerDegree ?? 1} to the degree.`);
    const role = pair.lon === FEATURE_LON ? 'event' : form === 'numbers' ? 'unnamed' : positionRole(pair.lon);
    const candidate = new PositionProfile({ ...pair, sides, unitsPerDegree }, given, role);
    candidates.push(Object.assign(candidate, diagnostics, { form }));
  }
}
