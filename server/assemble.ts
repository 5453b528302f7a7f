import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { HullstreamError } from '../protocol/errors.ts';
import type { Config } from './config.ts';
import { Catalog } from './datasets/catalog.ts';
import { DEFAULT_LIMITS, type Limits } from './limits.ts';
import { lmdbStorage } from './log/lmdb.ts';
import { messageOf } from './log/log.ts';
import { memoryStorage } from './log/memory.ts';
import { Engine } from './sessions/engine.ts';
import { createApp } from './transport/http/app.ts';
import { attachSockets } from './transport/sockets.ts';

export const DEFAULTS = { port: 8080, host: '127.0.0.1', dataDir: '.hullstream' };
/** How long requests that are under way may take once the server closes. */
const CLOSING_GRACE_MS = 5000;

/** A server's parts, joined. */
export interface Assembly {
  catalog: Catalog;
  engine: Engine;
  limits: Limits;
  /** Resolves to the server's URL. */
  listen(port?: number): Promise<string>;
  close(): Promise<void>;
}

function listenFailure(cause: unknown, host: string, port: number): HullstreamError {
  const isTaken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
  const reason = isTaken ? 'the port is in use; choose another with --port' : messageOf(cause);
  return new HullstreamError('connection_failed', `cannot listen on ${host}:${port}: ${reason}`, { cause });
}

/** Opens the storage and joins the parts. Nothing listens yet, and the catalog is still to be started. */
export async function assemble(config: Config, logger: Logger): Promise<Assembly> {
  const limits = { ...DEFAULT_LIMITS, ...config.limits };
  const storage = config.memory ? memoryStorage() : await lmdbStorage(config.dataDir ?? DEFAULTS.dataDir);
  if (config.publicUrl !== undefined) logger.warn('"publicUrl" (--public-url) is accepted, but has no effect');
  const engine = new Engine({
    limits,
    roomStorage: storage.table('rooms'),
    onError: (error: unknown) => logger.error({ err: error }, 'unexpected failure'),
  });
  const catalog = new Catalog({ storage, engine, limits, logger, kafka: config.kafka });
  const app = createApp({ catalog, engine, limits, logger, dashboard: config.dashboard ?? {} });
  const sockets = attachSockets(app.server, engine, limits);

  async function listen(port = config.port ?? DEFAULTS.port): Promise<string> {
    const host = config.host ?? DEFAULTS.host;
    await app.listen({ host, port }).catch((cause: unknown) => {
      throw listenFailure(cause, host, port);
    });
    return `http://${host.includes(':') ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
  }

  async function close(): Promise<void> {
    const impatience = setTimeout(() => app.server.closeAllConnections(), CLOSING_GRACE_MS);
    await Promise.all([app.close(), sockets.close()]);
    clearTimeout(impatience);
    await catalog.close();
    await engine.close();
    await storage.close();
  }

  let closing: Promise<void> | undefined;
  return { catalog, engine, limits, listen, close: () => (closing ??= close()) };
}
