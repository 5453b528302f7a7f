import { HullstreamError } from '../../protocol/errors.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import { assert } from '../assert.ts';
import type { AccessScope } from '../principal.ts';
import { canonical } from '../core/store/canonical.ts';
import type { Renumbering } from '../core/store/renumbering.ts';
import { StoreReader } from '../core/store/shared-store.ts';
import type { Store } from '../core/store/store.ts';
import type { WorkerContext } from './context.ts';
import { BroadcastGroup } from './group.ts';
import type { SourceUpdate } from './messages.ts';
import type { OtherSource } from './other-side.ts';
import { isOutdated, planQuery, type Plan } from './plan.ts';
import type { Session } from './session.ts';
import { Selectors, Snapshot } from './snapshot.ts';
import { Ticker } from './ticker.ts';
import { LONG_UPDATE_MS } from './view.ts';
import { ViewPool } from './view-pool.ts';

/** How long a renumbering waits for views to reach the version that it starts from. One that has not starts again. */
const RENUMBERING_PATIENCE_MS = 3000;
/** While no event crosses a sliding window's ends, its clients hear only this often where those are. */
const QUIET_SLIDE_MS = 2000;

export interface ManagerHost {
  /** A second data set through the same access scope. Throws if it is gone. */
  otherSource(dataset: string, scope: AccessScope): OtherSource;
  /** The manager has a new version, which matters to those whose layers use it as a second data set. */
  adopted(manager: ViewManager): void;
  /** One of the group's views cannot answer. */
  failed(group: BroadcastGroup, error: unknown): void;
  /** Views or indexes may have grown, and indexes may want building. */
  worked(manager: ViewManager): void;
  nextGroupId(): number;
}

/**
 * One data set, as one access scope sees it, on one worker: its store, its views and its broadcast groups. The writer's
 * updates wait here until they are adopted, so the store stands still while a tick's frames are made.
 */
export class ViewManager implements OtherSource {
  readonly dataset: string;
  readonly scope: AccessScope;
  readonly context: WorkerContext;
  readonly host: ManagerHost;
  readonly groups = new Set<BroadcastGroup>();
  readonly views: ViewPool;
  selectors = new Selectors();
  snapshot: Snapshot;

  private readonly reader: StoreReader;
  private readonly ticker: Ticker<BroadcastGroup>;
  /** By query, the last group to send a whole frame, which is the likeliest to be level with the next. */
  private readonly mergeTargets = new Map<object | string, Map<string, BroadcastGroup>>();
  private source: SourceUpdate;
  private unadopted: SourceUpdate[] = [];
  /** When the oldest unadopted update came, and the oldest that the last tick brought. */
  private unadoptedAt: number | undefined;
  private newsAt: number | undefined;
  private renumberingDueAt: number | undefined;
  private waiters: (() => void)[] = [];

  constructor(dataset: string, scope: AccessScope, first: SourceUpdate, context: WorkerContext, host: ManagerHost) {
    this.dataset = dataset;
    this.scope = scope;
    this.context = context;
    this.host = host;
    this.source = first;
    this.reader = new StoreReader(first.stores[0]);
    this.views = new ViewPool(this.reader, context);
    this.ticker = new Ticker(context, this);
    this.snapshot = new Snapshot(1, this.store, this.selectors, first, context.clock.wall());
  }

  get store(): Store {
    return this.reader.store;
  }

  get isDefined(): boolean {
    return this.source.isDefined;
  }

  get hasBacklog(): boolean {
    return (this.unadopted.at(-1) ?? this.source).hasBacklog;
  }

  get isIdle(): boolean {
    return this.ticker.isIdle && !this.views.some(({ awaited }) => awaited !== undefined);
  }

  receive(update: SourceUpdate): void {
    this.unadopted.push(update);
    this.unadoptedAt ??= this.context.clock.now();
    this.ticker.request();
  }

  /** Adopts all that has come, for a request that must see it. If that takes a while, it returns what to wait for. */
  catchUp(): Promise<void> | undefined {
    this.adopt();
    return this.unadopted.length === 0 ? undefined : new Promise((resolve) => this.waiters.push(resolve));
  }

  /** Takes a new snapshot, since the clock or a second data set has moved on. The groups follow at the next tick. */
  renew(): void {
    const { snapshot, store, selectors, source, context } = this;
    this.snapshot = new Snapshot(snapshot.serial + 1, store, selectors, source, context.clock.wall());
  }

  requestTick(): void {
    this.ticker.request();
  }

