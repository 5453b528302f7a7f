import type { Choice } from '../../../protocol/errors.ts';
import type { Pair, Plane } from '../../../protocol/projection.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import { givenCrs, inDegrees, looksLikeDegrees, type Crs } from '../crs.ts';
import type { PositionPair, Role } from '../names.ts';
import { checkDegrees, readPosition, type PositionColumns } from '../position.ts';
import { isRejection, type Rejection } from '../records.ts';
import type { Origin, Diagnostics } from '../resolved.ts';
import type { DecimalMark } from '../values.ts';
import { Candidate } from './choose.ts';
import { ColumnProfile } from './column.ts';
import { choice, flagsFor, needsChoice, needsSetting, setting } from './needs.ts';
import { geographicPlane, planarPlane, Spread } from './plane.ts';

type Box = NonNullable<Choice['bounds']>;
/** Whole numbers for degrees: E7, Garmin's semicircles, E6 and E5. */
const UNITS_PER_DEGREE = [1e7, 2 ** 31 / 180, 1e6, 1e5];

function offer(settings: Definition, bounds: Box): Choice {
  if (bounds[0] > bounds[2]) return choice(settings, 'no positions so far');
  const [west, south, east, north] = bounds.map((each) => Number(each.toPrecision(7)));
  return choice(settings, `${west},${south} to ${east},${north}`, { bounds });
}

const ON_A_MAP = `If they are in a map's coordinate system, ${setting('crs')} takes its EPSG code`;

/** What instruments write where they have no position. */
const NO_FIX = /^-?9{3,}(?:\.9+)?$/;

/** What the positions show of their range and of the plane that suits them, in constant memory. */
export class PositionProfile extends Candidate<Pair> {
  readonly columns: PositionPair & PositionColumns;
  readonly role: Role;
  readonly isUnconfirmed = false;
  /** How the two coordinates are written. */
  readonly axes = [new ColumnProfile(), new ColumnProfile()];
  private readonly given: Definition;
  private readonly crs: Crs | undefined;
  private readonly mayBePlanar: boolean;
  private readonly within180 = new Spread();
  private readonly within360 = new Spread();
  /** The whole degrees of longitude that occur, from -360 on. */
  private readonly longitudes = new Uint8Array(721);
  private readonly bounds: Box = [Infinity, Infinity, -Infinity, -Infinity];
  private readable = 0;
  private outOfRange = 0;
  /** Of those, how many are such as -9999, and how many would be degrees with the axes swapped. */
  private noFixes = 0;
  private swappable = 0;
  private hasFractions = false;
  /** Some longitude could not be a latitude, so the axes are not swapped throughout. */
  private beyond90 = false;
  /** The most decimals that a planar coordinate has, up to 4. */
  private decimals = 0;
  private firstRejection: Rejection | undefined;

  constructor(columns: PositionPair & PositionColumns, given: Definition, role: Role = 'plain') {
    super();
    this.role = role;
    this.columns = columns;
    this.given = given;
    this.crs = given.crs === undefined ? undefined : givenCrs(given.crs);
    this.mayBePlanar = given.projection
      ? given.projection === 'planar'
      : columns.kind !== 'geographic' && !given.center && !this.crs;
  }

  get isPlanar(): boolean {
    return (
      this.mayBePlanar && (this.given.projection === 'planar' || this.columns.kind === 'planar' || this.areNoDegrees())
    );
  }

  /** Whether the coordinates are lengths, which may have marks for thousands. */
  get hasLengths(): boolean {
    return this.isPlanar || !!this.crs?.isProjected;
  }

  /** Whether `crs` says that the coordinates are lengths, though all could be degrees. */
  get beliesCrs(): boolean {
    const { crs, bounds } = this;
    return !!crs && looksLikeDegrees(crs, bounds[0], bounds[1]) && looksLikeDegrees(crs, bounds[2], bounds[3]);
  }

  get filled(): number {
    return this.isPlanar ? this.readable : this.within360.count;
  }

  get isEmpty(): boolean {
    return this.readable === 0 && this.firstRejection?.code === 'missing_position';
  }

  get isConstant(): boolean {
    return this.filled > 2 && this.bounds[0] === this.bounds[2] && this.bounds[1] === this.bounds[3];
  }

  get label(): string {
    return [...new Set([this.columns.lon, this.columns.lat])].map(quote).join(' and ');
  }

