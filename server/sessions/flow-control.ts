import { HullstreamError } from '../../protocol/errors.ts';
import { ACK_EVERY } from '../../protocol/wire.ts';
import type { Cancel } from './clock.ts';
import type { Congested } from './congestion.ts';
import type { Environment } from './environment.ts';

/** For one session. Twice what a client acknowledges at a time, so that frames flow while the acknowledgement travels. */
const MOST_UNACKNOWLEDGED = 2 * ACK_EVERY;

/** A client can acknowledge what it has not read, so what waits on this side counts too. */
const MOST_UNSENT_BYTES = 1 << 20;
const UNSENT_CHECK_MS = 50;

export interface Flowing extends Congested {
  /** These sessions were held back, and may try again. */
  release(sessions: readonly number[]): void;
}

/** Bounds what one connection has in flight. A session that is held back queues nothing: it skips states. */
export class FlowControl {
  private readonly environment: Environment;
  private readonly connection: Flowing;
  private count = 0;
  private acknowledged = 0;
  /** For each session, the numbers on the connection of its last few messages. */
  private readonly recent = new Map<number, number[]>();
  private readonly heldBack = new Set<number>();
  private cancelStall: Cancel | undefined;
  private cancelCheck: Cancel | undefined;

  constructor(environment: Environment, connection: Flowing) {
    this.environment = environment;
    this.connection = connection;
  }

  sent(session: number): void {
    let recent = this.recent.get(session);
    if (!recent) this.recent.set(session, (recent = []));
    if (recent.push(++this.count) > MOST_UNACKNOWLEDGED) recent.shift();
  }

  /** If so, the session is released when it may try again. */
  holdsBack(session: number): boolean {
    const { clock, limits } = this.environment;
    const recent = this.recent.get(session);
    const isSessionFull = recent?.length === MOST_UNACKNOWLEDGED && recent[0] > this.acknowledged;
    const isFull = isSessionFull || this.count - this.acknowledged >= MOST_UNACKNOWLEDGED + limits.sessions;
    if (!isFull && !this.isClogged) return false;
    this.heldBack.add(session);
    this.cancelStall ??= clock.after(limits.stalledMs, () =>
      this.connection.drop(`No acknowledgement within the limit "stalledMs" of ${limits.stalledMs}`),
    );
    if (this.isClogged) this.releaseWhenClear();
    return true;
  }

  /** Says whether that was news. */
  acknowledge(count: number): boolean {
    if (count > this.count) {
      throw new HullstreamError('bad_message', `${count} messages were acknowledged, but only ${this.count} were sent`);
    }
    if (count <= this.acknowledged) return false;
    this.acknowledged = count;
    if (this.cancelStall && this.isClogged) this.releaseWhenClear();
    else if (this.cancelStall) this.release();
    return true;
  }

  forget(session: number): void {
    this.recent.delete(session);
    this.heldBack.delete(session);
  }

  stop(): void {
    this.cancelStall?.();
    this.cancelCheck?.();
    this.cancelStall = this.cancelCheck = undefined;
  }

  private get isClogged(): boolean {
    return this.connection.unsentBytes() > MOST_UNSENT_BYTES;
  }

  private releaseWhenClear(): void {
    this.cancelCheck ??= this.environment.clock.every(UNSENT_CHECK_MS, () => this.isClogged || this.release());
  }

  private release(): void {
    this.stop();
    const sessions = [...this.heldBack];
    this.heldBack.clear();
    this.connection.release(sessions);
  }
}
