import { HullstreamError } from '../../protocol/errors.ts';
import { systemClock, type Cancel, type Clock } from '../clock.ts';
import { IN_PLACE, type Threads } from '../core/layers/threads.ts';
import type { Limits } from '../limits.ts';
import type { Partitions } from '../core/partitions/partition.ts';
import type { Port } from '../ports.ts';
import { checkMayRead } from '../principal.ts';
import type { WorkerContext } from './context.ts';
import { MemoryBudget } from './memory.ts';
import type { GatewayToWorker, OpenRequest, WorkerToGateway, WorkerToWriter, WriterToWorker } from './messages.ts';
import { Outbox } from './outbox.ts';
import { SessionManager } from './session-manager.ts';
import { Session, type SessionHost } from './session.ts';
import { JUST_USED_MS, Sources } from './sources.ts';
import type { ViewManager } from './view-manager.ts';
import { ClientQuota, WorkQueue, type QueuedWork } from './work-queue.ts';

const MEMORY_CHECK_MS = 100;
/** How often `last` windows slide on the wall clock when no event comes, and the gateway hears how busy the worker is. */
const HOUSEKEEPING_MS = 250;
const SWEEP_MS = 5000;
/** A client's record is kept until its recent use has faded to this, or it could wipe the record by coming again. */
const FADED_MS = 1;
/** Building indexes gets as much time as so many waiting clients out of each one, since they may be slow for want of it. */
const BUILDING_SHARE = 1 / 4;

export interface WorkerOptions {
  /** With `indexBytes` and `allQueryBytes` given their defaults. */
  limits: Limits;
  gateway: Port<GatewayToWorker, WorkerToGateway>;
  writer: Port<WriterToWorker, WorkerToWriter>;
  onError: (error: unknown) => void;
  partitions?: Partitions;
  /** Without a pool, jobs run in slices on the worker's own thread. */
  jobs?: Threads;
  clock?: Clock;
}

/**
 * A view worker: the sessions that the gateway has placed on it, with their views and indexes. It knows the rest of the
 * server only through its two ports, so the same code runs on a thread of its own, in one process and in the simulation.
 */
export class ViewWorker implements SessionHost {
  readonly context: WorkerContext;
  readonly sources: Sources;
  private readonly writer: WorkerOptions['writer'];
  private readonly manager: SessionManager;
  private readonly memory: MemoryBudget;
  private readonly sessions = new Map<number, Session>();
  private readonly clients = new Map<string, ClientQuota>();
  /** The managers that may have indexes to build. */
  private readonly builders = new Set<ViewManager>();
  private readonly building: QueuedWork;
  private readonly timers: Cancel[];
  private mayHaveGrown = false;
  private reported = { at: 0, busyMs: 0, busy: 0, indexBytes: 0 };
  private isStopped = false;

  constructor(options: WorkerOptions) {
    const { limits, gateway, writer, onError, partitions = new Map(), jobs = IN_PLACE, clock = systemClock } = options;
    const outbox = new Outbox((batch) => gateway.post(batch));
    const queue = new WorkQueue(clock, outbox, limits.computePercent);
    const [counters, timings] = [
      { patches: 0, viewUpdates: 0, viewsShed: 0 },
      { ticks: [], latencies: [] },
    ];
    const toWriter = (message: WorkerToWriter): void => writer.post(message);
    this.context = {
      limits,
      partitions,
      clock,
      jobs,
      queue,
      outbox,
      toWriter,
      counters,
      timings,
      queryBytes: 0,
      onError,
    };
    this.writer = writer;
    this.sources = new Sources(this.context, {
      failed: (group, error) => this.manager.failed(group, error),
      worked: (manager) => {
        this.mayHaveGrown = true;
        this.builders.add(manager);
        queue.add(this.building);
      },
    });
    this.manager = new SessionManager(this.context, this.sources);
    this.memory = new MemoryBudget(this.context, this.sources);
    this.building = {
      client: new ClientQuota(),
      get weight() {
        return 1 / Math.max(1, BUILDING_SHARE * queue.waitingClients);
      },
      run: (deadline) => this.build(deadline),
      crash: onError,
    };
    this.reported.at = clock.now();
    this.timers = [
      clock.every(MEMORY_CHECK_MS, () => (this.mayHaveGrown &&= !this.memory.makeRoom())),
      clock.every(HOUSEKEEPING_MS, () => this.keepHouse()),
      clock.every(SWEEP_MS, () => this.sweep()),
    ];
    writer.listen((message) => this.isStopped || this.fromWriter(message));
    gateway.listen((message) => this.isStopped || this.fromGateway(message));
  }

