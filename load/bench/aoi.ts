import Delaunator from 'delaunator';
import type { Query } from '../../protocol/schemas/query.ts';
import { Filter } from '../../server/core/store/filter.ts';
import { Selection } from '../../server/core/store/selection.ts';
import { Store, type StoredEvent } from '../../server/core/store/store.ts';
import { resolveWindow } from '../../server/core/store/window.ts';
import { clusteredStore, pricesOf, seededRandom } from './clustered.ts';
import { median, milliseconds, shown, type Benchmark, type Figure } from './harness.ts';
import { openRig } from './rig.ts';

const layers: Query['layers'] = { area: { type: 'aoi' } };
const WARM_UPS = 40;
const STEPS = 100;
/** The rival runs once in this many steps, so that both meet the same machine. */
const RIVAL_EVERY = 20;

/** The positions of the matching events, in the form that Delaunator takes. */
function matchingPositions(store: Store, query: Query): Float64Array {
  const rows = new Selection(store, resolveWindow(query.window, 0), new Filter(store, query)).rows();
  const positions = new Float64Array(2 * rows.length);
  rows.forEach((row, i) => positions.set([store.x[row], store.y[row]], 2 * i));
  return positions;
}

/** A drag through `at(1)`, `at(2)` and so on, against Delaunator on what matches half way through the timed steps. */
async function compare(store: Store, at: (step: number) => Query, what: string): Promise<Omit<Figure, 'name'>> {
  const positions = matchingPositions(store, at(WARM_UPS + STEPS / 2));
  const rig = await openRig(store, { ...at(0), layers });
  const [ours, sizes, theirs]: number[][] = [[], [], []];
  for (let step = 1; step <= WARM_UPS + STEPS; step++) {
    const rival = step % RIVAL_EVERY === 0 ? [milliseconds(() => new Delaunator(positions))] : [];
    const frame = await rig.patch(at(step));
    if (step <= WARM_UPS) continue;
    ours.push(frame.milliseconds);
    sizes.push(frame.bytes);
    theirs.push(...rival);
  }
  rig.close();
  return {
    value: median(theirs) / median(ours),
    unit: '× faster than Delaunator',
    detail:
      `${shown(median(ours))} ms from the encoded patch to the encoded frame of ${shown(median(sizes))} bytes, with no ` +
      `socket (median of ${STEPS} steps after ${WARM_UPS} to warm up; ${what}); ${shown(median(theirs))} ms for ` +
      `Delaunator alone on ${shown(positions.length / 2)} matching sites, handed to it in one array (median of ${theirs.length})`,
  };
}

async function filterStep(): Promise<Figure> {
  const [sites, changed] = [500_000, 1000];
  const store = clusteredStore(sites);
  const prices = pricesOf(store).sort();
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

/** The next `count` of the source's events. A tenth are up to 30 s late, and one in a thousand a day late. */
function arrivals({ x, y }: Store, from: number, count: number, random: () => number): StoredEvent[] {
  return Array.from({ length: count }, (_, i) => {
    const [row, draw] = [from + i, random()];
    const delay = draw < 0.001 ? 86_400_000 : draw < 0.101 ? Math.floor(30_000 * random()) : 0;
    return { x: x[row], y: y[row], time: row - delay, loggedAt: row, values: [] };
  });
}

async function liveView(): Promise<Figure> {
  // At the target rate, such a batch arrives in each of 60 frames a second.
  const [inWindow, batch] = [100_000, 2500];
  const [source, random] = [clusteredStore(inWindow + batch * (WARM_UPS + STEPS)), seededRandom(2)];
  const store = new Store(source.projection.plane);
  store.append([], arrivals(source, 0, inWindow, random));
  const rig = await openRig(store, { window: { last: `${inWindow}ms` }, layers });
  let total = 0;
  for (let step = 0; step < WARM_UPS + STEPS; step++) {
    const events = arrivals(source, store.size, batch, random);
    const spent = milliseconds(() => store.append([], events)) + (await rig.patch({})).milliseconds;
    if (step >= WARM_UPS) total += spent;
  }
  rig.close();
  return {
    name: `aoi: a live view whose sliding window holds ${shown(inWindow)} sites`,
    value: (1000 * STEPS * batch) / total,
    unit: 'events a second',
    atLeast: 150_000,
    detail:
      `${shown(total / STEPS)} ms to append ${shown(batch)} decoded events to the store and encode the frame, with no ` +
      `log or socket (mean of ${STEPS} frames after ${WARM_UPS} to warm up); as many sites leave as enter; a tenth of ` +
      'the events are up to 30% of the window late, and one in a thousand a day late',
  };
}

export const aoiBenchmark: Benchmark = async () => [await filterStep(), await windowStep(), await liveView()];
