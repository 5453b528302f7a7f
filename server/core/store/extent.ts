import { wrapLongitude } from '../../../protocol/projection.ts';
import type { Warning } from '../../../protocol/results.ts';
import type { DatasetStatus } from '../../../protocol/status.ts';
import { Extremes } from './extremes.ts';
import type { Store } from './store.ts';

const TOLERATED_ERROR = 0.25;
/** Data lies at the seam when it comes this near to it, in degrees of longitude. */
const SEAM_DEGREES = 1;

/** Where a store's live events lie on the globe, and what that means for their plane. */
export class Extent {
  private readonly store: Store;
  private readonly lon: Extremes;
  private readonly lat: Extremes;
  private readonly remoteness: Extremes;

  constructor(store: Store) {
    this.store = store;
    [this.lon, this.lat, this.remoteness] = [new Extremes(store), new Extremes(store), new Extremes(store)];
  }

  bounds(): DatasetStatus['bounds'] {
    if (this.store.count === 0) return null;
    const [west, south, east, north] = this.box();
    if (this.store.projection.plane.projection === 'planar') return [west, south, east, north];
    // Seven decimals are about a step.
    const round = (degrees: number): number => Number(degrees.toFixed(7)) + 0;
    return [round(wrapLongitude(round(west))), round(south), round(-wrapLongitude(round(-east))), round(north)];
  }

  warnings(): Warning[] {
    const { projection, center } = this.store.projection.plane;
    if (projection === 'planar' || this.store.count === 0) return [];
    const warnings: Warning[] = [];
    const [least, greatest] = this.scales();
    const worst = greatest - 1 > 1 - least ? greatest : least;
    if (Math.abs(worst - 1) > TOLERATED_ERROR) {
      const advice = projection === 'mercator' ? '; the projection "stereographic" is truer across a continent' : '';
      const message = `lengths on this plane are up to ${worst.toFixed(1)} times their length on the ground${advice}`;
      warnings.push({ code: 'distorted_lengths', message });
    }
    if (projection !== 'mercator') return warnings;
    const [west, , east] = this.box();
    if (Math.max(center[0] - west, east - center[0]) > 180 - SEAM_DEGREES) {
      const seam = Number(wrapLongitude(center[0] + 180).toFixed(2));
      const message = `data lies at the seam, longitude ${seam}, which no shape crosses; another "center" moves it`;
      warnings.push({ code: 'data_at_seam', message });
    }
    return warnings;
  }

  /** Longitudes run on past ±180°, up to the seam. */
  private box(): [west: number, south: number, east: number, north: number] {
    const { x, y, projection } = this.store;
    if (projection.plane.projection !== 'stereographic') {
      const { minX, minY, maxX, maxY } = this.store.bounds;
      return [...projection.unproject(minX, minY), ...projection.unproject(maxX, maxY)];
    }
    const lon = this.lon.of((row) => projection.unproject(x[row], y[row])[0]);
    const lat = this.lat.of((row) => projection.unproject(x[row], y[row])[1]);
    return [lon.min, lat.min, lon.max, lat.max];
  }

  /** The least and the greatest. The scale grows with the distance from the equator, or from the centre. */
  private scales(): number[] {
    const { x, y, projection } = this.store;
    let distances: number[];
    if (projection.plane.projection === 'stereographic') {
      const { min, max } = this.remoteness.of((row) => x[row] * x[row] + y[row] * y[row]);
      distances = [Math.sqrt(min), Math.sqrt(max)];
    } else {
      const { minY, maxY } = this.store.bounds;
      const nearest = minY < 0 && maxY > 0 ? this.remoteness.of((row) => Math.abs(y[row])).min : Math.max(minY, -maxY);
      distances = [nearest, Math.max(-minY, maxY)];
    }
    return distances.map((distance) => projection.scaleAt(0, distance));
  }
}
