import Delaunator from 'delaunator';
import type { Patch, Query } from '../../protocol/schemas/query.ts';
import { Filter } from '../../server/store/filter.ts';
import { Selection } from '../../server/store/selection.ts';
import type { Store } from '../../server/store/store.ts';
import { resolveWindow } from '../../server/store/window.ts';
import { clusteredStore, seededRandom } from './clustered.ts';
import { median, medianMilliseconds, shown, type Benchmark, type Figure } from './harness.ts';
import { openRig } from './rig.ts';

const layers: Query['layers'] = { area: { type: 'aoi' } };
const WARM_UPS = 40;
const STEPS = 100;
const RIVAL_RUNS = 5;

/** The median time and frame size of a drag, through `at(1)`, `at(2)` and so on. */
async function drag(store: Store, at: (step: number) => Patch): Promise<{ milliseconds: number; bytes: number }> {
  const rig = await openRig(store, { ...(at(0) as Query), layers });
  const steps = [];
  for (let step = 1; step <= WARM_UPS + STEPS; step++) steps.push(await rig.patch(at(step)));
  rig.close();
  const timed = steps.slice(WARM_UPS);
  return {
    milliseconds: median(timed.map((step) => step.milliseconds)),
    bytes: median(timed.map(({ bytes }) => bytes)),
  };
}

/** Delaunator's time for the events that match, which are handed to it ready in one array. */
function triangulate(store: Store, query: Query): { milliseconds: number; sites: number } {
  const rows = new Selection(store, resolveWindow(query.window, 0), new Filter(store, query)).rows();
  const coordinates = new Float64Array(2 * rows.length);
  rows.forEach((row, i) => coordinates.set([store.x[row], store.y[row]], 2 * i));
  return { milliseconds: medianMilliseconds(RIVAL_RUNS, () => new Delaunator(coordinates)), sites: rows.length };
}

/** Ours and the rival's, the latter half way through the timed steps. */
async function compare(store: Store, at: (step: number) => Query, what: string): Promise<Omit<Figure, 'name'>> {
  const ours = await drag(store, at);
  const rival = triangulate(store, at(WARM_UPS + STEPS / 2));
  return {
    value: rival.milliseconds / ours.milliseconds,
    unit: '× Delaunator',
    detail:
      `${shown(ours.milliseconds)} ms from the encoded patch to the encoded frame of ${shown(ours.bytes)} bytes, with ` +
      `no socket (median of ${STEPS} steps after ${WARM_UPS} to warm up; ${what}); ${shown(rival.milliseconds)} ms ` +
      `for Delaunator alone on the ${shown(rival.sites)} matching sites`,
  };
}

async function filterStep(): Promise<Figure> {
  const [sites, changed] = [500_000, 1000];
  const store = clusteredStore(sites);
  const column = store.columns.get('price');
  if (column?.type !== 'number') throw new Error('The benchmark data has no price');
  const prices = column.values.slice(0, sites).sort();
  // Half of the sites match half way through the timed steps.
  const at = (step: number): Query => ({
    where: { price: { lt: prices[sites / 2 + (step - WARM_UPS - STEPS / 2) * changed] } },
  });
  const figure = await compare(store, at, `in each, ${shown(changed)} more sites match`);
  return { name: `aoi: a filter step that changes 0.2% of ${shown(sites)} sites`, atLeast: 40, ...figure };
}

async function windowStep(): Promise<Figure> {
  const [sites, moved] = [100_000, 1000];
  const store = clusteredStore(sites + moved * (WARM_UPS + STEPS));
  const at = (step: number): Query => ({ window: { from: step * moved, to: sites + step * moved } });
  const figure = await compare(store, at, `in each, ${shown(moved)} sites enter and as many leave`);
  return { name: `aoi: a window step that moves 1% of ${shown(sites)} sites`, atLeast: 8, ...figure };
}

export const aoiBenchmark: Benchmark = async () => [await filterStep(), await windowStep()];
