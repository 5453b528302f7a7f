import { errorBody, HullstreamError, type ErrorCode } from '../../protocol/errors.ts';
import { encode } from '../../protocol/msgpack.ts';
import type { ClientMessage } from '../../protocol/schemas/messages.ts';
import type { Steps } from '../../protocol/slices.ts';
import { TokenBucket } from '../../protocol/token-bucket.ts';
import { CLOSE_CODES, PROTOCOL_VERSION, type ServerMessage } from '../../protocol/wire.ts';
import type { Channel } from './channel.ts';
import type { Caller, Clients } from './clients.ts';
import type { Cancel } from './clock.ts';
import type { Congested, Congestion } from './congestion.ts';
import { encodeFrame } from './encode-frame.ts';
import { FlowControl } from './flow-control.ts';
import { Inbox, type Incoming } from './inbox.ts';
import { ANYONE, keyOfSight, type Authenticate, type Principal } from './principal.ts';
import { addressOf, decodeMessage, isRationed, toMessage } from './read-message.ts';
import { SessionTable, type TableHost } from './session-table.ts';
import { Share } from './share.ts';

/** `beat` is called twice in this time, so that no connection is silent for longer. */
export const HEARTBEAT_MS = 10_000;
/** A connection may go on being refused for so many seconds' allowance of messages. */
const FLOOD_SECONDS = 4;

const CLOSE_CODE_OF: Partial<Record<ErrorCode, number>> = {
  unauthorized: CLOSE_CODES.unauthorized,
  token_expired: CLOSE_CODES.unauthorized,
  limit_exceeded: CLOSE_CODES.overloaded,
};

export interface ConnectionHost extends TableHost {
  readonly clients: Clients;
  readonly congestion: Congestion;
  forget(connection: Connection): void;
}

/** One client's messages, whatever carries them. A bad one gets an error, and disturbs nothing else. */
export class Connection implements Congested {
  private readonly channel: Channel;
  private readonly host: ConnectionHost;
  private readonly authenticate: Authenticate | undefined;
  private readonly inbox: Inbox;
  private readonly flow: FlowControl;
  private readonly allowance: TokenBucket;
  /** For messages that are refused or idle. */
  private readonly tolerance: TokenBucket;
  /** Absent until the client is welcome. */
  private table: SessionTable | undefined;
  private cancelExpiry: Cancel | undefined;
  /** Made once, since its stack costs more than the rest of a refusal. */
  private floodError: HullstreamError | undefined;
  private isClosed = false;
  private hasSentSinceBeat = true;

  constructor(channel: Channel, host: ConnectionHost, authenticate?: Authenticate) {
    const { environment } = host;
    const { messagesPerSecond: rate } = environment.limits;
    this.channel = channel;
    this.host = host;
    this.authenticate = authenticate;
    this.allowance = new TokenBucket(rate, rate);
    this.tolerance = new TokenBucket(FLOOD_SECONDS * rate, rate);
    this.inbox = new Inbox(environment, new Share(environment.limits), (data) => this.read(data));
    this.flow = new FlowControl(environment, this);
  }

  receive(data: Incoming): void {
    if (!this.isClosed && !this.inbox.add(data)) this.endFlood();
  }

  /** Keeps a quiet connection audibly alive, and drops one that never said hello. */
  beat(): void {
    if (!this.hasSentSinceBeat) {
      if (this.table) this.send({ t: 'heartbeat' });
      else this.close(CLOSE_CODES.handshake, 'No hello');
    }
    this.hasSentSinceBeat = false;
  }

  unsentBytes(): number {
    return this.channel.unsentBytes?.() ?? 0;
  }

  drop(reason: string): void {
    this.host.environment.counters.connectionsDropped++;
    this.close(CLOSE_CODES.stalled, reason);
  }

  /** Lets sessions that were held back try again. */
  release(sessions: readonly number[]): void {
    for (const id of sessions) this.table?.wake(id);
  }

  /** Tells the client why, and closes. */
  end(error: unknown): void {
    if (this.isClosed) return;
    const body = this.describe(error);
    this.send({ t: 'error', ...body });
    this.close(CLOSE_CODE_OF[body.code] ?? CLOSE_CODES.handshake, body.code);
  }

  close(code: number, reason: string): void {
    if (this.isClosed) return;
    this.closed();
    this.channel.close(code, reason);
  }

  /** Call it when the channel has closed. */
  closed(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.cancelExpiry?.();
    this.inbox.clear();
    this.flow.stop();
    this.table?.closeAll();
    if (this.table) this.host.clients.leave(this.table.caller);
    this.host.congestion.forget(this);
    this.host.forget(this);
  }

  private *read(data: Incoming): Steps {
    let value: unknown;
    try {
      value = decodeMessage(data, this.host.environment.limits);
      // Before the schema, so that a flood is cheap to refuse.
      if (this.table && isRationed(value)) this.charge();
      if (this.table) yield;
      yield* this.handle(toMessage(value), data.length);
    } catch (error) {
      this.refuse(value, error);
    }
  }

