import { once } from 'node:events';
import { WebSocket } from 'ws';
import type { Query } from '../../client-sdk/index.ts';
import { encode } from '../../protocol/msgpack.ts';
import type { ClientMessage } from '../../protocol/schemas/messages.ts';
import { ACK_EVERY, PROTOCOL_VERSION } from '../../protocol/wire.ts';
import type { Timing } from '../generator/load.ts';
import { waitUntil } from '../generator/schedule.ts';
import { busyDuring, DATASET } from './scenario.ts';
import type { Launched } from './served.ts';

/** Every frame starts so, after the map's first byte. */
const FRAME_START = Buffer.from(encode({ t: 'frame' })).subarray(1);

export interface Rate {
  /** Messages a second, to all clients together. */
  rate: number;
  /** The server's processor time, as a share of one core. */
  serverBusy: number;
}

/** Clients that count messages and decode none, so that a server's own rate shows. */
export class ThinClients {
  readonly sockets: WebSocket[] = [];
  private received = 0;

  /** One more, of a server that needs to hear nothing. */
  async listen(url: string): Promise<void> {
    await this.dial(url).then((socket) => socket.on('message', () => this.received++));
  }

  /** One more, of a Hullstream server. It acknowledges its frames as the SDK does. */
  async subscribe(url: string, query: Query): Promise<void> {
    const socket = await this.dial(`${url.replace('http', 'ws')}/v1/stream`);
    const say = (message: ClientMessage): void => socket.send(encode(message));
    let frames = 0;
    await new Promise<void>((resolve, reject) => {
      socket.on('close', () => reject(new Error('The server closed a connection')));
      socket.on('message', (data: Buffer) => {
        if (FRAME_START.some((byte, i) => data[i + 1] !== byte)) return;
        this.received++;
        if (++frames % ACK_EVERY === 0) say({ t: 'ack', n: frames });
        if (frames === 1) resolve();
      });
      say({ t: 'hello', versions: [PROTOCOL_VERSION] });
      say({ t: 'open', s: 1, p: 1, dataset: DATASET, query });
    });
  }

  /** Over a run that starts now. */
  async measure(server: Launched, timing: Timing): Promise<Rate> {
    const start = performance.now();
    const countAt = async (second: number): Promise<[number, number]> => {
      await waitUntil(start + 1000 * second);
      return [this.received, performance.now() / 1000];
    };
    const ends = [timing.warmUp, timing.warmUp + timing.seconds].map(countAt);
    const [serverBusy, first, last] = await Promise.all([busyDuring(server, timing), ...ends]);
    return { rate: (last[0] - first[0]) / (last[1] - first[1]), serverBusy };
  }

  close(): void {
    for (const socket of this.sockets.splice(0)) socket.terminate();
  }

  private async dial(url: string): Promise<WebSocket> {
    const socket = new WebSocket(url);
    this.sockets.push(socket);
    await once(socket, 'open');
    return socket;
  }
}
