import type { Clock } from '../clock.ts';
import type { Limits } from '../limits.ts';
import type { Port } from '../ports.ts';
import { keyOfScope } from '../principal.ts';
import type { GatewayToWorker, WorkerMessage, WorkerReport, WorkerToGateway } from '../views/messages.ts';
import { BroadcastGroup } from './broadcast.ts';
import type { RoutedSession } from './routed-session.ts';

/** What counts against a worker when a session is placed, in units of one distinct query that it has already. */
const COST = { busy: 8, newSource: 1.5, notStarted: 0.25 };
/** A worker keeps an unused data set's indexes about so long. */
const WARM_MS = 60_000;
/** A session moves when its worker is busier than `busy`, and another is less so by `margin`. */
const MOVE = { busy: 0.8, margin: 0.3, gapMs: 250 };
const NO_REPORT = { patches: 0, viewUpdates: 0, viewsShed: 0, views: 0, indexBytes: 0, busy: 0 };

type SessionMessage = GatewayToWorker extends infer Each
  ? Each extends { session: number }
    ? Omit<Each, 'session'>
    : never
  : never;

export type WorkerTotals = Omit<typeof NO_REPORT, 'busy'>;

export interface WorkerHandle {
  readonly port: Port<WorkerToGateway, GatewayToWorker>;
  stop(): Promise<unknown>;
}

/** Starts a view worker. `onCrash` is called if it ends without having been stopped. */
export type StartWorker = (onCrash: (error: unknown) => void) => WorkerHandle;

/** A session's place on a worker. */
export interface Placement {
  readonly slot: Slot;
  readonly id: number;
  groupId?: number;
  post(message: SessionMessage): void;
}

/** One worker, which is started when it is first needed. After a crash a new slot takes its place. */
class Slot {
  handle: WorkerHandle | undefined;
  readonly sessions = new Map<number, RoutedSession>();
  readonly groups = new Map<number, BroadcastGroup>();
  /** By affinity, how many of its sessions have it. */
  readonly affinities = new Map<unknown, number>();
  /** By data set and access scope, when a session was last placed here for it. */
  readonly sources = new Map<string, number>();
  readonly awaitingReport: (() => void)[] = [];
  report: typeof NO_REPORT = NO_REPORT;
  budget = Infinity;
  movedAt = -Infinity;
}

export interface PoolOptions {
  workers: number;
  startWorker: StartWorker;
  limits: Limits;
  clock: Clock;
  onError: (error: unknown) => void;
  onReport: (report: WorkerReport) => void;
}

const sourceOf = ({ dataset, rights }: RoutedSession): string => dataset + keyOfScope(rights.scope);

/** Places sessions on view workers, passes on what the workers send, and replaces a worker that crashes. */
export class WorkerPool {
  private readonly options: PoolOptions;
  private readonly slots: Slot[];
  /** The counters of workers that have crashed. */
  private readonly lost = { patches: 0, viewUpdates: 0, viewsShed: 0 };
  private lastId = 0;
  private isClosed = false;

  constructor(options: PoolOptions) {
    this.options = options;
    this.slots = Array.from({ length: options.workers }, () => new Slot());
  }

  get sessions(): RoutedSession[] {
    return this.slots.flatMap(({ sessions }) => [...sessions.values()]);
  }

  /** Starts the first worker ahead of need, so that the first query does not wait for it. */
  warmUp(): void {
    this.handleOf(this.slots[0]);
  }

  /** Equal queries, and a room's members, meet on one worker. Others go where their data set is, unless that is busier. */
  place(session: RoutedSession): void {
    const [source, now] = [sourceOf(session), this.options.clock.now()];
    const costOf = ({ affinities, sources, report, handle }: Slot): number =>
      (affinities.size > 0 ? affinities.size + COST.busy * report.busy : 0) +
      (now - (sources.get(source) ?? -Infinity) < WARM_MS ? 0 : COST.newSource) +
      (handle ? 0 : COST.notStarted);
    const home = this.slots.find(({ affinities }) => affinities.has(session.affinity));
    this.put(session, home ?? least(this.slots, costOf));
  }

  /**
   * Sessions that opened with one query are on one worker, and may since have gone their own ways. Moving one costs its
   * client a snapshot, so that is done only while its worker is saturated. Says whether it has moved.
   */
  moveIfCrowded(session: RoutedSession): boolean {
    const [from, now] = [session.placement?.slot, this.options.clock.now()];
    if (!from || from.report.busy < MOVE.busy || from.sessions.size < 2 || now - from.movedAt < MOVE.gapMs)
      return false;
    const to = least(this.slots, ({ report }) => report.busy);
    if (to.report.busy > from.report.busy - MOVE.margin || now - to.movedAt < 2 * MOVE.gapMs) return false;
    from.movedAt = to.movedAt = now;
    this.remove(session);
    this.put(session, to);
    return true;
  }

