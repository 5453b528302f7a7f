import { WebSocketServer, type ServerOptions } from 'ws';

/** How long a closing handshake may take before the socket is cut. */
export const CLOSE_GRACE_MS = 1000;
const MOST_BYTES_BEFORE_PONG = 64 * 1024;

/** ws answers every ping, so a peer that pings and never reads would fill the memory with pongs. This one does not. */
export class PongLimitingServer extends WebSocketServer {
  constructor(options: ServerOptions) {
    const frugal = { autoPong: false, closeTimeout: CLOSE_GRACE_MS };
    super({ ...options, ...frugal });
  }

  override handleUpgrade(...[request, socket, head, done]: Parameters<WebSocketServer['handleUpgrade']>): void {
    super.handleUpgrade(request, socket, head, (peer) => {
      peer.on('ping', (data) => peer.bufferedAmount < MOST_BYTES_BEFORE_PONG && peer.pong(data));
      done(peer, request);
    });
  }
}
