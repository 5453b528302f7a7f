import { fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, type Layers, type Session } from '../../client-sdk/index.ts';
import { toAndFro } from '../generator/schedule.ts';
import { JOBS, PARTITION, type Report } from './bystander-jobs.ts';
import { DATASET, sendClustered } from './clustered.ts';
import { median, quantile, shown, type Benchmark, type Figure } from './harness.ts';
import { wavyPolygons } from './partitions.ts';
import { serve } from './served.ts';
import { slide, STEPS_PER_SECOND } from './slider.ts';
import { inTemporaryDirectory } from './temporary.ts';

const SITES = 100_000;
/** Whole trips to and fro, so that one drag starts where the last ended. */
const [DRAG_MS, WARM_UP_MS] = [8000, 4000];
const TARGET_MS = 50;

/** The slider is a bound on the price, over a fifth of the events. It goes to and fro, in so many steps each way. */
const SWEEP = 120;
const SLIDER_EVENTS = SITES / 5;
const SLIDER_LAYERS: Layers = { area: { type: 'aoi' }, times: { type: 'histogram', field: '$time' } };
const boundAt = (step: number): number => 0.7 - (0.4 * toAndFro(step, SWEEP)) / SWEEP;

function drag(session: Session, duration: number): Promise<number[]> {
  return slide(session, (duration * STEPS_PER_SECOND) / 1000, (step) => ({ where: { price: { lt: boundAt(step) } } }));
}

function figureOf(name: string, times: readonly number[], detail: string): Figure {
  return {
    name: `bystander: a slider ${name}`,
    value: quantile(times, 0.99),
    unit: 'ms p99',
    atMost: TARGET_MS,
    detail: `median ${shown(median(times))} ms, slowest ${shown(Math.max(...times))} ms; ${detail}`,
  };
}

async function dragBeside(job: string, session: Session, url: string): Promise<Figure> {
  const heavy = fork(new URL('./bystander-heavy.js', import.meta.url), [url, job, String(DRAG_MS)], { execArgv: [] });
  try {
    const reports: Report[] = [];
    heavy.on('message', (report: Report) => reports.push(report));
    const closed = once(heavy, 'close');
    await Promise.race([once(heavy, 'message'), closed]);
    const times = await drag(session, DRAG_MS);
    await closed;
    const runs = reports.at(-1);
    if (!Array.isArray(runs)) throw new Error(`The heavy client failed at ${job}`);
    const detail = `the other client ran it afresh ${runs.length} times, in a median of ${shown(median(runs))} ms`;
    return figureOf(`beside ${job} on ${shown(SITES)} sites`, times, detail);
  } finally {
    heavy.kill();
  }
}

async function measure(url: string): Promise<Figure[]> {
  const client = await connect(url);
  try {
    await sendClustered(client, SITES);
    const session = await client.open(DATASET, { window: { from: 0, to: SLIDER_EVENTS }, layers: SLIDER_LAYERS });
    await drag(session, WARM_UP_MS);
    const alone = await drag(session, DRAG_MS);
    const detail =
      `${alone.length} steps, ${STEPS_PER_SECOND} a second, of a filter over ${shown(SLIDER_EVENTS)} events with aoi ` +
      `and a histogram, each from when it was due to its GeoJSON`;
    const figures = [figureOf('alone', alone, detail)];
    for (const job of Object.keys(JOBS)) figures.push(await dragBeside(job, session, url));
    return figures;
  } finally {
    client.close();
  }
}

/** The server, the slider's client and the heavy client each have a process, and talk over WebSockets on loopback. */
export const bystanderBenchmark: Benchmark = () =>
  inTemporaryDirectory(async (directory) => {
    const config = join(directory, 'hullstream.json');
    writeFileSync(config, JSON.stringify({ partitions: { [PARTITION]: { geojson: wavyPolygons(), planar: true } } }));
    const server = await serve(['--memory', '--config', config]);
    try {
      return await measure(server.url);
    } finally {
      await server.stop();
    }
  });
