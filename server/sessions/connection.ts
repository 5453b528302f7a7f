import { errorBody, HullstreamError } from '../../protocol/errors.ts';
import { msgpackFault } from '../../protocol/msgpack-guard.ts';
import { decode, encode } from '../../protocol/msgpack.ts';
import { parseClientMessage, type ClientMessage, type OpenMessage } from '../../protocol/schemas/messages.ts';
import { TokenBucket } from '../../protocol/token-bucket.ts';
import { CLOSE_CODES, PROTOCOL_VERSION, type ServerMessage } from '../../protocol/wire.ts';
import type { Desk } from './desk.ts';
import type { Environment } from './environment.ts';
import { FlowControl } from './flow-control.ts';
import type { Outlet, Session } from './session.ts';

/** `beat` is called twice in this time, so that no connection is silent for longer. */
export const HEARTBEAT_MS = 10_000;

/** An ordered, reliable channel of binary messages to one client. */
export interface Channel {
  send(bytes: Uint8Array): void;
  close(code: number, reason: string): void;
}

export interface ConnectionHost {
  readonly environment: Environment;
  /** The data set's desk, if it can take one more session. */
  admit(dataset: string): Desk;
  /** What to wait for, if anything, before a session enters a room. */
  beforeEntering(dataset: string, room: string): Promise<void> | undefined;
  forget(connection: Connection): void;
}

/** The session and the patch that a message names, however wrong the rest of it is. */
function addressOf(message: unknown): { s?: number; p?: number } {
  const { s, p } = Object(message) as Record<string, unknown>;
  return Number.isSafeInteger(s) ? { s: s as number, p: Number.isSafeInteger(p) ? (p as number) : undefined } : {};
}

/** One client's messages, whatever carries them. A bad one gets an error, and disturbs nothing else. */
export class Connection {
  private readonly channel: Channel;
  private readonly host: ConnectionHost;
  private readonly sessions = new Map<number, { session: Session; desk: Desk }>();
  /** Sessions that wait to enter a room. */
  private readonly entering = new Map<number, OpenMessage>();
  private readonly flow: FlowControl;
  private readonly allowance: TokenBucket;
  private state: 'greeting' | 'open' | 'closed' = 'greeting';
  private hasSentSinceBeat = true;

  constructor(channel: Channel, host: ConnectionHost) {
    const { limits } = host.environment;
    this.channel = channel;
    this.host = host;
    this.allowance = new TokenBucket(limits.messagesPerSecond, limits.messagesPerSecond);
    this.flow = new FlowControl(host.environment, () => {
      this.close(CLOSE_CODES.stalled, `No acknowledgement within the limit "stalledMs" of ${limits.stalledMs}`);
    });
  }

  receive(data: Uint8Array | string): void {
    if (this.state === 'closed') return;
    let value: unknown;
    try {
      value = this.read(data);
      const message = parseClientMessage(value);
      if (message.t !== 'ack' && message.t !== 'close') this.charge();
      this.handle(message);
    } catch (error) {
      this.refuse(value, error);
    }
  }

  /** Keeps a quiet connection audibly alive, and drops one that never said hello. */
  beat(): void {
    if (!this.hasSentSinceBeat) {
      if (this.state === 'greeting') this.close(CLOSE_CODES.handshake, 'No hello');
      else this.send({ t: 'heartbeat' });
    }
    this.hasSentSinceBeat = false;
  }

  close(code: number, reason: string): void {
    if (this.state === 'closed') return;
    this.closed();
    this.channel.close(code, reason);
  }

  /** Call it when the channel has closed. */
  closed(): void {
    this.state = 'closed';
    this.flow.stop();
    for (const { session, desk } of this.sessions.values()) desk.close(session);
    this.sessions.clear();
    this.entering.clear();
    this.host.forget(this);
  }

  private refuse(message: unknown, error: unknown): void {
    if (!(error instanceof HullstreamError)) this.host.environment.onError(error);
    const body = errorBody(error);
    this.send({ t: 'error', ...addressOf(message), ...body });
    if (body.code === 'unsupported_version') this.close(CLOSE_CODES.handshake, 'No common protocol version');
  }

