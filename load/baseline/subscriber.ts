import { once } from 'node:events';
import { WebSocket } from 'ws';
import { applyPatch, type Patch, type Query } from '../../client-sdk/index.ts';
import type { Subscribe, Subscriber, Subscription } from '../generator/subscriber.ts';
import type { Request, Trailer } from './server.ts';

/** Like the SDK it has one request in flight, and merges the rest. It is spared parsing the GeoJSON. */
class PlainSubscriber implements Subscriber {
  position = 0;
  query: Query;
  readonly isCurrent = true;
  private readonly socket: WebSocket;
  /** For each request made so far, what resolves it. Its id is its place here, from 1. */
  private readonly resolvers: (() => void)[] = [];
  private sent = 0;
  private answered = 0;

  constructor(socket: WebSocket, subscription: Subscription) {
    this.socket = socket;
    this.query = subscription.query;
    let bytes = 0;
    socket.on('error', (error) => subscription.onError(error));
    socket.on('message', (data: Buffer, isBinary) => {
      if (isBinary) return void (bytes = data.length);
      const { id, position } = JSON.parse(data.toString()) as Trailer;
      this.position = position;
      while (this.answered < id) this.resolvers[this.answered++]();
      this.send();
      subscription.onFrame(bytes);
    });
  }

  update(patch: Patch): Promise<void> {
    this.query = applyPatch(this.query, patch);
    return new Promise((resolve) => {
      this.resolvers.push(resolve);
      this.send();
    });
  }

  close(): void {
    this.socket.terminate();
  }

  private send(): void {
    if (this.sent > this.answered || this.sent === this.resolvers.length) return;
    this.sent = this.resolvers.length;
    this.socket.send(JSON.stringify({ id: this.sent, query: this.query } satisfies Request));
  }
}

export function plainSubscribers(url: string): Subscribe {
  return async (subscription) => {
    const socket = new WebSocket(url);
    await once(socket, 'open', { signal: subscription.signal });
    const subscriber = new PlainSubscriber(socket, subscription);
    await subscriber.update({});
    return subscriber;
  };
}
