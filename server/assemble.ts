import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { HullstreamError, messageOf } from '../protocol/errors.ts';
import { loadCertificate } from './access/credentials.ts';
import { Gate } from './access/gate.ts';
import { checkExposure } from './access/settings.ts';
import type { Config } from './config.ts';
import { createCore, type Core } from './core.ts';
import { checkSecrets } from './log/kafka/cluster.ts';
import { lmdbStorage } from './log/lmdb.ts';
import { memoryStorage } from './log/memory.ts';
import { loadPartitions } from './ingest/partitions/load.ts';
import { createApp } from './transport/http/app.ts';
import { attachSockets } from './transport/sockets.ts';

const DEFAULTS = { port: 8080, host: '127.0.0.1', dataDir: '.hullstream' };
/** A server with Kafka may have replicas, and a balancer needs this long to notice that it is going. */
const REPLICA_DRAIN_MS = 5000;
/** How long requests that are under way may take once the server closes. */
const CLOSING_GRACE_MS = 5000;

/** A server's parts, joined. */
export interface Assembly extends Core {
  /** Resolves to the server's URL. */
  listen(): Promise<string>;
  /** Fails `/readyz`, serves on for `drainMs`, and then closes. */
  drain(): Promise<void>;
}

function listenFailure(cause: unknown, host: string, port: number): HullstreamError {
  const isTaken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
  const reason = isTaken ? 'the port is in use; choose another with --port' : messageOf(cause);
  return new HullstreamError('connection_failed', `cannot listen on ${host}:${port}: ${reason}`, { cause });
}

/** Opens the storage and joins the parts. Nothing listens yet, and the catalog is still to be started. */
export async function assemble(config: Config, logger: Logger): Promise<Assembly> {
  const { host = DEFAULTS.host, port = DEFAULTS.port } = config;
  checkExposure(host, config);
  const gate = await Gate.open(config, logger);
  const certificate = config.tls && (await loadCertificate(config.tls));
  if (config.kafka) checkSecrets(config.kafka);
  const partitions = await loadPartitions(config.partitions, (warning) => logger.warn(warning));
  const storage = config.memory ? memoryStorage() : await lmdbStorage(config.dataDir ?? DEFAULTS.dataDir);
  const core = createCore(storage, config, logger, partitions);
  const { catalog, engine, limits } = core;
  const closed = new AbortController();
  let isLeaving = false;
  const whyNotReady = (): string | undefined => (isLeaving ? 'the server is shutting down' : catalog.whyNotReady());
  const { dashboard = {} } = config;
  const app = createApp({ catalog, engine, gate, certificate, limits, logger, whyNotReady, dashboard });
  const sockets = attachSockets(app, engine, gate, limits, () => catalog.expectCaughtUp());

  async function listen(): Promise<string> {
    await app.listen({ host, port }).catch((cause: unknown) => {
      throw listenFailure(cause, host, port);
    });
    const bound = app.server.address() as AddressInfo;
    if (config.insecure) {
      logger.warn(`there is no authentication: whoever can reach ${host} can read, write and drop every data set`);
    } else if (config.publicUrl !== undefined && !config.auth) {
      logger.warn(
        '"publicUrl" is set, but without "auth" or --insecure a request that comes through a proxy is refused',
      );
    }
    return `${certificate ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${bound.port}`;
  }

  async function closeOnce(): Promise<void> {
    isLeaving = true;
    closed.abort();
    const impatience = setTimeout(() => app.server.closeAllConnections(), CLOSING_GRACE_MS);
    await Promise.all([app.close(), sockets.close()]);
    clearTimeout(impatience);
    gate.refusals.flush();
    await core.close();
  }

  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= closeOnce());

  async function drain(): Promise<void> {
    isLeaving = true;
    const { drainMs = config.kafka ? REPLICA_DRAIN_MS : 0 } = config;
    await Promise.allSettled([sleep(drainMs, undefined, { signal: closed.signal })]);
    await close();
  }

  return { ...core, listen, drain, close };
}
