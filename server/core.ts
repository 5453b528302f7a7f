import type { Logger } from 'pino';
import { HullstreamError } from '../protocol/errors.ts';
import type { Config } from './config.ts';
import { Catalog } from './datasets/catalog.ts';
import { Replicas } from './datasets/replicas/replicas.ts';
import { JobPool } from './jobs/pool.ts';
import { DEFAULT_LIMITS, type Limits } from './limits.ts';
import type { Storage } from './log/log.ts';
import type { Partitions } from './partitions/partition.ts';
import { Engine } from './sessions/engine.ts';

/** All of a server but its port: enough to load data sets and to answer queries. */
export interface Core {
  catalog: Catalog;
  engine: Engine;
  limits: Limits;
  logger: Logger;
  /** Closes the storage too. */
  close(): Promise<void>;
}

export function createCore(storage: Storage, config: Config, logger: Logger, partitions?: Partitions): Core {
  const limits = { ...DEFAULT_LIMITS, ...config.limits };
  const replicas = config.kafka && new Replicas(config.kafka, logger);
  const threads = new JobPool();
  const engine = new Engine({
    threads,
    limits,
    partitions,
    relay: replicas?.relay,
    roomStorage: storage.table('rooms'),
    onError: (error: unknown) =>
      error instanceof HullstreamError
        ? logger.warn(error.message)
        : logger.error({ err: error }, 'unexpected failure'),
  });
  const catalog = new Catalog({ storage, engine, limits, logger, replicas }, config.only);

  async function close(): Promise<void> {
    await catalog.close();
    await engine.close();
    await threads.close();
    await replicas?.relay.close();
    await storage.close();
  }

  return { catalog, engine, limits, logger, close };
}
