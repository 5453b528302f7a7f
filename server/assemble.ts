import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { parsePatch } from '../protocol/schemas/query.ts';
import type { FrameMessage } from '../protocol/wire.ts';
import { checkExposure } from './access/settings.ts';
import type { Config } from './config.ts';
import { serveWriter } from './datasets/writer-service.ts';
import { limitsFrom } from './limits.ts';
import { checkSecrets } from './log/kafka/cluster.ts';
import { lmdbStorage } from './log/lmdb.ts';
import { memoryStorage } from './log/memory.ts';
import { loadPartitionFeatures } from './ingest/partitions/load.ts';
import { partitionsOf } from './core/partitions/partition.ts';
import { startInProcess, startOnThreads } from './start-gateway.ts';
import { createWriter, type Writer } from './writer.ts';

const DEFAULTS = { port: 8080, host: '127.0.0.1', dataDir: '.hullstream' };
/** A server with Kafka may have replicas, and a balancer needs this long to notice that it is going. */
const REPLICA_DRAIN_MS = 5000;

/** A server's parts, joined. The writer is on the caller's thread. */
export interface Assembly extends Writer {
  /** Resolves to the server's URL. */
  listen(): Promise<string>;
  /** One answer, still as atoms. */
  snapshot(dataset: string, query: unknown): Promise<FrameMessage>;
  /** Fails `/readyz`, serves on for `drainMs`, and then closes. */
  drain(): Promise<void>;
}

/** The writer and the gateway each take a part of a core, which a small machine cannot set aside. */
function defaultWorkers(): number {
  const cores = availableParallelism();
  return cores <= 4 ? cores : cores - 1;
}

function warnOfOpenAccess({ insecure, publicUrl, auth }: Config, host: string, logger: Logger): void {
  if (insecure) {
    logger.warn(`there is no authentication: whoever can reach ${host} can read, write and drop every data set`);
  } else if (publicUrl !== undefined && !auth) {
    logger.warn('"publicUrl" is set, but without "auth" or --insecure a request that comes through a proxy is refused');
  }
}

/** Opens the storage and joins the parts. Nothing listens yet, and the catalog is still to be started. */
export async function assemble(config: Config, logger: Logger): Promise<Assembly> {
  const { host = DEFAULTS.host, port = DEFAULTS.port, workers = defaultWorkers() } = config;
  checkExposure(host, config);
  if (config.kafka) checkSecrets(config.kafka);
  const partitions = await loadPartitionFeatures(config.partitions, (warning) => logger.warn(warning));
  const statuses = Array.from(partitionsOf(partitions).values(), ({ status }) => status);
  const given = { ...config, datasets: undefined, kafka: undefined };
  const settings = { ...given, host, port, workers, limits: limitsFrom(config.limits), partitions: statuses };
  const start = workers === 0 ? startInProcess : startOnThreads;
  const { control, calls, ...gateway } = await start({
    settings,
    partitions,
    logger,
    publisher: () => writer.publisher,
  });
  const stopGateway = (): Promise<unknown> => control.call('close', []).finally(() => gateway.stop());

  let writer: Writer;
  try {
    await control.call('open', []);
    writer = createWriter(
      config.memory ? memoryStorage() : await lmdbStorage(config.dataDir ?? DEFAULTS.dataDir),
      config,
      logger,
    );
  } catch (error) {
    await stopGateway();
    throw error;
  }
  const service = serveWriter(calls, writer);
  const closed = new AbortController();
  let closing: Promise<void> | undefined;

  async function listen(): Promise<string> {
    const url = await control.call('listen', []);
    warnOfOpenAccess(config, host, logger);
    return url;
  }

  async function closeOnce(): Promise<void> {
    closed.abort();
    await stopGateway();
    await writer.close();
    service.close();
  }

  const close = (): Promise<void> => (closing ??= closeOnce());

  async function drain(): Promise<void> {
    const { drainMs = config.kafka ? REPLICA_DRAIN_MS : 0 } = config;
    await Promise.allSettled([control.call('leave', []), sleep(drainMs, undefined, { signal: closed.signal })]);
    await close();
  }

  // It is checked here too, since what is no query might not be data that can cross to another thread.
  const snapshot = async (dataset: string, query: unknown): Promise<FrameMessage> =>
    control.call('snapshot', [dataset, parsePatch(query)]);

  return { ...writer, listen, snapshot, drain, close };
}
