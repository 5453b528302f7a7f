import { HullstreamError } from '../../protocol/errors.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import type { Cancel } from './clock.ts';
import type { Environment } from './environment.ts';
import { Moment } from './moment.ts';
import { planQuery, type Plan } from './plan.ts';
import { LONGEST_BACKLOG_TICK_MS, Scheduler, type Schedulable, type Task } from './scheduler.ts';
import type { Session } from './session.ts';
import type { Source } from './source.ts';
import { ViewPool } from './view-pool.ts';
import { SHORT_JOB_MS } from './view.ts';

/** How often a `last` window slides on the wall clock when no event comes. */
const SLIDE_MS = 250;

/** Keeps one data set's views and sessions in step with its events and its clock. */
export class Hub implements Schedulable {
  readonly environment: Environment;
  readonly scheduler: Scheduler;
  readonly sessions = new Set<Session>();
  views: ViewPool;
  private readonly source: Source;
  private readonly expel: (session: Session, error: unknown) => void;
  private current: Moment;
  private knownFields: number;
  private cancelSlide: Cancel | undefined;

  /** `expel` ends a session whose query no longer fits the data set. */
  constructor(source: Source, environment: Environment, expel: (session: Session, error: unknown) => void) {
    this.source = source;
    this.environment = environment;
    this.expel = expel;
    this.scheduler = new Scheduler(environment.clock, this);
    this.views = new ViewPool(source.store, environment);
    this.current = new Moment(source, environment.clock.wall());
    this.knownFields = source.store.columns.size;
  }

  get hasBacklog(): boolean {
    return this.source.hasBacklog === true;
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
      const awaited = [...this.sessions].flatMap(({ plan }) => [...plan.awaitedFields]);
      if (isSwapped || awaited.some((field) => store.columns.has(field))) this.startAfresh();
    }
    if (this.sessions.size > 0) this.scheduler.requestTick();
  }

  /** A field that an earlier plan was allowed to await stays allowed. */
  plan(query: Query, earlier?: Plan): Plan {
    const mayAwait = (field: string): boolean => !this.source.isDefined || earlier?.awaitedFields.has(field) === true;
    return planQuery(query, { store: this.views.store, limits: this.environment.limits, mayAwait });
  }

  /** For a query that was accepted before: while the fields were unknown, or by a replica that has seen more of them. */
  planAccepted(query: Query): Plan {
    return planQuery(query, { store: this.views.store, limits: this.environment.limits, mayAwait: () => true });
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
    if (!this.views.hasViewDoneWithin(SHORT_JOB_MS) || this.current.position !== this.source.position) this.renew();
    this.scheduler.hurry(session);
  }

  remove(session: Session): void {
    session.isClosed = true;
    this.sessions.delete(session);
    this.releaseViews(session, () => true);
  }

  /**
   * Resolves when it is a good time to append: a layer that takes several slices can only share a frame with the others
   * if the store stands still until it is done. The wait is bounded.
   */
  async whenReady(): Promise<void> {
    const patience = this.hasBacklog ? LONGEST_BACKLOG_TICK_MS : SHORT_JOB_MS;
    if (!this.views.hasViewDoneWithin(patience)) return;
    let isOverdue = false;
    const cancel = this.environment.clock.after(patience, () => {
      isOverdue = true;
      this.scheduler.wake();
    });
    await this.scheduler.until(() => isOverdue || !this.views.hasViewDoneWithin(patience));
    cancel();
  }

  tick(): Iterable<Task> {
    this.renew();
    return this.sessions;
  }

  build(): boolean {
    try {
      return this.views.indexes.build();
    } catch (error) {
      this.environment.onError(error);
      const failure = new HullstreamError('internal', "An index could not be built; the server's log has the cause");
      for (const session of [...this.sessions]) this.expel(session, failure);
      this.views = new ViewPool(this.source.store, this.environment);
      return false;
    }
  }

  stop(): void {
    this.scheduler.stop();
    this.cancelSlide?.();
  }

  private renew(): void {
    this.current = new Moment(this.source, this.environment.clock.wall());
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
      if (this.source.clock === 'wall') this.scheduler.requestTick();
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
        this.expel(session, error);
      }
    }
    this.assign(plans);
  }
}
