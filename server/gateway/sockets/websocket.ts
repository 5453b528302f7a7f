import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocket, type WebSocketServer } from 'ws';
import { CLOSE_CODES } from '../../../protocol/wire.ts';
import type { AccessAttempt } from '../../access/refusals.ts';
import type { Limits } from '../../limits.ts';
import type { Channel } from '../channel.ts';
import type { Connection } from '../connection.ts';
import { PongLimitingServer } from './websocket-server.ts';

export const STREAM_PATH = '/v1/stream';
const TOO_BIG = 1009;

/** A longer message is framed for each socket, which costs less than copying it once. */
const MOST_COPIED_BYTES = 0xffff;

/** A whole binary WebSocket message, as a server sends it (RFC 6455, section 5.2). */
function framed(bytes: Uint8Array): Uint8Array {
  const [FINAL_BINARY, LENGTH_FOLLOWS] = [0x82, 126];
  const { length } = bytes;
  const header =
    length < LENGTH_FOLLOWS ? [FINAL_BINARY, length] : [FINAL_BINARY, LENGTH_FOLLOWS, length >> 8, length & 0xff];
  return Buffer.concat([Uint8Array.from(header), bytes]);
}

/** Hands a peer to the gateway. */
export type Accept = (channel: Channel, attempt: AccessAttempt) => Connection;

/** Carries connections over plain WebSockets, one message each. */
export class WebSocketTransport {
  private readonly accept: Accept;
  private readonly server: WebSocketServer;
  /** Sockets that have been pinged and have said nothing since. */
  private readonly silent = new WeakSet<WebSocket>();
  private readonly pinger: NodeJS.Timeout;

  constructor(accept: Accept, limits: Limits) {
    this.accept = accept;
    // ws refuses a message that is too long by its code alone.
    class ExplainingSocket extends WebSocket {
      override close(code?: number, reason?: string | Buffer): void {
        super.close(
          code,
          code === TOO_BIG ? `The message is over the limit "messageBytes" of ${limits.messageBytes}` : reason,
        );
      }
    }
    this.server = new PongLimitingServer({
      noServer: true,
      maxPayload: limits.messageBytes,
      WebSocket: ExplainingSocket,
    });
    this.pinger = setInterval(() => this.ping(), limits.stalledMs).unref();
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.server.handleUpgrade(request, socket, head, (webSocket) => this.carry(webSocket, socket, request));
  }

  async close(): Promise<void> {
    clearInterval(this.pinger);
    const closed = new Promise((resolve) => this.server.close(resolve));
    for (const socket of this.server.clients) closeSoon(socket, 1001, 'The server is shutting down');
    await closed;
  }

  private carry(socket: WebSocket, raw: Duplex, request: IncomingMessage): void {
    const connection = this.accept(
      {
        send: (bytes) => socket.send(bytes),
        // ws writes to the socket at once unless it compresses, so frames that are written past it keep their order.
        broadcast(message) {
          if (message.bytes.length > MOST_COPIED_BYTES) socket.send(message.bytes);
          else if (socket.readyState === WebSocket.OPEN) raw.write((message.framed ??= framed(message.bytes)));
        },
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
  socket.close(code, reason);
  // The close would wait behind all that is unread, and that memory is wanted now.
  if (code === CLOSE_CODES.stalled && socket.bufferedAmount > 0) socket.terminate();
}
