import { HullstreamError } from '../../../protocol/errors.ts';
import {
  EARTH_RADIUS,
  GEOGRAPHIC_RESOLUTION,
  MAX_STEPS,
  wrapLongitude,
  type Pair,
  type Plane,
} from '../../../protocol/projection.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { Origin, Diagnostics } from '../resolved.ts';
import { needsSetting, setting } from './needs.ts';

const RADIANS = Math.PI / 180;
const CONTINENT_METRES = 2_500_000;
/** Fewer events than this say little of how far a stream reaches. */
const FEW_EVENTS = 10;
/** No coordinate in metres on a map of the earth is much greater. */
const EARTH_REACH = 2.1e7;

/** Where positions lie on the globe, in constant memory. */
export class Spread {
  count = 0;
  south = Infinity;
  north = -Infinity;
  private latitudeSum = 0;
  /** The least and greatest longitude in each whole degree. */
  private readonly least = new Float64Array(360).fill(Infinity);
  private readonly greatest = new Float64Array(360).fill(-Infinity);

  add(lon: number, lat: number): void {
    const wrapped = wrapLongitude(lon);
    const degree = Math.floor(wrapped) + 180;
    if (wrapped < this.least[degree]) this.least[degree] = wrapped;
    if (wrapped > this.greatest[degree]) this.greatest[degree] = wrapped;
    if (lat < this.south) this.south = lat;
    if (lat > this.north) this.north = lat;
    // Whole numbers, so that the order of the rows cannot change the sum.
    this.latitudeSum += Math.round(lat * 1e4);
    this.count++;
  }

  meanLatitude(): number {
    return this.latitudeSum / this.count / 1e4;
  }

  /** The shortest arc that holds every longitude: all but the widest gap. */
  arc(): { middle: number; width: number } {
    const degrees = [...this.least.keys()].filter((degree) => this.least[degree] < Infinity);
    let [gap, west] = [-1, 0];
    degrees.forEach((degree, index) => {
      const previous = index > 0 ? this.greatest[degrees[index - 1]] : this.greatest[degrees[degrees.length - 1]] - 360;
      if (this.least[degree] - previous > gap) [gap, west] = [this.least[degree] - previous, this.least[degree]];
    });
    return { middle: wrapLongitude(west + (360 - gap) / 2), width: 360 - gap };
  }
}

/** Refuses settings of the plane that no data could make right. */
export function checkPlane({ projection, center, resolution }: Definition, subject = 'definition'): void {
  const refuse = (message: string): never => {
    throw new HullstreamError('bad_definition', `${subject}.${message}`);
  };
  if (projection === 'planar') return;
  if (resolution !== undefined) refuse('resolution: it is only for the "planar" projection');
  if (!center) return;
  if (Math.abs(center[0]) > 360 || Math.abs(center[1]) > 90)
    refuse(`center: ${center.join()} is not [longitude, latitude]`);
  if (projection === 'mercator' && Math.abs(center[1]) === 90)
    refuse('center: a pole needs the "stereographic" projection');
}

export function geographicPlane(given: Definition, spread: Spread, origin: Origin, { notes }: Diagnostics): Plane {
  const resolution = GEOGRAPHIC_RESOLUTION;
  if (given.center) {
    const projection = given.projection ?? (Math.abs(given.center[1]) >= 85 ? 'stereographic' : 'mercator');
    return { projection, center: given.center, resolution };
  }
  const advice = `${setting('center')} to the [longitude, latitude] at which lengths should be true`;
  if (spread.count === 0) throw needsSetting('There is no position to find the centre from', advice);
  const { middle, width } = spread.arc();
  const latitude = spread.meanLatitude();
  const span = EARTH_RADIUS * RADIANS * Math.max(width * Math.cos(latitude * RADIANS), spread.north - spread.south);
  if (origin === 'stream' && span > CONTINENT_METRES) {
    throw needsSetting(
      `The first events span ${Math.round(span / 1000)} km, which is too wide to guess a centre`,
      advice,
    );
  }
  const nearestToEquator = Math.max(spread.south, -spread.north);
  const polar =
    Math.abs(latitude) >= 80 ||
    (nearestToEquator >= 60 && (width > 180 || Math.max(spread.north, -spread.south) >= 85));
  const projection = given.projection ?? (polar ? 'stereographic' : 'mercator');
  const roundThePole = projection === 'stereographic' && polar && width > 180;
  const rounded = (degrees: number): number => Math.round(degrees * 1e4) / 1e4 + 0;
  const center: Pair = [rounded(middle), roundThePole ? Math.sign(latitude) * 90 : rounded(latitude)];
  if (polar && !given.projection) notes.push('The projection is stereographic, because the data is polar.');
  notes.push(
    `The centre is ${center.join(', ')}: opposite the widest gap in longitude, at ${roundThePole ? 'the pole' : 'the mean latitude'}.`,
  );
  return { projection, center, resolution };
}

/** How far from the origin a planar position may come to lie. */
function roomFor(reach: number, count: number, origin: Origin): number {
  const likely = Math.max(reach, origin === 'stream' && count < FEW_EVENTS ? 1000 : reach > 0 ? 1e-100 : 1);
  const room = likely * (origin === 'file' ? 4 : 100);
  // Capped at the size of the earth, UTM coordinates keep their centimetres.
  return likely > EARTH_REACH / 2 ? 4 * likely : Math.min(room, EARTH_REACH);
}

/** `reach` is the greatest magnitude of a coordinate among `count` positions. */
export function planarPlane(
  given: Definition,
  reach: number,
  count: number,
  origin: Origin,
  { notes }: Diagnostics,
): Plane {
  let { resolution } = given;
  if (resolution === undefined) {
    if (count === 0)
      throw needsSetting(
        'There is no position to find the resolution from',
        `${setting('resolution')} to the smallest length that matters`,
      );
    resolution = Number(`1e${Math.ceil(Math.log10(roomFor(reach, count, origin) / MAX_STEPS))}`);
    notes.push(
      `The resolution is ${resolution}, since coordinates reach ${reach} and must fit 32 bits with room to grow.`,
    );
  }
  return { projection: 'planar', center: [0, 0], resolution };
}
