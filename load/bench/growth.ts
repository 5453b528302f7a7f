import { setTimeout as sleep } from 'node:timers/promises';
import type { LayerSpec } from '../../protocol/schemas/layers.ts';
import type { Patch, Query } from '../../protocol/schemas/query.ts';
import type { Store } from '../../server/core/store/store.ts';
import { clusteredEvents, clusteredStore, EXTENT, FIELDS, pricesOf, RESOLUTION } from './clustered.ts';
import { mean, median, milliseconds, shown, type Benchmark, type Figure } from './harness.ts';
import { openRig, type Rig } from './rig.ts';

const SIZES = [1_000_000, 10_000_000];
const WINDOW_SHARE = 0.1;
/** How many events an append brings, and how many enter a selection in a step. */
const CHANGE = 1000;
const [WARM_UPS, STEPS] = [40, 60];
const SIDE = EXTENT * RESOLUTION;

/** An α-structure of all 10,000,000 events takes minutes to build, so this layer's filter passes about a tenth. */
const ALPHA_FILTER: Query['where'] = { price: { gte: 0.48, lt: 0.52 } };
const LAYERS: LayerSpec[] = [
  { type: 'aoi' },
  { type: 'alpha', radius: SIDE / 100 },
  { type: 'density', cell: SIDE / 256, thresholds: [5, 50, 500] },
  { type: 'histogram', field: '$time' },
  { type: 'points', limit: 1000 },
];

/** A store with a session for each layer. Each step gives the time that each of its parts took. */
interface World {
  readonly bytes: number;
  append(): Promise<Record<string, number>>;
  moveWindow(step: number): Promise<Record<string, number>>;
  moveFilter(step: number): Promise<Record<string, number>>;
  close(): void;
}

async function bytesInUse(): Promise<number> {
  if (!globalThis.gc) throw new Error('This benchmark needs node --expose-gc');
  globalThis.gc();
  // Array buffers are freed on another thread.
  await sleep(200);
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Includes the upkeep of indexes that follows the frame. */
async function timed(rigs: ReadonlyMap<string, Rig>, patch: Patch): Promise<Record<string, number>> {
  const times: Record<string, number> = {};
  for (const [type, rig] of rigs) {
    const start = performance.now();
    await rig.patch(patch);
    await rig.idle();
    times[type] = performance.now() - start;
  }
  return times;
}

async function openRigs(store: Store, window: Query['window']): Promise<Map<string, Rig>> {
  const rigs = new Map<string, Rig>();
  for (const layer of LAYERS) {
    const where = layer.type === 'alpha' ? ALPHA_FILTER : undefined;
    const rig = await openRig(store, { window, where, layers: { layer } });
    await rig.idle();
    rigs.set(layer.type, rig);
  }
  return rigs;
}

async function worldOf(size: number): Promise<World> {
  const before = await bytesInUse();
  const next = clusteredEvents();
  const store = clusteredStore(size, next);
  const span = WINDOW_SHARE * size;
  const rigs = await openRigs(store, { last: `${span}ms` });
  const bytes = (await bytesInUse()) - before;
  const windowAt = (step: number): { from: number; to: number } => {
    return { from: size - span + step * CHANGE, to: size + step * CHANGE };
  };
  const { from, to } = windowAt(WARM_UPS + STEPS - 1);
  let prices: Float64Array | undefined;
  return {
    bytes,
    async append() {
      const events = next(CHANGE);
      const time = milliseconds(() => {
        store.append(FIELDS, events);
        store.timeline();
      });
      return { store: time, ...(await timed(rigs, {})) };
    },
    moveWindow: (step) => timed(rigs, { window: windowAt(WARM_UPS + STEPS - 1 - step) }),
    moveFilter(step) {
      prices ??= pricesOf(store).subarray(from, to).sort();
      const others = new Map([...rigs].filter(([type]) => type !== 'alpha'));
      // Half as many as elsewhere, or the smaller window would run out of events.
      return timed(others, { window: { from, to }, where: { price: { lt: prices[span / 4 + (step * CHANGE) / 2] } } });
    },
    close: () => rigs.forEach((rig) => rig.close()),
  };
}

async function compare(
  worlds: World[],
  action: Exclude<keyof World, 'bytes' | 'close'>,
  what: string,
): Promise<Figure> {
  const samples = worlds.map((): Record<string, number>[] => []);
  for (let step = 0; step < WARM_UPS + STEPS; step++) {
    // They take turns, so that the machine's load is the same for both.
    for (const [i, world] of worlds.entries()) samples[i].push(await world[action](step));
  }
  const [small, large] = samples.map((steps) => steps.slice(WARM_UPS));
  const totals = (steps: typeof small): number[] => steps.map((step) => Object.values(step).reduce((a, b) => a + b));
  const parts = Object.keys(small[0]).map((part) => {
    const [before, after] = [small, large].map((steps) => shown(median(steps.map((step) => step[part]))));
    return `${part} ${after} against ${before}`;
  });
  return {
    name: `growth: ${what}, at ${shown(SIZES[1])} events`,
    value: median(totals(large)) / median(totals(small)),
    unit: `× the cost at ${shown(SIZES[0])}`,
    atMost: 2,
    detail:
      `${shown(median(totals(large)))} ms against ${shown(median(totals(small)))} ms until every layer's frame is ` +
      `encoded and its indexes are up to date, with no log or socket (medians of ${STEPS} in turn, after ${WARM_UPS} ` +
      `to warm up; the means are ${shown(mean(totals(large)))} and ${shown(mean(totals(small)))}): ${parts.join(', ')}`,
  };
}

export const growthBenchmark: Benchmark = async () => {
  const worlds: World[] = [];
  for (const size of SIZES) worlds.push(await worldOf(size));
  const [small, large] = worlds.map(({ bytes }) => bytes);
  const figures = [
    await compare(worlds, 'append', `an append of ${shown(CHANGE)} under a sliding window`),
    await compare(worlds, 'moveWindow', `a window step in which ${shown(CHANGE)} enter and as many leave`),
    await compare(worlds, 'moveFilter', `a filter step in which ${shown(CHANGE / 2)} enter`),
    {
      name: `growth: memory at ${shown(SIZES[1])} events`,
      value: large / small,
      unit: `× that at ${shown(SIZES[0])}`,
      atMost: 11,
      detail:
        `${shown(large / 1e6)} MB against ${shown(small / 1e6)} MB of heap and array buffers, spare room included. ` +
        `Throughout, ${LAYERS.map(({ type }) => type).join(', ')} are open with their indexes built, on a window that ` +
        `holds ${100 * WINDOW_SHARE}% of the events; alpha's has the filter ${JSON.stringify(ALPHA_FILTER)}`,
    },
  ];
  for (const world of worlds) world.close();
  return figures;
};
