import type { IncomingHttpHeaders } from 'node:http';
import fastifyCors from '@fastify/cors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { HullstreamError } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';
import type { AccessGate } from '../../access/gate.ts';
import { EVERYTHING, NOTHING, type Grant } from '../../access/grant.ts';
import { needOf } from './operations.ts';

declare module 'fastify' {
  interface FastifyRequest {
    /** Set before the body is read. Until then, and on routes that need no token, it allows nothing. */
    grant: Grant;
  }
}

const PREFLIGHT_SECONDS = 7200;

/** Scripts come only from the server. A base map may come from anywhere, since each user can choose one. */
function securityHeaders(origins: readonly string[]): Record<string, string> {
  const policy = [
    "default-src 'self'",
    "worker-src 'self' blob:",
    "style-src 'self' 'unsafe-inline'",
    "font-src 'self' data:",
    'img-src * data: blob:',
    'connect-src * data: blob:',
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'none'",
    ["frame-ancestors 'self'", ...origins.filter((origin) => origin !== '*')].join(' '),
  ];
  return {
    'content-security-policy': policy.join('; '),
    'cross-origin-resource-policy': 'same-origin',
    'referrer-policy': 'strict-origin',
    'x-content-type-options': 'nosniff',
  };
}

/** Its query is left out: someone may have put a token there. */
export function noSuchRoute({ method, url }: FastifyRequest): HullstreamError {
  return new HullstreamError('not_found', `there is no route ${method} ${quote(url.split('?')[0])}`);
}

export function bearerOf({ authorization = '' }: IncomingHttpHeaders): string | undefined {
  return /^Bearer +(\S+)$/i.exec(authorization)?.[1];
}

async function authorize(request: FastifyRequest, { verify, hasPublicMetrics }: AccessGate): Promise<void> {
  const need = needOf(request.method, request.routeOptions.url ?? '');
  if (need === undefined) throw noSuchRoute(request);
  if (!verify) return void (request.grant = EVERYTHING);
  if (need === 'nothing' || (need === 'metrics' && hasPublicMetrics)) return;
  const grant = (request.grant = await verify(bearerOf(request.headers)));
  if (need === 'token') return;
  if (need !== 'metrics') grant.expect(need, (request.params as { name: string }).name);
  else if (!grant.mayMonitor) throw new HullstreamError('forbidden', 'the token lacks "metrics": true');
}

/** Decides on each request from its headers alone. Call it before any route is added. */
export function addGuard(app: FastifyInstance, gate: AccessGate): void {
  const { origins } = gate.site;
  const headers = securityHeaders(origins);
  app.decorateRequest('grant');
  app.addHook('onRoute', ({ method, url }) => {
    for (const each of [method].flat()) if (!needOf(each, url)) throw new Error(`${each} ${url} is not in NEEDS`);
  });
  app.addHook('onRequest', (request, reply, done) => {
    request.grant = NOTHING;
    reply.headers(headers);
    gate.site.check(request.raw);
    done();
  });
  if (origins.length > 0) {
    void app.register(fastifyCors, {
      origin: origins.includes('*') ? '*' : [...origins],
      methods: ['GET', 'POST', 'PUT', 'DELETE'],
      maxAge: PREFLIGHT_SECONDS,
      strictPreflight: false,
    });
  }
  // After CORS, so that a page can read why it was refused.
  app.addHook('onRequest', (request) => authorize(request, gate));
}
