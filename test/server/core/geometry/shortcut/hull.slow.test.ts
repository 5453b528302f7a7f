import { describe, expect, test } from 'vitest';
import { shortcutHullOf, type FilledPocket } from '../../../../../server/core/geometry/shortcut/hull.ts';
import { ShapeMemo } from '../../../../../server/core/geometry/shortcut/memo.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import {
  convexRing,
  cornersOf,
  hullCost,
  leastCosts,
  type HullRules,
  type Rings,
} from '../../../../reference/shortcut.ts';
import { Random, type Shape } from '../../../../support/generators.ts';
import { invalidity } from '../../../../support/geos.ts';
import { cavePolygon, covers, edgesOf, flatten, hullOf, optionsOf, polygonOf, randomPolygon } from './support.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 75);
const SHAPES: Shape[] = ['random', 'clustered', 'grid', 'circle', 'tiny', 'huge'];

const sitesOf = (...xy: number[]) => xy.flatMap((x, i) => (i % 2 === 0 ? [{ x, y: xy[i + 1] }] : []));

function expectHullOf(polygon: Rings, hull: Rings, context: string) {
  expect(invalidity({ features: [{ geometry: polygonOf(hull) }] }), context).toBeUndefined();
  expect(covers(polygonOf(hull), polygonOf(polygon)), context).toBe(true);
}

/** A λ at which the polygon's own features are in the balance. */
function randomLambda(random: Random, polygon: Rings): number {
  const edge = hullCost(polygon, { lambda: 1 }) / polygon.flat().length;
  const scale = edge * random.pick([0.02, 0.05, 0.1, 0.2, 0.4, 1]);
  return random.pick([0, 1, ...new Array<number>(6).fill(scale / (1 + scale))]);
}

describe.each([false, true])('with holes: %s', (holes) => {
  test('a hull costs what exhaustive search finds, under every budget', () => {
    const seen = { newHoles: 0, oldHoles: 0, straights: 0, binding: 0, oriented: 0 };
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = new Random(seed);
      const polygon =
        seed % 3 === 0
          ? randomPolygon(random, random.int(8, 15), random.pick(SHAPES))
          : cavePolygon(random, random.int(7, 12), random.pick([2, 2, 3, 1000]));
      if (!polygon || polygon.some(({ length }) => length > 13)) continue;
      const orientations = random.pick([undefined, undefined, 4, 8] as const);
      const free: HullRules = { lambda: randomLambda(random, polygon) * random.pick([1, 1, 0.5]), holes, orientations };
      for (const key of ['maxEdges', 'maxBends'] as const) {
        const costs = [...leastCosts(polygon, { ...free, [key]: 0 })];
        const fewest = Math.min(...costs.map(([corners]) => corners));
        const cheapest = Math.min(...costs.map(([, cost]) => cost));
        for (const most of [undefined, ...Array.from({ length: polygon.flat().length }, (_, i) => i + 3)]) {
          const rules = { ...free, [key]: most };
          const context = JSON.stringify({ seed, rules });
          const allowed = Math.max(most ?? Infinity, fewest);
          const least = Math.min(...costs.flatMap(([corners, cost]) => (corners <= allowed ? [cost] : [])));
          const { rings, spanBounded } = hullOf(polygon, optionsOf(rules));
          expect(Math.abs(hullCost(rings, rules) / least - 1), context).toBeLessThan(1e-11);
          expect(cornersOf(rings, rules), context).toBeLessThanOrEqual(allowed);
          expect(spanBounded).toBe(false);
          expectHullOf(polygon, rings, context);
          seen.newHoles += Number(rings.length > polygon.length);
          seen.oldHoles += Number(polygon.length > 1);
          seen.oriented += Number(orientations !== undefined);
          seen.straights += Number(rings.flat().length > allowed);
          seen.binding += Number(least > cheapest && allowed > fewest);
          if (most !== undefined && least === cheapest) break;
        }
      }
    }
    expect(seen.newHoles > 0).toBe(holes);
    expect(Math.min(seen.straights, seen.binding, seen.oldHoles, seen.oriented)).toBeGreaterThan(10);
  });

  test('a larger hull is valid and holds its region, whatever the span and however the rings are written', () => {
    let bounded = 0;
    for (let seed = 0; seed < SEEDS / 2; seed++) {
      const random = new Random(seed);
      const polygon = randomPolygon(random, random.int(30, 150), SHAPES[seed % SHAPES.length]);
      if (!polygon) continue;
      const convex = [convexRing(polygon[0])];
      expect(edgesOf(hullOf(polygon, optionsOf({ lambda: 0, holes })).rings)).toEqual(edgesOf(polygon));
      expect(edgesOf(hullOf(polygon, optionsOf({ lambda: 1, holes })).rings)).toEqual(edgesOf(convex));

      const budget = { [random.pick(['maxEdges', 'maxBends', 'none'])]: convex[0].length + random.int(1, 25) };
      const orientations = random.pick([undefined, 4, 8] as const);
      const rules: HullRules = { lambda: randomLambda(random, polygon), holes, orientations, ...budget };
      const [shell, ...others] = polygon.map((ring) => {
        const start = random.int(0, ring.length - 1);
        return [...ring.slice(start), ...ring.slice(0, start)];
      });
      const best = hullOf(polygon, optionsOf(rules));
      for (const limit of [{}, { allowance: 0 }, { allowance: 1500 }, { planAllowance: 0 }]) {
        const context = JSON.stringify({ seed, rules, limit });
        const options = { ...optionsOf(rules), ...limit };
        const { rings, spanBounded } = hullOf(polygon, options);
        expectHullOf(polygon, rings, context);
        expect(hullOf([shell, ...random.shuffled(others)], options).rings, context).toEqual(rings);
        expect(cornersOf(rings, rules), context).toBeLessThanOrEqual(rules.maxEdges ?? rules.maxBends ?? Infinity);
        expect(hullCost(rings, rules) / hullCost(best.rings, rules), context).toBeGreaterThan(1 - 1e-11);
        if (!spanBounded) expect(rings, context).toEqual(best.rings);
        bounded += Number(spanBounded);
      }
    }
    expect(bounded).toBeGreaterThan(10);
  });
});

