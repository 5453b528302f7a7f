import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { HullstreamError } from '../protocol/errors.ts';
import type { Config } from './config.ts';
import { createCore, type Core } from './core.ts';
import { lmdbStorage } from './log/lmdb.ts';
import { messageOf } from './log/log.ts';
import { memoryStorage } from './log/memory.ts';
import { createApp } from './transport/http/app.ts';
import { attachSockets } from './transport/sockets.ts';

const DEFAULTS = { port: 8080, host: '127.0.0.1', dataDir: '.hullstream' };
/** How long requests that are under way may take once the server closes. */
const CLOSING_GRACE_MS = 5000;

/** A server's parts, joined. */
export interface Assembly extends Core {
  /** Resolves to the server's URL. */
  listen(): Promise<string>;
}

function listenFailure(cause: unknown, host: string, port: number): HullstreamError {
  const isTaken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
  const reason = isTaken ? 'the port is in use; choose another with --port' : messageOf(cause);
  return new HullstreamError('connection_failed', `cannot listen on ${host}:${port}: ${reason}`, { cause });
}

/** Opens the storage and joins the parts. Nothing listens yet, and the catalog is still to be started. */
export async function assemble(config: Config, logger: Logger): Promise<Assembly> {
  const storage = config.memory ? memoryStorage() : await lmdbStorage(config.dataDir ?? DEFAULTS.dataDir);
  if (config.publicUrl !== undefined) logger.warn('"publicUrl" (--public-url) is accepted, but has no effect');
  const core = createCore(storage, config, logger);
  const { catalog, engine, limits } = core;
  const app = createApp({ catalog, engine, limits, logger, dashboard: config.dashboard ?? {} });
  const sockets = attachSockets(app.server, engine, limits);

  async function listen(): Promise<string> {
    const { host = DEFAULTS.host, port = DEFAULTS.port } = config;
    await app.listen({ host, port }).catch((cause: unknown) => {
      throw listenFailure(cause, host, port);
    });
    const bound = app.server.address() as AddressInfo;
    if (!/^(?:127\.|::1$)/.test(bound.address)) {
      logger.warn(`there is no authentication: whoever can reach ${host} can read, write and drop every data set`);
    }
    return `http://${host.includes(':') ? `[${host}]` : host}:${bound.port}`;
  }

  async function close(): Promise<void> {
    const impatience = setTimeout(() => app.server.closeAllConnections(), CLOSING_GRACE_MS);
    await Promise.all([app.close(), sockets.close()]);
    clearTimeout(impatience);
    await core.close();
  }

  let closing: Promise<void> | undefined;
  return { ...core, listen, close: () => (closing ??= close()) };
}
