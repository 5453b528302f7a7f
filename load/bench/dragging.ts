import { applyPatch, type LayerSpec, type Patch } from '../../client-sdk/index.ts';
import type { CrowdPlan } from '../generator/crowd.ts';
import { FIRST_TIME, syntheticEvents } from '../generator/events.ts';
import { Load } from '../generator/load.ts';
import type { Measurement } from '../generator/report.ts';
import { toAndFro } from '../generator/schedule.ts';
import { sdkSubscribers } from '../generator/subscriber.ts';
import { DATASET } from './clustered.ts';
import { shown, type Benchmark } from './harness.ts';
import {
  describeBusy,
  describeLatency,
  observe,
  observeBaseline,
  scaled,
  settle,
  store,
  STORED,
  verify,
  withCleanup,
} from './scenario.ts';
import { serve } from './served.ts';

const PATCHES_PER_SECOND = 30;
/** One stored event to the millisecond. */
const EVENTS_PER_SECOND = 1000;
const PER_STEP = scaled(500);
/** Each user goes to and fro over a stretch of its own, in so many steps each way. */
const SWEEP = 75;

function crowd(shape: LayerSpec, parties: number, patch: (party: number, step: number) => Patch): CrowdPlan {
  return {
    name: shape.type,
    parties,
    query: (party) => applyPatch({ layers: { shape } }, patch(party, 0)),
    drag: { rate: PATCHES_PER_SECOND, patch },
  };
}

function planCrowds(): CrowdPlan[] {
  const window = (party: number, step: number): Patch => {
    const from = FIRST_TIME + Math.round(0.08 * STORED * party) + PER_STEP * toAndFro(step, SWEEP);
    return { window: { from, to: from + Math.round(STORED / 10) } };
  };
  const prices = Float64Array.from(syntheticEvents(EVENTS_PER_SECOND)(STORED), ({ price }) => price).sort();
  const filter = (party: number, step: number): Patch => ({
    where: { price: { lt: prices[Math.round(STORED * (0.1 + 0.15 * party)) + PER_STEP * toAndFro(step, SWEEP)] } },
  });
  return [
    crowd({ type: 'alpha', radius: 1000 }, 10, window),
    crowd({ type: 'density', cell: 1000, thresholds: [1, 10, 100] }, 5, (party, step) => window(2 * party, step)),
    crowd({ type: 'aoi' }, 5, filter),
  ];
}

const framesPerSecond = ({ crowds }: Measurement): number =>
  Object.values(crowds).reduce((sum, { clients, framesPerSecond: { mean } }) => sum + clients * mean, 0);

const byCrowd = ({ crowds, latencies }: Measurement): string =>
  Object.entries(crowds)
    .map(([name, { bytesPerFrame }]) => {
      return `${name} ${describeLatency(latencies[`${name}: patch to frame`])}, ${shown(bytesPerFrame)} bytes a frame`;
    })
    .join('; ');

export const draggingBenchmark: Benchmark = async () => {
  const crowds = planCrowds();
  const [ours, checked] = await withCleanup(async (defer) => {
    const server = await serve(['--memory']);
    defer(() => server.stop());
    await store(server.url, EVENTS_PER_SECOND);
    const load = await Load.join({ subscribe: sdkSubscribers(server.url, DATASET), crowds });
    defer(() => load.close());
    const settled = await settle(server);
    const observed = await observe(load, server, { warmUp: 5, seconds: 15 });
    return [observed, `${await verify(load, 1)}; ${settled}`] as const;
  });
  const source = ['stored', String(STORED), String(EVENTS_PER_SECOND)];
  const plain = await observeBaseline(source, { crowds }, { warmUp: 1, seconds: 10, grace: 5 });

  return [
    {
      name: 'dragging: patch to frame, for the slowest kind of layer',
      value: Math.max(...Object.values(ours.latencies).map(({ p99 }) => p99)),
      unit: 'ms p99',
      atMost: 40,
      detail:
        `20 users at ${PATCHES_PER_SECOND} patches a second over ${shown(STORED)} events, each step moving ${PER_STEP}: ` +
        `windows of a tenth under alpha and density, and filters on all under aoi. ${byCrowd(ours)}; ` +
        `${describeBusy(ours)}; ${checked}. Baseline: ${byCrowd(plain)}`,
    },
    {
      name: 'dragging: frames a second',
      value: framesPerSecond(ours) / framesPerSecond(plain),
      unit: 'times the baseline’s',
      atLeast: 25,
      detail: `${shown(framesPerSecond(ours))} against ${shown(framesPerSecond(plain))}, for all users together`,
    },
  ];
};