  choices(): Choice[] {
    const { lon, lat } = this.columns;
    return [offer({ lon, lat, ...(this.isPlanar && { projection: 'planar' }) }, this.bounds)];
  }

  /** Whether the coordinates are numbers at all. */
  observe(written: unknown[] | Rejection): boolean {
    this.value = undefined;
    if (isRejection(written)) return this.reject(written);
    // Only the first rejection is shown, and wording one is slow.
    if (this.firstRejection && written[0] === '') return false;
    const mark = this.given.decimalMark ?? this.axes[0].decimalMark() ?? '.';
    const mayBeLengths = this.mayBePlanar || !!this.crs?.isProjected;
    const angles = readPosition(written, this.columns, undefined);
    const position = mayBeLengths ? readPosition(written, this.columns, [mark, mark]) : angles;
    const degrees = this.crs ? inDegrees(position, this.crs) : angles;
    if (isRejection(position)) return this.reject(position);
    this.readable++;
    if (mayBeLengths || this.readable < 100) this.axes.forEach((axis, index) => axis.observe(written[index], false));
    this.extend(position);
    if (isRejection(degrees)) {
      if (this.crs) this.reject(degrees);
      return true;
    }

    const [lon, lat] = degrees;
    this.beyond90 ||= Math.abs(lon) > 90;
    const rejection = checkDegrees(lon, lat, { nullIsland: this.given.nullIsland, lon360: true });
    if (rejection) {
      this.reject(rejection);
      if (rejection.code === 'out_of_range') this.observeOutlier(lon, lat);
      return true;
    }
    this.value = degrees;
    this.longitudes[Math.trunc(lon) + 360] = 1;
    this.within360.add(lon, lat);
    if (Math.abs(lon) <= 180) this.within180.add(lon, lat);
    return true;
  }

  /** The mark of coordinates in degrees, where even `47,511` can only have decimals. */
  degreesMark(): DecimalMark | undefined {
    const [axis] = this.axes;
    return axis.decimalMark() ?? (axis.twoWay[','] ? ',' : axis.twoWay['.'] ? '.' : undefined);
  }

  finish(origin: Origin, diagnostics: Diagnostics): { plane: Plane; lon360: boolean | undefined } {
    const { given, label: names } = this;
    if (this.filled === 0 && this.firstRejection && (origin === 'file' || !(given.center ?? given.resolution)))
      this.refuse(this.firstRejection);
    if (this.isPlanar) {
      if (!given.projection) this.explainPlanar(names, diagnostics);
      return { plane: this.planarPlane(origin, diagnostics), lon360: given.lon360 };
    }
    if (this.beliesCrs)
      diagnostics.warnings.push(`${names} look like degrees. If they are, leave out ${setting('crs')}.`);
    else if (this.mayBePlanar)
      diagnostics.warnings.push(
        `${names} are taken as degrees. If they are not, give ${flagsFor({ projection: 'planar' })}.`,
      );
    else if (this.outOfRange > this.readable / (this.beyond90 ? 2 : 20)) {
      diagnostics.warnings.push(
        `${this.outOfRange} of ${this.readable} positions in ${names} are out of range. If the axes are swapped, the rest are wrong too.`,
      );
    }
    const lon360 = given.lon360 ?? this.inferLon360(diagnostics);
    return { plane: geographicPlane(given, lon360 ? this.within360 : this.within180, origin, diagnostics), lon360 };
  }

