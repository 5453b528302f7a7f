import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { DatasetGauges, WriterGauges } from '../../datasets/writer-service.ts';
import type { Gateway, EngineStats } from '../gateway.ts';
import type { Timings } from '../context.ts';
import type { WriterClient } from '../writer-client.ts';

const DATASET_GAUGES: [name: string, help: string, key: Exclude<keyof DatasetGauges, 'name'>][] = [
  ['events', 'Events in the data set', 'events'],
  ['rejected', 'Rows and records that were rejected', 'rejected'],
  ['log_lag', 'Log entries that have not been read yet', 'logLag'],
  ['log_unavailable', '1 while the log cannot be read', 'isLogUnavailable'],
  ['history_incomplete', '1 if the log lost entries before they were read', 'isHistoryIncomplete'],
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
  ['views_shed_total', 'Views that were ended to keep within the memory budget', 'viewsShed'],
  ['connections_dropped_total', 'Connections closed for reading too little or sending too much', 'connectionsDropped'],
];

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

function timingsIn(registry: Registry): Timings {
  const timing = (name: string, help: string): ((milliseconds: number) => void) => {
    const histogram = new Histogram({
      name: `hullstream_${name}_seconds`,
      help,
      buckets: SECONDS,
      registers: [registry],
    });
    return (milliseconds) => histogram.observe(milliseconds / 1000);
  };
  return {
    tick: timing('tick_duration', 'The work of one tick: moving views to new events, and sending their frames'),
    patchToFrame: timing('patch_frame_latency', 'The time from a patch to the frame that answers it'),
    eventToFrame: timing('event_frame_latency', 'The time from events reaching the store to a frame that shows them'),
  };
}

let processRegistry: Registry | undefined;

/** The process's own metrics cannot be stopped once they run, so all servers in it share them. */
function processMetrics(): Registry {
  if (!processRegistry) collectDefaultMetrics({ register: (processRegistry = new Registry()) });
  return processRegistry;
}

/** The metrics as they are at this moment. */
function snapshot({ datasets, storeBytes }: WriterGauges, stats: EngineStats): Registry {
  const registry = new Registry();
  const registers = [registry];
  for (const [name, help, key] of DATASET_GAUGES) {
    const gauge = new Gauge({ name: `hullstream_${name}`, help, labelNames: ['dataset'], registers });
    for (const dataset of datasets) gauge.set({ dataset: dataset.name }, Number(dataset[key]));
  }
  new Gauge({ name: 'hullstream_store_bytes', help: 'Memory held by events', registers }).set(storeBytes);
  for (const [name, help, key] of ENGINE_GAUGES)
    new Gauge({ name: `hullstream_${name}`, help, registers }).set(stats[key]);
  for (const [name, help, key] of ENGINE_COUNTERS)
    new Counter({ name: `hullstream_${name}`, help, registers }).inc(stats[key]);
  return registry;
}

export function addMetrics(app: FastifyInstance, writer: WriterClient, gateway: Gateway): void {
  const lasting = new Registry();
  Object.assign(gateway.context.timings, timingsIn(lasting));
  const durations = new Histogram({
    name: 'hullstream_http_request_duration_seconds',
    help: 'The time from an HTTP request to its answer',
    labelNames: ['method', 'route', 'status'],
    registers: [lasting],
  });
  app.addHook('onResponse', ({ method, routeOptions }, reply, done) => {
    durations.observe({ method, route: routeOptions.url ?? '', status: reply.statusCode }, reply.elapsedTime / 1000);
    done();
  });
  app.get('/metrics', async (_request, reply) => {
    const registry = Registry.merge([
      snapshot(...(await Promise.all([writer.gauges(), gateway.stats()]))),
      lasting,
      processMetrics(),
    ]);
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}
