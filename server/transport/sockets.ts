import type { Server } from 'node:http';
import type { Limits } from '../limits.ts';
import type { Engine } from '../sessions/engine.ts';
import { SOCKET_IO_PATH, SocketIoTransport } from './socket-io.ts';
import { STREAM_PATH, WebSocketTransport } from './websocket.ts';

/** Serves the socket transports on an HTTP server's port. */
export function attachSockets(server: Server, engine: Engine, limits: Limits): { close(): Promise<void> } {
  const webSockets = new WebSocketTransport(engine, limits);
  const socketIo = new SocketIoTransport(server, engine, limits);
  server.on('upgrade', (request, socket, head: Buffer) => {
    if (request.url?.split('?')[0] === STREAM_PATH) return webSockets.upgrade(request, socket, head);
    if (request.url?.startsWith(SOCKET_IO_PATH)) return socketIo.noteUpgrade(socket);
    socket.on('error', () => socket.destroy());
    socket.end('HTTP/1.1 404 Not Found\r\nConnection: close\r\nContent-Length: 0\r\n\r\n');
  });
  return {
    close() {
      socketIo.close();
      return webSockets.close();
    },
  };
}
