import type { Logger } from 'pino';
import { systemClock } from './clock.ts';
import type { Config } from './config.ts';
import { Catalog } from './datasets/catalog.ts';
import { Publisher } from './datasets/publisher.ts';
import { Replicas } from './datasets/replicas/replicas.ts';
import { limitsFrom, type Limits } from './limits.ts';
import type { Storage } from './log/log.ts';
import { logFailure } from './logger.ts';

/** The one part of a server that changes what is stored: its data sets, their logs, and its rooms. */
export interface Writer {
  catalog: Catalog;
  publisher: Publisher;
  limits: Limits;
  logger: Logger;
  /** Closes the storage too. */
  close(): Promise<void>;
}

export function createWriter(storage: Storage, config: Config, logger: Logger): Writer {
  const limits = limitsFrom(config.limits);
  const replicas = config.kafka && new Replicas(config.kafka, logger);
  const rooms = { storage: storage.table('rooms'), relay: replicas?.relay };
  const publisher = new Publisher({ ...rooms, limits, clock: systemClock, onError: logFailure(logger) });
  const catalog = new Catalog({ storage, publisher, limits, logger, replicas }, config.only);

  async function close(): Promise<void> {
    await catalog.close();
    await publisher.rooms.close();
    await replicas?.relay.close();
    await storage.close();
  }

  return { catalog, publisher, limits, logger, close };
}
