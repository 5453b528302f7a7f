import { once } from 'node:events';
import { WebSocket } from 'ws';
import type { Patch, Query } from '../../client-sdk/index.ts';
import { decode, encode } from '../../protocol/msgpack.ts';
import type { ClientMessage } from '../../protocol/schemas/messages.ts';
import { ACK_EVERY, PROTOCOL_VERSION, type FrameMessage, type ServerMessage } from '../../protocol/wire.ts';
import type { Timing } from '../generator/load.ts';
import type { Subscriber, Subscription } from '../generator/subscriber.ts';
import { DATASET } from './clustered.ts';
import { acrossRun } from './scenario.ts';

/** Every frame starts so, after the map's first byte. */
const FRAME_START = Buffer.from(encode({ t: 'frame' })).subarray(1);

type Say = (message: ClientMessage) => void;

/** Clients that count messages and decode no layer, so that a server's own rate shows. */
export class ThinClients {
  readonly sockets: WebSocket[] = [];
  private received = 0;
  private failure: Error | undefined;

  /** One more, of a server that needs to hear nothing. */
  async listen(url: string): Promise<void> {
    await this.dial(url).then((socket) => socket.on('message', () => this.received++));
  }

  /** One more, of a Hullstream server. */
  async subscribe(url: string, query: Query): Promise<void> {
    await this.open(url, query, () => this.received++);
  }

  /** One more, for the load generator. It reads only how far each frame has come. */
  async watcher(url: string, subscription: Subscription): Promise<Subscriber> {
    const { query } = subscription;
    const watcher = {
      query,
      position: 0,
      isCurrent: true,
      update: () => Promise.reject(new Error('It only watches')),
      close: () => this.close(),
    };
    await this.open(url, query, (data) => {
      const { base, position = watcher.position, pending } = decode(data) as FrameMessage;
      watcher.position = position;
      if (pending) watcher.isCurrent = pending.length === 0;
      if (base > 0) subscription.onFrame(data.length);
    });
    return watcher;
  }

  /** One more, whose drag starts when the result is called. It sends each step once the last is answered, and counts those. */
  async dragger(url: string, query: Query, patchAt: (step: number) => Patch): Promise<() => void> {
    let p = 1;
    const step = (): void => say({ t: 'patch', s: 1, patch: patchAt(p), p: ++p });
    const say = await this.open(url, query, (data) => {
      const frame = decode(data) as FrameMessage;
      if (p === 1 || frame.p !== p || frame.settled !== undefined) return;
      this.received++;
      step();
    });
    return step;
  }

  /** What all of them together count in a second, over a run that starts now. */
  async rate(timing: Timing): Promise<number> {
    const { before, after, seconds } = await acrossRun(timing, () => this.received);
    if (this.failure) throw this.failure;
    return (after - before) / seconds;
  }

  close(): void {
    for (const socket of this.sockets.splice(0)) socket.terminate();
  }

  /** Resolves at the first frame. Frames are acknowledged as the SDK does it. */
  private async open(url: string, query: Query, onFrame: (data: Buffer) => void): Promise<Say> {
    const socket = await this.dial(`${url.replace('http', 'ws')}/v1/stream`);
    const say: Say = (message) => socket.send(encode(message));
    let frames = 0;
    return new Promise((resolve, reject) => {
      const fail = (message: string): void => reject((this.failure ??= new Error(message)));
      socket.on('close', () => fail('The server closed a connection'));
      socket.on('message', (data: Buffer) => {
        if (FRAME_START.some((byte, i) => data[i + 1] !== byte)) {
          const message = decode(data) as ServerMessage;
          if (message.t === 'error') fail(message.message);
          return;
        }
        if (++frames % ACK_EVERY === 0) say({ t: 'ack', n: frames });
        if (frames === 1) resolve(say);
        onFrame(data);
      });
      say({ t: 'hello', versions: [PROTOCOL_VERSION] });
      say({ t: 'open', s: 1, p: 1, dataset: DATASET, query });
    });
  }

  private async dial(url: string): Promise<WebSocket> {
    const socket = new WebSocket(url);
    this.sockets.push(socket);
    await once(socket, 'open');
    return socket;
  }
}
