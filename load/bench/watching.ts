import type { LayerSpec, Query } from '../../client-sdk/index.ts';
import type { CrowdPlan } from '../generator/crowd.ts';
import { fill, SYNTHETIC, syntheticEvents } from '../generator/events.ts';
import { Load } from '../generator/load.ts';
import type { Feed } from '../generator/producer.ts';
import { waitFor } from '../generator/schedule.ts';
import { sdkSubscribers, type Subscribe } from '../generator/subscriber.ts';
import { startBroker } from '../kafka/broker.ts';
import { startProducer } from '../kafka/java-producer.ts';
import { createTopic } from '../kafka/topic.ts';
import { DATASET } from './clustered.ts';
import { shown, type Benchmark } from './harness.ts';
import {
  compactionsDuring,
  describeBusy,
  describeLatency,
  observe,
  observeBaseline,
  scaled,
  settle,
  STORED,
  verify,
  withCleanup,
  type Observed,
} from './scenario.ts';
import { serve } from './served.ts';
import { ThinClients } from './thin-clients.ts';

const SUBSCRIBERS = scaled(1000);
const EVENTS_PER_SECOND = scaled(10_000);
/** A quarter of the stored events expire in 12.5 s, which brings on a compaction. */
const TIMING = { warmUp: 8, seconds: 12, grace: 5 };
const SERIES = 'watchers: produce to frame';

/** The stored events span 50 s, so every window slides: as many events leave it as enter. */
const over = (seconds: number[], shape: LayerSpec, where?: Query['where']): Query[] =>
  seconds.map((span) => ({ window: { last: `${span}s` }, ...(where && { where }), layers: { shape } }));

const CHEAP = { price: { lt: 0.3 } };
const QUERIES = [
  ...over([5, 10, 20, 30, 45], { type: 'alpha', radius: 1000 }),
  ...over([10, 20, 45], { type: 'alpha', radius: 1000 }, CHEAP),
  ...over([5, 10, 20, 45], { type: 'density', cell: 1000, thresholds: [10, 100, 1000] }),
  ...over([10, 45], { type: 'density', cell: 500, thresholds: [20, 200] }),
  ...over([10, 45], { type: 'density', cell: 2000, thresholds: [1, 10, 100] }, CHEAP),
  ...[0.05, 0.1, 0.15].flatMap((lt) => over([10], { type: 'aoi' }, { price: { lt } })),
  ...over([10], { type: 'aoi' }),
];

const crowds: CrowdPlan[] = [
  { name: 'watchers', parties: SUBSCRIBERS, query: (party) => QUERIES[party % QUERIES.length] },
];

/** A thousand SDK clients would need more than this machine's cores, so only those that are checked are such. */
function mostlyThin(url: string): Subscribe {
  const [thin, sdk, stride] = [
    new ThinClients(),
    sdkSubscribers(url, DATASET),
    Math.floor(SUBSCRIBERS / QUERIES.length),
  ];
  let made = 0;
  return (subscription) => {
    const isChecked = made % stride === Math.floor(made++ / stride) % stride;
    return isChecked ? sdk(subscription) : thin.watcher(url, subscription);
  };
}

function watchHullstream(broker: string, feed: Feed): Promise<Observed & { checked: string }> {
  return withCleanup(async (defer) => {
    const source = ['--kafka', broker, '--topic', DATASET, '--retention', String(STORED), '--drain-ms', '0'];
    const server = await serve(['--memory', ...source, '--dataset', JSON.stringify(SYNTHETIC)]);
    defer(() => server.stop());
    const isRead = async (): Promise<boolean> => (await server.metric('hullstream_events')) === STORED;
    if (!(await waitFor(isRead, 60_000))) throw new Error('The server did not read the topic');
    const load = await Load.join({ subscribe: mostlyThin(server.url), crowds, feed });
    defer(() => load.close());
    const settled = await settle(server);
    const [observed, compactions] = await Promise.all([
      observe(load, server, TIMING),
      compactionsDuring(server, TIMING),
    ]);
    return { ...observed, checked: `${compactions}; ${await verify(load, QUERIES.length)}; ${settled}` };
  });
}

/** Kafka, its producer, the server, and all the clients together each have a process. */
export const watchingBenchmark: Benchmark = () =>
  withCleanup(async (defer) => {
    const broker = await startBroker();
    defer(() => broker.remove());
    await createTopic(broker.address, DATASET, { numPartitions: 1 });
    const writer = await startProducer(broker.address, DATASET);
    defer(() => writer.close());
    let written = 0;
    const write: Feed['write'] = (events) => {
      written += events.length;
      return writer.write(events);
    };
    const feed = { rate: EVENTS_PER_SECOND, next: syntheticEvents(EVENTS_PER_SECOND), write };
    await fill(write, feed.next, STORED);

    const ours = await watchHullstream(broker.address, feed);
    const source = ['kafka', broker.address, DATASET, String(written)];
    const plain = await observeBaseline(source, { crowds, feed }, { warmUp: 2, seconds: 6, grace: 5 });
    const [frames, plainFrames] = [ours.crowds.watchers, plain.crowds.watchers];
    return [
      {
        name: `watching: the slowest of ${shown(SUBSCRIBERS)} subscribers`,
        value: frames.framesPerSecond.least,
        unit: 'frames a second',
        atLeast: 10,
        detail:
          `${QUERIES.length} queries (8 alpha, 8 density and 4 aoi, on windows that slide), ${shown(STORED)} stored ` +
          `events, and ${shown(ours.produced)} more a second as JSON through one Kafka partition, for ` +
          `${ours.seconds} s; a mean of ${shown(frames.framesPerSecond.mean)} frames of ${shown(frames.bytesPerFrame)} ` +
          `bytes; ${describeBusy(ours)}; ${ours.checked}. Baseline: a mean of ` +
          `${shown(plainFrames.framesPerSecond.mean)} frames of ${shown(plainFrames.bytesPerFrame)} bytes`,
      },
      {
        name: 'watching: produce to frame',
        value: ours.latencies[SERIES].p99,
        unit: 'ms p99',
        atMost: 250,
        detail:
          `every batch at every subscriber, from when it was due: ${describeLatency(ours.latencies[SERIES])}. ` +
          `Baseline: ${describeLatency(plain.latencies[SERIES])}`,
      },
    ];
  });
