import type { ManagerOptions } from 'socket.io-client';

export interface SocketEvents {
  open(): void;
  message(bytes: Uint8Array): void;
  /** The socket is of no more use. It may be called again. */
  close(reason: string): void;
}

export interface Socket {
  send(bytes: Uint8Array<ArrayBuffer>): void;
  close(): void;
}

/** Starts an ordered, reliable channel of binary messages. `base` is an HTTP URL that ends in a slash. */
export type Transport = (base: URL, events: SocketEvents) => Promise<Socket>;

export const webSocketTransport: Transport = async (base, events) => {
  // Node 20 has no WebSocket of its own.
  const { WebSocket: builtIn } = globalThis as Partial<typeof globalThis>;
  const Implementation = builtIn ?? ((await import('ws')).WebSocket as unknown as typeof WebSocket);
  const socket = new Implementation(new URL('v1/stream', base).href.replace('http', 'ws'));
  // For ws, an ArrayBuffer would mean a copy of each message.
  if (builtIn) socket.binaryType = 'arraybuffer';
  socket.onopen = () => events.open();
  socket.onmessage = ({ data }: MessageEvent<ArrayBuffer | Uint8Array>) =>
    events.message(data instanceof Uint8Array ? data : new Uint8Array(data));
  socket.onerror = (event) => events.close((event as Partial<ErrorEvent>).message || 'the connection failed');
  socket.onclose = ({ code, reason }) => events.close(reason || `the connection closed with code ${code}`);
  return socket;
};

export type SocketIoOptions = Partial<ManagerOptions>;

/** Socket.IO is loaded only if it is used. Reconnection is the SDK's, so that both transports behave alike. */
export function socketIoTransport(options?: SocketIoOptions): Transport {
  return async (base, events) => {
    const { io } = await import('socket.io-client');
    const path = `${base.pathname}socket.io/`;
    return io(base.origin, { path, ...options, forceNew: true, reconnection: false })
      .on('connect', () => events.open())
      .on('message', (data: ArrayBuffer) => events.message(new Uint8Array(data)))
      .on('connect_error', ({ message }) => events.close(message))
      .on('disconnect', (reason) => events.close(reason));
  };
}
