import type { AddressInfo } from 'node:net';
import { WebSocketServer } from 'ws';

/** A ws server on a free loopback port, which it announces as `hullstream serve` does. */
export function listen(): WebSocketServer {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  server.on('listening', () => console.log(`listening on ws://127.0.0.1:${(server.address() as AddressInfo).port}`));
  server.on('connection', (socket) => socket.on('error', () => socket.terminate()));
  return server;
}
