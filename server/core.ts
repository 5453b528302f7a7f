import type { Logger } from 'pino';
import type { Config } from './config.ts';
import { Gateway } from './gateway/gateway.ts';
import { JobPool } from './jobs/pool.ts';
import { LocalWorkers } from './local-workers.ts';
import type { Storage } from './log/log.ts';
import { logFailure } from './logger.ts';
import type { Partitions } from './partitions/partition.ts';
import { createWriter, type Writer } from './writer.ts';

/** All of a server but its port, on one thread: enough to load data sets and to answer queries. */
export interface Core extends Writer {
  gateway: Gateway;
  workers: LocalWorkers;
}

export function createCore(storage: Storage, config: Config, logger: Logger, partitions?: Partitions): Core {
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
