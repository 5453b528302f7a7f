import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Catalog } from '../../datasets/catalog.ts';
import type { Dataset } from '../../datasets/dataset.ts';
import type { Engine } from '../../sessions/engine.ts';

const DATASET_GAUGES: [name: string, help: string, read: (dataset: Dataset) => number][] = [
  ['events', 'Events in the data set', ({ store }) => store.count],
  ['rejected', 'Rows and records that were rejected', (dataset) => dataset.status().rejected],
  ['log_lag', 'Log entries that have not been read yet', ({ progress }) => progress.lag],
  ['log_unavailable', '1 while the log cannot be read', ({ progress }) => Number(progress.problem !== undefined)],
  ['history_incomplete', '1 if the log lost entries before they were read', ({ progress }) => Number(!!progress.gap)],
];

let processRegistry: Registry | undefined;

/** The process's own metrics cannot be stopped once they run, so all servers in it share them. */
function processMetrics(): Registry {
  if (!processRegistry) collectDefaultMetrics({ register: (processRegistry = new Registry()) });
  return processRegistry;
}

/** The gauges as they are at this moment. */
function snapshot(catalog: Catalog, engine: Engine): Registry {
  const registry = new Registry();
  const registers = [registry];
  for (const [name, help, read] of DATASET_GAUGES) {
    const gauge = new Gauge({ name: `hullstream_${name}`, help, labelNames: ['dataset'], registers });
    for (const dataset of catalog.list()) gauge.set({ dataset: dataset.name }, read(dataset));
  }
  for (const [key, value] of Object.entries<number>({ ...engine.stats() })) {
    const words = key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
    new Gauge({ name: `hullstream_${words.replaceAll(' ', '_')}`, help: `The count of ${words}`, registers }).set(
      value,
    );
  }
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
