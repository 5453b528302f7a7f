import type { Query } from '../../client-sdk/index.ts';
import { Load } from '../generator/load.ts';
import { waitFor } from '../generator/schedule.ts';
import { sdkSubscribers } from '../generator/subscriber.ts';
import { DATASET } from './clustered.ts';
import { shown, type Benchmark, type Figure } from './harness.ts';
import {
  busyDuring,
  acrossRun,
  compactionsDuring,
  nearCompaction,
  produce,
  type StoredFeed,
  describeBusy,
  describeLatency,
  observe,
  scaled,
  store,
  STORED,
  verify,
  withCleanup,
  type Observed,
} from './scenario.ts';
import { launch, serve, type Served } from './served.ts';
import { inTemporaryDirectory } from './temporary.ts';
import { ThinClients } from './thin-clients.ts';

const SUBSCRIBERS = scaled(5000);
/** Enough for the view to change at every tick. */
const EVENTS_PER_SECOND = 1000;
/** More than bare ws can send rounds to so many sockets. */
const BATCHES_PER_SECOND = 25;
const QUERY: Query = { layers: { cells: { type: 'density', cell: 2000, thresholds: [10, 30, 100, 300, 1000] } } };
const TIMING = { warmUp: 3, seconds: 8 };
const BACK_WITHIN_S = 15;

interface Rate {
  /** Messages a second, to all clients together. */
  rate: number;
  /** The server's processor time, as a share of one core. */
  serverBusy: number;
}

interface ThinRate extends Rate {
  bytesPerFrame: number;
  compactions: string;
}

/** Bare ws at both ends: nothing is computed, decoded or acknowledged. */
function bareWs(bytes: number): Promise<Rate & { kilobytes: number }> {
  return withCleanup(async (defer) => {
    const server = await launch(new URL('../baseline/bare-ws.js', import.meta.url), [String(bytes)]);
    defer(() => server.stop());
    const before = await server.usage('collect');
    const clients = new ThinClients();
    defer(() => clients.close());
    while (clients.sockets.length < SUBSCRIBERS) await clients.listen(server.url);
    clients.sockets[0].send(String(1000 * (TIMING.warmUp + TIMING.seconds)));
    const [rate, serverBusy] = await Promise.all([clients.rate(TIMING), busyDuring(server, TIMING)]);
    return { rate, serverBusy, kilobytes: ((await server.usage('collect')).rss - before.rss) / SUBSCRIBERS / 1000 };
  });
}

/** The same clients as bare ws has, but for their acknowledgements. */
function toThinClients(server: Served, feed: StoredFeed): Promise<ThinRate> {
  return withCleanup(async (defer) => {
    await nearCompaction(feed, TIMING.warmUp + TIMING.seconds / 2);
    const clients = new ThinClients();
    defer(() => clients.close());
    while (clients.sockets.length < SUBSCRIBERS) await clients.subscribe(server.url, QUERY);
    const [rate, { serverBusy }, compactions, { before, after, seconds }] = await Promise.all([
      clients.rate(TIMING),
      produce(feed, server, TIMING),
      compactionsDuring(server, TIMING),
      acrossRun(TIMING, () => server.metric('hullstream_frame_bytes_total')),
    ]);
    return { rate, serverBusy, compactions, bytesPerFrame: Math.round((after - before) / seconds / rate) };
  });
}

interface Outcome {
  observed: Observed;
  thin: ThinRate;
  /** Resident, for each subscriber. */
  kilobytes: number;
  /** In seconds from the signal that stops the server. */
  restart: { listening: number; back: number };
  checked: string;
}

