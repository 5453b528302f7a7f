import { HullstreamError } from '../../protocol/errors.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import type { Cancel } from './clock.ts';
import type { Environment } from './environment.ts';
import { Moment } from './moment.ts';
import { isOutdated, planQuery, type Plan } from './plan.ts';
import { seesAll, type Sight } from './principal.ts';
import type { Workplace } from './scheduler.ts';
import { STALLED_MS, type Session } from './session.ts';
import type { Share } from './share.ts';
import type { Source } from './source.ts';
import { LONGEST_BACKLOG_TICK_MS, Ticker, type Ticking } from './ticker.ts';
import { ViewPool } from './view-pool.ts';
import { SHORT_JOB_MS, type View } from './view.ts';
import { Wanted } from './wanted.ts';

/** How often a `last` window slides on the wall clock when no event comes. */
const SLIDE_MS = 250;

export interface HubHost {
  readonly environment: Environment;
  /** Ends a session whose query no longer fits the data set. */
  expel(session: Session, error: unknown): void;
  /** A second data set. The hub gets a tick when that changes. */
  otherSource(dataset: string, sight: Sight, dependent: Hub): Source;
  /** Views or indexes may have grown. */
  noteWork(): void;
}

/** Keeps the views and sessions of one data set, as one sight sees it, in step with its events and its clock. */
export class Hub implements Ticking, Workplace {
  readonly environment: Environment;
  readonly source: Source;
  readonly sessions = new Set<Session>();
  readonly wanted = new Wanted();
  views: ViewPool;
  /** Its sessions' queries, as JSON. */
  queryBytes = 0;
  /** When the oldest events that the last tick brought reached the store. */
  newsAt: number | undefined;
  /** Any change after this moment brings another tick. */
  tickSerial = 0;
  private untickedAt: number | undefined;
  private readonly sight: Sight;
  private readonly host: HubHost;
  private readonly ticker: Ticker;
  private current: Moment;
  private knownFields: number;
  private impatientUntil = -Infinity;
  private cancelSlide: Cancel | undefined;
  private cancelSweep: Cancel | undefined;

  constructor(source: Source, sight: Sight, host: HubHost) {
    const { environment } = host;
    this.source = source;
    this.environment = environment;
    this.sight = sight;
    this.host = host;
    this.ticker = new Ticker(environment.clock, this);
    this.views = new ViewPool(source.store, environment);
    this.current = new Moment(source, environment.clock.wall(), this.wanted);
    this.knownFields = source.store.columns.size;
  }

  get hasBacklog(): boolean {
    return this.source.hasBacklog === true;
  }

  /** Held by views, indexes and queries. A query is there as objects, and again in keys. */
  get bytes(): number {
    return this.views.bytes + 3 * this.queryBytes;
  }

  get isIdle(): boolean {
    return this.ticker.isIdle && !this.views.some(({ awaited }) => awaited !== undefined);
  }

  /** Never behind the store, since layers take in all that it holds. The clock moves only at `renew`. */
  moment(): Moment {
    if (this.current.isOutdated && this.current.store === this.source.store) this.renew();
    return this.current;
  }

  /** Call it after any change to the source. */
  changed(): void {
    const { store } = this.source;
    const isSwapped = store !== this.views.store;
    if (isSwapped || store.columns.size !== this.knownFields) {
      this.knownFields = store.columns.size;
      if (isSwapped || [...this.sessions].some(({ plan }) => isOutdated(plan, store))) this.startAfresh();
    }
    if (!isSwapped && !seesAll(this.sight) && this.current.isLike(this.source)) return;
    if (this.sessions.size > 0) this.untickedAt ??= this.environment.clock.now();
    this.requestTick();
  }

  /** Asks again for the second data sets that its sessions depend on. One that nobody asks for is let go. */
  renewOthers(): void {
    const others = new Set([...this.sessions].flatMap(({ plan }) => plan.others));
    for (const dataset of others) {
      try {
        this.host.otherSource(dataset, this.sight, this);
      } catch {
        // Its views meet the same failure when they next work, and report it.
      }
    }
  }

  requestTick(): void {
    if (this.sessions.size > 0) this.ticker.request();
  }

  /** A field that an earlier plan was allowed to await stays allowed, as does a name that has become ambiguous. */
  plan(query: Query, earlier?: Plan): Plan {
    const mayAwait = (field: string): boolean =>
      !this.source.isDefined ||
      (earlier !== undefined && (earlier.awaitedFields.has(field) || earlier.looseFields.has(field)));
    return this.planWith(query, mayAwait);
  }

  /** For a query that was accepted before: while the fields were unknown, or by a replica that has seen more of them. */
  planAccepted(query: Query): Plan {
    return this.planWith(query, () => true);
  }

  /** Moves sessions to new plans, all at once. */
  assign(plans: ReadonlyMap<Session, Plan>): void {
    this.views.move([...plans].flatMap(([session, plan]) => session.adopt(plan)));
    for (const [session, plan] of plans) {
      this.sessions.add(session);
      this.releaseViews(session, (name) => !plan.layers.has(name));
      if (plan.query.window?.last !== undefined) this.keepSliding();
    }
  }

