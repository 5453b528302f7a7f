import type { ServerOptions } from 'node:http';
import type { FastifyInstance } from 'fastify';
import type { Limits } from '../../limits.ts';

const LONGEST_HANDSHAKE_MS = 10_000;
/** Cutting a peer that is still sending would lose it the refusal, so it gets this long to notice. */
const LINGER_MS = 2000;
/** TCP connections beyond `limits.connections`, so that requests and probes get through while sockets are full. */
const SPARE_CONNECTIONS = 1024;
export const REQUEST_TIMEOUT_MS = 300_000;

/** How long a peer may take over TLS, over a request's headers, or over Socket.IO's own greeting. */
export function handshakeMs({ stalledMs }: Limits): number {
  return Math.min(stalledMs, LONGEST_HANDSHAKE_MS);
}

export function serverTimeouts(limits: Limits): ServerOptions {
  const headersTimeout = handshakeMs(limits);
  return { headersTimeout, connectionsCheckingInterval: Math.ceil(headersTimeout / 4) };
}

/** Bounds what a slow or refused peer can hold. A connection may be silent for long only while it awaits its answer. */
export function boundPeers(app: FastifyInstance, limits: Limits): void {
  const { server } = app;
  // A long-polling client takes two.
  server.maxConnections = 2 * limits.connections + SPARE_CONNECTIONS;
  server.setTimeout(limits.stalledMs);

  app.addHook('preHandler', ({ raw }, _reply, done) => {
    raw.socket.setTimeout(0);
    done();
  });
  app.addHook('onSend', ({ raw }, _reply, body, done) => {
    raw.socket.setTimeout(limits.stalledMs);
    const hasBody = raw.headers['content-length'] ?? raw.headers['transfer-encoding'];
    if (hasBody && !raw.complete) setTimeout(() => raw.complete || raw.socket.destroy(), LINGER_MS).unref();
    done(null, body);
  });
}
