import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Catalog } from '../../datasets/catalog.ts';
import type { Dataset } from '../../datasets/dataset.ts';
import type { Engine, EngineStats } from '../../sessions/engine.ts';

const DATASET_GAUGES: [name: string, help: string, read: (dataset: Dataset) => number][] = [
  ['events', 'Events in the data set', ({ store }) => store.count],
  ['rejected', 'Rows and records that were rejected', (dataset) => dataset.status().rejected],
  ['log_lag', 'Log entries that have not been read yet', ({ progress }) => progress.lag],
  ['log_unavailable', '1 while the log cannot be read', ({ progress }) => Number(progress.problem !== undefined)],
  ['history_incomplete', '1 if the log lost entries before they were read', ({ progress }) => Number(!!progress.gap)],
];

type EngineMetric = [name: string, help: string, key: keyof EngineStats];

const ENGINE_GAUGES: EngineMetric[] = [
  ['connections', 'Open socket connections', 'connections'],
  ['sessions', 'Open sessions', 'sessions'],
  ['rooms', 'Rooms with members', 'rooms'],
  ['views', 'Views, each shared by the sessions that ask for the same', 'views'],
  ['index_bytes', 'Memory held by views and indexes', 'indexBytes'],
];

const ENGINE_COUNTERS: EngineMetric[] = [
  ['frames_total', 'Frames sent', 'frames'],
  ['frame_bytes_total', 'Bytes of the frames sent', 'frameBytes'],
  ['patches_total', 'Changes to queries', 'patches'],
  ['view_updates_total', 'Views brought up to date', 'viewUpdates'],
  ['checksum_mismatches_total', 'Snapshots that clients asked for', 'checksumMismatches'],
];

let processRegistry: Registry | undefined;

/** The process's own metrics cannot be stopped once they run, so all servers in it share them. */
function processMetrics(): Registry {
  if (!processRegistry) collectDefaultMetrics({ register: (processRegistry = new Registry()) });
  return processRegistry;
}

/** The metrics as they are at this moment. */
function snapshot(catalog: Catalog, engine: Engine): Registry {
  const registry = new Registry();
  const registers = [registry];
  for (const [name, help, read] of DATASET_GAUGES) {
    const gauge = new Gauge({ name: `hullstream_${name}`, help, labelNames: ['dataset'], registers });
    for (const dataset of catalog.list()) gauge.set({ dataset: dataset.name }, read(dataset));
  }
  const stats = engine.stats();
  for (const [name, help, key] of ENGINE_GAUGES)
    new Gauge({ name: `hullstream_${name}`, help, registers }).set(stats[key]);
  for (const [name, help, key] of ENGINE_COUNTERS)
    new Counter({ name: `hullstream_${name}`, help, registers }).inc(stats[key]);
  return registry;
}

export function addMetrics(app: FastifyInstance, catalog: Catalog, engine: Engine): void {
  const requests = new Registry();
  const durations = new Histogram({
    name: 'hullstream_http_request_duration_seconds',
    help: 'The time from an HTTP request to its answer',
    labelNames: ['method', 'route', 'status'],
    registers: [requests],
  });
  app.addHook('onResponse', ({ method, routeOptions }, reply, done) => {
    durations.observe({ method, route: routeOptions.url ?? '', status: reply.statusCode }, reply.elapsedTime / 1000);
    done();
  });
  app.get('/metrics', async (_request, reply) => {
    const registry = Registry.merge([snapshot(catalog, engine), requests, processMetrics()]);
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}
