import type { Plane } from '../../../protocol/projection.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { quote } from '../../../protocol/suggest.ts';
import { checkDegrees, readPosition } from '../position.ts';
import { isRejection, type Rejection } from '../records.ts';
import type { Origin, Remarks } from '../resolved.ts';
import type { DecimalMark } from '../values.ts';
import type { ChosenPosition } from './choose-position.ts';
import { ColumnProfile } from './column.ts';
import { needsSetting, setting } from './needs.ts';
import { geographicPlane, planarPlane, Spread } from './plane.ts';

/** What instruments write where they have no position. */
const NO_FIX = /^-?9{3,}(?:\.9+)?$/;

/** What the positions show of their range and of the plane that suits them, in constant memory. */
export class PositionProfile {
  readonly columns: ChosenPosition;
  /** How the two coordinates are written. */
  readonly axes = [new ColumnProfile(), new ColumnProfile()];
  private readonly given: Definition;
  private readonly mayBePlanar: boolean;
  private readonly within180 = new Spread();
  private readonly within360 = new Spread();
  private negative = false;
  private readable = 0;
  private outOfRange = 0;
  /** Of those, how many are such as -9999, and how many would be degrees with the axes swapped. */
  private noFixes = 0;
  private swappable = 0;
  private hasFractions = false;
  /** Some longitude could not be a latitude, so the axes are not swapped throughout. */
  private beyond90 = false;
  private reach = 0;
  private firstRejection: Rejection | undefined;

  constructor(columns: ChosenPosition, given: Definition) {
    this.columns = columns;
    this.given = given;
    this.mayBePlanar = given.projection
      ? given.projection === 'planar'
      : columns.kind !== 'geographic' && !given.center;
  }

  /** Whether the coordinates are numbers at all. */
  observe(written: unknown[] | Rejection): boolean {
    if (isRejection(written)) return this.reject(written);
    const mark = this.given.decimalMark ?? this.axes[0].decimalMark() ?? '.';
    const degrees = readPosition(written, this.columns, undefined);
    const position = this.mayBePlanar ? readPosition(written, this.columns, [mark, mark]) : degrees;
    if (isRejection(position)) return this.reject(position);
    this.readable++;
    if (this.mayBePlanar || this.readable < 100)
      this.axes.forEach((axis, index) => axis.observe(written[index], false));
    this.reach = Math.max(this.reach, Math.abs(position[0]), Math.abs(position[1]));
    if (isRejection(degrees)) return true;

    const [lon, lat] = degrees;
    this.beyond90 ||= Math.abs(lon) > 90;
    const rejection = checkDegrees(lon, lat, { nullIsland: this.given.nullIsland, lon360: true });
    if (rejection) {
      this.reject(rejection);
      if (rejection.code === 'out_of_range') this.observeOutlier(lon, lat);
      return true;
    }
    this.negative ||= lon < 0;
    this.within360.add(lon, lat);
    if (lon <= 180) this.within180.add(lon, lat);
    return true;
  }

  /** The mark of coordinates in degrees, where even `47,511` can only have decimals. */
  degreesMark(): DecimalMark | undefined {
    const [axis] = this.axes;
    return axis.decimalMark() ?? (axis.twoWay[','] ? ',' : axis.twoWay['.'] ? '.' : undefined);
  }

  finish(origin: Origin, remarks: Remarks): { plane: Plane; lon360: boolean | undefined } {
    const { given, columns } = this;
    const names = [...new Set([columns.lon, columns.lat])].map(quote).join(' and ');
    const planar =
      this.mayBePlanar && (given.projection === 'planar' || columns.kind === 'planar' || this.areNoDegrees());
    const usable = planar ? this.readable : this.within360.count;
    if (usable === 0 && this.firstRejection && (origin === 'file' || !(given.center ?? given.resolution))) {
      const other = this.outOfRange > 0 ? `, or ${setting('projection')} to "planar" if they are not degrees` : '';
      const swapped = this.outOfRange > 0 && !this.beyond90 && columns.lon !== columns.lat;
      const [toLon, toLat] = swapped ? [columns.lat, columns.lon].map((name) => ` to ${quote(name)}`) : ['', ''];
      throw needsSetting(
        `No row has a usable position in ${names}; in the first, ${this.firstRejection.message}`,
        `${setting('lon')}${toLon} and ${setting('lat')}${toLat}${other}`,
      );
    }
    if (planar) {
      if (!given.projection) this.explainPlanar(names, remarks);
      return { plane: planarPlane(given, this.reach, this.readable, origin, remarks), lon360: given.lon360 };
    }
    if (this.mayBePlanar)
      remarks.warnings.push(
        `${names} are taken as degrees. If they are not, set ${setting('projection')} to "planar".`,
      );
    else if (this.outOfRange > this.readable / (this.beyond90 ? 2 : 20)) {
      remarks.warnings.push(
        `${this.outOfRange} of ${this.readable} positions in ${names} are out of range. If the axes are swapped, the rest are wrong too.`,
      );
    }
    const lon360 = given.lon360 ?? this.inferLon360(remarks);
    return { plane: geographicPlane(given, lon360 ? this.within360 : this.within180, origin, remarks), lon360 };
  }

  private observeOutlier(lon: number, lat: number): void {
    this.outOfRange++;
    if (!this.mayBePlanar) return;
    if (Math.abs(lon) <= 90 && Math.abs(lat) <= 180) this.swappable++;
    else if (Number.isInteger(lat * 1e4) && (NO_FIX.test(String(lon)) || NO_FIX.test(String(lat)))) this.noFixes++;
    this.hasFractions ||= !Number.isInteger(lat);
  }

  /** For `x` and `y`. Neither rows with no fix nor axes that are swapped throughout make them planar. */
  private areNoDegrees(): boolean {
    const outliers = this.outOfRange - this.noFixes;
    const swapped = this.within360.count === 0 && this.swappable === outliers && this.hasFractions;
    return outliers > this.readable / 20 && !swapped;
  }

  private explainPlanar(names: string, { notes, warnings }: Remarks): void {
    if (this.columns.kind === 'either' && this.within360.count + this.swappable >= this.readable / 2) {
      warnings.push(
        `${names} are taken as planar, because ${this.outOfRange} of ${this.readable} positions are out of range as degrees. ` +
          `If those are mistakes${this.swappable > 0 ? ' or the axes are swapped' : ''}, set ${setting('lon')} and ${setting('lat')}.`,
      );
    } else notes.push(`The projection is planar, because ${names} are not degrees.`);
    const { sentinel } = this.axes[0];
    if (sentinel !== undefined && sentinel === this.axes[1].sentinel) {
      warnings.push(`${names} hold ${sentinel}, which is stored as a position but may stand for none.`);
    }
  }

  /** A few longitudes past 180 are more likely mistakes, unless they carry on from the rest. */
  private inferLon360({ notes }: Remarks): true | undefined {
    const { count } = this.within360;
    const beyond = count - this.within180.count;
    if (beyond === 0 || this.negative) return undefined;
    const many = beyond > count / 2 || (beyond >= 10 && beyond >= count / 20);
    const carryOn =
      this.within360.widestStepPast180() <= 5 || this.within360.arc().width <= this.within180.arc().width + 5;
    if (!many && !carryOn) return undefined;
    notes.push('Longitudes run from 0 to 360.');
    return true;
  }

  private reject(rejection: Rejection): false {
    this.firstRejection ??= rejection;
    return false;
  }
}
