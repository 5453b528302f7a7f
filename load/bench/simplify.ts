import { createRequire } from 'node:module';
import type { FeatureCollection, MultiPolygon, Polygon } from 'geojson';
import { feature } from 'topojson-client';
import type { Topology } from 'topojson-specification';
import type { Query } from '../../protocol/schemas/query.ts';
import { ringsContain } from '../../server/core/geometry/polygon.ts';
import { shortcutHull, type ShortcutHullOptions } from '../../server/core/plain/shortcut-hull.ts';
import { clusteredStore } from './clustered.ts';
import { median, medianMilliseconds, shown, type Benchmark, type Figure } from './harness.ts';
import { openRig } from './rig.ts';

/** A budget takes seconds, so it is timed less often. */
const [RUNS, BUDGET_RUNS] = [5, 1];
/** Camagüey, in the middle of Cuba, whose coast has narrow-mouthed bays that become holes at this scale. */
const INLAND = [-77.9, 21.4] as const;
const SCALE = 2000;

function cuba(): Polygon {
  const atlas = createRequire(import.meta.url)('world-atlas/land-10m.json') as Topology;
  const { features } = feature(atlas, atlas.objects.land) as FeatureCollection<MultiPolygon>;
  const coordinates = features
    .flatMap(({ geometry }) => geometry.coordinates)
    .find(
      ([shell]) =>
        Math.abs(shell[0][0] - INLAND[0]) < 10 &&
        shell.length < 2000 &&
        ringsContain([Float64Array.from(shell.flat())], ...INLAND),
    );
  if (!coordinates) throw new Error('The atlas has no Cuba');
  return { type: 'Polygon', coordinates };
}

function coastFigure(coast: Polygon, what: string, options: ShortcutHullOptions, atMost?: number): Figure {
  const hull = shortcutHull(coast, options);
  const isBounded = hull.warnings?.some(({ code }) => code === 'span_bounded');
  if (hull.type !== 'Polygon') throw new Error('The hull is not one polygon');
  if (atMost && (isBounded || hull.coordinates.length === 1))
    throw new Error('The hull that is held to the target must be exact, and have a hole');
  const runs = options.maxEdges ? BUDGET_RUNS : RUNS;
  const edges = hull.coordinates.reduce((sum, { length }) => sum + length - 1, 0);
  return {
    name: `simplify: a coastline of ${shown(coast.coordinates[0].length - 1)} vertices, ${what}`,
    value: medianMilliseconds(runs, () => shortcutHull(coast, options)),
    unit: 'ms',
    atMost,
    detail:
      `from GeoJSON to GeoJSON, with the check of validity, the repair of one self-contact and the search for shortcuts, ` +
      `${isBounded ? 'which was narrowed to save time' : 'with no bound on their span'} ` +
      `(median of ${runs}; Cuba at 1:10m, ${JSON.stringify(options)}); the hull has ` +
      `${shown(edges)} edges and ${hull.coordinates.length - 1} holes`,
  };
}

/** A sliding window, with and without `simplify`, in turns. */
async function windowStep(): Promise<Figure> {
  const [sites, moved, warmUps, steps] = [100_000, 100, 10, 40];
  const store = clusteredStore(sites + moved * (warmUps + steps));
  const at = (step: number): Query => ({ window: { from: step * moved, to: sites + step * moved } });
  const outline = { type: 'alpha', radius: 200 } as const;
  const specs = [outline, { ...outline, simplify: { scale: 200, holes: true } }];
  const rigs = [];
  for (const spec of specs) rigs.push(await openRig(store, { ...at(0), layers: { outline: spec } }));
  const times: number[][] = [[], []];
  for (let step = 1; step <= warmUps + steps; step++) {
    for (const [i, rig] of rigs.entries()) times[i].push((await rig.patch(at(step))).milliseconds);
  }
  for (const rig of rigs) rig.close();
  const [plain, simplified] = times.map((samples) => median(samples.slice(warmUps)));
  return {
    name: `simplify: a window step of an α-shape of ${shown(sites)} sites`,
    value: simplified,
    unit: 'ms',
    detail:
      `from the encoded patch to the encoded frame, with no socket (median of ${steps} steps, in each of which ` +
      `${moved} sites enter and as many leave; ${JSON.stringify(specs[1])}); ${shown(plain)} ms without simplify`,
  };
}

export const simplifyBenchmark: Benchmark = async () => {
  const coast = cuba();
  return [
    coastFigure(coast, 'with holes', { scale: SCALE, holes: true }, 1000),
    coastFigure(coast, 'without holes', { scale: SCALE }),
    coastFigure(coast, 'with holes and at most 100 edges', { scale: SCALE, holes: true, maxEdges: 100 }),
    await windowStep(),
  ];
};
