import { errorBody, HullstreamError, type ErrorBody, type ErrorCode } from '../../protocol/errors.ts';
import { encode } from '../../protocol/msgpack.ts';
import type { ClientMessage } from '../../protocol/schemas/messages.ts';
import { TokenBucket } from '../../protocol/token-bucket.ts';
import { CLOSE_CODES, PROTOCOL_VERSION, type ServerMessage } from '../../protocol/wire.ts';
import type { Cancel } from '../clock.ts';
import { ANYONE, type Authenticate, type Principal } from '../principal.ts';
import type { Broadcast, Channel } from './channel.ts';
import type { Congested } from './congestion.ts';
import type { GatewayContext } from './context.ts';
import { FlowControl, type Socket } from './flow-control.ts';
import { addressOf, decodeMessage, isRationed, toMessage, type Incoming } from './read-message.ts';
import { SessionTable } from './session-table.ts';

/** `beat` is called twice in this time, so that no connection is silent for longer. */
export const HEARTBEAT_MS = 10_000;
/** A connection may go on being refused for so many seconds' allowance of messages. */
const FLOOD_SECONDS = 4;
/** A long message counts as one more for each so many bytes, since decoding it takes the gateway's thread. */
const BYTES_PER_MESSAGE = 16 * 1024;
/** While a token is being checked, so many times `messageBytes` may wait. */
const MOST_WAITING = 16;

const CLOSE_CODE_OF: Partial<Record<ErrorCode, number>> = {
  unauthorized: CLOSE_CODES.unauthorized,
  token_expired: CLOSE_CODES.unauthorized,
  limit_exceeded: CLOSE_CODES.overloaded,
};

const weightOf = ({ length }: Incoming): number => 1 + Math.floor(length / BYTES_PER_MESSAGE);

/** One client's messages, whatever carries them. A bad one gets an error, and disturbs nothing else. */
export class Connection implements Congested, Socket {
  private readonly channel: Channel;
  private readonly context: GatewayContext;
  private readonly authenticate: Authenticate | undefined;
  private readonly onClose: () => void;
  private readonly flow: FlowControl;
  private readonly allowance: TokenBucket;
  /** For messages that are refused or idle. */
  private readonly tolerance: TokenBucket;
  /** Absent until the client is welcome. */
  private table: SessionTable | undefined;
  /** Present while a token is being checked. */
  private waiting: { messages: Incoming[]; bytes: number } | undefined;
  private cancelExpiry: Cancel | undefined;
  /** Made once, since its stack costs more than the rest of a refusal. */
  private floodError: HullstreamError | undefined;
  private isClosed = false;
  private isCongested = false;
  private hasSentSinceBeat = true;

  constructor(channel: Channel, context: GatewayContext, onClose: () => void, authenticate?: Authenticate) {
    const { messagesPerSecond: rate } = context.limits;
    this.channel = channel;
    this.context = context;
    this.onClose = onClose;
    this.authenticate = authenticate;
    this.allowance = new TokenBucket(rate, rate);
    this.tolerance = new TokenBucket(FLOOD_SECONDS * rate, rate);
    this.flow = new FlowControl(context.clock, context.limits, this);
  }

  receive(data: Incoming): void {
    const { waiting, context } = this;
    if (this.isClosed) return;
    if (!waiting) return this.read(data);
    const { messageBytes, messagesPerSecond } = context.limits;
    waiting.bytes += data.length;
    const count = waiting.messages.push(data);
    if (waiting.bytes > MOST_WAITING * messageBytes || count > FLOOD_SECONDS * messagesPerSecond) this.endFlood();
  }

  /** Keeps a quiet connection audibly alive, and drops one that never said hello. */
  beat(): void {
    if (!this.hasSentSinceBeat) {
      if (this.table) this.send({ t: 'heartbeat' });
      else this.close(CLOSE_CODES.handshake, 'No hello');
    }
    this.hasSentSinceBeat = false;
  }

  write(message: Broadcast): void {
    const { channel, context } = this;
    if (this.isClosed) return;
    this.hasSentSinceBeat = true;
    if (channel.broadcast) channel.broadcast(message);
    else channel.send(message.bytes);
    const wasCongested = this.isCongested;
    this.isCongested = this.unsentBytes() > 0;
    if (this.isCongested) context.congestion.note(this, message.bytes.length);
    else if (wasCongested) context.congestion.forget(this);
  }

  bufferedBytes(): number {
    return this.channel.unsentBytes?.() ?? 0;
  }

  unsentBytes(): number {
    return this.bufferedBytes() + this.flow.heldBytes;
  }

  drop(reason: string): void {
    this.context.counters.connectionsDropped++;
    this.close(CLOSE_CODES.stalled, reason);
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
    this.waiting = undefined;
    this.cancelExpiry?.();
    this.table?.closeAll();
    this.flow.stop();
    this.context.congestion.forget(this);
    this.onClose();
  }

