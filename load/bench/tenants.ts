import { monitorEventLoopDelay } from 'node:perf_hooks';
import { createLocalEngine, type LocalEngine } from '../../server/local-engine.ts';
import type { Dataset } from '../../server/datasets/dataset.ts';
import { sourceRow } from '../../server/datasets/rows.ts';
import { memoryStorage } from '../../server/log/memory.ts';
import { createLogger } from '../../server/logger.ts';
import { shown, type Benchmark, type Figure } from './harness.ts';
import { tripMaker, TRIPS } from './trips.ts';

const [EVENTS, BATCH, TENANTS] = [600_000, 1000, 300];
const trips = tripMaker();

/** Half of the events are the first tenant's. */
const tenantOf = (n: number): string => `tenant ${n % 2 === 0 ? 0 : (n >> 1) % TENANTS}`;

async function start(): Promise<{ engine: LocalEngine; dataset: Dataset }> {
  const engine = createLocalEngine(memoryStorage(), {}, createLogger({ level: 'silent' }));
  await engine.catalog.start(() => engine.catalog.define('trips', { ...TRIPS, tenant: 'org' }));
  return { engine, dataset: engine.catalog.get('trips') };
}

/** The milliseconds that one batch takes. */
async function post(dataset: Dataset, first: number): Promise<number> {
  const rows = trips(first, BATCH).map((trip, i) => sourceRow(i + 1, { ...trip, org: tenantOf(first + i) }));
  const started = performance.now();
  await dataset.ingest(() => [rows]);
  return performance.now() - started;
}

async function prepare(dataset: Dataset, name: string, tenants: string[]): Promise<Figure> {
  globalThis.gc?.();
  const [pauses, started] = [monitorEventLoopDelay({ resolution: 1 }), performance.now()];
  pauses.enable();
  await Promise.all(tenants.map((tenant) => dataset.prepare({ tenant })));
  pauses.disable();
  const elapsed = performance.now() - started;
  const copied = tenants.reduce((sum, tenant) => sum + dataset.status({ tenant }).events, 0);
  return {
    name: `tenants: the longest pause while ${name}`,
    value: pauses.max / 1e6,
    unit: 'ms',
    detail: `${shown(copied)} of ${shown(EVENTS)} events are copied in ${shown(elapsed)} ms`,
  };
}

export const tenantsBenchmark: Benchmark = async () => {
  const [watched, unwatched] = [await start(), await start()];
  const tenants = Array.from({ length: TENANTS }, (_, i) => `tenant ${i}`);
  const sources = tenants.map((tenant) => watched.dataset.seenBy({ tenant }));
  const seen = (): number => sources.reduce((sum, { store }) => sum + store.count, 0);
  let [slow, fast] = [seen(), 0];
  for (let first = 0; first < EVENTS; first += BATCH) {
    slow += await post(watched.dataset, first);
    fast += await post(unwatched.dataset, first);
  }
  if (seen() !== EVENTS) throw new Error(`The tenants see ${seen()} of ${EVENTS} events`);
  await watched.engine.close();
  const rate = (milliseconds: number): string => shown(Math.round((1000 * EVENTS) / milliseconds));
  const figures = [
    {
      name: `tenants: ingest while ${TENANTS} tenants' copies follow, each with events in every batch of ${BATCH}`,
      value: fast / slow,
      unit: 'of the rate without them',
      detail: `${rate(slow)} events a second against ${rate(fast)}, in alternate batches, in memory and with no views`,
    },
    await prepare(unwatched.dataset, 'a tenant with half of the events is first seen', tenants.slice(0, 1)),
    await prepare(unwatched.dataset, `the other ${TENANTS - 1} are first seen, all at once`, tenants.slice(1)),
  ];
  await unwatched.engine.close();
  return figures;
};
