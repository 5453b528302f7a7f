// Shortcut hulls: Bonerath, Haunert, Mitchell and Niedermann, 2023. Every hull passes through the vertices of the convex
// hull, so the bays between them and the holes are separate problems, tied only by a budget.
import { Pace } from '../pace.ts';
import type { Work } from '../work.ts';
import { cornersOf, hullWithin, type HullBudget } from './budget.ts';
import { Costs, type Pricing } from './costs.ts';
import { addFilling, bestFilling } from './filling.ts';
import type { ShapeMemo } from './memo.ts';
import { pocketOn, pocketsOf, type Filling, type Pocket, type Region } from './pocket.ts';
import { shortcutsOf } from './shortcuts.ts';

/** The work on one pocket, in the units of `Pace`, beyond which its shortcuts' span is bounded. */
const ALLOWANCE = 60_000_000;
/** What a bounded pass leaves empty is filled again if it has at most this share of the vertices. */
const SHARE_TO_REFILL = 3 / 4;
/** Smaller pockets are filled as fast as they are looked up. */
const LEAST_REMEMBERED = 8;

export interface HullOptions {
  /** As in `Pricing`. By default, the region's mean edge length, rounded down to a power of two. */
  readonly scale?: number;
  readonly orientations?: 4 | 8;
  /** Whether it may make new holes, in bays or by splitting a hole. */
  readonly holes: boolean;
  readonly budget?: HullBudget;
  /** The work allowed on each pocket, in place of the default. */
  readonly allowance?: number;
  /** The work allowed on planning for a budget, in place of the default. */
  readonly planAllowance?: number;
}

interface BoundedFilling extends Filling {
  readonly spanBounded: boolean;
}

export interface FilledPocket extends BoundedFilling {
  readonly rings: readonly [Float64Array];
  readonly isHole: boolean;
  readonly scale: number;
}

export interface Hull {
  /** The shell, then the holes, as vertices of the region. They make a valid polygon, with the hull on their left. */
  readonly rings: number[][];
  /** Whether long shortcuts or some ways to spend the budget were left out, so that there may be a better hull. */
  readonly spanBounded: boolean;
  /** For a later call with the same options, on a region that shares some pockets. */
  readonly pockets: readonly FilledPocket[];
}

type PricedOptions = HullOptions & Pricing;

function* defaultScale({ rings, measured = rings }: Region, pace: Pace): Work<number> {
  let [perimeter, edges] = [0, 0];
  for (const xy of measured) {
    edges += xy.length / 2;
    for (let i = 0, before = xy.length - 2; i < xy.length; before = i, i += 2) {
      const dx = xy[i] - xy[before];
      const dy = xy[i + 1] - xy[before + 1];
      perimeter += Math.sqrt(dx * dx + dy * dy);
      if (pace.isDueAfter(5)) yield;
    }
  }
  return 2 ** Math.floor(Math.log2(perimeter / edges));
}

/** The two ends of the scale need no search, and so cannot suffer from rounding. */
function evidentFilling({ names, isHole }: Pocket, { scale, orientations }: Pricing): Filling | undefined {
  if (names.length === 2 || (scale === Infinity && !orientations)) return { shore: isHole ? [] : [0], holes: [] };
  if (scale > 0) return undefined;
  const all = Array.from(names.keys());
  return isHole ? { shore: [], holes: [all] } : { shore: all.slice(0, -1), holes: [] };
}

function* fill(pocket: Pocket, options: PricedOptions, pace: Pace): Work<BoundedFilling> {
  const evident = evidentFilling(pocket, options);
  if (evident) return { shore: evident.shore, holes: evident.holes, spanBounded: false };
  const isPaired = options.holes || pocket.isHole;
  const shortcuts = yield* shortcutsOf(pocket.xy, options.allowance ?? ALLOWANCE, isPaired, pace);
  const costs = new Costs(pocket, options);
  if (pace.isDueAfter(5 * pocket.names.length)) yield;
  const { shore, holes } = yield* bestFilling(pocket, shortcuts, costs, options.holes, pace);
  if (pace.isDueAfter(2000)) yield;
  return shortcuts.isBounded
    ? yield* refill(pocket, { shore, holes }, options, pace)
    : { shore, holes, spanBounded: false };
}

/** What is left empty is pockets again, with fewer vertices, so that the same span reaches further. */
function* refill(pocket: Pocket, { shore, holes }: Filling, options: PricedOptions, pace: Pace): Work<BoundedFilling> {
  const size = pocket.names.length;
  const refilled = { shore, holes: [] as number[][], spanBounded: true };
  const bay = [...shore, size - 1];
  for (const vertices of pocket.isHole ? holes : [bay, ...holes]) {
    if (vertices.length > SHARE_TO_REFILL * size) {
      if (vertices !== bay) refilled.holes.push(vertices);
      continue;
    }
    const filling = yield* fill(pocketOn(pocket, vertices, vertices !== bay), options, pace);
    if (vertices === bay) refilled.shore = filling.shore.map((vertex) => vertices[vertex]);
    for (const hole of filling.holes) refilled.holes.push(hole.map((vertex) => vertices[vertex]));
  }
  return refilled;
}

/**
 * The polygon on the region's own vertices that holds it, and has the least area + scale · perimeter. An edge ends at
 * every vertex that it meets. The answer depends neither on where rings start nor on the order of the holes.
 */
export function* shortcutHullOf(
  region: Region,
  given: HullOptions,
  pace = new Pace(),
  known?: ShapeMemo<FilledPocket>,
): Work<Hull> {
  const options = { ...given, scale: given.scale ?? (yield* defaultScale(region, pace)) };
  const { scale, budget } = options;
  const pockets = yield* pocketsOf(region, pace);
  const hull = { rings: [[]] as number[][], spanBounded: false, pockets: [] as FilledPocket[] };
  for (const pocket of pockets) {
    const { xy, names, isHole } = pocket;
    const isRemembered = names.length >= LEAST_REMEMBERED;
    let filled = isRemembered ? known?.find([xy]) : undefined;
    if (filled?.isHole !== isHole || filled.scale !== scale) {
      const { shore, holes, spanBounded } = yield* fill(pocket, options, pace);
      filled = { shore, holes, spanBounded, rings: [xy], isHole, scale };
    }
    if (isRemembered) hull.pockets.push(filled);
    hull.spanBounded ||= filled.spanBounded;
    addFilling(hull.rings, pocket, filled);
    if (pace.isDueAfter(200 + 10 * names.length)) yield;
  }
  if (!budget || cornersOf(region, hull.rings, budget) <= budget.most) return hull;
  return { ...hull, ...(yield* hullWithin(region, pockets, { ...options, budget }, pace)) };
}
