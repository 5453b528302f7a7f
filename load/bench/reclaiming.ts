import type { Definition, Layers, Query } from '../../client-sdk/index.ts';
import { syntheticEvents } from '../generator/events.ts';
import { Load, type Timing } from '../generator/load.ts';
import type { Feed } from '../generator/producer.ts';
import { sdkSubscribers, type Subscribe, type Subscriber } from '../generator/subscriber.ts';
import { DATASET } from './clustered.ts';
import { shown, type Benchmark, type Figure } from './harness.ts';
import {
  compactionsDuring,
  describeBusy,
  nearCompaction,
  observe,
  scaled,
  settle,
  store,
  verify,
  withCleanup,
} from './scenario.ts';
import { serve } from './served.ts';

const TARGET = 1.5;
const layers: Layers = {
  area: { type: 'aoi' },
  outline: { type: 'alpha', radius: 1000 },
  cells: { type: 'density', cell: 1000, thresholds: [1, 10, 100] },
};

/** Two runs over the same events, whose sessions show the same shapes. Only one has anything to reclaim. */
interface Comparison {
  name: string;
  live: number;
  rate: number;
  sessions: number;
  timing: Timing;
  events(): Feed['next'];
  /** Of the run that reclaims. The other keeps every event, and has no ids. */
  definition: Definition;
  query(session: number, reclaims: boolean): Query;
}

const WINDOWS: Comparison = {
  name: 'fifty sessions on their own windows',
  live: scaled(100_000),
  rate: scaled(2000),
  sessions: 50,
  timing: { warmUp: 3, seconds: 17 },
  events: () => syntheticEvents(WINDOWS.rate),
  definition: { retention: { age: '50s' } },
  query: (session) => ({ window: { last: `${10_000 + 500 * session}ms` }, layers }),
};

/** The vehicles report in turn, each once in 2 s, and drive in circles of 500 m. */
const FLEET: Comparison = {
  name: 'a fleet upserted by id',
  live: 2 * scaled(10_000),
  rate: scaled(10_000),
  sessions: 5,
  timing: { warmUp: 2, seconds: 10 },
  events() {
    const [homes, next] = [syntheticEvents(1)(FLEET.live), syntheticEvents(FLEET.rate)];
    let made = 0;
    return (count) =>
      next(count).map(({ time }) => {
        const [vehicle, angle] = [made % homes.length, (made % homes.length) + made++ / homes.length / 20];
        const { x, y, price } = homes[vehicle];
        return { vehicle, time, price, x: x + 500 * Math.cos(angle), y: y + 500 * Math.sin(angle) };
      });
  },
  definition: { id: 'vehicle', retention: { age: '1m' } },
  // Without ids, the last 2 s hold each vehicle's latest report.
  query: (session, reclaims) => ({
    ...(!reclaims && { window: { last: '2s' } }),
    where: { price: { lt: 1 - session / 8 } },
    layers,
  }),
};

/** Counts the bytes that sessions receive in a period, and their longest wait for a frame. */
class FrameLog {
  bytes = 0;
  /** Those with no layer pending. */
  wholeFrames = 0;
  private longestGap = 0;
  private period = { from: Infinity, to: Infinity };
  private readonly lastFrames = new Map<Subscriber, number>();

  /** A wait that is still going on at the period's end counts too. */
  get worstGap(): number {
    return Math.max(this.longestGap, ...Array.from(this.lastFrames.values(), (at) => this.period.to - at));
  }

  start({ warmUp, seconds }: Timing): void {
    const from = performance.now() + 1000 * warmUp;
    this.period = { from, to: from + 1000 * seconds };
    for (const subscriber of this.lastFrames.keys()) this.lastFrames.set(subscriber, from);
  }

  watching(subscribe: Subscribe): Subscribe {
    return async (subscription) => {
      let subscriber: Subscriber | undefined = undefined;
      const onFrame = (bytes: number): void => {
        if (subscriber) this.note(subscriber, bytes);
        subscription.onFrame(bytes);
      };
      subscriber = await subscribe({ ...subscription, onFrame });
      this.lastFrames.set(subscriber, 0);
      return subscriber;
    };
  }

  private note(subscriber: Subscriber, bytes: number): void {
    const now = performance.now();
    if (now < this.period.from || now > this.period.to) return;
    this.bytes += bytes;
    if (subscriber.isCurrent) this.wholeFrames++;
    this.longestGap = Math.max(this.longestGap, now - (this.lastFrames.get(subscriber) ?? now));
    this.lastFrames.set(subscriber, now);
  }
}

function run(comparison: Comparison, reclaims: boolean): Promise<{ log: FrameLog; detail: string }> {
  const { live, rate, sessions, timing } = comparison;
  return withCleanup(async (defer) => {
    const server = await serve(['--memory']);
    defer(() => server.stop());
    const definition: Definition = reclaims ? comparison.definition : { retention: 'all' };
    const feed = await store(server.url, rate, { live, definition, next: comparison.events() });
    await nearCompaction(feed, timing.warmUp + 2);
    const log = new FrameLog();
    const crowds = [{ name: 'sessions', parties: sessions, query: (i: number) => comparison.query(i, reclaims) }];
    const load = await Load.join({ subscribe: log.watching(sdkSubscribers(server.url, DATASET)), crowds, feed });
    defer(() => load.close());
    await settle(server);
    log.start(timing);
    const [observed, compactions] = await Promise.all([
      observe(load, server, timing),
      compactionsDuring(server, timing, reclaims),
    ]);
    const frames = `${shown(log.wholeFrames / sessions / timing.seconds)} frames a second each with no layer pending`;
    return { log, detail: `${compactions}; ${frames}; ${describeBusy(observed)}; ${await verify(load, 3)}` };
  });
}

async function compare(comparison: Comparison): Promise<Figure[]> {
  const { name, live, rate, timing } = comparison;
  const [ours, control] = [await run(comparison, true), await run(comparison, false)];
  const ratio = { unit: 'times that with nothing to reclaim', atMost: TARGET };
  return [
    {
      name: `reclaiming, ${name}: the worst gap between frames`,
      value: ours.log.worstGap / control.log.worstGap,
      ...ratio,
      detail:
        `${shown(ours.log.worstGap)} ms against ${shown(control.log.worstGap)} ms, with ${shown(live)} live events ` +
        `and ${shown(rate)} a second for ${timing.seconds} s: ${ours.detail}. With nothing to reclaim: ${control.detail}`,
    },
    {
      name: `reclaiming, ${name}: bytes sent`,
      value: ours.log.bytes / control.log.bytes,
      ...ratio,
      detail: `${shown(ours.log.bytes / 1e6)} MB against ${shown(control.log.bytes / 1e6)} MB`,
    },
  ];
}

export const reclaimingBenchmark: Benchmark = async () => [...(await compare(WINDOWS)), ...(await compare(FLEET))];