  remove(session: RoutedSession): void {
    const { placement, affinity = session } = session;
    if (!placement) return;
    const { slot, id } = placement;
    placement.post({ t: 'close' });
    this.leaveGroup(session, placement);
    slot.sessions.delete(id);
    slot.sources.set(sourceOf(session), this.options.clock.now());
    const count = (slot.affinities.get(affinity) ?? 0) - 1;
    if (count > 0) slot.affinities.set(affinity, count);
    else slot.affinities.delete(affinity);
    session.placement = undefined;
  }

  /** Asks every worker. */
  async totals(): Promise<WorkerTotals> {
    const ask = ({ handle, awaitingReport }: Slot): Promise<void> =>
      new Promise((resolve) => {
        if (!handle) return resolve();
        awaitingReport.push(resolve);
        handle.port.post({ t: 'report' });
      });
    await Promise.all(this.slots.map(ask));
    const totals = { ...this.lost, views: 0, indexBytes: 0 };
    for (const { report } of this.slots)
      for (const key of Object.keys(totals) as (keyof WorkerTotals)[]) totals[key] += report[key];
    return totals;
  }

  /** Forgets the data sets that have not been used of late. */
  sweep(): void {
    const now = this.options.clock.now();
    for (const { sources, sessions } of this.slots) {
      for (const session of sessions.values()) sources.set(sourceOf(session), now);
      for (const [source, usedAt] of sources) if (now - usedAt >= WARM_MS) sources.delete(source);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.slots.flatMap(({ handle }) => handle?.stop() ?? []));
    for (const slot of this.slots) slot.handle = undefined;
    for (const { awaitingReport } of this.slots) for (const resolve of awaitingReport.splice(0)) resolve();
  }

  private put(session: RoutedSession, slot: Slot): void {
    const [id, { port }, { affinity = session }] = [++this.lastId, this.handleOf(slot), session];
    slot.sessions.set(id, session);
    if (slot.sessions.size === 1) this.divideMemory();
    slot.sources.set(sourceOf(session), this.options.clock.now());
    slot.affinities.set(affinity, (slot.affinities.get(affinity) ?? 0) + 1);
    session.placement = { slot, id, post: (message) => port.post({ ...message, session: id }) };
  }

  private handleOf(slot: Slot): WorkerHandle {
    if (slot.handle) return slot.handle;
    const handle = (slot.handle = this.options.startWorker((error) => this.replace(slot, error)));
    handle.port.listen(({ messages, load }) => {
      if (!this.slots.includes(slot)) return;
      for (const message of messages) this.receive(slot, message);
      if (load > 0) handle.port.post({ t: 'delivered', load });
    });
    return handle;
  }

  private receive(slot: Slot, message: WorkerMessage): void {
    if (message.t === 'frame') return slot.groups.get(message.group)?.send(message);
    if (message.t === 'report') return this.noteReport(slot, message);
    // It may have closed or moved while the message was on its way.
    const session = slot.sessions.get(message.session);
    if (!session?.placement) return;
    if (message.t === 'notice') return session.receive(message.notice, message.isOver);
    this.leaveGroup(session, session.placement);
    const group = slot.groups.get(message.group) ?? new BroadcastGroup();
    slot.groups.set((session.placement.groupId = message.group), group);
    group.add(session);
  }

  private leaveGroup(session: RoutedSession, { slot, groupId = 0 }: Placement): void {
    const { sessions } = slot.groups.get(groupId) ?? {};
    if (sessions?.delete(session) && sessions.size === 0) slot.groups.delete(groupId);
  }

  private noteReport(slot: Slot, report: WorkerReport): void {
    slot.report = report;
    this.options.onReport(report);
    if (report.isAnswer) slot.awaitingReport.shift()?.();
    this.divideMemory();
  }

  /**
   * A worker with sessions may use what the others with sessions leave of `indexBytes`, and at least an equal share. The
   * rest keep their indexes only within what is left after that.
   */
  private divideMemory(): void {
    const { indexBytes } = this.options.limits;
    const started = this.slots.filter(({ handle }) => handle);
    const active = started.filter(({ sessions }) => sessions.size > 0);
    const left = active.reduce((rest, { report }) => rest - report.indexBytes, indexBytes);
    for (const slot of started) {
      const bytes =
        slot.sessions.size > 0
          ? Math.max(indexBytes / this.slots.length, left + slot.report.indexBytes)
          : Math.max(0, left) / (started.length - active.length);
      if (Math.abs(bytes - slot.budget) >= indexBytes / 100)
        slot.handle?.port.post({ t: 'budget', bytes: (slot.budget = bytes) });
    }
  }

  private replace(slot: Slot, error: unknown): void {
    if (this.isClosed || !this.slots.includes(slot)) return;
    this.options.onError(new Error('A view worker has failed, and is replaced', { cause: error }));
    this.slots[this.slots.indexOf(slot)] = new Slot();
    for (const key of ['patches', 'viewUpdates', 'viewsShed'] as const) this.lost[key] += slot.report[key];
    for (const resolve of slot.awaitingReport.splice(0)) resolve();
    for (const session of slot.sessions.values()) {
      session.placement = undefined;
      session.restore();
    }
  }
}

function least(slots: Slot[], costOf: (slot: Slot) => number): Slot {
  return slots.reduce((best, slot) => (costOf(slot) < costOf(best) ? slot : best));
}
