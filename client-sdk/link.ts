import { HullstreamError, messageOf } from '../protocol/errors.ts';
import type { ClientMessage } from '../protocol/schemas/messages.ts';
import { TokenBucket } from '../protocol/token-bucket.ts';
import { decode } from '../protocol/unpack.ts';
import {
  ACK_EVERY,
  ACK_WITHIN_MS,
  PROTOCOL_VERSION,
  type ServerMessage,
  type WelcomeMessage,
} from '../protocol/wire.ts';
import { isAboutToken, type Endpoint } from './endpoint.ts';
import { pack } from './pack.ts';
import type { Socket, Transport } from './transports.ts';

export type Timer = ReturnType<typeof setTimeout> | undefined;

export interface LinkEvents {
  ready(): void;
  message(message: ServerMessage, bytes: number): void;
  /** Called once, unless the link was closed first. */
  lost(error: HullstreamError): void;
}

const HANDSHAKE_MS = 10_000;
/** Silence is counted in checks, not by the clock, so that a page that was frozen does not blame the server. */
const MOST_SILENT_CHECKS = 3;
/** A token is renewed half way to its end, but no earlier than this before it. */
const RENEW_AHEAD_MS = 60_000;
const LEAST_RENEWAL_WAIT_MS = 250;
/** A longer timer would fire at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** One connection, from its handshake to its loss: acknowledgements, pacing, renewals and the watch for silence. */
export class Link {
  /** Set once the server has said welcome. */
  limits: WelcomeMessage['limits'] | undefined;
  readonly #endpoint: Endpoint;
  readonly #events: LinkEvents;
  #socket: Socket | undefined;
  #isClosed = false;
  #allowance: TokenBucket | undefined;
  readonly #unsent: Uint8Array<ArrayBuffer>[] = [];
  #received = 0;
  #acknowledged = 0;
  #silentChecks = 0;
  #ackTimer: Timer;
  #paceTimer: Timer;
  #renewTimer: Timer;
  #watchTimer: Timer;

  constructor(endpoint: Endpoint, transport: Transport, events: LinkEvents) {
    this.#endpoint = endpoint;
    this.#events = events;
    this.#watch(HANDSHAKE_MS);
    this.#open(transport).catch((error: unknown) =>
      this.#drop(error instanceof HullstreamError ? error : messageOf(error)),
    );
  }

  /** Sends in order, and no faster than the server allows. Throws if the server would refuse it unread. */
  send(message: ClientMessage): void {
    const bytes = pack(message, this.limits?.nesting);
    const most = this.limits?.messageBytes ?? Infinity;
    if (bytes.length > most) {
      const cause = `The message takes ${bytes.length} bytes; the limit "messageBytes" is ${most}`;
      throw new HullstreamError('limit_exceeded', cause);
    }
    if (this.#unsent.push(bytes) === 1) this.#pace();
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#ackTimer);
    clearTimeout(this.#paceTimer);
    clearTimeout(this.#renewTimer);
    clearInterval(this.#watchTimer);
    this.#socket?.close();
  }

  async #open(transport: Transport): Promise<void> {
    const token = await this.#endpoint.token();
    let onOpen!: () => void;
    const opened = new Promise<void>((resolve) => (onOpen = resolve));
    this.#socket = await transport(this.#endpoint.base, {
      open: onOpen,
      message: (bytes) => this.#receive(bytes),
      close: (reason) => this.#drop(reason),
    });
    if (this.#isClosed) {
      this.#socket.close();
      return;
    }
    await opened;
    this.send({ t: 'hello', versions: [PROTOCOL_VERSION], token });
  }

  #receive(bytes: Uint8Array): void {
    if (this.#isClosed) return;
    this.#silentChecks = 0;
    try {
      this.#handle(Object(decode(bytes)) as ServerMessage, bytes.length);
    } catch {
      // A new connection starts from a snapshot, whatever was half done.
      this.#drop('it sent a message that cannot be read');
    }
  }

  #handle(message: ServerMessage, bytes: number): void {
    if (message.t === 'welcome' || message.t === 'renewed')
      this.#renewBefore(Date.now() + (message.expiresInMs ?? Infinity));
    if (message.t === 'welcome') {
      const rate = (this.limits = message.limits).messagesPerSecond;
      // Under the server's own allowance, which must absorb the bunching of messages on the way.
      this.#allowance = new TokenBucket(Math.ceil(rate / 2), 0.9 * rate);
      this.#watch(message.heartbeatMs);
      return this.#events.ready();
    }
    if (message.t === 'error' && (!this.limits || isAboutToken(message))) {
      return this.#drop(new HullstreamError(message.code, message.message));
    }
    if (message.t === 'frame' || message.t === 'peers') {
      if (++this.#received - this.#acknowledged >= ACK_EVERY) this.#acknowledge();
      else this.#ackTimer ??= setTimeout(() => this.#acknowledge(), ACK_WITHIN_MS);
    }
    this.#events.message(message, bytes);
  }

  /** Tries ever more often until the server says `renewed`. If that never comes, the server ends the connection. */
  #renewBefore(expiry: number): void {
    clearTimeout(this.#renewTimer);
    if (!this.#endpoint.canRenew || expiry === Infinity) return;
    const left = expiry - Date.now();
    const wait = Math.max(left / 2, left - RENEW_AHEAD_MS, LEAST_RENEWAL_WAIT_MS);
    const renew = (): void => {
      this.#renewBefore(expiry);
      this.#endpoint
        .token()
        .then((token) => token && this.send({ t: 'token', token }))
        .catch(() => undefined);
    };
    this.#renewTimer = setTimeout(renew, Math.min(wait, LONGEST_TIMER_MS));
  }

  #acknowledge(): void {
    clearTimeout(this.#ackTimer);
    this.#ackTimer = undefined;
    this.#socket?.send(pack({ t: 'ack', n: (this.#acknowledged = this.#received) }));
  }

  #pace(): void {
    while (this.#unsent.length > 0 && !this.#isClosed) {
      const wait = this.#allowance?.take(performance.now());
      if (wait) return void (this.#paceTimer = setTimeout(() => this.#pace(), Math.ceil(wait)));
      this.#socket?.send(this.#unsent.splice(0, 1)[0]);
    }
  }

  #watch(longestSilence: number): void {
    clearInterval(this.#watchTimer);
    this.#watchTimer = setInterval(() => {
      if (++this.#silentChecks >= MOST_SILENT_CHECKS) this.#drop('it does not answer');
    }, longestSilence / 2);
  }

  #drop(cause: string | HullstreamError): void {
    if (this.#isClosed) return;
    this.close();
    this.#events.lost(typeof cause === 'string' ? this.#endpoint.unreachable(cause) : cause);
  }
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 5000;

/** Jittered, so that the clients of a restarted server do not all come back at once. */
export function retryDelay(failures: number): number {
  return Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** failures) * (0.25 + 0.75 * Math.random());
}
