import { connect, type Definition } from '../../client-sdk/index.ts';
import { wasteForSwap } from '../../server/datasets/schedule.ts';
import { plainSubscribers } from '../baseline/subscriber.ts';
import { fill, httpWriter, SYNTHETIC, syntheticEvents } from '../generator/events.ts';
import { Load, type Scenario, type Timing } from '../generator/load.ts';
import type { Feed } from '../generator/producer.ts';
import type { Latency, Measurement } from '../generator/report.ts';
import { waitFor, waitUntil } from '../generator/schedule.ts';
import { sdkSubscribers } from '../generator/subscriber.ts';
import { DATASET } from './clustered.ts';
import { shown } from './harness.ts';
import { launch, type Launched, type Served } from './served.ts';

/** Below 1, it shrinks the events, the clients and the rates for a trial. The targets are for 1. */
const SCALE = Number(process.env.HULLSTREAM_BENCH_SCALE ?? 1);
if (!(SCALE > 0 && SCALE <= 1)) throw new Error('HULLSTREAM_BENCH_SCALE is a number above 0 and up to 1');

export const scaled = (count: number): number => Math.ceil(count * SCALE);

export const STORED = scaled(500_000);

/** The target for an ordinary client beside heavy or hostile ones. */
export const BYSTANDER_P99_MS = 250;

type Cleanup = () => unknown;

/** Runs `body`, then all that it deferred, last first. */
export async function withCleanup<Value>(body: (defer: (cleanup: Cleanup) => void) => Promise<Value>): Promise<Value> {
  const cleanups: Cleanup[] = [];
  try {
    return await body((cleanup) => cleanups.unshift(cleanup));
  } finally {
    for (const cleanup of cleanups) await cleanup();
  }
}

interface StoreOptions {
  /** How many events are stored, and how many the retention keeps unless `definition` has another. */
  live?: number;
  next?: Feed['next'];
  definition?: Definition;
  token?: string;
}

export interface StoredFeed extends Feed {
  readonly live: number;
  /** The stored events included. */
  made: number;
}

/** Gives a server the stored events over HTTP, and returns the feed that goes on from them. Each new event expires one. */
export async function store(url: string, rate: number, options: StoreOptions = {}): Promise<StoredFeed> {
  const { live = STORED, next = syntheticEvents(rate), definition, token } = options;
  const client = await connect(url, { token });
  // Its HTTP calls need no socket.
  client.close();
  await client.define(DATASET, { ...SYNTHETIC, retention: { events: live }, ...definition });
  const feed: StoredFeed = {
    rate,
    live,
    made: 0,
    next(count) {
      feed.made += count;
      return next(count);
    },
    write: httpWriter(client, DATASET),
  };
  await fill(feed.write, feed.next, live);
  return feed;
}

/** Writes ahead, so that the first compaction falls due after so many seconds of the feed, and a short run includes it. */
export function nearCompaction(feed: StoredFeed, seconds: number): Promise<void> {
  return fill(feed.write, feed.next, feed.live + Math.ceil(wasteForSwap(feed.live)) - feed.rate * seconds - feed.made);
}

export interface Observed extends Measurement {
  /** The server's processor time, as a share of one core. */
  serverBusy: number;
}

/** Takes a reading at the end of the warm-up and another at the end of a run that starts now. */
export async function acrossRun<Reading>(
  { warmUp, seconds }: Timing,
  read: () => Reading | Promise<Reading>,
): Promise<{ before: Reading; after: Reading; seconds: number }> {
  const start = performance.now();
  const readAt = async (second: number): Promise<[Reading, number]> => {
    await waitUntil(start + 1000 * second);
    return [await read(), performance.now() / 1000];
  };
  const [[before, from], [after, to]] = [await readAt(warmUp), await readAt(warmUp + seconds)];
  return { before, after, seconds: to - from };
}

