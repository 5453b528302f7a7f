import type { Server as HttpServer } from 'node:http';
import type { Duplex } from 'node:stream';
import { Server, type Socket } from 'socket.io';
import type { Limits } from '../limits.ts';
import type { Engine } from '../sessions/engine.ts';
import { CLOSE_GRACE_MS } from './websocket.ts';

export const SOCKET_IO_PATH = '/socket.io/';

/** Carries connections over Socket.IO: each `message` event holds one message, in the same bytes as over ws. */
export class SocketIoTransport {
  private readonly server: Server;
  private readonly upgraded = new Set<Duplex>();

  constructor(http: HttpServer, engine: Engine, limits: Limits) {
    this.server = new Server(http, {
      path: SOCKET_IO_PATH,
      serveClient: false,
      // Long polling sends bytes in base 64, and may put several messages in one request.
      maxHttpBufferSize: 2 * limits.messageBytes,
      destroyUpgrade: false,
    });
    this.server.on('connection', (socket) => carry(socket, engine));
  }

  /** Socket.IO answers its own upgrades. They are noted so that a peer which ignores a close cannot hold up a shutdown. */
  noteUpgrade(socket: Duplex): void {
    this.upgraded.add(socket.once('close', () => this.upgraded.delete(socket)));
  }

  /** Clients see their connections drop, and so reconnect. The HTTP server is left to its owner. */
  close(): void {
    this.server.engine.close();
    for (const socket of this.upgraded) setTimeout(() => socket.destroy(), CLOSE_GRACE_MS).unref();
  }
}

function carry(socket: Socket, engine: Engine): void {
  const connection = engine.accept({
    // Frames are dense already, and compressing each long poll costs more than it saves.
    send: (bytes) => socket.compress(false).send(bytes),
    close: () => socket.disconnect(true),
  });
  socket.on('message', (data: unknown) => connection.receive(data instanceof Uint8Array ? data : 'text'));
  socket.on('disconnect', () => connection.closed());
}
