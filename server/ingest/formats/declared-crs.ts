import { HullstreamError } from '../../../protocol/errors.ts';
import { isRecord } from '../../../protocol/objects.ts';
import { quote } from '../../../protocol/suggest.ts';
import { CRS_FORMS, givenCrs, looksLikeDegrees, outside, resolveCrs, WGS84, type Crs } from '../crs.ts';
import { needsSetting, setting } from '../infer/needs.ts';
import { pointIn } from '../points.ts';
import { isRejection } from '../records.ts';
import { toNumber } from '../values.ts';
import type { Parsed, ReadContext } from './format.ts';

/** Each takes a millisecond or so to resolve, and every feature may declare its own. */
const MOST_SYSTEMS = 200;

/**
 * Moves points from the coordinate system that a file declares to the data set's. A file's `crs` setting overrides
 * what it declares, and a planar data set takes coordinates as they are.
 */
export class DeclaredCrs {
  private readonly reading: ReadContext;
  private readonly resolved = new Map<string, Crs>();
  private last: { declared: unknown; crs: Crs } | undefined;
  private hasConverted = false;

  constructor(reading: ReadContext) {
    this.reading = reading;
  }

  /** `ofFile` holds for a row that declares no system of its own. */
  apply(row: Parsed, ofFile?: unknown): Parsed {
    const { given, origin } = this.reading;
    if (isRejection(row) || !isRecord(row.geometry) || given.projection === 'planar') return row;
    const { geometry } = row;
    const isEsri = 'x' in geometry;
    const own = geometry.crs ?? geometry.spatialReference ?? (row.type === 'Feature' ? row.crs : undefined);
    const declared = own ?? ofFile;
    if (declared === undefined || declared === null) return row;
    // The declaration goes, or the receiver of `ingest` would act on it again.
    if (own !== undefined) {
      delete geometry.crs;
      delete geometry.spatialReference;
      if (row.type === 'Feature') delete row.crs;
    }
    if (given.crs !== undefined && origin === 'file') return row;
    const point = isEsri ? [geometry.x, geometry.y] : (pointIn(geometry) ?? []);
    const [x, y] = [toNumber(point[0], '.'), toNumber(point[1], '.')];
    if (Number.isNaN(x + y)) return row;

    const source = this.resolve(declared);
    const target = given.crs === undefined ? WGS84 : givenCrs(given.crs);
    if (source.isWgs84 && target.isWgs84) return row;
    // 0,0 stands for no position in any system, and is rejected as such.
    if (x === 0 && y === 0) return row;
    if (!this.hasConverted) this.checkFirst(source, x, y);
    const degrees = source.toWgs84(x, y);
    const moved = degrees && target.fromWgs84(...degrees);
    if (!moved) return outside([x, y], degrees ? target : source);
    row.geometry = isEsri
      ? { x: moved[0], y: moved[1], ...('z' in geometry && { z: geometry.z }) }
      : { type: 'Point', coordinates: [...moved, ...point.slice(2)] };
    return row;
  }

  private resolve(declared: unknown): Crs {
    if (this.last && this.last.declared === declared) return this.last.crs;
    const key = JSON.stringify(declared);
    const refuse = (problem: string): Error => this.refusal(problem, CRS_FORMS);
    if (this.resolved.size > MOST_SYSTEMS) throw refuse(`it declares over ${MOST_SYSTEMS} coordinate systems`);
    const crs = this.resolved.get(key) ?? resolveCrs(declared, refuse);
    this.resolved.set(key, crs);
    this.last = { declared, crs };
    return crs;
  }

  private checkFirst(source: Crs, x: number, y: number): void {
    if (looksLikeDegrees(source, x, y)) {
      throw this.refusal(
        `it declares ${quote(source.name)}, but the position ${x},${y} looks like degrees`,
        `"EPSG:4326" if it is, or else to ${source.code === undefined ? CRS_FORMS : quote(source.code)}`,
      );
    }
    this.hasConverted = true;
    const { notes } = this.reading.diagnostics;
    const note = `Positions are converted from ${quote(source.name)}, which the data declares.`;
    if (!notes.includes(note)) notes.push(note);
  }

  private refusal(problem: string, value: string): Error {
    if (this.reading.origin === 'file') return needsSetting(problem, `${setting('crs')} to ${value}`);
    // A stream's `crs` overrides no body's declaration.
    return new HullstreamError('bad_file', `${problem}; declare the right one by its EPSG code, or send WGS 84`);
  }
}