function fanOut(directory: string): Promise<Outcome> {
  return withCleanup(async (defer) => {
    let server: Served = await serve(['--data-dir', directory]);
    defer(() => server.stop());
    const restart = async (): Promise<void> => {
      await server.stop();
      server = await serve(['--data-dir', directory, '--port', new URL(server.url).port]);
    };
    const feed = await store(server.url, EVENTS_PER_SECOND);
    feed.batchesPerSecond = BATCHES_PER_SECOND;
    // What the loading left behind would hide the memory that subscribers take.
    await restart();
    const join = (parties: number): Promise<Load> => {
      const crowds = [{ name: 'subscribers', parties, query: () => QUERY }];
      return Load.join({ subscribe: sdkSubscribers(server.url, DATASET), crowds, feed });
    };
    const alone = await join(1);
    defer(() => alone.close());
    await observe(alone, server, { warmUp: 0, seconds: 1 });
    const before = await server.usage('collect');

    const load = await join(SUBSCRIBERS);
    defer(() => load.close());
    alone.close();
    const observed = await observe(load, server, TIMING);
    const after = await server.usage('collect');
    const kilobytes = (after.rss - before.rss) / SUBSCRIBERS / 1000;

    const stopped = performance.now();
    await restart();
    const listening = (performance.now() - stopped) / 1000;
    // Only a client that is back can have this event.
    await feed.write(feed.next(1));
    const { subscribers } = load;
    const isBack = (): boolean => subscribers.every(({ isCurrent, position }) => isCurrent && position >= feed.made);
    if (!(await waitFor(isBack, 4000 * BACK_WITHIN_S))) throw new Error('Some subscribers never came back');
    const back = (performance.now() - stopped) / 1000;
    const checked = await verify(load, 20);
    load.close();
    return { observed, kilobytes, restart: { listening, back }, checked, thin: await toThinClients(server, feed) };
  });
}

export const fanOutBenchmark: Benchmark = async (): Promise<Figure[]> => {
  const { observed, thin, kilobytes, restart, checked } = await inTemporaryDirectory(fanOut);
  const { framesPerSecond, bytesPerFrame } = observed.crowds.subscribers;
  const bare = await bareWs(thin.bytesPerFrame);
  const rate = SUBSCRIBERS * framesPerSecond.mean;
  const microseconds = (busy: number, frames: number): string => `${shown((1e6 * busy) / frames)} µs`;
  return [
    {
      name: `fan-out: the server’s processor time for each frame delivered to ${shown(SUBSCRIBERS)} clients`,
      value: thin.serverBusy / thin.rate / (bare.serverBusy / bare.rate),
      unit: 'times bare ws’s',
      atMost: 1,
      detail:
        `${microseconds(thin.serverBusy, thin.rate)} on all threads, with ingest and acknowledgements, against ` +
        `${microseconds(bare.serverBusy, bare.rate)}, for ${thin.bytesPerFrame} bytes to clients that decode nothing; ` +
        thin.compactions,
    },
    {
      name: `fan-out: ${shown(SUBSCRIBERS)} SDK clients of one view`,
      value: rate / bare.rate,
      unit: 'of bare ws’s rate',
      atLeast: 0.7,
      detail:
        `${shown(Math.round(rate))} frames a second of ${bytesPerFrame} bytes reach SDK clients, from a density layer ` +
        `over ${shown(STORED)} events and ${shown(observed.produced)} more a second, at ` +
        `${microseconds(observed.serverBusy, rate)} of the server's time each; ${describeBusy(observed)}; produce to ` +
        `frame ${describeLatency(observed.latencies['subscribers: produce to frame'])}. Bare ws at both ends: ` +
        `${shown(Math.round(bare.rate))} a second, at ${microseconds(bare.serverBusy, bare.rate)} each`,
    },
    {
      name: 'fan-out: the same to clients that decode nothing, as bare ws’s',
      value: thin.rate / bare.rate,
      unit: 'of bare ws’s rate',
      atLeast: 0.7,
      detail: `${shown(Math.round(thin.rate))} frames a second, at ${microseconds(thin.serverBusy, thin.rate)} each`,
    },
    {
      name: 'fan-out: server memory',
      value: kilobytes,
      unit: 'kB a subscriber',
      atMost: 40,
      detail: `growth in resident memory over one subscriber, after the run. Bare ws: ${shown(bare.kilobytes)} kB`,
    },
    {
      name: 'fan-out: all back after a restart',
      value: restart.back,
      unit: 's',
      atMost: BACK_WITHIN_S,
      detail:
        `from SIGTERM until the last holds an event written since; the server was ready after ` +
        `${shown(restart.listening)} s; ${checked}`,
    },
  ];
};