  /** Answers a session's own request at once, with all that the source holds. */
  hurry(session: Session): void {
    if (this.current.position !== this.source.position || !this.hasViewDoneWithin(SHORT_JOB_MS)) this.renew();
    if (session.driver.hasOpened) this.environment.scheduler.hurry(session);
    else this.environment.scheduler.admit(session);
  }

  /** Ends a view's work, and tells those who hold it. */
  shed(view: View, error: unknown): void {
    view.fail(error);
    for (const session of [...this.sessions]) if (!session.isClosed) session.reportFailure();
  }

  /** A client has fallen behind. If it stays there, nothing is kept or built for it but its last answers. */
  noteBlocked(): void {
    const { clock } = this.environment;
    this.cancelSweep ??= clock.after(STALLED_MS, () => {
      this.cancelSweep = undefined;
      const readers = [...this.sessions].filter((session) => !session.isStalled(clock.now()));
      if ([...this.sessions].some(({ isBlocked }) => isBlocked)) this.noteBlocked();
      if (readers.length === this.sessions.size) return;
      this.views.keepStateOf(new Set(readers.flatMap(({ views }) => [...views.values()])));
    });
  }

  remove(session: Session): void {
    session.markClosed();
    this.sessions.delete(session);
    this.releaseViews(session, () => true);
  }

  /**
   * Resolves when it is a good time to append: a layer that takes several slices can only share a frame with the others
   * if the store stands still until it is done. The wait is bounded.
   */
  whenReady(): Promise<void> | undefined {
    const { clock, scheduler } = this.environment;
    const patience = this.hasBacklog ? LONGEST_BACKLOG_TICK_MS : SHORT_JOB_MS;
    if (clock.now() < this.impatientUntil || !this.hasViewDoneWithin(patience)) return undefined;
    let isOverdue = false;
    const cancel = clock.after(patience, () => {
      isOverdue = true;
      // Or each of the appends that have queued up meanwhile would wait as long again.
      if (!this.hasBacklog) this.impatientUntil = clock.now() + patience;
      scheduler.wake();
    });
    return scheduler.until(() => isOverdue || !this.hasViewDoneWithin(patience)).then(cancel);
  }

  tick(lastCost: number): void {
    const { scheduler, timings } = this.environment;
    if (lastCost > 0) timings?.tick(lastCost);
    this.newsAt = this.untickedAt;
    this.untickedAt = undefined;
    this.renew();
    this.tickSerial = this.current.serial;
    for (const session of this.sessions) scheduler.enqueue(session);
    scheduler.wake();
  }

  noteTickWork(share: Share, milliseconds: number, now: number): void {
    if (this.setsPace(share, now)) this.ticker.cost += milliseconds;
  }

  build(): boolean {
    this.host.noteWork();
    // An index might be outdated before it is used. The backlog's last events bring a tick, and building goes on.
    if (this.hasBacklog) return false;
    try {
      return this.views.build();
    } catch (error) {
      this.environment.onError(error);
      const failure = new HullstreamError('internal', "An index could not be built; the server's log has the cause");
      for (const session of [...this.sessions]) this.host.expel(session, failure);
      this.views = new ViewPool(this.source.store, this.environment);
      return false;
    }
  }

  stop(): void {
    this.ticker.stop();
    this.cancelSlide?.();
    this.cancelSweep?.();
  }

  /** Ticks and events do not wait for a client that is over its share, unless it has the data set to itself. */
  private setsPace(share: Share, now: number): boolean {
    if (!share.isOver(now) || this.hasBacklog) return true;
    for (const session of this.sessions) if (session.share !== share) return false;
    return true;
  }

  private hasViewDoneWithin(milliseconds: number): boolean {
    const now = this.environment.clock.now();
    return this.views.some(
      (view) => view.isDoneWithin(milliseconds) && (!view.driver || this.setsPace(view.driver.share, now)),
    );
  }

  private planWith(query: Query, mayAwait: (field: string) => boolean): Plan {
    const { limits, partitions } = this.environment;
    const otherSource = (dataset: string): Source => this.host.otherSource(dataset, this.sight, this);
    return planQuery(query, { store: this.views.store, limits, partitions, mayAwait, otherSource });
  }

  private renew(): void {
    this.current = new Moment(this.source, this.environment.clock.wall(), this.wanted);
  }

  private releaseViews(session: Session, isUnwanted: (name: string) => boolean): void {
    for (const [name, view] of session.views) {
      if (!isUnwanted(name)) continue;
      session.views.delete(name);
      this.views.release(view);
    }
  }

  private keepSliding(): void {
    this.cancelSlide ??= this.environment.clock.after(SLIDE_MS, () => {
      this.cancelSlide = undefined;
      if (![...this.sessions].some(({ plan }) => plan.query.window?.last !== undefined)) return;
      if (this.source.clock === 'wall') this.requestTick();
      this.keepSliding();
    });
  }

  /** Every view and index was made for another store, or for one without a field that it names. */
  private startAfresh(): void {
    for (const session of this.sessions) this.releaseViews(session, () => true);
    this.views = new ViewPool(this.source.store, this.environment);
    this.renew();
    const plans = new Map<Session, Plan>();
    for (const session of [...this.sessions]) {
      try {
        plans.set(session, this.plan(session.plan.query, session.plan));
        session.restart();
      } catch (error) {
        this.host.expel(session, error);
      }
    }
    this.assign(plans);
  }
}
