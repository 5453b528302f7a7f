import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type Client, type LayerSpec, type Patch } from '../../client-sdk/index.ts';
import { median, quantile, shown, type Benchmark, type Figure } from './harness.ts';
import { serve } from './served.ts';

const STEPS = 200;
const RIVAL_RUNS = 9;
/** The next step comes with the next frame of a 60 Hz screen, or at once if this one took longer. */
const SCREEN_FRAME_MS = 1000 / 60;

interface Scene {
  title: string;
  file: string;
  /** The radius of the α-shape and the width of a cell, in metres. */
  length: number;
  histograms: string[];
  /** A brush at a place from 0 to 1 along its track. */
  brush: (along: number) => Patch;
}

const SCENES: Scene[] = [
  {
    title: 'house sales',
    file: 'king-county-house-sales.csv.gz',
    length: 500,
    histograms: ['price', 'bedrooms', 'sqft_living', 'yr_built', '$time'],
    brush: (along) => ({ where: { price: { lte: 200_000 + 800_000 * along } } }),
  },
  {
    title: 'storm reports',
    file: 'noaa-storm-events-1950-1995.csv.gz',
    length: 25_000,
    histograms: ['BEGIN_TIME', 'MAGNITUDE', 'EVENT_TYPE', 'STATE', '$time'],
    // The time of day, as HHMM. Unlike the few magnitudes it changes the shape at every step, and all over the map.
    brush: (along) => {
      const minutes = Math.round(1439 * along);
      return { where: { BEGIN_TIME: { lte: 100 * Math.floor(minutes / 60) + (minutes % 60) } } };
    },
  },
];

const percentileOf = (times: number[]): Omit<Figure, 'name' | 'detail'> => ({
  value: quantile(times, 0.95),
  unit: 'ms p95',
  atMost: 40,
});

/** Drags from one end to the other with nothing warmed up, and times each step to its GeoJSON. */
async function drag(
  client: Client,
  dataset: string,
  layers: Record<string, LayerSpec>,
  at: Scene['brush'],
): Promise<Omit<Figure, 'name'> & { times: number[] }> {
  const session = await client.open(dataset, { layers });
  await session.update(at(0));
  session.result();
  const [times, sizes]: number[][] = [[], []];
  session.on('frame', ({ bytes }) => sizes.push(bytes));
  for (let step = 1; step <= STEPS; step++) {
    const start = performance.now();
    await session.update(at(step / STEPS));
    session.result();
    times.push(performance.now() - start);
    if (session.pending.length > 0) throw new Error(`${session.pending.join()} did not answer`);
    await sleep(Math.max(0, start + SCREEN_FRAME_MS - performance.now()));
  }
  session.close();

  const [rivalTimes, rivalSizes]: number[][] = [[], []];
  for (let run = 0; run < RIVAL_RUNS; run++) {
    const start = performance.now();
    const result = await client.query(dataset, { ...(at((run + 0.5) / RIVAL_RUNS) as object), layers });
    rivalTimes.push(performance.now() - start);
    rivalSizes.push(JSON.stringify(result).length);
  }
  return {
    ...percentileOf(times),
    times,
    detail:
      `median ${shown(median(times))} ms and ${shown(median(sizes))} bytes, slowest ${shown(Math.max(...times))} ms; ` +
      `asking afresh over HTTP: median ${shown(median(rivalTimes))} ms and ${shown(median(rivalSizes))} bytes`,
  };
}

async function explore({ title, file, length, histograms, brush }: Scene, folder: string): Promise<Figure[]> {
  const server = await serve([join(folder, file), '--memory']);
  const client = await connect(server.url);
  try {
    const [{ name: dataset, time, events }] = await client.datasets();
    if (!time) throw new Error(`${file} has no events`);
    const at = (share: number): number => time.from + share * (time.to - time.from);
    const window = (along: number): Patch => ({ window: { from: at(0.75 * along), to: at(0.25 + 0.75 * along) } });
    const charts = Object.fromEntries(histograms.map((field) => [field, { type: 'histogram', field } as const]));
    const shapes: LayerSpec[] = [
      { type: 'aoi' },
      { type: 'alpha', radius: length },
      { type: 'density', cell: 2 * length },
    ];
    const figures: (Figure & { times: number[] })[] = [];
    for (const shape of shapes) {
      for (const [control, position] of Object.entries({ brush, window })) {
        const name = `drag: a ${control} over ${shown(events)} ${title}, ${shape.type} and ${histograms.length} histograms`;
        figures.push({ name, ...(await drag(client, dataset, { shape, ...charts }, position)) });
      }
    }
    const all = figures.flatMap(({ times }) => times);
    const detail = `${shown(all.length)} steps, with a median of ${shown(median(all))} ms`;
    return [...figures, { name: `drag: all of these over the ${title}`, ...percentileOf(all), detail }];
  } finally {
    client.close();
    await server.stop();
  }
}

/** From `update` to GeoJSON ready in the SDK, over a WebSocket on loopback to a server in another process. */
export const dragBenchmark: Benchmark = async () => {
  const folder = process.env.HULLSTREAM_DATA;
  if (!folder) console.log('drag: not run, because HULLSTREAM_DATA does not name the folder of real data\n');
  const figures: Figure[] = [];
  if (folder) for (const scene of SCENES) figures.push(...(await explore(scene, folder)));
  return figures;
};