  /** Whether there is no frame to make and no index to build. */
  get isIdle(): boolean {
    return this.context.queue.isIdle && this.sources.managers.every(({ isIdle }) => isIdle);
  }

  handle(...[session, request]: Parameters<SessionHost['handle']>): Promise<unknown> | undefined {
    // The writer publishes before it answers a write, so this makes every answered write visible to the request.
    this.writer.drain();
    if (session.state === 'closed') return undefined;
    if (request.t === 'open' && !this.memory.makeRoom()) {
      const message = `The views in use fill the limit "indexBytes" of ${this.context.limits.indexBytes}`;
      throw new HullstreamError('limit_exceeded', message);
    }
    return this.manager.handle(session, request);
  }

  closed(session: Session): void {
    this.sessions.delete(session.id);
    session.client.sessions--;
    session.client.queryBytes -= session.queryBytes;
    this.manager.rooms.leave(session);
  }

  stop(): void {
    this.isStopped = true;
    for (const session of this.sessions.values()) session.close();
    for (const cancel of this.timers) cancel();
    this.sources.stop();
    this.context.queue.stop();
  }

  private fromWriter(message: WriterToWorker): void {
    if (message.t === 'release') this.sources.dropUnused(JUST_USED_MS);
    else if ('subscription' in message) this.sources.receive(message);
    else this.manager.rooms.receive(message);
  }

  private fromGateway(message: GatewayToWorker): void {
    const { outbox, queue } = this.context;
    if (message.t === 'budget') [this.memory.budget, this.mayHaveGrown] = [message.bytes, true];
    else if (message.t === 'report') this.report(true);
    else if (message.t === 'delivered') {
      outbox.delivered(message.load);
      if (queue.waitingClients > 0) queue.wake();
    } else if (message.t === 'open') this.open(message.session, message);
    else this.forSession(message);
  }

  private forSession(message: Exclude<Extract<GatewayToWorker, { session: number }>, { t: 'open' }>): void {
    // It may have ended here while the message was on its way.
    const session = this.sessions.get(message.session);
    if (!session) return;
    if (message.t === 'patch' || message.t === 'profile' || message.t === 'resync') return session.take(message);
    if (message.t !== 'rights') return session[message.t]();
    session.rights = message.rights;
    try {
      for (const dataset of session.group?.plan.others ?? []) checkMayRead(session.rights, dataset);
    } catch (error) {
      session.close(error);
    }
  }

  private open(id: number, request: OpenRequest): void {
    const client = this.clients.get(request.client) ?? new ClientQuota();
    this.clients.set(request.client, client);
    client.sessions++;
    const session = new Session(id, request, client, this);
    this.sessions.set(id, session);
    this.context.queue.add(session);
  }

  private build(deadline: number): boolean {
    for (const manager of this.builders) {
      this.builders.delete(manager);
      if (!manager.build()) continue;
      // To the back of the line. The turn ends there, so that it cannot spin on a clock that stands still.
      this.mayHaveGrown = true;
      for (let steps = 1; steps < 16 && this.context.clock.now() < deadline && manager.build(); steps++);
      this.builders.add(manager);
      break;
    }
    return this.builders.size === 0;
  }

  private keepHouse(): void {
    for (const manager of this.sources.managers) manager.slide();
    this.memory.dropStalledState();
    this.report(false);
  }

  private sweep(): void {
    const now = this.context.clock.now();
    this.sources.dropUnused();
    for (const { store } of this.sources.managers) store.dropUnusedIndexes();
    for (const [key, client] of this.clients)
      if (client.sessions === 0 && client.used.at(now) < FADED_MS) this.clients.delete(key);
  }

  private report(isAnswer: boolean): void {
    const { clock, queue, outbox, counters, timings } = this.context;
    const [before, now, indexBytes] = [this.reported, clock.now(), this.memory.heldBytes];
    const busy = isAnswer ? before.busy : (queue.busyMs - before.busyMs) / Math.max(1, now - before.at);
    if (!isAnswer) this.reported = { at: now, busyMs: queue.busyMs, busy, indexBytes };
    if (!isAnswer && busy + before.busy === 0 && indexBytes === before.indexBytes) return;
    const views = this.sources.managers.reduce((sum, manager) => sum + manager.views.size, 0);
    const [ticks, latencies] = [timings.ticks.splice(0), timings.latencies.splice(0)];
    outbox.add({ t: 'report', isAnswer, ...counters, views, indexBytes, busy, ticks, latencies });
    outbox.flush();
  }
}
