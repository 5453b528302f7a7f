import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import type { Result } from '../../server/index.ts';
import { Random } from '../support/generators.ts';
import { expectRecomputation } from '../support/results.ts';
import { upTo } from '../support/server.ts';
import { eventually, type useCluster } from './cluster.ts';

const PARTITIONS = 3;
/** The plain recomputation is slow, so the shapes are of one event in this many. */
const SHAPE_SHARE = 10;

export const PLANAR = { projection: 'planar', resolution: 0.01, lon: 'x', lat: 'y', timeUnit: 'ms' } as const;

/** The layers that have a plain recomputation here. */
export const QUERY = {
  where: { value: { lt: 100 / SHAPE_SHARE } },
  layers: {
    area: { type: 'aoi', against: 'window' },
    outline: { type: 'alpha', radius: 120 },
    cells: { type: 'density', cell: 100, values: true },
    values: { type: 'histogram', field: 'value' },
    dots: { type: 'points', limit: 100_000 },
  },
} as const;

/** A producer that runs, with late events, until it is stopped or the test ends. It outlasts a broker's restart. */
export async function startFeed(cluster: ReturnType<typeof useCluster>, topic: string) {
  const random = new Random(7);
  const producer = cluster.newProducer({ idempotent: false, retry: { retries: 0 } });
  let [sent, isRunning] = [0, true];
  const message = (i: number) => {
    const [x, y] = [random.int(1, 100_000) / 100, random.int(1, 100_000) / 100];
    const event = { x, y, time: 1.7e12 + 100 * sent - random.int(0, 30_000), value: random.int(0, 99) };
    return { partition: i % PARTITIONS, value: JSON.stringify(event) };
  };
  const running = (async () => {
    for (; isRunning; await sleep(100)) {
      const messages = upTo(6).map(message);
      await producer
        .connect()
        .then(() => producer.send({ topic, messages }))
        .then(
          () => (sent += messages.length),
          () => producer.disconnect(),
        );
    }
    await producer.disconnect();
  })();
  const stop = () => ((isRunning = false), running);
  onTestFinished(stop);

  return {
    /** Resolves once so many more events have been acknowledged. */
    async more(count = 60) {
      const wanted = sent + count;
      await eventually(() => expect(sent).toBeGreaterThanOrEqual(wanted));
    },
    /** Stops, and expects each result to come to equal a recomputation from what the topic holds. */
    async expectTopicIn(...results: (() => Result | Promise<Result>)[]) {
      await stop();
      const events = (await cluster.readAll(topic)).map(({ value }) => {
        const { x, y, time, ...fields } = JSON.parse(String(value));
        return { x: Math.round(100 * x), y: Math.round(100 * y), time, fields };
      });
      expect(events.length).toBeGreaterThanOrEqual(Math.max(sent, 100));
      for (const result of results) {
        await eventually(async () => expect(await result()).toMatchObject({ events: events.length, warnings: [] }));
        await eventually(async () => expectRecomputation(await result(), events, QUERY));
      }
    },
  };
}
