import type { ChiSpec } from '../../protocol/schemas/layers.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import { Store, type StoredEvent } from '../../server/core/store/store.ts';
import { loadGeosHull } from './chi-rival.ts';
import { clusteredStore, nextRows, RESOLUTION } from './clustered.ts';
import { mean, median, milliseconds, quantile, shown, type Benchmark, type Figure } from './harness.ts';
import { openRig } from './rig.ts';

const SITES = 100_000;
const RATIO = 0.1;
const FRESH_RUNS = 3;
const DRAGS = 5;
/** From 0.3 down to 0.01, so that every step erodes deeper than any before it. */
const RATIOS = Array.from({ length: 30 }, (_, step) => (30 - step) / 100);
const [BATCH, WARM_BATCHES, BATCHES] = [100, 25, 100];

const layersOf = (spec: Omit<ChiSpec, 'type'>): Query => ({ layers: { hull: { type: 'chi', ...spec } } });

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
  const [times, sizes]: number[][] = [[], []];
  for (let drag = 0; drag <= DRAGS; drag++) {
    const rig = await openRig(store, layersOf({ ratio: RATIOS[0] }));
    for (const ratio of RATIOS.slice(1)) {
      const frame = await rig.patch(layersOf({ ratio }));
      if (drag === 0) continue;
      times.push(frame.milliseconds);
      sizes.push(frame.bytes);
    }
    rig.close();
  }
  return {
    name: `chi: a change of ratio on ${shown(SITES)} sites`,
    value: fresh / mean(times),
    unit: '× faster than afresh',
    atLeast: 20,
    detail:
      `${shown(mean(times))} ms (slowest ${shown(Math.max(...times))}) from the encoded patch to the encoded frame of ` +
      `${shown(mean(sizes))} bytes (means over ${DRAGS} drags from ${RATIOS[0]} to ${Math.min(...RATIOS)} in hundredths, ` +
      `each on a new engine, after one to warm up); ${shown(fresh)} ms afresh`,
  };
}

async function liveAppend(what: string, spec: Omit<ChiSpec, 'type'>): Promise<Figure> {
  const source = clusteredStore(SITES + BATCH * (WARM_BATCHES + BATCHES));
  const store = new Store(source.projection.plane);
  const next = (length: number): StoredEvent[] => nextRows(source, store, length);
  store.append([], next(SITES));
  const fresh = median([await afresh(store, spec), await afresh(store, spec), await afresh(store, spec)]);
  const rig = await openRig(store, { window: { last: `${SITES}ms` }, ...layersOf(spec) });
  const times: number[] = [];
  for (let step = 0; step < WARM_BATCHES + BATCHES; step++) {
    const events = next(BATCH);
    const spent = milliseconds(() => store.append([], events)) + (await rig.patch({})).milliseconds;
    if (step >= WARM_BATCHES) times.push(spent);
  }
  rig.close();
  return {
    name: `chi: a live append of ${shown(BATCH)} to a sliding window of ${shown(SITES)} sites, ${what}`,
    value: mean(times),
    unit: 'ms',
    detail:
      `to append to the store and encode the frame, with no log or socket, while as many sites leave (mean of ${BATCHES} ` +
      `frames after ${WARM_BATCHES} to warm up; median ${shown(median(times))}, p99 ${shown(quantile(times, 0.99))}); ` +
      `${shown(fresh)} ms afresh`,
  };
}

export const chiBenchmark: Benchmark = async () => {
  const store = clusteredStore(SITES);
  const { figure, fresh } = await againstGeos(store);
  return [
    figure,
    await ratioStep(store, fresh),
    await liveAppend(`at ratio ${RATIO}`, { ratio: RATIO }),
    await liveAppend('in clusters', { clusters: { distance: 300 } }),
  ];
};
