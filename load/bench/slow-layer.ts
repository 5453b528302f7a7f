import { connect, type Layers } from '../../client-sdk/index.ts';
import { toAndFro, waitFor, waitUntil } from '../generator/schedule.ts';
import { DATASET } from './clustered.ts';
import { median, quantile, shown, type Benchmark } from './harness.ts';
import { compactionsDuring, nearCompaction, produce, scaled, store, withCleanup } from './scenario.ts';
import { serve } from './served.ts';

const [EVENTS, EVENTS_PER_SECOND, STEPS_PER_SECOND] = [scaled(100_000), 1000, 30];
const TIMING = { warmUp: 2, seconds: 8 };
const QUICK: Layers = { area: { type: 'aoi' }, prices: { type: 'histogram', field: 'price' } };
const SLOW: Layers = { labels: { type: 'labels', size: 2000, weight: 'price' } };

/** The time of each step until the quick layers answer it. Each step is a new filter, so labels must be placed afresh. */
function drag(layers: Layers): Promise<{ times: number[]; detail: string }> {
  return withCleanup(async (defer) => {
    const server = await serve(['--memory']);
    defer(() => server.stop());
    const feed = await store(server.url, EVENTS_PER_SECOND, { live: EVENTS });
    await nearCompaction(feed, TIMING.warmUp + TIMING.seconds / 2);
    const client = await connect(server.url);
    defer(() => client.close());
    const session = await client.open(DATASET, { where: { price: { lt: 0.5 } }, layers });
    await session.settled();

    const times: number[] = [];
    const from = performance.now() + 1000 * TIMING.warmUp;
    const steps = async (): Promise<void> => {
      for (let step = 1; performance.now() < from + 1000 * TIMING.seconds; step++) {
        const start = performance.now();
        await session.update({ where: { price: { lt: 0.5 + toAndFro(step, 120) / 600 } } });
        const isAnswered = await waitFor(() => session.pending.every((name) => name in SLOW), 30_000);
        if (!isAnswered || session.error) throw session.error ?? new Error('The quick layers did not answer');
        if (performance.now() >= from) times.push(performance.now() - start);
        await waitUntil(start + 1000 / STEPS_PER_SECOND);
      }
    };
    const [compactions] = await Promise.all([
      compactionsDuring(server, TIMING),
      produce(feed, server, TIMING),
      steps(),
    ]);
    const detail =
      `${shown(times.length / TIMING.seconds)} steps a second, median ${shown(median(times))} ms, ` +
      `p99 ${shown(quantile(times, 0.99))} ms, ${compactions}`;
    return { times, detail };
  });
}

export const slowLayerBenchmark: Benchmark = async () => {
  const [alone, beside] = [await drag(QUICK), await drag({ ...QUICK, ...SLOW })];
  return [
    {
      name: 'slow-layer: what labels add to the p99 of a session’s other layers',
      value: quantile(beside.times, 0.99) - quantile(alone.times, 0.99),
      unit: 'ms',
      atMost: 100,
      detail:
        `a filter over ${shown(EVENTS)} events under aoi and a histogram, at up to ${STEPS_PER_SECOND} steps a second. ` +
        `With labels: ${beside.detail}. Without: ${alone.detail}`,
    },
  ];
};
