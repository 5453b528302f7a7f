import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import type { Result } from '../../protocol/results.ts';
import { createLocalEngine } from '../../server/local-engine.ts';
import { sourceRow } from '../../server/datasets/rows.ts';
import { createServer } from '../../server/index.ts';
import { lmdbStorage } from '../../server/log/lmdb.ts';
import { createLogger } from '../../server/logger.ts';
import { median, shown, type Benchmark } from './harness.ts';
import { serve } from './served.ts';
import { inTemporaryDirectory } from './temporary.ts';
import { tripMaker, TRIPS } from './trips.ts';

const [EVENTS, BATCH, POST] = [2_000_000, 1000, 20_000];
const ROUNDS = 3;

/** Fills the embedded log, and resolves to the longest pause of the event loop while the checkpoint is written. */
async function fill(directory: string): Promise<number> {
  const engine = createLocalEngine(await lmdbStorage(directory), {}, createLogger({ level: 'silent' }));
  await engine.catalog.start(() => engine.catalog.define('trips', TRIPS));
  const [dataset, trips] = [engine.catalog.get('trips'), tripMaker()];
  for (let start = 0; start < EVENTS; start += POST) {
    await dataset.ingest(function* () {
      for (let n = start; n < start + POST; n += BATCH) yield trips(n, BATCH).map((trip, i) => sourceRow(i + 1, trip));
    });
  }
  const pauses = monitorEventLoopDelay({ resolution: 1 });
  pauses.enable();
  await dataset.checkpoint();
  pauses.disable();
  await engine.close();
  return pauses.max / 1e6;
}

function expectAll({ matched }: Result): void {
  if (matched !== EVENTS) throw new Error(`${matched} of ${EVENTS} events came back`);
}

/** From opening the data directory to the answer to a first query. */
async function restartHere(dataDir: string): Promise<number> {
  globalThis.gc?.();
  const start = performance.now();
  const server = await createServer({ dataDir, port: 0, logger: false });
  expectAll(await server.query('trips', {}));
  const elapsed = performance.now() - start;
  await server.close();
  return elapsed;
}

/** The same, with the time that Node takes to start and to load the server's code. */
async function restartApart(dataDir: string): Promise<number> {
  const start = performance.now();
  const server = await serve(['--data-dir', dataDir]);
  try {
    const answer = await fetch(`${server.url}/v1/datasets/trips/query`, { method: 'POST', body: '{}' });
    expectAll((await answer.json()) as Result);
    return performance.now() - start;
  } finally {
    await server.stop();
  }
}

export const restartBenchmark: Benchmark = () =>
  inTemporaryDirectory(async (directory) => {
    const pause = await fill(directory);
    const race = async (restart: typeof restartHere, rounds: number): Promise<{ value: number; detail: string }> => {
      const [restored, replayed]: number[][] = [[], []];
      for (let round = 0; round < rounds; round++) {
        restored.push(await restart(directory));
        rmSync(join(directory, 'checkpoints'), { recursive: true });
        replayed.push(await restart(directory));
      }
      const [fast, slow] = [median(restored), median(replayed)];
      return { value: slow / fast, detail: `${shown(fast)} ms from the checkpoint, ${shown(slow)} ms by replay` };
    };
    const [here, apart] = [await race(restartHere, ROUNDS), await race(restartApart, 1)];
    const size = `${shown(EVENTS)} events, each with an id and a string of its own`;
    return [
      {
        name: 'restart: from a checkpoint to a first answer, against a replay of the embedded log',
        unit: 'times faster',
        atLeast: 5,
        value: here.value,
        detail: `${here.detail} (medians of ${ROUNDS}); ${size}`,
      },
      { name: 'restart: the same with the start of the process', unit: 'times faster', ...apart },
      { name: 'restart: the longest pause while that checkpoint is written', value: pause, unit: 'ms', detail: size },
    ];
  });
