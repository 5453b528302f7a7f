import { once } from 'node:events';
import { WebSocket } from 'ws';
import type { Query } from '../../client-sdk/index.ts';
import { encode } from '../../protocol/msgpack.ts';
import type { ClientMessage } from '../../protocol/schemas/messages.ts';
import { ACK_EVERY, PROTOCOL_VERSION } from '../../protocol/wire.ts';
import type { Timing } from '../generator/load.ts';
import { waitUntil } from '../generator/schedule.ts';
import { DATASET } from './clustered.ts';

/** Every frame starts so, after the map's first byte. */
const FRAME_START = Buffer.from(encode({ t: 'frame' })).subarray(1);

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

  /** Messages a second to all of them together, over a run that starts now. */
  async rate({ warmUp, seconds }: Timing): Promise<number> {
    const start = performance.now();
    const countAt = async (second: number): Promise<[number, number]> => {
      await waitUntil(start + 1000 * second);
      return [this.received, performance.now() / 1000];
    };
    const [first, last] = await Promise.all([warmUp, warmUp + seconds].map(countAt));
    return (last[0] - first[0]) / (last[1] - first[1]);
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
