import initGeos from 'geos-wasm';
import { shortcutHullOf, type HullOptions } from '../../../../../server/core/geometry/shortcut/hull.ts';
import { coordinatesOf } from '../../../../../server/core/geometry/shortcut/pocket.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { referenceDelaunay, referenceRegions } from '../../../../reference/index.ts';
import { distinctSites, edgeKey, type Site } from '../../../../reference/predicates.ts';
import { ringsOf, type HullRules, type Rings } from '../../../../reference/shortcut.ts';
import { generateEvents, type Random, type Shape } from '../../../../support/generators.ts';

const geos = await initGeos();
const reader = geos.GEOSGeoJSONReader_create();

function read(geometry: object): number {
  const text = JSON.stringify(geometry);
  const pointer = geos.Module._malloc(text.length + 1);
  geos.Module.stringToUTF8(text, pointer, text.length + 1);
  const parsed = geos.GEOSGeoJSONReader_readGeometry(reader, pointer);
  geos.Module._free(pointer);
  return parsed;
}

/** By GEOS. */
export function covers(outer: object, inner: object): boolean {
  const [a, b] = [read(outer), read(inner)];
  const answer = geos.GEOSCovers(a, b) === 1;
  for (const geometry of [a, b]) geos.GEOSGeom_destroy(geometry);
  return answer;
}

/** How much of `inner`, as GEOS repairs it, lies outside `outer`. */
export function uncoveredArea(outer: object, inner: object): number {
  const [a, b] = [read(outer), read(inner)];
  const repaired = geos.GEOSMakeValid(b);
  const outside = geos.GEOSDifference(repaired, a);
  const answer = geos.Module._malloc(8);
  const area = outside !== 0 && geos.GEOSArea(outside, answer) === 1 ? geos.Module.getValue(answer, 'double') : NaN;
  geos.Module._free(answer);
  for (const geometry of [a, b, repaired, outside]) geos.GEOSGeom_destroy(geometry);
  return area;
}

/** `GEOSisValid` would print its reason. */
export function isValid(geometry: object): boolean {
  const parsed = read(geometry);
  const answer = parsed !== 0 && geos.GEOSisValidDetail(parsed, 0, 0, 0) === 1;
  if (parsed !== 0) geos.GEOSGeom_destroy(parsed);
  return answer;
}

export const polygonOf = (rings: Rings) => ({
  type: 'Polygon' as const,
  coordinates: rings.map((ring) => [...ring, ring[0]].map(({ x, y }) => [x, y])),
});

export const edgesOf = (rings: Rings) =>
  rings.flatMap((ring) => ring.map((site, i) => edgeKey(site, ring[(i + 1) % ring.length]))).sort();

export const flatten = (rings: Rings) => rings.map((ring) => Float64Array.from(ring.flatMap(({ x, y }) => [x, y])));

export function optionsOf({ lambda, holes = false, maxEdges, maxBends, orientations }: HullRules): HullOptions {
  const most = maxEdges ?? maxBends;
  const budget = most === undefined ? undefined : { most, countsBends: maxEdges === undefined };
  return { scale: lambda / (1 - lambda), holes, orientations, budget };
}

export function hullOf(polygon: Rings, options: HullOptions): { rings: Rings; spanBounded: boolean } {
  const source = flatten(polygon);
  const { rings, spanBounded } = finish(shortcutHullOf({ rings: source }, options));
  const sitesOf = (xy: Float64Array) =>
    Array.from({ length: xy.length / 2 }, (_, i) => ({ x: xy[2 * i], y: xy[2 * i + 1] }));
  return { rings: coordinatesOf(source, rings).map(sitesOf), spanBounded };
}

/** The largest region of a random share of the sites' triangles: full of bays, holes and rings that touch. */
export function raggedPolygon(random: Random, sites: readonly Site[], share: number): Rings | undefined {
  const kept = referenceDelaunay(distinctSites(sites)).filter(() => random.chance(share));
  const [largest] = referenceRegions(kept).sort((a, b) => b.edges.length - a.edges.length);
  return largest && ringsOf(largest.edges);
}

export function randomPolygon(random: Random, count: number, shape: Shape): Rings | undefined {
  return raggedPolygon(random, generateEvents(random, count, shape), random.pick([0.6, 0.7, 0.85]));
}

/** A frame round a cave with a narrow mouth, or with none: where new holes pay. Its walls are on a small grid. */
export function cavePolygon(random: Random, walls: number, reach: number): Rings | undefined {
  const sites = Array.from({ length: walls }, () => ({ x: random.int(-reach, reach), y: random.int(-reach, reach) }));
  const [cave] = raggedPolygon(random, sites, 0.75) ?? [];
  if (!cave) return undefined;
  const far = 3 * reach;
  const corners = [-far, far, far, -far].map((x, i) => ({ x, y: i < 2 ? -far : far }));
  const wall = cave.toReversed();
  if (random.chance(0.4)) return [corners, wall];
  const openings = wall.map((_, i) => [[...corners, ...wall.slice(i), ...wall.slice(0, i)]]);
  return random.shuffled(openings).find((rings) => isValid(polygonOf(rings)));
}
