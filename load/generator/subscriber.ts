import {
  connect,
  type Client,
  type ConnectOptions,
  type Patch,
  type Query,
  type Session,
} from '../../client-sdk/index.ts';
import { compareWithHttp } from './check.ts';
import type { Verdict } from './report.ts';

/** One client with one query. The SDK's is the real one; a rival's makes a baseline. */
export interface Subscriber {
  /** How many log records its result reflects. */
  readonly position: number;
  readonly query: Query;
  /** Whether it is connected, and none of its layers is left with an earlier answer. */
  readonly isCurrent: boolean;
  update(patch: Patch): Promise<void>;
  check?(): Promise<Verdict>;
  close(): void;
}

export interface Subscription {
  query: Query;
  room: string | undefined;
  signal: AbortSignal;
  /** Called for each frame after the first. */
  onFrame(bytes: number): void;
  onError(error: unknown): void;
}

/** Resolves with the first result in place. */
export type Subscribe = (subscription: Subscription) => Promise<Subscriber>;

export interface SdkOptions extends Pick<ConnectOptions, 'token' | 'transport'> {
  /** Whether each frame is also traced into GeoJSON. */
  draw?: boolean;
}

/** Each subscriber is an SDK client with a connection of its own. */
export function sdkSubscribers(url: string, dataset: string, { token, transport, draw }: SdkOptions = {}): Subscribe {
  return async (subscription) => {
    const { query, room, signal } = subscription;
    const client = await connect(url, { token, transport, signal });
    const session = await client.open(dataset, query, { room, signal }).catch((error: unknown) => {
      client.close();
      throw error;
    });
    client.on('error', (error) => subscription.onError(error));
    session.on('error', (error) => subscription.onError(error));
    let resyncs = 0;
    session.on('frame', ({ bytes }) => {
      for (; resyncs < session.resyncs; resyncs++) subscription.onError(new Error('A frame missed its checksum'));
      if (draw) session.result();
      subscription.onFrame(bytes);
    });
    return new SdkSubscriber(client, session);
  };
}

class SdkSubscriber implements Subscriber {
  private readonly client: Client;
  private readonly session: Session;

  constructor(client: Client, session: Session) {
    this.client = client;
    this.session = session;
  }

  get position(): number {
    return this.session.position;
  }

  get query(): Query {
    return this.session.query;
  }

  get isCurrent(): boolean {
    return this.session.state === 'live' && this.session.pending.length === 0;
  }

  update(patch: Patch): Promise<void> {
    return this.session.update(patch);
  }

  check(): Promise<Verdict> {
    return compareWithHttp(this.client, this.session);
  }

  close(): void {
    this.client.close();
  }
}
