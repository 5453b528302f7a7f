import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Client, Layers, Session } from '../../client-sdk/index.ts';
import { toAndFro } from '../generator/schedule.ts';
import { DATASET, sendClustered } from './clustered.ts';
import { median, quantile, shown, type Figure } from './harness.ts';
import { slide, STEPS_PER_SECOND } from './slider.ts';

export const SITES = 100_000;
/** Whole trips to and fro, so that one drag starts where the last ended. */
const [DRAG_MS, WARM_UP_MS] = [8000, 4000];
const TARGET_MS = 50;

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
    atMost: TARGET_MS,
    detail: `median ${shown(median(times))} ms, slowest ${shown(Math.max(...times))} ms; ${detail}`,
  };
}

async function dragBeside({ name, script, args }: Neighbour, session: Session): Promise<Figure> {
  const neighbour = fork(script, args, { execArgv: [] });
  try {
    const reports: unknown[] = [];
    neighbour.on('message', (report) => reports.push(report));
    const closed = once(neighbour, 'close');
    await Promise.race([once(neighbour, 'message'), closed]);
    const times = await drag(session, DRAG_MS);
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
export async function slideBeside(client: Client, neighbours: Neighbour[]): Promise<Figure[]> {
  await sendClustered(client, SITES);
  const session = await client.open(DATASET, { window: { from: 0, to: SLIDER_EVENTS }, layers: SLIDER_LAYERS });
  await drag(session, WARM_UP_MS);
  const alone = await drag(session, DRAG_MS);
  const detail =
    `${alone.length} steps, ${STEPS_PER_SECOND} a second, of a filter over ${shown(SLIDER_EVENTS)} events with aoi ` +
    `and a histogram, each from when it was due to its GeoJSON`;
  const figures = [figureOf('alone', alone, detail)];
  for (const neighbour of neighbours) figures.push(await dragBeside(neighbour, session));
  return figures;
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
