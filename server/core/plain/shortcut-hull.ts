// GeoJSON's edges are straight in its own coordinates. So what is in sight of what is decided on those, exactly and
// with no rounding to steps, and a projection serves only to measure lengths and areas.
import type { GeoJSON, MultiPolygon, Polygon, Position } from 'geojson';
import { HullstreamError } from '../../../protocol/errors.ts';
import { createProjection, PROJECTIONS, type Plane } from '../../../protocol/projection.ts';
import type { Warning } from '../../../protocol/results.ts';
import { simplifySchema, type Simplify } from '../../../protocol/schemas/layers.ts';
import { oneOf, parseWith } from '../../../protocol/schemas/parse.ts';
import { cornersOf } from '../geometry/shortcut/budget.ts';
import { shortcutHullOf, type HullOptions } from '../geometry/shortcut/hull.ts';
import { finish } from '../geometry/work.ts';
import { excessOf, hullOptions, resolveSimplify } from '../layers/simplify/options.ts';
import { boundsOf } from '../polygons/boxes.ts';
import { flatten, flawOf, wound, type Rings } from '../polygons/flaws.ts';
import { Unwrapped } from './polygon-longitudes.ts';
import { merged, openRing, repair } from '../polygons/repair.ts';
import { replacePolygons } from './polygon-walk.ts';

const optionsSchema = simplifySchema.safeExtend({ projection: oneOf('projection', PROJECTIONS).optional() });
/** Mercator has no poles, so what is nearer to them is measured as if it were here. */
const LAST_LATITUDE = 89;

export interface ShortcutHullOptions extends Simplify {
  /** Where lengths and areas are measured: on a plane centred on each polygon, or in the coordinates themselves. */
  projection?: Plane['projection'];
}

/** The same kind of GeoJSON, but that a repair can part a Polygon. `warnings` is there only if there are any. */
export type Simplified<Given extends GeoJSON> = (Given extends Polygon ? Polygon | MultiPolygon : Given) & {
  warnings?: Warning[];
};

interface Job {
  readonly options: HullOptions;
  readonly projection: Plane['projection'];
  readonly place: string;
  readonly warn: (code: string, message: string) => void;
}

function measure(rings: Rings, { projection, place }: Job): Float64Array[] | undefined {
  if (projection === 'planar') return undefined;
  const limit = projection === 'mercator' ? LAST_LATITUDE : 90;
  const clamped = (lat: number): number => Math.max(-limit, Math.min(limit, lat));
  const [west, south, east, north] = boundsOf(rings[0]);
  const plane = createProjection({
    projection,
    center: [(west + east) / 2, clamped((south + north) / 2)],
    resolution: 1,
  });
  const measured = rings.map((ring) => flatten(ring.map(([lon, lat]) => plane.project(lon, clamped(lat), false))));
  if (measured.every((xy) => xy.every(Number.isFinite))) return measured;
  throw new HullstreamError('bad_request', `${place}: it reaches round the globe, and needs the "mercator" projection`);
}

function hullOf(polygon: Rings, job: Job): { rings: Rings; spanBounded: boolean; corners: number } {
  const rings = wound(polygon);
  const positions = rings.flat();
  const region = { rings: rings.map(flatten), measured: measure(rings, job) };
  const hull = finish(shortcutHullOf(region, job.options));
  const { budget } = job.options;
  return {
    rings: hull.rings.map((ring) => ring.map((vertex) => positions[vertex])),
    spanBounded: hull.spanBounded,
    corners: budget ? cornersOf(region, hull.rings, budget) : 0,
  };
}

/** Valid polygons that do not overlap. If there are none, it says why. */
function repaired(polygons: readonly Rings[], isRoundPole: readonly boolean[], { warn }: Job): Rings[] | undefined {
  if (polygons.some((rings, i) => isRoundPole[i] && flawOf(rings) !== undefined)) {
    warn('invalid', 'left as it is: a ring goes round a pole; close it along 180° and the pole');
    return undefined;
  }
  const { parts, flaw } = repair(polygons);
  const isRepaired = parts !== undefined && parts.length > 0;
  if (!isRepaired) warn('invalid', `left as it is, since ${parts ? 'it has no area' : 'the repair failed'}: ${flaw}`);
  else if (flaw !== undefined) warn('repaired', `repaired: ${flaw}`);
  return isRepaired ? parts : undefined;
}

function polygonsOf(geometry: Polygon | MultiPolygon): Rings[] {
  return (geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates)
    .filter((rings) => rings.some(({ length }) => length > 0))
    .map((rings) => rings.map(openRing));
}

