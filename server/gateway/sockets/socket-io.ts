import { Server as HttpServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { Server, type Socket } from 'socket.io';
import { CLOSE_CODES } from '../../../protocol/wire.ts';
import type { Limits } from '../../limits.ts';
import { handshakeMs } from '../http/patience.ts';
import type { Accept } from './websocket.ts';
import { CLOSE_GRACE_MS, PongLimitingServer } from './websocket-server.ts';

export const SOCKET_IO_PATH = '/socket.io/';
/** An event in the main namespace, with or without bytes. */
const EVENT_PACKET = /^(?:2|5\d+-)\d*\[/;

/** Carries connections over Socket.IO: each `message` event holds one message, in the same bytes as over ws. */
export class SocketIoTransport {
  private readonly server: Server;
  private readonly upgraded = new Set<Duplex>();

  constructor(accept: Accept, limits: Limits) {
    const patience = handshakeMs(limits);
    // On the real server it would take requests ahead of the guard, so it gets one that never listens.
    this.server = new Server(new HttpServer(), {
      serveClient: false,
      wsEngine: PongLimitingServer,
      // Long polling sends bytes in base 64, and may put several messages in one request.
      maxHttpBufferSize: 2 * limits.messageBytes,
      pingInterval: Math.ceil(limits.stalledMs / 2),
      pingTimeout: limits.stalledMs,
      connectTimeout: patience,
      upgradeTimeout: patience,
      // Long-polling peers that never greet hold no TCP connection, and the engine never hears of them.
      allowRequest: (_request, decide) => {
        const { engine, sockets } = this.server;
        const hasRoom = engine.clientsCount - sockets.sockets.size < limits.connections;
        decide(hasRoom ? null : `Too many connections: the limit "connections" is ${limits.connections}`, hasRoom);
      },
    });
    // A peer can greet any number of times in one request, and each greeting would be a connection.
    const greeted = new WeakSet<Socket['conn']>();
    this.server.use(({ conn }, admit) => {
      if (greeted.has(conn)) conn.close(true);
      else admit();
      greeted.add(conn);
    });
    this.server.on('connection', (socket) => carry(socket, accept));
  }

  poll(request: IncomingMessage, response: ServerResponse): void {
    this.server.engine.handleRequest(request, response);
  }

  /** The socket is noted so that a peer which ignores a close cannot hold up a shutdown. */
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.upgraded.add(socket.once('close', () => this.upgraded.delete(socket)));
    this.server.engine.handleUpgrade(request, socket, head);
  }

  /** Clients see their connections drop, and so reconnect. */
  close(): void {
    this.server.engine.close();
    for (const socket of this.upgraded) setTimeout(() => socket.destroy(), CLOSE_GRACE_MS).unref();
  }
}

function carry(socket: Socket, accept: Accept): void {
  // Socket.IO holds packets back until its transport has written the last ones, and then says `drain`.
  let [heldBytes, writingBytes] = [0, 0];
  socket.conn.on('drain', () => ([heldBytes, writingBytes] = [0, heldBytes]));
  const connection = accept(
    {
      send(bytes) {
        heldBytes += bytes.length;
        // Frames are dense already, and compressing each long poll costs more than it saves.
        socket.compress(false).send(bytes);
      },
      unsentBytes: () => heldBytes + (socket.conn.transport.writable ? 0 : writingBytes),
      close(code) {
        // An orderly close would wait behind all that is unread, and that memory is wanted now.
        if (code === CLOSE_CODES.stalled) socket.conn.close(true);
        else socket.disconnect(true);
      },
    },
    { route: 'Socket.IO', address: socket.handshake.address },
  );
  // Whatever else a peer sends is refused, and so counts towards its limits.
  socket.onAny((name, data) => connection.receive(name === 'message' && data instanceof Uint8Array ? data : 'text'));
  socket.conn.on(
    'data',
    (packet) => typeof packet === 'string' && !EVENT_PACKET.test(packet) && connection.receive('text'),
  );
  socket.on('disconnect', () => {
    connection.closed();
    // A peer that only leaves the namespace would keep its transport, counted by nobody.
    socket.conn.close();
  });
}
