import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, type Client, type Session } from '../../client-sdk/index.ts';
import type { InfluenceResult } from '../../protocol/results.ts';
import type { InfluenceSpec } from '../../protocol/schemas/layers.ts';
import { WORK_LIMIT } from '../../server/core/layers/influence/layer.ts';
import { median, quantile, shown, type Figure } from './harness.ts';
import { BYSTANDER_P99_MS } from './scenario.ts';
import { serve } from './served.ts';
import { slide, STEPS_PER_SECOND } from './slider.ts';
import { inTemporaryDirectory } from './temporary.ts';

const HEAT = { type: 'influence', facilities: 'radars' } as const;
const RUNS = 3;
const DRAG_STEPS = 480;
const YEAR = 365.25 * 86_400_000;

function datasetsIn(folder: string): object {
  const times = { time: 'BEGIN_DATE_TIME', timeFormat: 'dd-MMM-yy HH:mm:ss' };
  const file = join(folder, 'noaa-storm-events-1950-1995.csv.gz');
  return {
    storms: { file, lon: 'BEGIN_LON', lat: 'BEGIN_LAT', ...times, fields: {} },
    radars: { file: join(folder, 'nexrad-stations.csv'), lon: 'LON', lat: 'LAT', time: null, fields: {} },
  };
}

let queries = 0;

/** From asking to the GeoJSON. The window holds every report, and is new all the same, so no view serves it. */
async function afresh(client: Client, x: InfluenceSpec): Promise<{ ms: number; result: InfluenceResult; of: number }> {
  const start = performance.now();
  const session = await client.open('storms', { window: { to: Date.now() + ++queries }, layers: { x } });
  await session.settled();
  const result = session.result().layers.x;
  session.close();
  return { ms: performance.now() - start, result, of: session.summary.matched };
}

async function stormFigure(client: Client, what: string, spec: InfluenceSpec, atMost?: number): Promise<Figure> {
  const runs = [];
  for (let run = 0; run < RUNS; run++) runs.push(await afresh(client, spec));
  const [{ result, of }] = runs;
  const heats = result.features.map(({ properties }) => properties.heat).join(', ');
  const peaks = `; ${result.exact ? 'exact' : 'NOT exact'} within the limit of ${shown(WORK_LIMIT)}: ${heats}`;
  return {
    name: `influence: ${what}, ${shown(of)} storm reports against ${result.facilities} radars`,
    value: median(runs.map(({ ms }) => ms)),
    unit: 'ms',
    atMost,
    detail: `through the SDK, each afresh: ${runs.map(({ ms }) => shown(ms)).join(', ')} ms${heats && peaks}`,
  };
}

/** A two-year window goes to and fro by days. */
function drag(session: Session): Promise<number[]> {
  return slide(session, DRAG_STEPS, (step) => {
    const from = Date.UTC(1980, 0, 1 + Math.abs(step - DRAG_STEPS / 2));
    return { window: { from, to: from + 2 * YEAR } };
  });
}

async function bystanderFigure(planner: Client, bystander: Client): Promise<Figure> {
  const layers = { outline: { type: 'alpha', radius: 50_000 }, times: { type: 'histogram', field: '$time' } } as const;
  const session = await bystander.open('storms', { window: { from: 0, to: 0 }, layers });
  // The first trip builds the slider's own indexes.
  await drag(session);
  const alone = await drag(session);
  const sliding = { isDone: false };
  const beside = drag(session).finally(() => (sliding.isDone = true));
  const runs = [];
  while (!sliding.isDone) runs.push((await afresh(planner, HEAT)).ms);
  const times = await beside;
  return {
    name: 'influence: another client’s slider meanwhile',
    value: quantile(times, 0.99),
    unit: 'ms p99',
    atMost: BYSTANDER_P99_MS,
    detail:
      `median ${shown(median(times))} ms; alone, p99 ${shown(quantile(alone, 0.99))} ms. ${DRAG_STEPS} steps, ` +
      `${STEPS_PER_SECOND} a second, of a window over ${shown(session.summary.matched)} reports with alpha and a ` +
      `histogram, while the raster and peaks of all reports were made afresh ${runs.length} times, in a median of ` +
      `${shown(median(runs))} ms`,
  };
}

/** The server has a process of its own, and the clients reach it over WebSockets on loopback. */
export function stormFigures(folder: string): Promise<Figure[]> {
  return inTemporaryDirectory(async (directory) => {
    const config = join(directory, 'hullstream.json');
    writeFileSync(config, JSON.stringify({ datasets: datasetsIn(folder) }));
    const server = await serve(['--memory', '--config', config]);
    const clients: Client[] = [];
    try {
      clients.push(await connect(server.url), await connect(server.url));
      return [
        await stormFigure(clients[0], 'the raster', { ...HEAT, top: 0 }, 2000),
        await stormFigure(clients[0], 'the raster and the top 10 peaks', HEAT),
        await bystanderFigure(clients[0], clients[1]),
      ];
    } finally {
      for (const client of clients) client.close();
      await server.stop();
    }
  });
}