function checkSize(geometry: Polygon | MultiPolygon, options: HullOptions, place: string): Polygon | MultiPolygon {
  for (const rings of polygonsOf(geometry)) {
    const excess = excessOf(rings.flat().length, options);
    if (excess) throw new HullstreamError('limit_exceeded', `${place}: a polygon ${excess}. Thin it or cut it first`);
  }
  return geometry;
}

/** A position made where edges cross takes the third coordinate of the one before it, so that all in a ring have one. */
function withHeights(ring: Position[], spare: Position): Position[] {
  let last = ring.findLast(({ length }) => length > 2) ?? spare;
  return ring.map((position) => (position.length > 2 ? [...(last = position)] : [...position, ...last.slice(2)]));
}

function simplify(geometry: Polygon | MultiPolygon, job: Job): Polygon | MultiPolygon {
  const given = polygonsOf(geometry);
  if (given.length === 0) return geometry;
  const unwrapped = job.projection === 'planar' ? undefined : new Unwrapped(given);
  const polygons = unwrapped?.polygons.map((rings) => rings.map(openRing)) ?? given;
  const parts = repaired(polygons, unwrapped?.isRoundPole ?? [], job);
  if (!parts) return geometry;

  const hulls = parts.map((rings) => hullOf(rings, job));
  if (hulls.some(({ spanBounded }) => spanBounded)) {
    job.warn('span_bounded', 'the search was narrowed to save time, so there may be a better hull');
  }
  const { budget } = job.options;
  const corners = hulls.reduce((most, hull) => Math.max(most, hull.corners), 0);
  if (budget && corners > budget.most) {
    job.warn('over_budget', `even the convex hull has ${corners} ${budget.countsBends ? 'bends' : 'edges'}`);
  }
  const whole = merged(hulls.map(({ rings }) => rings));
  if (!whole) job.warn('invalid', 'the hulls of its polygons overlap, and could not be merged');
  const positions = given.flat(2);
  const hasHeights = positions.every(({ length }) => length > 2);
  const coordinates = (whole?.parts ?? hulls.map(({ rings }) => rings)).map((rings) =>
    rings.map((ring) => {
      const restored = unwrapped ? ring.map((position) => unwrapped.restore(position)) : ring;
      const written = hasHeights ? withHeights(restored, positions[0]) : restored.map((position) => [...position]);
      return [...written, [...written[0]]];
    }),
  );
  return geometry.type === 'Polygon' && coordinates.length === 1
    ? { ...geometry, coordinates: coordinates[0] }
    : { ...geometry, type: 'MultiPolygon', coordinates };
}

/** Refuses bad options, so that a caller can find out before it reads a large file. */
export function checkShortcutHullOptions(options: unknown): ShortcutHullOptions {
  const { projection, ...simplify } = parseWith(optionsSchema, options, 'bad_query', 'options');
  return { ...resolveSimplify(simplify, 'options'), projection };
}

/** As `shortcutHull`, for GeoJSON that is not yet checked, and with the warnings apart. */
export function simplifyGeoJson(
  geojson: unknown,
  given: ShortcutHullOptions,
): { result: GeoJSON; warnings: Warning[] } {
  const { projection = 'mercator', ...resolved } = checkShortcutHullOptions(given);
  const [options, isPlanar] = [hullOptions(resolved, 1), projection === 'planar'];
  // A first pass, so that a refusal does not wait for the features before it.
  replacePolygons(geojson, isPlanar, (geometry, place) => checkSize(geometry, options, place));
  const warnings: Warning[] = [];
  const result = replacePolygons(geojson, isPlanar, (geometry, place) => {
    const warn: Job['warn'] = (code, message) => warnings.push({ code, message: `${place}: ${message}` });
    return simplify(geometry, { options, projection, place, warn });
  });
  return { result, warnings };
}

/**
 * Replaces each polygon by the one on its own vertices that holds it and has the least λ · perimeter + (1 − λ) · area.
 * All else is kept. A polygon that is not valid is repaired, or else left as it is, and named in `warnings` either way.
 */
export function shortcutHull<Given extends GeoJSON>(
  geojson: Given,
  options: ShortcutHullOptions = {},
): Simplified<Given> {
  const { result, warnings } = simplifyGeoJson(geojson, options);
  const simplified: GeoJSON & { warnings?: Warning[] } = { ...result, warnings };
  // Those of an earlier call go too.
  if (warnings.length === 0) delete simplified.warnings;
  return simplified as Simplified<Given>;
}
