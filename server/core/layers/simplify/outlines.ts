import { HullstreamError } from '../../../../protocol/errors.ts';
import type { Pace } from '../../geometry/pace.ts';
import { shortcutHullOf, type FilledPocket, type HullOptions } from '../../geometry/shortcut/hull.ts';
import { ShapeMemo } from '../../geometry/shortcut/memo.ts';
import { coordinatesOf } from '../../geometry/shortcut/pocket.ts';
import type { Work } from '../../geometry/work.ts';
import { excessOf } from './options.ts';

/** What a typed array and the objects round it take, beside its contents. */
const ARRAY_BYTES = 250;

/** A region and its hull. It never changes, so forks share it. */
export interface Outline {
  readonly rings: readonly Float64Array[];
  readonly hull: readonly Float64Array[];
  /** Whether the hull is the region itself. */
  readonly isUnchanged: boolean;
  readonly spanBounded: boolean;
  readonly pockets: readonly FilledPocket[];
  /** The box of both. */
  readonly west: number;
  readonly south: number;
  readonly east: number;
  readonly north: number;
  readonly bytes: number;
}

const verticesOf = (rings: readonly Float64Array[]): number => rings.reduce((sum, { length }) => sum + length / 2, 0);

/** Whether the hull's rings are the region's. No edge of a hull passes a vertex, so each must go to the next. */
function isRegionItself(rings: readonly Float64Array[], hull: readonly number[][]): boolean {
  return (
    hull.length === rings.length &&
    hull.reduce((sum, { length }) => sum + length, 0) === verticesOf(rings) &&
    hull[0].length === rings[0].length / 2 &&
    hull.every((ring) => ring.filter((vertex, i) => ring[(i + 1) % ring.length] !== vertex + 1).length === 1)
  );
}

function* outline(
  rings: readonly Float64Array[],
  options: HullOptions,
  known: ShapeMemo<FilledPocket>,
  pace: Pace,
): Work<Outline> {
  const found = yield* shortcutHullOf({ rings }, options, pace, known);
  const { spanBounded, pockets } = found;
  if (pace.isDueAfter(10 * verticesOf(rings))) yield;
  const isUnchanged = isRegionItself(rings, found.rings);
  const hull = isUnchanged ? rings : coordinatesOf(rings, found.rings);
  const [shell] = hull;
  let [south, east, north] = [Infinity, -Infinity, -Infinity];
  for (let i = 0; i < shell.length; i += 2) {
    east = Math.max(east, shell[i]);
    south = Math.min(south, shell[i + 1]);
    north = Math.max(north, shell[i + 1]);
  }
  const bytes = 56 * verticesOf(rings) + ARRAY_BYTES * (rings.length + hull.length + 2 * pockets.length);
  return { rings, hull, isUnchanged, spanBounded, pockets, west: shell[0], south, east, north, bytes };
}

export function* checkSizes(regions: readonly (readonly Float64Array[])[], options: HullOptions, pace: Pace): Work {
  for (const rings of regions) {
    if (pace.isDueAfter(20 * rings.length)) yield;
    const excess = excessOf(verticesOf(rings), options);
    if (!excess) continue;
    throw new HullstreamError('limit_exceeded', `A region ${excess}. Narrow the query, or make the layer coarser`);
  }
}

/** The outlines of some regions. Whole regions and single pockets are taken from `earlier`, made with equal options. */
export function* outlinesOf(
  regions: readonly (readonly Float64Array[])[],
  options: HullOptions,
  earlier: readonly Outline[],
  pace: Pace,
): Work<Outline[]> {
  const knownRegions = new ShapeMemo<Outline>();
  const gone = new Set<Outline>();
  for (const known of earlier) {
    knownRegions.add(known);
    gone.add(known);
    if (pace.isDueAfter(100 + (known.bytes >> 3))) yield;
  }
  const kept: (Outline | undefined)[] = [];
  for (const rings of regions) {
    const known = knownRegions.find(rings);
    kept.push(known);
    if (known) gone.delete(known);
    if (pace.isDueAfter(100 + 6 * verticesOf(rings))) yield;
  }
  const knownPockets = new ShapeMemo<FilledPocket>();
  for (const { pockets } of gone) {
    for (const pocket of pockets) {
      knownPockets.add(pocket);
      if (pace.isDueAfter(50 + 2 * pocket.rings[0].length)) yield;
    }
  }
  const outlines: Outline[] = [];
  for (const [i, rings] of regions.entries()) {
    outlines.push(kept[i] ?? (yield* outline(rings, options, knownPockets, pace)));
    if (pace.isDueAfter(kept[i] ? 10 : 1000)) yield;
  }
  return outlines;
}
