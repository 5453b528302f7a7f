import type { IncomingMessage } from 'node:http';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import Fastify, { type FastifyBaseLogger, type FastifyInstance, type FastifyRequest } from 'fastify';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { DashboardConfig, PartitionList } from '../../../protocol/status.ts';
import type { AccessGate } from '../../access/gate.ts';
import { NOTHING } from '../../access/grant.ts';
import type { Certificate } from '../../access/settings.ts';
import { builtUrl } from '../../built.ts';
import type { Limits } from '../../limits.ts';
import type { Gateway } from '../gateway.ts';
import type { WriterClient } from '../writer-client.ts';
import { addBodyTurns } from './body-turns.ts';
import { addDatasetRoutes } from './dataset-routes.ts';
import { clientErrorHandler, errorHandler } from './errors.ts';
import { addGuard, bearerOf, noSuchRoute } from './guard.ts';
import { addMetrics } from './metrics.ts';
import { openApiDocument } from './openapi/document.ts';
import { boundPeers, handshakeMs, REQUEST_TIMEOUT_MS, serverTimeouts } from './patience.ts';
import { receiveBody } from './receive-body.ts';
import { addStartGate } from './start-gate.ts';

const DASHBOARD = fileURLToPath(new URL('../../../dashboard/', builtUrl(import.meta.url)));
/** Room for a name of the greatest length, however it is escaped. */
const LONGEST_PARAMETER = 4096;

interface Services {
  writer: WriterClient;
  gateway: Gateway;
  gate: AccessGate;
  certificate: Certificate | undefined;
  limits: Limits;
  logger: FastifyBaseLogger;
  dashboard: DashboardConfig;
  partitions: PartitionList['partitions'];
  whyNotReady: () => Promise<string | undefined>;
}

export function createApp(services: Services): FastifyInstance {
  const { writer, gateway, gate, certificate, limits, logger, dashboard, whyNotReady } = services;
  const { site } = gate;
  const onError = errorHandler(gate.refusals);
  const http = serverTimeouts(limits);
  const app = Fastify({
    http,
    ...(certificate && ({ https: { ...http, ...certificate, handshakeTimeout: handshakeMs(limits) } } as object)),
    rewriteUrl: ({ url = '/' }) => site.localUrl(url),
    // Fastify's own news, a line for each request among it, is of no use below a warning.
    loggerInstance: logger.child(
      {},
      { level: ['silent', 'fatal', 'error'].includes(logger.level) ? logger.level : 'warn' },
    ),
    requestTimeout: REQUEST_TIMEOUT_MS,
    return503OnClosing: false,
    routerOptions: { maxParamLength: LONGEST_PARAMETER, ignoreTrailingSlash: true },
    frameworkErrors: onError,
    clientErrorHandler,
  });
  app.setErrorHandler(onError);
  app.setNotFoundHandler((request) => {
    throw noSuchRoute(request);
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', ({ headers }: FastifyRequest, stream: IncomingMessage) =>
    receiveBody(headers, stream, limits),
  );
  // The dashboard's links are relative, so its own URL must end in a slash.
  app.addHook('onRequest', ({ originalUrl }, reply, done) => {
    if (`${originalUrl}/` === site.prefix) void reply.redirect(site.prefix, 308);
    else done();
  });
  addGuard(app, gate);
  addStartGate(app, writer);
  boundPeers(app, limits);
  addBodyTurns(app, limits);

  addMetrics(app, writer, gateway);
  addDatasetRoutes(app, writer, gateway, limits);
  app.get('/v1/config', (): DashboardConfig => ({
    ...dashboard,
    auth: gate.verify && true,
    publicUrl: site.publicUrl?.href,
  }));
  let openApi: string | undefined;
  app.get('/v1/openapi.json', (_request, reply) =>
    reply
      .type('application/json; charset=utf-8')
      .send((openApi ??= JSON.stringify(openApiDocument(site.publicUrl?.href)))),
  );
  app.get('/v1/partitions', (): PartitionList => ({ partitions: services.partitions }));
  app.get('/healthz', () => ({ status: 'alive' }));
  app.get('/readyz', async ({ headers }) => {
    const reason = await whyNotReady();
    if (reason === undefined) return { status: 'ready' };
    // The reason names data sets and brokers.
    const grant = await gate.verify?.(bearerOf(headers)).catch(() => NOTHING);
    const mayKnow = grant?.mayMonitor ?? true;
    throw new HullstreamError('log_unavailable', mayKnow ? reason : 'not ready; a token with "metrics" is told why');
  });
  if (existsSync(DASHBOARD)) void app.register(fastifyStatic, { root: DASHBOARD });
  else {
    app.get('/', () => {
      throw new HullstreamError('not_found', 'the dashboard has not been built: run "npm run build"');
    });
  }
  return app;
}
