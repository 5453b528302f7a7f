import type { Logger } from 'pino';
import type { Config } from './config.ts';
import { Gateway } from './gateway/gateway.ts';
import { JobPool } from './jobs/pool.ts';
import { LocalWorkers } from './local-workers.ts';
import type { Storage } from './log/log.ts';
import { logFailure } from './logger.ts';
import type { Partitions } from './core/partitions/partition.ts';
import { createWriter, type Writer } from './writer.ts';

/**
 * The writer, a view worker and the gateway on one thread, with no listening port. It loads data sets and answers
 * queries.
 */
export interface LocalEngine extends Writer {
  gateway: Gateway;
  workers: LocalWorkers;
}

export function createLocalEngine(
  storage: Storage,
  config: Config,
  logger: Logger,
  partitions?: Partitions,
): LocalEngine {
  const writer = createWriter(storage, config, logger);
  const [{ limits, publisher }, onError, jobs] = [writer, logFailure(logger), new JobPool()];
  const workers = new LocalWorkers(publisher, { limits, partitions, jobs, onError });
  const gateway = new Gateway({ limits, onError, workers: 1, startWorker: workers.start });

  async function close(): Promise<void> {
    await Promise.all([gateway.close(), jobs.close()]);
    await writer.close();
  }

  return { ...writer, gateway, workers, close };
}
