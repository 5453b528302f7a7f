import TinyQueue from 'tinyqueue';
import type { Cancel, Clock } from '../clock.ts';
import type { Outbox } from './outbox.ts';

/** How long work runs before messages are read again. */
export const SLICE_MS = 8;
/** Work counts for less as it ages, by a factor of e in this time. */
const MEMORY_MS = 1000;
/** Even on a clock that stands still, a turn counts for something, so that turns go round. */
const LEAST_COST_MS = 0.01;

/** An amount of work that fades with time. */
class RecentWork {
  /**
   * Its logarithm, plus the time in units of `MEMORY_MS`. All work fades at one rate, so in this form two amounts keep
   * their order without being worked out again.
   */
  rank = -Infinity;

  at(now: number): number {
    return Math.exp(this.rank - now / MEMORY_MS);
  }

  add(milliseconds: number, now: number): void {
    this.rank = Math.log(this.at(now) + milliseconds) + now / MEMORY_MS;
  }
}

/** One client's use of a worker. A client is a token's subject, or else a connection or an HTTP request. */
export class ClientQuota {
  sessions = 0;
  /** Its sessions' queries, as JSON. */
  queryBytes = 0;
  /** The time that it has had, and what that counts for by its tasks' weights. */
  readonly used = new RecentWork();
  readonly charged = new RecentWork();
  /** Waiting for a turn, in order. */
  readonly tasks = new Set<QueuedWork>();
}

export interface QueuedWork {
  readonly client: ClientQuota;
  /** What a millisecond of its next turn counts for. Work that somebody is waiting for counts for less than 1. */
  readonly weight: number;
  /** Works until about the deadline, and says whether it is done. If not, it gets another turn. */
  run(deadline: number): boolean;
  /** `run` has thrown. That must end no more than this task. */
  crash(error: unknown): void;
}

/** A worker's one queue. The next turn goes to the client that has used the least time lately. */
export class WorkQueue {
  /** The time spent on tasks since the start. */
  busyMs = 0;
  private readonly clock: Clock;
  private readonly outbox: Outbox;
  /** A client that has used more than this lately is charged in full, even for work that it is waiting for. */
  private readonly shareMs: number;
  /** Exactly the clients that have tasks, apart from the one whose turn it is. */
  private readonly clients = new TinyQueue<ClientQuota>([], (a, b) => a.charged.rank - b.charged.rank || 0);
  private running: ClientQuota | undefined;
  private cancelSlice: Cancel | undefined;
  private isStopped = false;

  constructor(clock: Clock, outbox: Outbox, computePercent: number) {
    this.shareMs = (MEMORY_MS * computePercent) / 100;
    this.clock = clock;
    this.outbox = outbox;
  }

  get waitingClients(): number {
    return this.clients.length;
  }

  get isIdle(): boolean {
    return this.clients.length === 0 && !this.cancelSlice;
  }

  add(task: QueuedWork): void {
    const { client } = task;
    if (client.tasks.size === 0 && client !== this.running) this.clients.push(client);
    client.tasks.add(task);
    this.wake();
  }

  /** Has a slice run soon, at whose end the outbox is flushed. */
  wake(): void {
    if (!this.isStopped) this.cancelSlice ??= this.clock.after(0, () => this.slice());
  }

  stop(): void {
    this.isStopped = true;
    this.cancelSlice?.();
  }

  private slice(): void {
    const { clock, outbox } = this;
    const start = clock.now();
    let now = start;
    // The bound on turns lets messages in where the clock stands still, as it may in a simulation.
    for (let turns = 4 * this.clients.length + 4; turns > 0 && now < start + SLICE_MS && !outbox.isFull; turns--) {
      const client = (this.running = this.clients.pop());
      if (!client) break;
      const [task] = client.tasks;
      const { weight } = task;
      client.tasks.delete(task);
      try {
        if (!task.run(now + SLICE_MS / 2)) this.add(task);
      } catch (error) {
        task.crash(error);
      }
      const before = now;
      now = clock.now();
      const cost = Math.max(now - before, LEAST_COST_MS);
      client.used.add(cost, now);
      client.charged.add(client.used.at(now) > this.shareMs ? cost : weight * cost, now);
      this.running = undefined;
      if (client.tasks.size > 0) this.clients.push(client);
      // An answer that somebody waits for does not wait for the end of the slice.
      if (weight < 1) outbox.flush();
    }
    this.busyMs += now - start;
    this.cancelSlice = undefined;
    outbox.flush();
    if (this.clients.length > 0 && !outbox.isFull) this.wake();
  }
}