  private planarPlane(origin: Origin, diagnostics: Diagnostics): Plane {
    const { given, bounds, readable, decimals } = this;
    const plane = planarPlane(given, readable && Math.max(...bounds.map(Math.abs)), readable, origin, diagnostics);
    const isSmall = Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1]) < 1e5 * plane.resolution;
    // More than three decimals were computed and not measured, and matter only to a small area.
    if (!given.resolution && plane.resolution > Number(`1e-${decimals}`) && (decimals <= 3 || isSmall)) {
      diagnostics.warnings.push(
        `${this.label} are rounded to ${plane.resolution}, to fit 32 bits. To keep their digits, subtract a nearby origin from them first.`,
      );
    }
    return plane;
  }

  private extend([x, y]: Pair): void {
    const { bounds } = this;
    if (x === 0 && y === 0 && !this.mayBePlanar) return;
    [bounds[0], bounds[1]] = [Math.min(bounds[0], x), Math.min(bounds[1], y)];
    [bounds[2], bounds[3]] = [Math.max(bounds[2], x), Math.max(bounds[3], y)];
    const isWhole = (each: number): boolean => Number(each.toFixed(this.decimals)) === each;
    while (this.mayBePlanar && this.decimals < 4 && !(isWhole(x) && isWhole(y))) this.decimals++;
  }

  /** Offers each reading under which the numbers would be positions. */
  private refuse(first: Rejection): never {
    const { lon, lat } = this.columns;
    const problem = `No row has a usable position in ${this.label}; in the first, ${first.message}`;
    if (this.crs)
      throw needsSetting(problem, `${setting('crs')} to their system, or ${setting('lon')} and ${setting('lat')}`);
    if (this.outOfRange === 0) throw needsSetting(problem, `${setting('lon')} and ${setting('lat')}`);
    const [west, south, east, north] = this.bounds;
    const readings: [Definition, Box][] = this.hasFractions
      ? []
      : UNITS_PER_DEGREE.map((units) => [{ unitsPerDegree: units }, this.bounds.map((each) => each / units) as Box]);
    if (lon !== lat) readings.unshift([{ lon: lat, lat: lon }, [south, west, north, east]]);
    const isInDegrees = (box: Box): boolean =>
      box.every((each, index) => Math.abs(each) <= (index % 2 ? 90 : 180)) && box.some((each) => Math.abs(each) > 1);
    throw needsChoice(`${problem}. ${ON_A_MAP}`, [
      ...readings.filter(([, box]) => isInDegrees(box)).map(([settings, box]) => offer(settings, box)),
      offer({ projection: 'planar' }, this.bounds),
    ]);
  }

  private observeOutlier(lon: number, lat: number): void {
    this.outOfRange++;
    this.hasFractions ||= !Number.isInteger(lat);
    if (!this.mayBePlanar) return;
    if (Math.abs(lon) <= 90 && Math.abs(lat) <= 180) this.swappable++;
    else if (Number.isInteger(lat * 1e4) && (NO_FIX.test(String(lon)) || NO_FIX.test(String(lat)))) this.noFixes++;
  }

  /** For `x` and `y`. Neither rows with no fix nor axes that are swapped throughout make them planar. */
  private areNoDegrees(): boolean {
    const outliers = this.outOfRange - this.noFixes;
    const swapped = this.within360.count === 0 && this.swappable === outliers && this.hasFractions;
    return outliers > this.readable / 20 && !swapped;
  }

  private explainPlanar(names: string, { notes, warnings }: Diagnostics): void {
    if (this.columns.kind === 'either' && this.within360.count + this.swappable >= this.readable / 2) {
      warnings.push(
        `${names} are taken as planar, because ${this.outOfRange} of ${this.readable} positions are out of range as degrees. ` +
          `If those are mistakes${this.swappable > 0 ? ' or the axes are swapped' : ''}, set ${setting('lon')} and ${setting('lat')}.`,
      );
    } else notes.push(`The projection is planar, because ${names} are not degrees. ${ON_A_MAP}.`);
    const { sentinel } = this.axes[0];
    if (sentinel !== undefined && sentinel === this.axes[1].sentinel) {
      warnings.push(`${names} hold ${sentinel}, which is stored as a position but may stand for none.`);
    }
  }

  /** A few longitudes past 180 are more likely mistakes, unless they carry on from the rest. */
  private inferLon360({ notes }: Diagnostics): true | undefined {
    const { count } = this.within360;
    const beyond = count - this.within180.count;
    if (beyond === 0) return undefined;
    const degrees = [...this.longitudes.keys()].filter((index) => this.longitudes[index]).map((index) => index - 360);
    const isOneSided = degrees[0] >= 0 || degrees[degrees.length - 1] <= 0;
    const many = beyond > count / 2 || (beyond >= 10 && beyond >= count / 20);
    const fillsGap = this.within360.arc().width <= this.within180.arc().width + 5;
    const carryOn = degrees.every(
      (degree, index) => Math.abs(degree) < 180 || Math.abs(degree - degrees[index - Math.sign(degree)]) <= 5,
    );
    if (!carryOn && !(isOneSided && (many || fillsGap))) return undefined;
    notes.push('Longitudes run on past 180°.');
    return true;
  }

  private reject(rejection: Rejection): false {
    this.firstRejection ??= rejection;
    return false;
  }
}
