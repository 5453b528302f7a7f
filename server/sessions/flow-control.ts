import { HullstreamError } from '../../protocol/errors.ts';
import { ACK_EVERY } from '../../protocol/wire.ts';
import type { Cancel } from './clock.ts';
import type { Environment } from './environment.ts';

/** For one session. Twice what a client acknowledges at a time, so that frames flow while the acknowledgement travels. */
const MOST_UNACKNOWLEDGED = 2 * ACK_EVERY;

/** Bounds what one connection has in flight. A session that is held back queues nothing: it skips states. */
export class FlowControl {
  private readonly environment: Environment;
  private readonly onStalled: () => void;
  private count = 0;
  private acknowledged = 0;
  /** For each session, the numbers on the connection of its last few messages. */
  private readonly recent = new Map<number, number[]>();
  private readonly heldBack = new Set<number>();
  private cancelStall: Cancel | undefined;

  constructor(environment: Environment, onStalled: () => void) {
    this.environment = environment;
    this.onStalled = onStalled;
  }

  sent(session: number): void {
    const recent = this.recent.get(session) ?? [];
    if (recent.push(++this.count) > MOST_UNACKNOWLEDGED) recent.shift();
    this.recent.set(session, recent);
  }

  /** If so, `acknowledge` names the session when it may try again. */
  holdsBack(session: number): boolean {
    const { clock, limits } = this.environment;
    const recent = this.recent.get(session);
    const isSessionFull = recent?.length === MOST_UNACKNOWLEDGED && recent[0] > this.acknowledged;
    if (!isSessionFull && this.count - this.acknowledged < MOST_UNACKNOWLEDGED + limits.sessions) return false;
    this.heldBack.add(session);
    this.cancelStall ??= clock.after(limits.stalledMs, this.onStalled);
    return true;
  }

  /** Returns the sessions that were held back. */
  acknowledge(count: number): number[] {
    if (count > this.count) {
      throw new HullstreamError('bad_message', `${count} messages were acknowledged, but only ${this.count} were sent`);
    }
    if (count <= this.acknowledged) return [];
    this.acknowledged = count;
    this.stop();
    const released = [...this.heldBack];
    this.heldBack.clear();
    return released;
  }

  forget(session: number): void {
    this.recent.delete(session);
    this.heldBack.delete(session);
  }

  stop(): void {
    this.cancelStall?.();
    this.cancelStall = undefined;
  }
}
