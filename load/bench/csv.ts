import { createReadStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { parse } from 'csv-parse';
import { EventFile } from '../../server/datasets/file.ts';
import { Intake } from '../../server/datasets/intake.ts';
import { DEFAULT_LIMITS } from '../../server/limits.ts';
import { Store } from '../../server/core/store/store.ts';
import { seededRandom } from './clustered.ts';
import { median, shown, type Benchmark, type Figure } from './harness.ts';
import { inTemporaryDirectory } from './temporary.ts';

const ROWS = 1_000_000;
const RUNS = 3;
const KINDS = ['house', 'flat', 'plot', 'shop'];

/** Eight columns. One is quoted, and takes new values all through the file, as names do. */
async function writeSales(path: string, rows: number): Promise<void> {
  const random = seededRandom(1);
  const line = (row: number): string =>
    [
      row + 1,
      (-122.5 + random()).toFixed(5),
      (47 + random()).toFixed(5),
      new Date(1.4e12 + row * 60_000).toISOString(),
      Math.round(1e5 + random() * 9e5),
      (random() * 5).toFixed(2),
      KINDS[Math.floor(random() * KINDS.length)],
      `"${Math.floor(row / 500)} Main Street, Seattle"`,
    ].join();
  await appendFile(path, 'id,lon,lat,time,price,rating,kind,street\n');
  for (let start = 0; start < rows; start += 10_000) {
    await appendFile(path, Array.from({ length: 10_000 }, (_, i) => `${line(start + i)}\n`).join(''));
  }
}

/** Both passes: one infers the definition from the whole file, and one fills the store. */
async function load(path: string, afterBatch?: (store: Store) => void): Promise<number> {
  const file = await EventFile.open(path, DEFAULT_LIMITS);
  const resolved = await file.infer({});
  const [intake, store] = [new Intake(resolved, DEFAULT_LIMITS), new Store(resolved.plane)];
  for await (const rows of file.rows()) {
    const { fields, events } = intake.take(rows);
    store.append(fields, events);
    afterBatch?.(store);
  }
  return store.size;
}

/** csv-parse at its fastest: arrays of text, which are dropped. */
async function parseAlone(path: string): Promise<number> {
  let lines = 0;
  await pipeline(
    createReadStream(path),
    parse().on('data', () => lines++),
  );
  return lines - 1;
}

/** Processor time, which counts the collector's threads and not the wait for other programs. */
async function cost(rows: number, action: () => Promise<number>): Promise<number> {
  const start = process.cpuUsage();
  const read = await action();
  const { user, system } = process.cpuUsage(start);
  if (read !== rows) throw new Error(`${read} rows were read of ${rows}`);
  return (user + system) / 1000;
}

function columnBytes(store: Store): number {
  const parts = [store, ...store.columns.values()].flatMap((holder): unknown[] => Object.values(holder));
  return parts.reduce((sum: number, part) => sum + (ArrayBuffer.isView(part) ? part.byteLength : 0), 0);
}

/** The most that is alive while the store fills, in the heap and outside it, apart from the store's columns. */
async function megabytesBeyondStore(path: string, batchesApart: number): Promise<number> {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  const alive = (): number => {
    // Buffers are released one collection late.
    collect();
    collect();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  };
  const before = alive();
  let [batches, most] = [0, 0];
  await load(path, (store) => {
    if (++batches % batchesApart === 0) most = Math.max(most, alive() - before - columnBytes(store));
  });
  return most / 1e6;
}

async function measure(large: string, small: string): Promise<Figure[]> {
  await load(small);
  await parseAlone(small);
  const runs: number[][] = [];
  while (runs.length < RUNS) {
    runs.push([
      await cost(ROWS, () => load(large)),
      await cost(ROWS, () => parseAlone(large)),
      // Three, because one is too short to time well.
      (await cost((3 * ROWS) / 10, async () => (await load(small)) + (await load(small)) + (await load(small)))) / 3,
    ]);
  }
  const [ours, rival, tenth] = runs[0].map((_, i) => median(runs.map((run) => run[i])));
  const [smallMemory, largeMemory] = [await megabytesBeyondStore(small, 15), await megabytesBeyondStore(large, 150)];
  const [many, few] = [`${shown(ROWS)} rows`, `${shown(ROWS / 10)} rows`];
  return [
    {
      name: 'CSV into a store, against csv-parse alone',
      value: ours / rival,
      unit: '× the time',
      atMost: 1.5,
      detail: `${many} of 8 columns: ${shown(ours)} ms to infer and load, ${shown(rival)} ms for csv-parse`,
    },
    {
      name: 'CSV of ten times the rows',
      value: ours / tenth,
      unit: '× the time',
      atMost: 12,
      detail: `${shown(ours)} ms for ${many}, ${shown(tenth)} ms for ${few}`,
    },
    {
      name: 'CSV of ten times the rows, more memory beyond the store',
      value: largeMemory - smallMemory,
      unit: 'MB',
      // The dictionaries and compiled code are in this. Four bytes kept for each row would still show.
      atMost: 3,
      detail: `${shown(largeMemory)} MB for ${many}, ${shown(smallMemory)} MB for ${few}`,
    },
  ];
}

export const csvBenchmark: Benchmark = () =>
  inTemporaryDirectory(async (folder) => {
    const [large, small] = [join(folder, 'large.csv'), join(folder, 'small.csv')];
    await writeSales(large, ROWS);
    await writeSales(small, ROWS / 10);
    return measure(large, small);
  });
