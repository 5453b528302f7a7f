import { applyPatch, type LayerSpec, type Patch } from '../../client-sdk/index.ts';
import type { CrowdPlan } from '../generator/crowd.ts';
import { FIRST_TIME, syntheticEvents } from '../generator/events.ts';
import { Load } from '../generator/load.ts';
import type { Measurement } from '../generator/report.ts';
import { toAndFro } from '../generator/schedule.ts';
import { sdkSubscribers } from '../generator/subscriber.ts';
import { DATASET } from './clustered.ts';
import { shown, sum, type Benchmark, type Figure } from './harness.ts';
import {
  compactionsDuring,
  nearCompaction,
  produce,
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
import { ThinClients } from './thin-clients.ts';
import { describeThreads, NAMED_THREADS, projectedRate, threadLoadsDuring, type ThreadLoads } from './thread-times.ts';

const PATCHES_PER_SECOND = 30;
/** One stored event to the millisecond. */
const EVENTS_PER_SECOND = 1000;
const PER_STEP = scaled(500);
/** Each user goes to and fro over a stretch of its own, in so many steps each way. */
const SWEEP = 75;
const TIMING = { warmUp: 5, seconds: 15 };
const CLOSED_LOOP_TIMING = { warmUp: 3, seconds: 8 };

type DraggingCrowd = CrowdPlan & Required<Pick<CrowdPlan, 'drag'>>;

function crowd(shape: LayerSpec, parties: number, patch: (party: number, step: number) => Patch): DraggingCrowd {
  return {
    name: shape.type,
    parties,
    query: (party) => applyPatch({ layers: { shape } }, patch(party, 0)),
    drag: { rate: PATCHES_PER_SECOND, patch },
  };
}

/** `expired` events have gone before the run. The windows leave room for those that go during it. */
function planCrowds(expired: number): DraggingCrowd[] {
  const window = (party: number, step: number): Patch => {
    const from = FIRST_TIME + expired + Math.round(STORED * (0.05 + 0.08 * party)) + PER_STEP * toAndFro(step, SWEEP);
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
  Object.values(crowds).reduce((total, { clients, framesPerSecond: { mean } }) => total + clients * mean, 0);

const byCrowd = ({ crowds, latencies }: Measurement): string =>
  Object.entries(crowds)
    .map(([name, { bytesPerFrame }]) => {
      return `${name} ${describeLatency(latencies[`${name}: patch to frame`])}, ${shown(bytesPerFrame)} bytes a frame`;
    })
    .join('; ');

export const draggingBenchmark: Benchmark = async () => {
  const [ours, threads, checked] = await withCleanup(async (defer) => {
    const server = await serve(['--memory'], NAMED_THREADS);
    defer(() => server.stop());
    const feed = await store(server.url, EVENTS_PER_SECOND);
    await nearCompaction(feed, TIMING.warmUp + TIMING.seconds / 2);
    const crowds = planCrowds(feed.made - STORED);
    const load = await Load.join({ subscribe: sdkSubscribers(server.url, DATASET), crowds, feed });
    defer(() => load.close());
    const settled = await settle(server);
    const [observed, loads, compactions] = await Promise.all([
      observe(load, server, TIMING),
      threadLoadsDuring(server, TIMING),
      compactionsDuring(server, TIMING),
    ]);
    return [observed, loads, `${compactions}; ${await verify(load, 1)}; ${settled}`] as const;
  });
  const source = ['stored', String(STORED), String(EVENTS_PER_SECOND)];
  const plain = await observeBaseline(source, { crowds: planCrowds(0) }, { warmUp: 1, seconds: 10, grace: 5 });

  return [
    {
      name: 'dragging: patch to frame, for the slowest kind of layer',
      value: Math.max(...Object.keys(ours.crowds).map((name) => ours.latencies[`${name}: patch to frame`].p99)),
      unit: 'ms p99',
      atMost: 40,
      detail:
        `20 users at ${PATCHES_PER_SECOND} patches a second over ${shown(STORED)} events, of which ` +
        `${shown(ours.produced)} are replaced each second, each step moving ${PER_STEP}: ` +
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
    {
      name: 'dragging: the gateway thread',
      value: (100 * threads.gateway) / threads.all,
      unit: '% of the process’s processor time',
      atMost: 15,
      detail: describeThreads(threads),
    },
  ];
};

interface ClosedLoop {
  /** Steps a second. */
  rate: number;
  threads: ThreadLoads;
  detail: string;
}

/** The same users as thin clients, each of which sends a step as soon as its last is answered. */
function dragInClosedLoop(workers: number): Promise<ClosedLoop> {
  return withCleanup(async (defer) => {
    const timing = CLOSED_LOOP_TIMING;
    const server = await serve(['--memory', '--workers', String(workers)], NAMED_THREADS);
    defer(() => server.stop());
    const feed = await store(server.url, EVENTS_PER_SECOND);
    await nearCompaction(feed, timing.warmUp + timing.seconds / 2);
    const clients = new ThinClients();
    defer(() => clients.close());
    const starts = await Promise.all(
      planCrowds(feed.made - STORED).flatMap((plan) =>
        Array.from({ length: plan.parties }, (_, party) =>
          clients.dragger(server.url, plan.query(party), (step) => plan.drag.patch(party, step)),
        ),
      ),
    );
    await settle(server);
    for (const start of starts) start();
    const [rate, threads, compactions, { generatorBusy }] = await Promise.all([
      clients.rate(timing),
      threadLoadsDuring(server, timing),
      compactionsDuring(server, timing),
      produce(feed, server, timing),
    ]);
    const detail =
      `${shown(rate)} steps a second, and ${shown(rate / sum(threads.workers))} for each second of a worker's ` +
      `processor time; ${describeThreads(threads)}; the clients' thread was ${Math.round(100 * generatorBusy)}% busy; ` +
      compactions;
    return { rate, threads, detail };
  });
}

export const workersBenchmark: Benchmark = async () => {
  const [one, two] = [await dragInClosedLoop(1), await dragInClosedLoop(2)];
  const projection = (cores: number): Figure => ({
    name: `workers: a PROJECTION to ${cores} cores, not a measurement`,
    value: Math.round(projectedRate(two.threads, two.rate, cores)),
    unit: 'steps a second',
    detail:
      `if each step costs what it did on two workers, and there are sessions enough to fill them all. ` +
      `The gateway's one thread would be full at ${shown(Math.round(two.rate / two.threads.gateway))}`,
  });
  return [
    {
      name: 'workers: the steps that two answer',
      value: two.rate / one.rate,
      unit: 'times those of one',
      atLeast: 1.4,
      detail: `Two: ${two.detail}. One: ${one.detail}`,
    },
    projection(8),
    projection(32),
  ];
};