/** The share of a core that a server takes, on all its threads, in a run that starts now. */
export async function busyDuring(server: Launched, timing: Timing): Promise<number> {
  const { before, after, seconds } = await acrossRun(timing, () => server.usage());
  return (after.cpuSeconds - before.cpuSeconds) / seconds;
}

/**
 * Fails unless a run that starts now has compactions, or none if none are expected, and says in words how many. Each
 * frees at least a fifth of the rows, so it shows as a fall in the store's memory from one second to the next.
 */
export async function compactionsDuring(server: Served, timing: Timing, areExpected = true): Promise<string> {
  const from = performance.now() + 1000 * timing.warmUp;
  let [count, last] = [0, 0];
  for (let second = 0; second <= timing.seconds; second++) {
    await waitUntil(from + 1000 * second);
    const bytes = await server.metric('hullstream_store_bytes');
    if (bytes < 0.95 * last) count++;
    last = bytes;
  }
  const words = `compactions in the run: ${count}`;
  if (areExpected ? count === 0 : count > 0) throw new Error(`The run did not measure what it should (${words})`);
  return words;
}

/** Waits until a server has built the indexes for its first queries, as one that has run for a while has. */
export async function settle(server: Launched): Promise<string> {
  const start = performance.now();
  const isIdle = await waitFor(async () => (await busyDuring(server, { warmUp: 0, seconds: 0.3 })) < 0.1, 30_000);
  return `before the run, indexes took ${isIdle ? '' : 'over '}${shown((performance.now() - start) / 1000)} s to build`;
}

/** A run with errors has no figures. */
export async function observe(load: Load, server: Launched, timing: Timing): Promise<Observed> {
  const [measurement, serverBusy] = await Promise.all([load.run(timing), busyDuring(server, timing)]);
  if (process.env.HULLSTREAM_BENCH_VERBOSE) console.error(JSON.stringify({ ...measurement, serverBusy }));
  const errors = Object.entries(measurement.errors).map(([text, count]) => `${count} × ${text}`);
  if (errors.length > 0) throw new Error(errors.join('\n'));
  return { ...measurement, serverBusy };
}

/** Only writes the feed, for a run whose clients are not the load generator's. */
export async function produce(feed: Feed, server: Launched, timing: Timing): Promise<Observed> {
  return observe(await Load.join({ subscribe: sdkSubscribers(server.url, DATASET), crowds: [], feed }), server, timing);
}

/** Fails unless so many clients of each crowd hold what HTTP answers, and says so in words. */
export async function verify(load: Load, perCrowd: number): Promise<string> {
  const { equal, ...others } = await load.check(perCrowd, (error) => console.error(error));
  if (Object.values(others).some(Boolean)) throw new Error(`Clients against HTTP: ${JSON.stringify(others)}`);
  return `${equal} sampled clients equal the HTTP answer`;
}

/** The same crowds against the server that recomputes. `source` is its arguments. */
export function observeBaseline(
  source: string[],
  scenario: Omit<Scenario, 'subscribe'>,
  timing: Timing,
): Promise<Observed> {
  return withCleanup(async (defer) => {
    const server = await launch(new URL('../baseline/server.js', import.meta.url), source);
    defer(() => server.stop());
    const load = await Load.join({ ...scenario, subscribe: plainSubscribers(server.url) });
    defer(() => load.close());
    return observe(load, server, timing);
  });
}

export function describeLatency({ p50, p99, max, unanswered, count }: Latency): string {
  const rest = unanswered > 0 ? ` or more, since ${shown((100 * unanswered) / count)}% never came` : '';
  return `median ${shown(p50)} ms, p99 ${shown(p99)} ms, slowest ${shown(max)} ms${rest}`;
}

export function describeBusy({ serverBusy, generatorBusy }: Pick<Observed, 'serverBusy' | 'generatorBusy'>): string {
  const [server, generator] = [serverBusy, generatorBusy].map((share) => Math.round(100 * share));
  return `the server took ${server}% of a core, and the clients' thread was ${generator}% busy`;
}