describe('a bay with a narrow mouth', () => {
  const bottle = [
    sitesOf(0, 0, 100, 0, 100, 100, 51, 100, 51, 60, 90, 60, 90, 10, 10, 10, 10, 60, 49, 60, 49, 100, 0, 100),
  ];

  test('is closed into a hole only if holes are allowed', () => {
    expect(hullOf(bottle, { scale: 5, holes: false }).rings).toHaveLength(1);
    const [shell, hole] = hullOf(bottle, { scale: 5, holes: true }).rings;
    expect(shell).toEqual(sitesOf(0, 0, 100, 0, 100, 100, 51, 100, 49, 100, 0, 100));
    expect(edgesOf([hole])).toEqual(edgesOf([sitesOf(51, 60, 90, 60, 90, 10, 10, 10, 10, 60, 49, 60)]));
  });

  test('passes twelve vertices with eight bends, and a budget below the convex hull gives that hull', () => {
    const within = (budget: object) => hullOf(bottle, optionsOf({ lambda: 0, holes: true, ...budget })).rings;
    expect(within({ maxBends: 8 }).map(({ length }) => length)).toEqual([6, 6]);
    expect(within({ maxEdges: 3 })).toEqual([convexRing(bottle[0])]);
  });
});

describe('a budget that very many hulls meet equally well', () => {
  /** Like bays in the top of a bar, each of which takes three more edges than its lid. */
  function comb(bays: number): Rings {
    const bay = (x: number) => sitesOf(x, 1000, x, 100, x - 100, 100, x - 100, 1000);
    const top = Array.from({ length: bays }, (_, i) => bay(200 * (bays - i)));
    return [[...sitesOf(0, 0, 200 * bays + 100, 0, 200 * bays + 100, 1000), ...top.flat(), ...sitesOf(0, 1000)]];
  }

  test('is nearly used up even with no planning', () => {
    const [polygon, rules] = [comb(40), { lambda: 0, maxEdges: 125 }];
    const best = hullOf(polygon, optionsOf(rules));
    const { rings, spanBounded } = hullOf(polygon, { ...optionsOf(rules), planAllowance: 0 });
    expect([best.spanBounded, spanBounded]).toEqual([false, true]);
    expect(cornersOf(rings, rules)).toBeLessThanOrEqual(125);
    expect(hullCost(rings, rules) / hullCost(best.rings, rules)).toBeLessThan(1.02);
  });

  test('ends, and says that it was bounded, where the plans would not fit in memory', () => {
    const { rings, spanBounded } = hullOf(comb(4000), optionsOf({ lambda: 0, maxEdges: 12_005 }));
    expect(spanBounded).toBe(true);
    expect(rings[0].length).toBeGreaterThan(11_990);
    expect(rings[0].length).toBeLessThanOrEqual(12_005);
  });
});

test('a pocket that is known is not filled again', () => {
  const polygon = randomPolygon(new Random(1), 200, 'random') as Rings;
  const [region, options] = [{ rings: flatten(polygon) }, { scale: 200, holes: true }];
  const first = finish(shortcutHullOf(region, options));
  const known = new ShapeMemo<FilledPocket>();
  for (const pocket of first.pockets) known.add(pocket);
  const again = finish(shortcutHullOf(region, options, undefined, known));
  expect(again.rings).toEqual(first.rings);
  expect(new Set(again.pockets.map((pocket, i) => pocket === first.pockets[i]))).toEqual(new Set([true]));
  const coarser = { ...options, scale: 2000 };
  expect(finish(shortcutHullOf(region, coarser, undefined, known))).toEqual(finish(shortcutHullOf(region, coarser)));
});