  private read(data: Incoming): void {
    let value: unknown;
    try {
      value = decodeMessage(data, this.context.limits);
      // Before the schema, so that a flood is cheap to refuse.
      const isOver =
        this.table && isRationed(value) && this.allowance.take(this.context.clock.now(), weightOf(data)) > 0;
      if (isOver) throw this.tooMany();
      this.handle(toMessage(value), data as Uint8Array);
    } catch (error) {
      // With `auth`, a stranger gets one try.
      if (!this.table && this.authenticate) return this.end(error);
      this.refuse({ t: 'error', ...addressOf(value), ...this.describe(error) }, weightOf(data));
    }
  }

  private handle(message: ClientMessage, data: Uint8Array): void {
    const { table } = this;
    if (!table && message.t === 'hello') this.greet(message.versions, message.token);
    else if (!table || message.t === 'hello') {
      throw new HullstreamError('bad_message', 'A connection starts with one "hello" message');
    } else if (message.t === 'ack' || message.t === 'close') {
      const hasEffect = message.t === 'ack' ? this.flow.acknowledge(message.n) : table.close(message.s);
      if (!hasEffect) this.tolerate(1);
    } else if (message.t === 'token') this.identify(message.token, (principal) => this.renew(table, principal));
    else table.handle(message, data);
  }

  private refuse(refusal: Extract<ServerMessage, { t: 'error' }>, weight: number): void {
    const { code, message, ended } = refusal;
    if (code === 'forbidden') this.channel.noteForbidden?.({ code, message }, this.table?.principal.subject);
    this.send(refusal);
    if (!ended) this.tolerate(weight);
  }

  private describe(error: unknown): ErrorBody {
    if (!(error instanceof HullstreamError)) this.context.onError(error);
    return errorBody(error);
  }

  private tolerate(weight: number): void {
    if (this.tolerance.take(this.context.clock.now(), weight) > 0) this.endFlood();
  }

  private endFlood(): void {
    if (!this.isClosed) this.context.counters.connectionsDropped++;
    this.end(this.tooMany());
  }

  private tooMany(): HullstreamError {
    const message = `Too many messages: the limit "messagesPerSecond" is ${this.context.limits.messagesPerSecond}`;
    return (this.floodError ??= new HullstreamError('limit_exceeded', message));
  }

  /** Later messages wait for the verdict. A token that is refused ends the connection. */
  private identify(token: string | undefined, proceed: (principal: Principal) => void): void {
    if (!this.authenticate) return proceed(ANYONE);
    const { messages } = (this.waiting = { messages: [] as Incoming[], bytes: 0 });
    this.authenticate(token)
      .then((principal) => {
        if (this.isClosed) return;
        this.waiting = undefined;
        proceed(principal);
        for (const data of messages) this.receive(data);
      })
      .catch((error: unknown) => this.end(error));
  }

  private greet(versions: readonly number[], token: string | undefined): void {
    if (!versions.includes(PROTOCOL_VERSION)) {
      const message = `This server speaks protocol version ${PROTOCOL_VERSION} only`;
      return this.end(new HullstreamError('unsupported_version', message));
    }
    this.identify(token, (principal) => this.welcome(principal));
  }

  private welcome(principal: Principal): void {
    const send = (message: ServerMessage): void =>
      message.t === 'error' ? this.refuse(message, 1) : this.send(message);
    this.table = new SessionTable(this.context, principal, { flow: this.flow, send });
    const { messageBytes, messagesPerSecond, presenceBytes, nesting } = this.context.limits;
    const limits = { messageBytes, messagesPerSecond, presenceBytes, nesting };
    const expiresInMs = this.expireAt(principal.expiresAt);
    this.send({ t: 'welcome', version: PROTOCOL_VERSION, heartbeatMs: HEARTBEAT_MS, expiresInMs, limits });
  }

  /** Sessions that were opened under other rights must be opened again, and so checked again. */
  private renew(table: SessionTable, principal: Principal): void {
    if (table.passTo(principal)) this.send({ t: 'renewed', expiresInMs: this.expireAt(principal.expiresAt) });
    else this.close(CLOSE_CODES.rightsChanged, 'The rights have changed');
  }

  /** Returns how long is left. It looks at the wall clock now and then, since a timer can be neither long nor exact. */
  private expireAt(time: number): number | undefined {
    const { clock } = this.context;
    this.cancelExpiry?.();
    if (time === Infinity) return undefined;
    const left = Math.max(0, time - clock.wall());
    this.cancelExpiry = clock.after(Math.min(left, 6 * HEARTBEAT_MS), () => {
      if (clock.wall() < time) this.expireAt(time);
      else this.end(new HullstreamError('token_expired', 'The token has expired'));
    });
    return left;
  }

  private send(message: ServerMessage): void {
    this.write({ bytes: encode(message) });
  }
}
