import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect, type Layers, type Session } from '../../client-sdk/index.ts';
import { toAndFro } from '../generator/schedule.ts';
import { DATASET } from './clustered.ts';
import { median, quantile, shown, type Figure } from './harness.ts';
import { BYSTANDER_P99_MS, produce, store, withCleanup } from './scenario.ts';
import type { Served } from './served.ts';
import { slide, STEPS_PER_SECOND } from './slider.ts';

export const SITES = 100_000;
/** Whole trips to and fro, so that one drag starts where the last ended. */
const [DRAG_MS, WARM_UP_MS] = [8000, 4000];
/** They replace the oldest, so a compaction comes every 25 s. */
const EVENTS_PER_SECOND = 1000;

/** The slider is a bound on the price, over a fifth of the events. It goes to and fro, in so many steps each way. */
const SWEEP = 120;
const SLIDER_EVENTS = SITES / 5;
const SLIDER_LAYERS: Layers = { area: { type: 'aoi' }, times: { type: 'histogram', field: '$time' } };
const boundAt = (step: number): number => 0.7 - (0.4 * toAndFro(step, SWEEP)) / SWEEP;

/** Another client, as a script that calls `runAgainAndAgain`. */
export interface Neighbour {
  name: string;
  script: URL;
  args: string[];
}

function drag(session: Session, duration: number): Promise<number[]> {
  return slide(session, (duration * STEPS_PER_SECOND) / 1000, (step) => ({ where: { price: { lt: boundAt(step) } } }));
}

function figureOf(name: string, times: readonly number[], detail: string): Figure {
  return {
    name: `A slider ${name}`,
    value: quantile(times, 0.99),
    unit: 'ms p99',
    atMost: BYSTANDER_P99_MS,
    detail: `median ${shown(median(times))} ms, slowest ${shown(Math.max(...times))} ms; ${detail}`,
  };
}

async function dragBeside({ name, script, args }: Neighbour, timedDrag: () => Promise<number[]>): Promise<Figure> {
  const neighbour = fork(script, args, { execArgv: [] });
  try {
    const reports: unknown[] = [];
    neighbour.on('message', (report) => reports.push(report));
    const closed = once(neighbour, 'close');
    await Promise.race([once(neighbour, 'message'), closed]);
    const times = await timedDrag();
    await closed;
    const runs = reports.at(-1);
    if (!Array.isArray(runs)) throw new Error(`The other client failed at ${name}`);
    const detail = `the other client had ${runs.length} answers, in a median of ${shown(median(runs as number[]))} ms`;
    return figureOf(`beside ${name}`, times, detail);
  } finally {
    neighbour.kill();
  }
}

/** Gives the server its events, and times a slider: alone, and then beside each neighbour in turn. */
export function slideBeside(server: Served, neighbours: Neighbour[], token?: string): Promise<Figure[]> {
  return withCleanup(async (defer) => {
    const feed = await store(server.url, EVENTS_PER_SECOND, { live: SITES, token });
    const client = await connect(server.url, { token });
    defer(() => client.close());
    const window = { last: `${SLIDER_EVENTS / EVENTS_PER_SECOND}s` };
    const session = await client.open(DATASET, { window, layers: SLIDER_LAYERS });
    const timedDrag = async (): Promise<number[]> => {
      const timing = { warmUp: 0, seconds: DRAG_MS / 1000 };
      const [times] = await Promise.all([drag(session, DRAG_MS), produce(feed, server, timing)]);
      return times;
    };
    await drag(session, WARM_UP_MS);
    const alone = await timedDrag();
    const detail =
      `${alone.length} steps, ${STEPS_PER_SECOND} a second, of a filter over ${shown(SLIDER_EVENTS)} events with aoi ` +
      `and a histogram, each from when it was due to its GeoJSON`;
    const figures = [figureOf('alone', alone, detail)];
    for (const neighbour of neighbours) figures.push(await dragBeside(neighbour, timedDrag));
    return figures;
  });
}

/** In a neighbour's process, for as long as the slider is dragged. `run` resolves to the time that it took. */
export async function runAgainAndAgain(run: () => Promise<number>): Promise<void> {
  const report = (message: 'started' | number[]): Promise<unknown> =>
    new Promise((resolve) => process.send?.(message, resolve));
  await report('started');
  const times: number[] = [];
  for (const end = performance.now() + DRAG_MS; performance.now() < end;) times.push(await run());
  await report(times);
  process.disconnect();
}
