import { HullstreamError } from '../../protocol/errors.ts';
import { ACK_EVERY } from '../../protocol/wire.ts';
import type { Cancel, Clock } from '../clock.ts';
import type { Limits } from '../limits.ts';
import type { Broadcast } from './channel.ts';

/** For one session. Twice what a client acknowledges at a time, so that frames flow while the acknowledgement travels. */
const MOST_UNACKNOWLEDGED = 2 * ACK_EVERY;
/** A client can acknowledge what it has not read, so what waits on this side counts too. */
const MOST_UNSENT_BYTES = 1 << 20;
const UNSENT_CHECK_MS = 50;

export interface Socket {
  write(message: Broadcast): void;
  /** What has been written and has not left this process. */
  bufferedBytes(): number;
  drop(reason: string): void;
}

/** One session's frames and peer lists, which its client acknowledges. */
export class Stream {
  /** A ring of the connection's counts at this stream's last few messages. */
  readonly counts = new Array<number>(MOST_UNACKNOWLEDGED).fill(0);
  sent = 0;
  /** What its worker had already made when it was paused. */
  readonly held: Broadcast[] = [];
  readonly setPaused: (isPaused: boolean) => void;

  constructor(setPaused: Stream['setPaused']) {
    this.setPaused = setPaused;
  }
}

/** Bounds what one connection has in flight. A session that is too far behind is paused, and so skips states. */
export class FlowControl {
  heldBytes = 0;
  private readonly clock: Clock;
  private readonly limits: Limits;
  private readonly socket: Socket;
  private readonly streams = new Set<Stream>();
  private readonly paused = new Set<Stream>();
  private count = 0;
  private acknowledged = 0;
  private cancelStall: Cancel | undefined;
  private cancelCheck: Cancel | undefined;

  constructor(clock: Clock, limits: Limits, socket: Socket) {
    this.clock = clock;
    this.limits = limits;
    this.socket = socket;
  }

  add(stream: Stream): void {
    this.streams.add(stream);
    if (this.isClogged) this.pause(stream);
  }

  send(stream: Stream, message: Broadcast): void {
    if (stream.held.length > 0 || (this.paused.size > 0 && this.isFull(stream))) {
      stream.held.push(message);
      this.heldBytes += message.bytes.length;
      return this.pause(stream);
    }
    this.write(stream, message);
    // Otherwise each of the connection's sessions would have one more frame made, however large.
    if (this.isClogged) for (const each of this.streams) this.pause(each);
    else if (this.isFull(stream)) this.pause(stream);
  }

  /** Writes what is held whatever the client has acknowledged, since something must follow it. */
  flush(stream: Stream): void {
    while (stream.held.length > 0) this.writeHeld(stream);
  }

  /** Says whether that was news. */
  acknowledge(count: number): boolean {
    if (count > this.count) {
      throw new HullstreamError('bad_message', `${count} messages were acknowledged, but only ${this.count} were sent`);
    }
    if (count <= this.acknowledged) return false;
    this.acknowledged = count;
    if (this.paused.size > 0 && this.isClogged) this.watchSocket();
    else if (this.paused.size > 0) this.release();
    return true;
  }

  forget(stream: Stream): void {
    this.streams.delete(stream);
    for (const { bytes } of stream.held.splice(0)) this.heldBytes -= bytes.length;
    if (this.paused.delete(stream) && this.paused.size === 0) this.stop();
  }

  stop(): void {
    this.cancelStall?.();
    this.cancelCheck?.();
    this.cancelStall = this.cancelCheck = undefined;
  }

  private get isClogged(): boolean {
    return this.socket.bufferedBytes() > MOST_UNSENT_BYTES;
  }

  private isFull({ counts, sent }: Stream): boolean {
    const isConnectionFull = this.count - this.acknowledged >= MOST_UNACKNOWLEDGED + this.limits.sessions;
    return counts[sent % MOST_UNACKNOWLEDGED] > this.acknowledged || isConnectionFull || this.isClogged;
  }

  private write(stream: Stream, message: Broadcast): void {
    stream.counts[stream.sent++ % MOST_UNACKNOWLEDGED] = ++this.count;
    this.socket.write(message);
  }

  private writeHeld(stream: Stream): void {
    const [message] = stream.held.splice(0, 1);
    this.heldBytes -= message.bytes.length;
    this.write(stream, message);
  }

  private pause(stream: Stream): void {
    this.paused.add(stream);
    stream.setPaused(true);
    if (!this.cancelStall) this.watchForStall();
    if (this.isClogged) this.watchSocket();
  }

  /** The client may have acknowledged everything already, so nothing else would tell that the socket has cleared. */
  private watchSocket(): void {
    this.cancelCheck ??= this.clock.every(UNSENT_CHECK_MS, () => this.isClogged || this.release());
  }

  /** A large frame may take longer than the limit to reach a slow client, and that is no stall. */
  private watchForStall(): void {
    const [{ stalledMs }, before] = [this.limits, this.socket.bufferedBytes()];
    this.cancelStall = this.clock.after(stalledMs, () => {
      if (this.isClogged && this.socket.bufferedBytes() < before) this.watchForStall();
      else this.socket.drop(`No acknowledgement within the limit "stalledMs" of ${stalledMs}`);
    });
  }

  private release(): void {
    const streams = [...this.paused];
    this.stop();
    this.paused.clear();
    for (const stream of streams) {
      while (stream.held.length > 0 && !this.isFull(stream)) this.writeHeld(stream);
      if (this.isFull(stream)) this.pause(stream);
      else stream.setPaused(false);
    }
  }
}
