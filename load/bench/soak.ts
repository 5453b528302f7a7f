import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type Query } from '../../client-sdk/index.ts';
import { createServer } from '../../server/index.ts';
import { mean, shown, type Benchmark, type Figure } from './harness.ts';
import { inTemporaryDirectory } from './temporary.ts';
import { tripMaker, TRIPS } from './trips.ts';

/** The retention holds so many events, and a span takes at least so long. */
const [SPAN_EVENTS, SPAN_MS] = [80_000, 5000];
const BATCH = 1000;
const [EARLY_SPAN, LATE_SPAN] = [2, 10];
/** Memory and disk rise and fall between compactions, so each is read this often over the span that follows. */
const READING_EVENTS = 7000;

const QUERY: Query = {
  window: { last: '20s' },
  where: { price: { lt: 0.5 } },
  layers: {
    area: { type: 'aoi' },
    outline: { type: 'alpha', radius: 1000 },
    cells: { type: 'density', cell: 1000, thresholds: [5, 20] },
    tickets: { type: 'histogram', field: 'ticket' },
  },
};

type Reading = Record<'held' | 'resident' | 'disk', number>;

/** A draft is a file on its way to replacing another, and is there only for a moment. */
function diskBytes(directory: string): number {
  const names = readdirSync(directory, { recursive: true, encoding: 'utf8' }).filter(
    (name) => !name.endsWith('.draft'),
  );
  return names.reduce((sum, name) => sum + statSync(join(directory, name)).size, 0);
}

function read(directory: string): Reading {
  globalThis.gc?.();
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  return { held: heapUsed + arrayBuffers, resident: rss, disk: diskBytes(directory) };
}

function compare(what: string, key: keyof Reading, spans: Reading[][]): Figure {
  const [early, late] = spans.map((readings) => {
    const sizes = readings.map((reading) => reading[key] / 1e6);
    return {
      mean: mean(sizes),
      text: `${shown(mean(sizes))} MB (${shown(Math.min(...sizes))} to ${shown(Math.max(...sizes))})`,
    };
  });
  return {
    name: `soak: ${what} after the tenth span of the retention, against after the second`,
    value: late.mean / early.mean,
    unit: 'times as much',
    atMost: 1.2,
    detail:
      `${early.text}, then ${late.text}; means of ${spans[1].length} readings over the next span. ` +
      `${shown(SPAN_EVENTS)} events a span, with ever-new ids and strings, and four views open`,
  };
}

/** The readings of the early span and of the late one. */
const soak = (workers?: number): Promise<Reading[][]> =>
  inTemporaryDirectory(async (dataDir) => {
    const datasets = { trips: { ...TRIPS, retention: { age: `${SPAN_EVENTS}ms` } } };
    const server = await createServer({ dataDir, port: 0, logger: false, datasets, workers });
    const client = await connect(server.url);
    try {
      const session = await client.open('trips', QUERY);
      const trips = tripMaker();
      const spans = new Map<number, Reading[]>([EARLY_SPAN, LATE_SPAN].map((span) => [span, []]));
      for (let n = 0; n < (LATE_SPAN + 1) * SPAN_EVENTS; n += BATCH) {
        await Promise.all([server.ingest('trips', trips(n, BATCH)), sleep((SPAN_MS * BATCH) / SPAN_EVENTS)]);
        if (n % READING_EVENTS !== 0) continue;
        // The views must keep up, or their memory would be that of a smaller task.
        await session.settled();
        spans.get(Math.floor(n / SPAN_EVENTS))?.push(read(dataDir));
      }
      const { events } = server.status('trips');
      if (events !== SPAN_EVENTS) throw new Error(`${events} events are kept, and not ${SPAN_EVENTS}`);
      return [...spans.values()];
    } finally {
      client.close();
      await server.close();
    }
  });

export const soakBenchmark: Benchmark = async () => {
  // A thread can collect and measure only its own heap, so that is read from a server that runs on this thread alone.
  const [onThreads, onOneThread] = [await soak(), await soak(0)];
  return [
    compare('heap and typed arrays', 'held', onOneThread),
    compare('resident memory', 'resident', onThreads),
    compare('disk', 'disk', onThreads),
  ];
};
