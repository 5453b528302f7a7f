import { wrapLongitude } from '../../protocol/projection.ts';
import type { Warning } from '../../protocol/results.ts';
import type { DatasetStatus } from '../../protocol/status.ts';
import type { Store } from '../store/store.ts';

const TOLERATED_ERROR = 0.25;
/** Data lies at the seam when it comes this near to it, in degrees of longitude. */
const SEAM_DEGREES = 1;

/** Where a store's events lie on the globe, and what that means for their plane. */
export class Extent {
  private readonly store: Store;
  private seen = 0;
  /** Longitudes run on past ±180°, up to the seam. */
  private readonly box = { west: Infinity, south: Infinity, east: -Infinity, north: -Infinity };
  private leastScale = 1;
  private greatestScale = 1;

  constructor(store: Store) {
    this.store = store;
  }

  /** Takes in the store's new rows. */
  catchUp(): void {
    const { size, x, y, bounds, projection } = this.store;
    if (this.seen === size) return;
    if (projection.plane.projection === 'stereographic') {
      for (let row = this.seen; row < size; row++) this.include(x[row], y[row]);
    } else {
      this.include(bounds.minX, bounds.minY);
      this.include(bounds.maxX, bounds.maxY);
      // Mercator's scale is least at the event nearest to the equator.
      this.includeNearestToEquator();
    }
    this.seen = size;
  }

  bounds(): DatasetStatus['bounds'] {
    if (this.seen === 0) return null;
    const { west, south, east, north } = this.box;
    if (this.store.projection.plane.projection === 'planar') return [west, south, east, north];
    // Seven decimals are about a step.
    const round = (degrees: number): number => Number(degrees.toFixed(7)) + 0;
    return [round(wrapLongitude(round(west))), round(south), round(-wrapLongitude(round(-east))), round(north)];
  }

  warnings(): Warning[] {
    const { projection, center } = this.store.projection.plane;
    const warnings: Warning[] = [];
    const worst = this.greatestScale - 1 > 1 - this.leastScale ? this.greatestScale : this.leastScale;
    if (Math.abs(worst - 1) > TOLERATED_ERROR) {
      const advice = projection === 'mercator' ? '; the projection "stereographic" is truer across a continent' : '';
      const message = `lengths on this plane are up to ${worst.toFixed(1)} times their length on the ground${advice}`;
      warnings.push({ code: 'distorted_lengths', message });
    }
    const reach = Math.max(center[0] - this.box.west, this.box.east - center[0]);
    if (projection === 'mercator' && reach > 180 - SEAM_DEGREES) {
      const seam = Number(wrapLongitude(center[0] + 180).toFixed(2));
      const message = `data lies at the seam, longitude ${seam}, which no shape crosses; another "center" moves it`;
      warnings.push({ code: 'data_at_seam', message });
    }
    return warnings;
  }

  private includeNearestToEquator(): void {
    const { size, x, y } = this.store;
    let nearest = this.seen;
    for (let row = this.seen; row < size; row++) if (Math.abs(y[row]) < Math.abs(y[nearest])) nearest = row;
    this.include(x[nearest], y[nearest]);
  }

  private include(x: number, y: number): void {
    const { box } = this;
    const { projection } = this.store;
    const [lon, lat] = projection.unproject(x, y);
    box.west = Math.min(box.west, lon);
    box.east = Math.max(box.east, lon);
    box.south = Math.min(box.south, lat);
    box.north = Math.max(box.north, lat);
    const scale = projection.scaleAt(x, y);
    this.leastScale = Math.min(this.leastScale, scale);
    this.greatestScale = Math.max(this.greatestScale, scale);
  }
}
