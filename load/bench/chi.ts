import type { ChiSpec } from '../../protocol/schemas/layers.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import { Store, type StoredEvent } from '../../server/store/store.ts';
import { loadGeosHull } from './chi-rival.ts';
import { clusteredStore, RESOLUTION } from './clustered.ts';
import { median, milliseconds, quantile, shown, type Benchmark, type Figure } from './harness.ts';
import { openRig } from './rig.ts';

const SITES = 100_000;
const RATIO = 0.1;
const FRESH_RUNS = 5;
const WARM_UPS = 100;
const STEPS = 400;

const layersOf = (spec: Omit<ChiSpec, 'type'>): Query => ({ layers: { hull: { type: 'chi', ...spec } } });
const mean = (samples: readonly number[]): number => samples.reduce((sum, each) => sum + each, 0) / samples.length;

/** From the encoded patch that adds the layer, on an engine that holds no index, to the encoded frame. */
async function afresh(store: Store, spec: Omit<ChiSpec, 'type'>): Promise<number> {
  const rig = await openRig(store, {});
  const frame = await rig.patch(layersOf(spec));
  rig.close();
  return frame.milliseconds;
}

/** Throws unless the layer has the same corners as the ring. */
async function checkAgainst(store: Store, ring: number[][]): Promise<void> {
  const rig = await openRig(store, layersOf({ ratio: RATIO }));
  const { hull } = (await rig.result()).layers;
  rig.close();
  const geometry = 'features' in hull ? hull.features[0].geometry : undefined;
  const ours = geometry?.type === 'Polygon' ? geometry.coordinates[0] : [];
  const corners = (positions: number[][], scale: number): string =>
    String(
      positions
        .slice(1)
        .map((position) => position.map((part) => Math.round(part / scale)).join())
        .sort(),
    );
  if (corners(ours, RESOLUTION) !== corners(ring, 1)) throw new Error('chi and GEOS disagree');
}

async function againstGeos(store: Store): Promise<{ figure: Figure; fresh: number }> {
  const geosHull = await loadGeosHull();
  const points = Array.from({ length: SITES }, (_, row) => [store.x[row], store.y[row]]);
  const { ring } = geosHull(points, { ratio: RATIO });
  await checkAgainst(store, ring);
  const [ours, theirs]: number[][] = [[], []];
  for (let run = 0; run < FRESH_RUNS; run++) {
    ours.push(await afresh(store, { ratio: RATIO }));
    theirs.push(geosHull(points, { ratio: RATIO }).milliseconds);
  }
  const figure = {
    name: `chi: ${shown(SITES)} sites afresh`,
    value: median(theirs) / median(ours),
    unit: '× faster than geos-wasm',
    atLeast: 3,
    detail:
      `${shown(median(ours))} ms from the encoded patch to the encoded frame, with no socket and no index; ` +
      `${shown(median(theirs))} ms for GEOSConcaveHull alone on points that it already holds (medians of ${FRESH_RUNS} ` +
      `in turn, after one to warm up); at ratio ${RATIO} both give the same ${shown(ring.length - 1)} corners`,
  };
  return { figure, fresh: median(ours) };
}

async function ratioStep(store: Store, fresh: number): Promise<Figure> {
  const rig = await openRig(store, layersOf({ ratio: RATIO }));
  const [times, sizes]: number[][] = [[], []];
  for (let step = 0; step < WARM_UPS + STEPS; step++) {
    // In hundredths, from 0.02 to 0.3 and round again, by jumps of 0.07.
    const frame = await rig.patch(layersOf({ ratio: (2 + ((7 * step) % 29)) / 100 }));
    if (step < WARM_UPS) continue;
    times.push(frame.milliseconds);
    sizes.push(frame.bytes);
  }
  rig.close();
  return {
    name: `chi: a change of ratio on ${shown(SITES)} sites`,
    value: fresh / median(times),
    unit: '× faster than afresh',
    atLeast: 20,
    detail:
      `${shown(median(times))} ms (p99 ${shown(quantile(times, 0.99))}) from the encoded patch to the encoded frame of ` +
      `${shown(median(sizes))} bytes (median of ${STEPS} jumps between ratios 0.02 and 0.3, after ${WARM_UPS} to warm ` +
      `up); ${shown(fresh)} ms afresh`,
  };
}

async function liveAppend(what: string, spec: Omit<ChiSpec, 'type'>, batch: number, steps = STEPS): Promise<Figure> {
  const warmUps = steps / 4;
  const { x, y, projection } = clusteredStore(SITES + batch * (warmUps + steps));
  const store = new Store(projection.plane);
  const next = (length: number): StoredEvent[] =>
    Array.from({ length }, (_, i) => store.size + i).map((row) => {
      return { x: x[row], y: y[row], time: row, loggedAt: row, values: [] };
    });
  store.append([], next(SITES));
  const fresh = median([await afresh(store, spec), await afresh(store, spec), await afresh(store, spec)]);
  const rig = await openRig(store, { window: { last: `${SITES}ms` }, ...layersOf(spec) });
  const times: number[] = [];
  for (let step = 0; step < warmUps + steps; step++) {
    const events = next(batch);
    const spent = milliseconds(() => store.append([], events)) + (await rig.patch({})).milliseconds;
    if (step >= warmUps) times.push(spent);
  }
  rig.close();
  return {
    name: `chi: a live append of ${shown(batch)} to a sliding window of ${shown(SITES)} sites, ${what}`,
    value: mean(times),
    unit: 'ms',
    detail:
      `to append to the store and encode the frame, with no log or socket, while as many sites leave (mean of ${steps} ` +
      `frames after ${warmUps} to warm up; median ${shown(median(times))}, p99 ${shown(quantile(times, 0.99))}); ` +
      `${shown(fresh)} ms afresh`,
  };
}

export const chiBenchmark: Benchmark = async () => {
  const store = clusteredStore(SITES);
  const { figure, fresh } = await againstGeos(store);
  const clusters = { distance: 300 };
  return [
    figure,
    await ratioStep(store, fresh),
    await liveAppend(`at ratio ${RATIO}`, { ratio: RATIO }, 1),
    await liveAppend(`at ratio ${RATIO}`, { ratio: RATIO }, 1000, 100),
    await liveAppend('eroded to the end', { ratio: 0 }, 1, 40),
    await liveAppend('in clusters', { clusters }, 1),
    await liveAppend('in clusters', { clusters }, 1000, 40),
  ];
};
