import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { errorBody } from '../../../protocol/errors.ts';
import type { AccessGate } from '../../access/gate.ts';
import type { Limits } from '../../limits.ts';
import type { Gateway } from '../gateway.ts';
import { HttpError, refuseOnSocket } from '../http/errors.ts';
import { SOCKET_IO_PATH, SocketIoTransport } from './socket-io.ts';
import { STREAM_PATH, WebSocketTransport, type Accept } from './websocket.ts';

/** Serves the socket transports on an app's port, behind the same checks as its routes. */
export function attachSockets(
  app: FastifyInstance,
  gateway: Gateway,
  gate: AccessGate,
  limits: Limits,
  expectCaughtUp: () => Promise<void>,
): { close(): Promise<void> } {
  const accept: Accept = (channel, attempt) => {
    channel.noteForbidden = (refusal, subject) => gate.refusals.note(refusal, { ...attempt, subject });
    return gateway.accept(channel, gate.authenticator(attempt));
  };
  const webSockets = new WebSocketTransport(accept, limits);
  const socketIo = new SocketIoTransport(accept, limits);
  const transports = new Map<string, WebSocketTransport | SocketIoTransport>([
    [STREAM_PATH, webSockets],
    [SOCKET_IO_PATH, socketIo],
  ]);

  app.get(STREAM_PATH, (_request, reply) => {
    reply.header('upgrade', 'websocket');
    throw new HttpError(426, 'bad_request', 'this route is a WebSocket: connect to it with hullstream/client');
  });

  app.route({
    method: ['GET', 'POST'],
    url: SOCKET_IO_PATH,
    // Socket.IO reads its own bodies, and so takes over before Fastify would.
    preParsing(request, reply) {
      for (const [name, value] of Object.entries(reply.getHeaders())) if (value) reply.raw.setHeader(name, value);
      reply.hijack();
      socketIo.poll(request.raw, reply.raw);
    },
    handler: () => undefined,
  });

  async function upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    // Node has taken its own listener off the socket, which may fail while the writer is asked.
    socket.on('error', () => socket.destroy());
    try {
      gate.site.check(request);
    } catch (error) {
      gate.refusals.note(errorBody(error), { route: 'upgrade', address: request.socket.remoteAddress });
      refuseOnSocket(socket, 403, errorBody(error));
      return;
    }
    try {
      await expectCaughtUp();
    } catch (error) {
      refuseOnSocket(socket, 503, errorBody(error));
      return;
    }
    if (socket.destroyed) return;
    const transport = transports.get(gate.site.localUrl(request.url ?? '').split('?')[0]);
    if (transport) transport.upgrade(request, socket, head);
    else refuseOnSocket(socket, 404, { code: 'not_found', message: `the WebSocket is at ${STREAM_PATH}` });
  }

  app.server.on(
    'upgrade',
    (request: IncomingMessage, socket: Duplex, head: Buffer) => void upgrade(request, socket, head),
  );

  return {
    close() {
      socketIo.close();
      return webSockets.close();
    },
  };
}