  private *handle(message: ClientMessage, bytes: number): Steps {
    const { table } = this;
    if (!table && message.t === 'hello') this.greet(message.versions, message.token);
    else if (!table || message.t === 'hello') {
      throw new HullstreamError('bad_message', 'A connection starts with one "hello" message');
    } else if (message.t === 'ack' || message.t === 'close') {
      const hasEffect = message.t === 'ack' ? this.flow.acknowledge(message.n) : table.close(message.s);
      if (!hasEffect) this.tolerate();
    } else if (message.t === 'token') this.identify(message.token, (principal) => this.renew(table, principal));
    else yield* table.handle(message, bytes);
  }

  private refuse(message: unknown, error: unknown): void {
    // With `auth`, a stranger gets one try.
    if (!this.table && this.authenticate) return this.end(error);
    const body = this.describe(error);
    if (body.code === 'forbidden') this.channel.noteForbidden?.(body, this.table?.caller.principal.subject);
    this.send({ t: 'error', ...addressOf(message), ...body });
    this.tolerate();
  }

  private describe(error: unknown): ReturnType<typeof errorBody> {
    if (!(error instanceof HullstreamError)) this.host.environment.onError(error);
    return errorBody(error);
  }

  private charge(): void {
    if (this.allowance.take(this.host.environment.clock.now()) > 0) throw this.tooMany();
  }

  private tolerate(): void {
    if (this.tolerance.take(this.host.environment.clock.now()) > 0) this.endFlood();
  }

  private endFlood(): void {
    this.host.environment.counters.connectionsDropped++;
    this.end(this.tooMany());
  }

  /** Holds it against the client, whose next connection would otherwise start afresh. */
  private tooMany(): HullstreamError {
    const { clock, limits } = this.host.environment;
    const { messagesPerSecond } = limits;
    this.inbox.share.floodedAt = clock.now();
    return (this.floodError ??= new HullstreamError(
      'limit_exceeded',
      `Too many messages: the limit "messagesPerSecond" is ${messagesPerSecond}`,
    ));
  }

  /** Later messages wait for the verdict. A token that is refused ends the connection. */
  private identify(token: string | undefined, proceed: (principal: Principal) => void): void {
    if (!this.authenticate) return proceed(ANYONE);
    this.inbox.hold();
    this.authenticate(token)
      .then((principal) => {
        if (this.isClosed) return;
        proceed(principal);
        this.inbox.resume();
      })
      .catch((error: unknown) => this.end(error));
  }

  private greet(versions: readonly number[], token: string | undefined): void {
    if (!versions.includes(PROTOCOL_VERSION)) {
      const message = `This server speaks protocol version ${PROTOCOL_VERSION} only`;
      return this.end(new HullstreamError('unsupported_version', message));
    }
    this.identify(token, (principal) => this.welcome(this.host.clients.enter(principal)));
  }

  private welcome(caller: Caller): void {
    this.inbox.share = caller.share;
    this.table = new SessionTable(this.host, caller, {
      flow: this.flow,
      send: (message) => this.send(message),
      refuse: (message, error) => this.refuse(message, error),
    });
    const { messageBytes, messagesPerSecond, presenceBytes, nesting } = this.host.environment.limits;
    const limits = { messageBytes, messagesPerSecond, presenceBytes, nesting };
    const expiresInMs = this.expireAt(caller.principal.expiresAt);
    this.send({ t: 'welcome', version: PROTOCOL_VERSION, heartbeatMs: HEARTBEAT_MS, expiresInMs, limits });
  }

  /** Sessions that were opened under other rights must be opened again, and so checked again. */
  private renew(table: SessionTable, principal: Principal): void {
    const { subject, sight } = table.caller.principal;
    const isSameCaller = subject === principal.subject && keyOfSight(sight) === keyOfSight(principal.sight);
    if (!isSameCaller || !table.passTo(principal))
      return this.close(CLOSE_CODES.rightsChanged, 'The rights have changed');
    this.send({ t: 'renewed', expiresInMs: this.expireAt(principal.expiresAt) });
  }

  /** Returns how long is left. It looks at the wall clock now and then, since a timer can be neither long nor exact. */
  private expireAt(time: number): number | undefined {
    const { clock } = this.host.environment;
    this.cancelExpiry?.();
    if (time === Infinity) return undefined;
    const left = Math.max(0, time - clock.wall());
    this.cancelExpiry = clock.after(Math.min(left, 6 * HEARTBEAT_MS), () => {
      if (clock.wall() < time) this.expireAt(time);
      else this.end(new HullstreamError('token_expired', 'The token has expired'));
    });
    return left;
  }

  private send(message: ServerMessage): number {
    if (this.isClosed) return 0;
    const bytes = message.t === 'frame' ? encodeFrame(message) : encode(message);
    this.hasSentSinceBeat = true;
    this.channel.send(bytes);
    if (this.unsentBytes() > 0) this.host.congestion.note(this, bytes.length);
    else this.host.congestion.forget(this);
    return bytes.length;
  }
}