  private read(data: Uint8Array | string): unknown {
    const { messageBytes } = this.host.environment.limits;
    if (data.length > messageBytes) {
      throw new HullstreamError('limit_exceeded', `The message is over the limit "messageBytes" of ${messageBytes}`);
    }
    const fault = typeof data === 'string' ? 'it is text' : msgpackFault(data, this.host.environment.limits.nesting);
    try {
      if (fault === undefined) return decode(data as Uint8Array);
    } catch (cause) {
      throw new HullstreamError('bad_message', 'The message cannot be decoded: map keys must be strings', { cause });
    }
    throw new HullstreamError('bad_message', `The message is not one binary msgpack value: ${fault}`);
  }

  private charge(): void {
    const { clock, limits } = this.host.environment;
    if (this.allowance.take(clock.now()) === 0) return;
    const message = `Too many messages: the limit "messagesPerSecond" is ${limits.messagesPerSecond}`;
    throw new HullstreamError('limit_exceeded', message);
  }

  private handle(message: ClientMessage): void {
    if ((message.t === 'hello') !== (this.state === 'greeting')) {
      throw new HullstreamError('bad_message', 'A connection starts with one "hello" message');
    }
    if (message.t === 'hello') return this.greet(message.versions);
    if (message.t === 'ack') return this.acknowledge(message.n);
    if (message.t === 'token') return (this.send({ t: 'renewed' }), undefined);
    if (message.t === 'open') return this.open(message);

    const entry = this.sessions.get(message.s);
    // The server may have ended the session while the client was closing it.
    if (!entry && message.t === 'close') return void this.entering.delete(message.s);
    if (!entry) throw new HullstreamError('unknown_session', `Session ${message.s} is not open`);
    const { session, desk } = entry;
    if (message.t === 'patch') desk.patch(session, message.p, message.patch, message.replace);
    else if (message.t === 'profile') desk.setProfile(session, message);
    else if (message.t === 'resync') desk.resync(session);
    else {
      desk.close(session);
      this.drop(message.s);
    }
  }

  private greet(versions: number[]): void {
    if (!versions.includes(PROTOCOL_VERSION)) {
      throw new HullstreamError('unsupported_version', `This server speaks protocol version ${PROTOCOL_VERSION} only`);
    }
    this.state = 'open';
    const { messageBytes, messagesPerSecond, presenceBytes, nesting } = this.host.environment.limits;
    const limits = { messageBytes, messagesPerSecond, presenceBytes, nesting };
    this.send({ t: 'welcome', version: PROTOCOL_VERSION, heartbeatMs: HEARTBEAT_MS, limits });
  }

  private acknowledge(count: number): void {
    for (const id of this.flow.acknowledge(count)) {
      const entry = this.sessions.get(id);
      entry?.desk.hub.scheduler.enqueue(entry.session);
    }
  }

  private open(message: OpenMessage): void {
    const { limits } = this.host.environment;
    if (this.sessions.has(message.s) || this.entering.has(message.s)) {
      throw new HullstreamError('bad_message', `Session ${message.s} is already open`);
    }
    if (this.sessions.size + this.entering.size >= limits.sessions) {
      throw new HullstreamError('limit_exceeded', `Too many sessions: the limit "sessions" is ${limits.sessions}`);
    }
    const wait = message.room && this.host.beforeEntering(message.dataset, message.room.name);
    if (!wait) return this.enter(message);
    this.entering.set(message.s, message);
    wait
      .then(() => {
        if (this.entering.get(message.s) !== message) return;
        this.entering.delete(message.s);
        this.enter(message);
      })
      .catch((error: unknown) => this.refuse(message, error));
  }

  private enter(message: OpenMessage): void {
    const desk = this.host.admit(message.dataset);
    this.sessions.set(message.s, { session: desk.open(message, this.outletFor(message.s)), desk });
  }

  private outletFor(id: number): Outlet {
    const { counters } = this.host.environment;
    return {
      isBlocked: () => this.flow.holdsBack(id),
      send: (message) => {
        const bytes = this.send(message);
        if (message.t !== 'error') this.flow.sent(id);
        else if (message.ended) this.drop(id);
        if (message.t !== 'frame') return;
        counters.frames++;
        counters.frameBytes += bytes;
      },
    };
  }

  private drop(id: number): void {
    this.sessions.delete(id);
    this.flow.forget(id);
  }

  private send(message: ServerMessage): number {
    const bytes = encode(message);
    this.hasSentSinceBeat = true;
    this.channel.send(bytes);
    return bytes.length;
  }
}