  /** Returns the groups that have work to do. */
  tick(): Iterable<BroadcastGroup> {
    [this.newsAt, this.unadoptedAt] = [this.unadoptedAt, undefined];
    this.adopt();
    // While a renumbering waits for the views, the clock stands still too, or sliding windows would keep them at work.
    if (this.unadopted.length > 0) this.ticker.request();
    else this.renew();
    return [...this.groups].filter(({ isPaused }) => !isPaused);
  }

  /** Moves the `last` windows on the wall clock. Only the groups for which that changes something are woken. */
  slide(): void {
    const sliding = [...this.groups].filter(({ plan, isPaused }) => plan.query.window?.last !== undefined && !isPaused);
    if (this.source.clock !== 'wall' || sliding.length === 0 || !this.ticker.isIdle) return;
    this.renew();
    const [timeline, now] = [this.store.timeline(), this.context.clock.now()];
    const hasEventsBetween = (a: number, b: number): boolean => timeline.positionOf(a) !== timeline.positionOf(b);
    for (const group of sliding) {
      const { framed, plan } = group;
      const [was, is] = [framed?.snapshot.rangeOf(plan.matching), this.snapshot.rangeOf(plan.matching)];
      const isCrossed = !was || hasEventsBetween(was.from, is.from) || hasEventsBetween(was.to, is.to);
      if (isCrossed || now - (framed?.at ?? 0) >= QUIET_SLIDE_MS) this.context.queue.add(group);
    }
  }

  noteTurn(group: BroadcastGroup, milliseconds: number, isDone: boolean): void {
    const isHeldUp =
      !isDone && [...group.views.values()].every((view) => group.isSlow(view) || view.answers(this.snapshot));
    this.ticker.noteTurn(group, milliseconds, isDone || isHeldUp);
    this.host.worked(this);
  }

  /** A frame has brought news of events. */
  noteFrame(): void {
    if (this.newsAt !== undefined) this.context.timings.latencies.push(this.context.clock.now() - this.newsAt);
  }

  /** A field that an earlier plan was allowed to await stays allowed, as does a name that has become ambiguous. */
  plan(query: Query, earlier?: Plan): Plan {
    const wasAllowed = (field: string): boolean =>
      !!earlier && (earlier.awaitedFields.has(field) || earlier.looseFields.has(field));
    return this.planWith(query, (field) => !this.isDefined || wasAllowed(field));
  }

  /** For a query that was accepted before: while the fields were unknown, or by a replica that has seen more of them. */
  planAccepted(query: Query): Plan {
    return this.planWith(query, () => true);
  }

  /** Gives a session a group of its own, which starts from nothing. */
  open(session: Session, plan: Plan): BroadcastGroup {
    const group = new BroadcastGroup(this.host.nextGroupId(), this, session, plan);
    this.groups.add(group);
    this.hold(group, 1);
    this.views.move([group]);
    session.join(group);
    return group;
  }

  /** The session's group, after it has left any others in it. */
  isolate(session: Session): BroadcastGroup {
    const { group: shared } = session;
    assert(shared, 'a session that is isolated has a group');
    if (shared.sessions.size === 1) return shared;
    const own = this.open(session, shared.plan);
    own.copyStateOf(shared);
    this.context.queue.add(own);
    return own;
  }

  /** Moves groups to new plans all at once, so that a view whose holders all go the same way is moved and not copied. */
  assign(plans: ReadonlyMap<BroadcastGroup, Plan>): void {
    for (const [group, plan] of plans) {
      const before = group.plan;
      this.withdraw(group);
      group.plan = plan;
      this.hold(group, 1);
      this.hold({ plan: before, room: group.room }, -1);
    }
    this.views.move([...plans.keys()]);
  }

  /** A group has sent a whole frame. If another of its query stands at the same one, its sessions go there. */
  offerToMerge(group: BroadcastGroup): void {
    const targets = this.targetsFor(group);
    const target = targets.get(group.plan.key);
    if (target === group) return;
    if (target && group.canMergeInto(target)) {
      const [from, to] = group.sessions.size > target.sessions.size ? [target, group] : [group, target];
      for (const session of [...from.sessions]) session.join(to);
      this.targetsFor(to).set(to.plan.key, to);
    } else targets.set(group.plan.key, group);
  }

