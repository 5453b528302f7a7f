import type { Pair } from '../../../protocol/projection.ts';
import { ringsContain } from '../../core/geometry/polygon.ts';

/** A rough sketch of San Francisco, in kilometres east and north of this point. */
export const CITY_CENTER: Pair = [-122.44, 37.76];
const KILOMETRES_PER_DEGREE: Pair = [87.9, 111.2];

export function toDegrees([east, north]: Pair): Pair {
  return [CITY_CENTER[0] + east / KILOMETRES_PER_DEGREE[0], CITY_CENTER[1] + north / KILOMETRES_PER_DEGREE[1]];
}

/** Pairs from alternating east and north coordinates. */
function path(...coordinates: number[]): Pair[] {
  return Array.from({ length: coordinates.length / 2 }, (_, i) => [coordinates[2 * i], coordinates[2 * i + 1]]);
}

// prettier-ignore
const SHORE = path(
  -5.3, -5.6, -5.9, -2.6, -6.2, 1.2, -6.4, 2.3, -4.1, 3.2, -2.4, 3, -0.7, 3.5, -0.7, 5.1, 2.5, 5.4, 4.1, 3.9, 4.6, 3,
  4.7, 1, 5.2, -0.6, 5.7, -2.3, 6.9, -3.5, 5, -4.4, 4.3, -5.6,
);

const PARKS = [
  path(-6.3, 0.45, -1.15, 0.7, -1.3, 1.6, -6.3, 1.25), // Golden Gate Park
  path(-1.9, -0.5, -1.2, -1.2, -0.5, -1.1, -0.4, -0.3, -1.1, 0.1, -1.8, 0.1), // Twin Peaks
  path(-5.6, -3, -4.1, -3, -3.9, -4.3, -4.2, -5.3, -5.3, -4.7), // Lake Merced
  path(1.1, -4.2, 2.4, -4.1, 2.7, -4.9, 1.5, -5.2), // McLaren Park
];

export const AVENUES = [
  path(4, 3.8, 0.4, 0.3), // Market Street
  path(1.8, 1.4, 1.9, -1.4, 0.5, -3.6, -1.4, -5.5), // Mission Street
  path(3.1, 3.1, -0.6, 2.5, -5.9, 2.15), // Geary Boulevard
  path(-3.3, 0.5, -3.05, -5.4), // 19th Avenue
  path(3.2, 2.9, 4.4, 1.7, 4.6, -1.6, 3.7, -4.8), // Third Street
];

export const DOWNTOWN: Pair = [3.2, 3.2];

const DISTRICTS: [name: string, middle: Pair][] = [
  ['Downtown', DOWNTOWN],
  ['Marina', [0.3, 4.2]],
  ['Haight', [-0.2, 1.3]],
  ['Richmond', [-3.8, 2.1]],
  ['Sunset', [-4.2, -1]],
  ['Mission', [2.2, -0.1]],
  ['Bayview', [4.4, -3.2]],
  ['Ingleside', [-0.9, -4.1]],
];

export function distance([x1, y1]: Pair, [x2, y2]: Pair): number {
  return Math.hypot(x2 - x1, y2 - y1);
}

const LAND = [SHORE, ...PARKS].map((ring) => Float64Array.from(ring.flat()));

export function isBuiltUp([east, north]: Pair): boolean {
  return ringsContain(LAND, east, north);
}

export function districtOf(place: Pair): string {
  return DISTRICTS.reduce((a, b) => (distance(a[1], place) <= distance(b[1], place) ? a : b))[0];
}
