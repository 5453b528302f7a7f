import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import type { Attempt } from '../access/refusals.ts';
import type { Limits } from '../limits.ts';
import type { Channel } from '../sessions/channel.ts';
import type { Connection } from '../sessions/connection.ts';

export const STREAM_PATH = '/v1/stream';

/** How long a closing handshake may take before the socket is cut. */
export const CLOSE_GRACE_MS = 1000;

/** Hands a peer to the engine. */
export type Accept = (channel: Channel, attempt: Attempt) => Connection;

/** Carries connections over plain WebSockets, one message each. */
export class WebSocketTransport {
  private readonly accept: Accept;
  private readonly server: WebSocketServer;
  /** Sockets that have been pinged and have said nothing since. */
  private readonly silent = new WeakSet<WebSocket>();
  private readonly pinger: NodeJS.Timeout;

  constructor(accept: Accept, limits: Limits) {
    this.accept = accept;
    this.server = new WebSocketServer({ noServer: true, maxPayload: limits.messageBytes });
    this.pinger = setInterval(() => this.ping(), limits.stalledMs).unref();
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.server.handleUpgrade(request, socket, head, (webSocket) => this.carry(webSocket, request));
  }

  async close(): Promise<void> {
    clearInterval(this.pinger);
    const closed = new Promise((resolve) => this.server.close(resolve));
    for (const socket of this.server.clients) closeSoon(socket, 1001, 'The server is shutting down');
    await closed;
  }

  private carry(socket: WebSocket, request: IncomingMessage): void {
    const connection = this.accept(
      {
        send: (bytes) => socket.send(bytes),
        unsentBytes: () => socket.bufferedAmount,
        close: (code, reason) => closeSoon(socket, code, reason),
      },
      { route: 'WebSocket', address: request.socket.remoteAddress },
    );
    socket.on('message', (data: Buffer, isBinary) => {
      this.silent.delete(socket);
      connection.receive(isBinary ? data : data.toString());
    });
    socket.on('pong', () => this.silent.delete(socket));
    // After a broken or oversized WebSocket frame, ws closes with the standard's code for it.
    socket.on('error', () => connection.closed());
    socket.on('close', () => connection.closed());
  }

  private ping(): void {
    for (const socket of this.server.clients) {
      if (this.silent.has(socket)) socket.terminate();
      else socket.ping();
      this.silent.add(socket);
    }
  }
}

function closeSoon(socket: WebSocket, code: number, reason: string): void {
  const cut = setTimeout(() => socket.terminate(), CLOSE_GRACE_MS).unref();
  socket.once('close', () => clearTimeout(cut));
  socket.close(code, reason);
}
