import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import Fastify, { type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { DashboardConfig, PartitionList } from '../../../protocol/status.ts';
import { quote } from '../../../protocol/suggest.ts';
import type { Catalog } from '../../datasets/catalog.ts';
import type { Limits } from '../../limits.ts';
import type { Engine } from '../../sessions/engine.ts';
import { addDatasetRoutes } from './dataset-routes.ts';
import { clientErrorHandler, errorHandler, HttpError } from './errors.ts';
import { addMetrics } from './metrics.ts';

/** The built dashboard, whether this file runs from its source or from dist/. */
const DASHBOARD = fileURLToPath(
  new URL(import.meta.url.endsWith('.ts') ? '../../../dist/dashboard/' : '../../../dashboard/', import.meta.url),
);
/** Room for a name of the greatest length, however it is escaped. */
const LONGEST_PARAMETER = 4096;
const REQUEST_TIMEOUT_MS = 300_000;

interface Services {
  catalog: Catalog;
  engine: Engine;
  limits: Limits;
  logger: FastifyBaseLogger;
  dashboard: DashboardConfig;
  whyNotReady: () => string | undefined;
}

export function createApp({ catalog, engine, limits, logger, dashboard, whyNotReady }: Services): FastifyInstance {
  const onError = errorHandler(limits);
  const app = Fastify({
    // Fastify's own news, a line for each request among it, is of no use below a warning.
    loggerInstance: logger.child(
      {},
      { level: ['silent', 'fatal', 'error'].includes(logger.level) ? logger.level : 'warn' },
    ),
    bodyLimit: limits.bodyBytes,
    requestTimeout: REQUEST_TIMEOUT_MS,
    return503OnClosing: false,
    routerOptions: { maxParamLength: LONGEST_PARAMETER, ignoreTrailingSlash: true },
    frameworkErrors: onError,
    clientErrorHandler,
  });
  app.setErrorHandler(onError);
  app.setNotFoundHandler(({ method, url }) => {
    throw new HullstreamError('not_found', `there is no route ${method} ${quote(url)}`);
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  app.addHook('onRequest', (_request, reply, done) => {
    reply.header('x-content-type-options', 'nosniff');
    done();
  });

  addMetrics(app, catalog, engine);
  addDatasetRoutes(app, catalog, engine, limits);
  app.get('/v1/config', () => dashboard);
  app.get('/v1/partitions', (): PartitionList => ({
    partitions: [...engine.environment.partitions.values()].map(({ status }) => status),
  }));
  app.get('/v1/stream', (_request, reply) => {
    reply.header('upgrade', 'websocket');
    throw new HttpError(426, 'bad_request', 'this route is a WebSocket: connect to it with hullstream/client');
  });
  app.get('/healthz', () => ({ status: 'alive' }));
  app.get('/readyz', () => {
    const reason = whyNotReady();
    if (reason !== undefined) throw new HullstreamError('log_unavailable', reason);
    return { status: 'ready' };
  });
  if (existsSync(DASHBOARD)) void app.register(fastifyStatic, { root: DASHBOARD });
  else {
    app.get('/', () => {
      throw new HullstreamError('not_found', 'the dashboard has not been built: run "npm run build"');
    });
  }
  return app;
}
