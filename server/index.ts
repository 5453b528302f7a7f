import type { Logger } from 'pino';
import type { Result } from '../protocol/results.ts';
import { parseDefinition, type Definition } from '../protocol/schemas/definition.ts';
import type { Query } from '../protocol/schemas/query.ts';
import type { DatasetStatus, IngestReport } from '../protocol/status.ts';
import { assemble } from './assemble.ts';
import { parseConfig, type Config } from './config.ts';
import { objectRows } from './datasets/rows.ts';
import { resultOf } from './gateway/result.ts';
import { createLogger } from './logger.ts';

export { HullstreamError } from '../protocol/errors.ts';
export { mintToken, type TokenOptions } from './access/tokens.ts';
export type { DatasetStatus, Definition, IngestReport, Query, Result };

/** The keys of `hullstream.json`, and a logger. */
export interface ServerOptions extends Config {
  /** A pino logger, or `false` for none. By default the server logs to standard error. */
  logger?: Logger | false;
}

export interface Server {
  /** Such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** Defines a data set as the configuration would, and resolves once its `file`, if any, is loaded. */
  define(name: string, definition?: Definition): Promise<DatasetStatus>;
  /** Resolves once the accepted events are durable and visible to queries. */
  ingest(name: string, events: readonly unknown[]): Promise<IngestReport>;
  query(name: string, query: Query): Promise<Result>;
  status(name: string): DatasetStatus;
  /** What SIGTERM does to `serve`: fails `/readyz`, serves on for `drainMs`, and then closes. */
  drain(): Promise<void>;
  close(): Promise<void>;
}

/** Starts a server, and resolves once it listens and has read its files and its embedded log. */
export async function createServer({ logger, ...options }: ServerOptions = {}): Promise<Server> {
  const config = parseConfig(options, 'options');
  const assembly = await assemble(
    config,
    logger === false ? createLogger({ level: 'silent' }) : (logger ?? createLogger()),
  );
  const { catalog, limits } = assembly;
  try {
    const url = await assembly.listen();
    await catalog.start(() => catalog.defineAll(config.datasets));
    return {
      url,
      async define(name, definition = {}) {
        await catalog.define(name, parseDefinition(definition));
        return catalog.get(name).status();
      },
      ingest: async (name, events) => catalog.get(name).ingest(objectRows(events, limits)),
      query: async (name, query) => resultOf(await assembly.snapshot(catalog.get(name).name, query)),
      status: (name) => catalog.get(name).status(),
      drain: () => assembly.drain(),
      close: () => assembly.close(),
    };
  } catch (error) {
    await assembly.close();
    throw error;
  }
}
