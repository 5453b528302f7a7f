import type { IncomingMessage } from 'node:http';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { isGzip } from '../../gzip.ts';
import { isolatedFormatOf } from '../../ingest/formats/bytes.ts';
import type { Limits } from '../../limits.ts';
import { KeyedSemaphore, whenOver } from './turns.ts';

/** So many bodies of the greatest size may be in memory for one subject, and as many again once inflated. */
const BODIES_AT_ONCE = 4;

/** A body of unknown length may be of the greatest. One that is declared too long is refused unread. */
function declaredBytes({ headers }: FastifyRequest, { bodyBytes }: Limits): number {
  const bytes = headers['transfer-encoding'] ? bodyBytes : Number(headers['content-length'] ?? 0);
  return bytes > bodyBytes ? 0 : bytes;
}

/** However short, it may unpack to the greatest size, and may take a process to read. */
const isPacked = (body: unknown): boolean => body instanceof Buffer && (isGzip(body) || !!isolatedFormatOf(body));

/** Bounds the memory that one subject's bodies take. The rest wait unread, so their senders slow down. */
export function addBodyTurns(app: FastifyInstance, limits: Limits): void {
  const [read, inflated] = [0, 1].map(() => new KeyedSemaphore(BODIES_AT_ONCE * limits.bodyBytes));
  /** A handler keeps its body even if the peer has left. */
  const handling = new WeakMap<FastifyRequest, Promise<unknown>>();

  // Node would ask for the body at once, before anyone has looked at the token.
  const uninvited = new WeakSet<IncomingMessage>();
  app.server.on('checkContinue', (request, response) => {
    uninvited.add(request);
    app.server.emit('request', request, response);
  });

  app.addHook('onRoute', (route) => {
    if (!route.url.startsWith('/v1/') || !['POST', 'PUT', 'DELETE'].includes(String(route.method))) return;
    const { handler } = route;

    route.preParsing = (request, reply, body, done) => {
      const bytes = declaredBytes(request, limits);
      const { socket } = request.raw;
      if (bytes === 0 || socket.destroyed) return done(null, body);
      socket.setTimeout(0);
      const leave = read.join(request.grant.subject, bytes, () => {
        socket.setTimeout(limits.stalledMs);
        if (uninvited.has(request.raw)) reply.raw.writeContinue();
        done(null, body);
      });
      whenOver(reply, () => void Promise.allSettled([handling.get(request)]).then(leave));
    };

    route.handler = function (request, reply) {
      const handle = async (): Promise<unknown> => {
        if (!isPacked(request.body)) return handler.call(this, request, reply);
        let leave!: () => void;
        await new Promise<void>((enter) => (leave = inflated.join(request.grant.subject, limits.bodyBytes, enter)));
        try {
          return await handler.call(this, request, reply);
        } finally {
          leave();
        }
      };
      const handled = handle();
      handling.set(request, handled);
      return handled;
    };
  });
}
