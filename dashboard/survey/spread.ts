import { quantile } from 'd3-array';
import type { Box } from '../../client-sdk/index.ts';
import { clamp } from '../format/numbers.ts';
import { mercatorDegrees, MOST_LATITUDE, nearLongitude, RADIANS, type Pair } from '../map/mercator.ts';

/** Where a data set's events lie. Lengths are in the units of its queries. */
export interface Spread {
  /** Round the bulk of them, without far strays. Longitudes may run on past ±180°. */
  view: Box;
  /** The side of a square as large as that box. */
  size: number;
  /** The distance within which most sampled sites have their third nearest neighbour. */
  spacing: number;
}

const METRES_PER_DEGREE = 111_195;
/** A view of one site shows this much round it: about a kilometre, or one unit. */
const LEAST_VIEW = { degrees: 0.01, units: 1 };

const unchanged = (value: number): number => value;

/** The extent of the values, less those that the map would draw far beyond the middle 98%. */
function robustExtent(values: readonly number[], drawnAt: (value: number) => number): Pair {
  const sorted = values.toSorted((a, b) => a - b);
  const cut = sorted.length < 8 ? 0 : Math.ceil(0.01 * sorted.length);
  const [low, high] = [sorted[cut], sorted[sorted.length - 1 - cut]].map(drawnAt);
  const reach = 0.25 * (high - low);
  const kept = sorted.filter((value) => drawnAt(value) >= low - reach && drawnAt(value) <= high + reach);
  return [kept[0], kept[kept.length - 1]];
}

function spacingOf(sites: Pair[]): number {
  const distinct = [...new Map(sites.map((site) => [site.join(), site])).values()];
  const probes = distinct.filter((_, i) => i % Math.ceil(distinct.length / 200) === 0);
  const distances = probes.map(([x, y]) => {
    const squares = Float64Array.from(distinct, ([u, v]) => (u - x) ** 2 + (v - y) ** 2).sort();
    return Math.sqrt(squares[Math.min(3, squares.length - 1)]);
  });
  return quantile(distances, 0.7) ?? 0;
}

/** `center` is the plane's, and undefined if the positions are plain x and y. There must be at least one. */
export function measureSpread(positions: readonly number[][], center: Pair | undefined): Spread {
  const xs = positions.map(([x]) => (center ? nearLongitude(x, center[0]) : x));
  const ys = positions.map(([, y]) => (center ? clamp(y, -MOST_LATITUDE, MOST_LATITUDE) : y));
  const heightOf = center ? mercatorDegrees : unchanged;
  const [[west, east], [south, north]] = [robustExtent(xs, unchanged), robustExtent(ys, heightOf)];
  const longest = Math.max(east - west, north - south) || (center ? LEAST_VIEW.degrees : LEAST_VIEW.units);
  const [padX, padY] = [east - west, north - south].map((side) => Math.max(0, longest / 4 - side) / 2);
  const view: Box = [west - padX, south - padY, east + padX, north + padY];

  // Mercator's lengths are near enough for any projection: they only suggest settings.
  const scale = center ? METRES_PER_DEGREE * Math.cos(clamp(center[1], -75, 75) * RADIANS) : 1;
  const project = (x: number, y: number): Pair => [scale * x, scale * heightOf(y)];
  const [[left, bottom], [right, top]] = [project(view[0], view[1]), project(view[2], view[3])];
  const size = Math.sqrt((right - left) * (top - bottom)) || scale * longest;
  return { view, size, spacing: spacingOf(xs.map((x, i) => project(x, ys[i]))) };
}