  /** Its last session has left. */
  remove(group: BroadcastGroup): void {
    assert(group.sessions.size === 0, 'a group is removed only when it is empty');
    this.withdraw(group);
    this.groups.delete(group);
    this.hold(group, -1);
    for (const view of group.views.values()) this.views.release(view);
    group.views.clear();
    this.ticker.noteTurn(group, 0, true);
  }

  /** Does a step of building indexes, and says whether more may remain. */
  build(): boolean {
    // An index might be outdated before it is used. The backlog's last events bring a tick, and building goes on.
    if (this.hasBacklog) return false;
    try {
      return this.views.build();
    } catch (error) {
      this.context.onError(error);
      this.closeAll(new HullstreamError('internal', "An index could not be built; the server's log has the cause"));
      this.views.moveToStore(undefined);
      return false;
    }
  }

  closeAll(reason: unknown): void {
    for (const { sessions } of [...this.groups]) for (const session of [...sessions]) session.close(reason);
  }

  stop(reason: unknown): void {
    this.closeAll(reason);
    this.ticker.stop();
    for (const wake of this.waiters.splice(0)) wake();
  }

  private adopt(): void {
    const before = this.source;
    for (let next = this.unadopted.at(0); next && this.mayAdopt(next); next = this.unadopted.at(0)) {
      this.unadopted.shift();
      [this.source, this.renumberingDueAt] = [next, undefined];
      for (const update of next.stores) {
        const { projection, columns } = this.store;
        const fields = columns.size;
        const renumbering = this.reader.adopt(update);
        const hasNewFields = this.store.columns.size !== fields;
        const isStale = hasNewFields && [...this.groups].some(({ plan }) => isOutdated(plan, this.store));
        if (!renumbering && !update.plane && !isStale) continue;
        this.moveToStore(
          isStale ? undefined : renumbering,
          canonical(projection.plane) === canonical(this.store.projection.plane),
        );
      }
      this.renew();
    }
    if (this.source === before) return;
    this.context.toWriter({ t: 'adopted', subscription: this.source.subscription, position: this.source.position });
    this.host.adopted(this);
    if (this.unadopted.length === 0) for (const wake of this.waiters.splice(0)) wake();
  }

  /** A view can follow a renumbering only from the old store's last version, since the rows that died before are gone. */
  private mayAdopt({ stores }: SourceUpdate): boolean {
    if (!stores.some(({ isRenumbering }) => isRenumbering)) return true;
    const now = this.context.clock.now();
    if (now >= (this.renumberingDueAt ??= now + RENUMBERING_PATIENCE_MS)) return true;
    return [...this.groups].every(
      ({ isPaused, views }) =>
        isPaused || [...views.values()].every((view) => view.workMs >= LONG_UPDATE_MS || view.isAt(this.snapshot)),
    );
  }

  /** Filters are compiled for a store's columns and dictionaries, so every query is planned again. */
  private moveToStore(renumbering: Renumbering | undefined, isSamePlane: boolean): void {
    this.selectors = new Selectors();
    this.views.moveToStore(renumbering);
    const plans = new Map<BroadcastGroup, Plan>();
    for (const group of this.groups) this.selectors.hold(group.plan, 1);
    for (const group of [...this.groups]) {
      try {
        plans.set(group, this.plan(group.plan.query, group.plan));
        if (!isSamePlane) group.restart();
      } catch (error) {
        for (const session of [...group.sessions]) session.close(error);
      }
    }
    this.assign(plans);
  }

  private planWith(query: Query, mayAwait: (field: string) => boolean): Plan {
    const { limits, partitions } = this.context;
    const otherSource = (dataset: string): OtherSource => this.host.otherSource(dataset, this.scope);
    return planQuery(query, { store: this.store, limits, partitions, mayAwait, otherSource });
  }

  private hold({ plan, room }: Pick<BroadcastGroup, 'plan' | 'room'>, change: number): void {
    this.selectors.hold(plan, change);
    if (!room) this.context.queryBytes += change * plan.bytes;
  }

  /** Members of different rooms get different frames, even for one query. */
  private targetsFor({ room }: BroadcastGroup): Map<string, BroadcastGroup> {
    const key = room ?? '';
    const targets = this.mergeTargets.get(key) ?? new Map<string, BroadcastGroup>();
    this.mergeTargets.set(key, targets);
    return targets;
  }

  private withdraw(group: BroadcastGroup): void {
    const targets = this.targetsFor(group);
    if (targets.get(group.plan.key) === group) targets.delete(group.plan.key);
    if (targets.size === 0) this.mergeTargets.delete(group.room ?? '');
  }
}
