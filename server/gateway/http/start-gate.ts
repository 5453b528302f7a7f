import type { FastifyInstance } from 'fastify';
import { SOCKET_IO_PATH } from '../sockets/socket-io.ts';
import type { WriterClient } from '../writer-client.ts';

/**
 * Turns readers away from a replica that has not caught up, so that a proxy or the SDK tries another. A write needs no
 * events, and a proxy could not safely send it again, so it only waits until the definitions are known.
 */
export function addStartGate(app: FastifyInstance, writer: WriterClient): void {
  app.addHook('onRequest', async ({ method, routeOptions: { url = '' } }) => {
    if (!url.startsWith('/v1/datasets') && url !== SOCKET_IO_PATH) return;
    const isWrite = method === 'PUT' || method === 'DELETE' || url.endsWith('/events');
    await (isWrite ? writer.whenDefined() : writer.expectCaughtUp());
  });
}
