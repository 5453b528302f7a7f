import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type Session } from '../../client-sdk/index.ts';
import { encode } from '../../protocol/msgpack.ts';
import type { IngestReport } from '../../protocol/status.ts';
import { median, quantile, shown, type Benchmark, type Figure } from './harness.ts';
import { serve } from './served.ts';
import { inTemporaryDirectory } from './temporary.ts';
import { tripMaker, TRIPS } from './trips.ts';

/** As JSON, so many are just under the greatest body. */
const [EVENTS, SLIDER_EVENTS] = [220_000, 20_000];
const STEP_MS = 16;

type Trip = Record<string, unknown>;

const BODIES: Record<string, (trips: Trip[]) => string | Uint8Array> = {
  'application/json': (trips) => JSON.stringify(trips),
  'text/csv': (trips) => [Object.keys(trips[0]), ...trips.map((trip) => Object.values(trip))].join('\n'),
  'application/msgpack': (trips) => encode(trips),
};

/** The waits of a slider that moves until `work` is done. */
async function waitsDuring(session: Session, work: Promise<unknown>): Promise<number[]> {
  const [waits, over] = [[] as number[], new AbortController()];
  void Promise.allSettled([work]).then(() => over.abort());
  while (!over.signal.aborted) {
    const start = performance.now();
    await session.update({ where: { price: { lt: 0.5 + 0.2 * Math.sin(waits.length / 40) } } });
    waits.push(performance.now() - start);
    await sleep(STEP_MS);
  }
  return waits;
}

export const uploadBenchmark: Benchmark = () =>
  inTemporaryDirectory(async (directory) => {
    const server = await serve(['--data-dir', directory]);
    const client = await connect(server.url);
    try {
      const trips = tripMaker();
      await client.define('slider', TRIPS);
      await client.ingest('slider', trips(0, SLIDER_EVENTS));
      const session = await client.open('slider', { layers: { cells: { type: 'density', cell: 1000 } } });
      await waitsDuring(session, sleep(2000));
      const alone = quantile(await waitsDuring(session, sleep(2000)), 0.99);
      const figures: Figure[] = [];
      for (const [type, bodyOf] of Object.entries(BODIES)) {
        const [name, body] = [`upload-${figures.length}`, Buffer.from(bodyOf(trips(0, EVENTS)))];
        await client.define(name, TRIPS);
        globalThis.gc?.();
        const start = performance.now();
        const request = { method: 'POST', body, headers: { 'content-type': type } };
        const posting = fetch(`${server.url}/v1/datasets/${name}/events`, request).then((answer) => answer.json());
        const waits = await waitsDuring(session, posting);
        const { accepted } = (await posting) as IngestReport;
        if (accepted !== EVENTS) throw new Error(`The post was answered with ${JSON.stringify(await posting)}`);
        figures.push({
          name: `upload: a slider beside a post of ${shown(body.length / 1e6)} MB of ${type}`,
          value: quantile(waits, 0.99),
          unit: 'ms p99',
          atMost: 50,
          detail:
            `median ${shown(median(waits))} ms and slowest ${shown(Math.max(...waits))} ms of ${waits.length} steps; ` +
            `${shown(alone)} ms p99 alone. ${shown(EVENTS)} events are stored in ${shown(performance.now() - start)} ms`,
        });
      }
      return figures;
    } finally {
      client.close();
      await server.stop();
    }
  });
