import { HullstreamError } from '../../protocol/errors.ts';
import type { Limits } from '../limits.ts';

/** One client's unanswered requests may take so many times `queryBytes`, and those of all clients so many. */
const WAITING = { own: 16, all: 128 };
/** Nobody's large requests can stop one of this size. */
const SMALL_BYTES = 4096;

/** A token's subject, or else one connection or HTTP request. */
export interface Client {
  readonly key: string;
  /** Its open connections and HTTP queries. */
  holders: number;
  /** Its requests that have not been answered. */
  waitingBytes: number;
}

/** Holds clients to the limits on what they have open, and on what they have waiting for a worker. */
export class Clients {
  private readonly limits: Limits;
  private readonly byKey = new Map<string, Client>();
  private waitingBytes = 0;
  private anonymous = 0;

  constructor(limits: Limits) {
    this.limits = limits;
  }

  enter(subject: string | undefined): Client {
    const key = subject === undefined ? `#${++this.anonymous}` : `@${subject}`;
    const client = this.byKey.get(key) ?? { key, holders: 0, waitingBytes: 0 };
    const most = this.limits.connectionsPerSubject;
    if (client.holders >= most) {
      const message = `Too many connections and queries for one subject: the limit "connectionsPerSubject" is ${most}`;
      throw new HullstreamError('limit_exceeded', message);
    }
    client.holders++;
    this.byKey.set(key, client);
    return client;
  }

  leave(client: Client): void {
    if (--client.holders === 0) this.byKey.delete(client.key);
  }

  /** Throws if there is no room for a request of this size. */
  hold(client: Client, bytes: number): void {
    const { queryBytes, messageBytes } = this.limits;
    const unit = Math.max(queryBytes, messageBytes);
    const isOver = bytes > SMALL_BYTES && this.waitingBytes + bytes > WAITING.all * unit;
    if (isOver || client.waitingBytes + bytes > WAITING.own * unit) {
      const message = `Unanswered queries may take ${WAITING.own} times the limit "queryBytes" for one client, and ${WAITING.all} times for all`;
      throw new HullstreamError('limit_exceeded', `${message}. Wait for an answer`);
    }
    client.waitingBytes += bytes;
    this.waitingBytes += bytes;
  }

  release(client: Client, bytes: number): void {
    client.waitingBytes -= bytes;
    this.waitingBytes -= bytes;
  }
}
