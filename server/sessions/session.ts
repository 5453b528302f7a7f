import { errorBody } from '../../protocol/errors.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import type { Caller } from './clients.ts';
import { Courier } from './courier.ts';
import { Debts } from './debts.ts';
import { Framer } from './framer.ts';
import { HeldViews, PATIENCE_MS, progressOf } from './held-views.ts';
import type { Hub } from './hub.ts';
import type { Member } from './member.ts';
import type { Moment } from './moment.ts';
import { Outbox, type Outlet } from './outbox.ts';
import { gettingReady, type Plan } from './plan.ts';
import { ProgressNews } from './progress-news.ts';
import type { Undoing } from './retraction.ts';
import type { Room } from './room.ts';
import { Task, type Turn } from './scheduler.ts';
import type { Share } from './share.ts';
import type { Move } from './view-pool.ts';
import type { Driver } from './view.ts';
import type { Tally } from './wanted.ts';

/** A client that has been too far behind to be sent more for this long has stopped reading. */
export const STALLED_MS = 1000;
/** While a layer is pending its session is served in every slice, but gets no more frames than ticks would give. */
const LEAST_FRAME_GAP_MS = 16;

/** What a session needs of its data set. */
export interface SessionHost {
  close(session: Session, error: unknown): void;
  /** Its query has been answered in full. */
  proved(session: Session): void;
  /** The view of one of its layers cannot answer. */
  failed(session: Session, layer: string, error: unknown): void;
  /** Grows with each change that is stored for a named room. */
  revisionOf(room: Room): number | undefined;
}

export interface SessionSetup {
  readonly id: number;
  readonly caller: Caller;
  readonly hub: Hub;
  readonly room: Room;
  readonly plan: Plan;
  /** Whether it will close at its first frame. */
  readonly isOnce: boolean | undefined;
}

/** One client's query: the views that it holds, and the frames that keep the client in step with them. */
export class Session extends Task {
  readonly id: number;
  readonly caller: Caller;
  readonly share: Share;
  readonly hub: Hub;
  readonly workplace: Hub;
  readonly room: Room;
  member: Member | undefined;
  adopted: boolean | undefined;
  plan: Plan;
  /** The query to go back to if a later one cannot be answered: the last that was, in full. */
  proven: Query | undefined;
  readonly views = new HeldViews();
  readonly driver: Driver;
  readonly openedAt: number;

  private readonly host: SessionHost;
  private readonly outlet: Outlet;
  private readonly outbox: Outbox;
  private readonly framer: Framer;
  private readonly courier: Courier;
  /** Since when its client has been too far behind to be sent more. */
  private blockedSince: number | undefined;
  /** A client that has come back from a long wait is slow, not gone, and must keep the work that is done for it. */
  private stalledAfterMs = STALLED_MS;
  private readonly debts = new Debts();
  /** How far the store had got at the last patch: an answer in full reflects at least that. */
  private owedProgress = 0;
  private owedAt = 0;
  /** No frame may be of a moment before the last frame's, or the last patch's. */
  private leastSerial = 0;
  /** The sum of its views' ended jobs, at its last frame. */
  private framedJobs = 0;
  private countedDebtBytes = 0;
  private countedPlan: Plan | undefined;
  /** Undefined when the client cannot tell the query from its own patches. */
  private toldQuery: Query | undefined;
  private framedAt = -Infinity;
  private framedNewsAt: number | undefined;
  private readonly progress = new ProgressNews();
  private awaited: Promise<unknown> | undefined;
  private tally: Tally | undefined;

  constructor({ id, caller, hub, room, plan, isOnce }: SessionSetup, outlet: Outlet, host: SessionHost) {
    super();
    this.id = id;
    this.caller = caller;
    this.share = caller.share;
    this.driver = { share: caller.share, hasOpened: false, isClosed: false };
    this.hub = this.workplace = hub;
    this.outlet = outlet;
    this.host = host;
    this.room = room;
    this.plan = plan;
    this.openedAt = hub.environment.clock.now();
    this.outbox = new Outbox(outlet, hub.environment);
    this.framer = new Framer(id);
    this.courier = new Courier(hub.environment.partitions, isOnce);
  }

  get isClosed(): boolean {
    return this.driver.isClosed;
  }

  get isBlocked(): boolean {
    return this.blockedSince !== undefined;
  }

  isStalled(now: number): boolean {
    return now - (this.blockedSince ?? now) >= this.stalledAfterMs;
  }

  /** Takes on a plan, and returns the moves that bring its layers to their views. */
  adopt(plan: Plan): Move[] {
    this.plan = plan;
    this.recount();
    return [...plan.layers].flatMap(([name, request]) => {
      const from = this.views.get(name);
      return from?.request.key === request.key ? [] : { from, request, arrive: (view) => this.views.set(name, view) };
    });
  }

  /** Notes that the client awaits an answer to a patch, which is part of the plan by now. */
  owe(patch: number, before: Query | undefined): void {
    this.debts.add(patch, before, this.plan);
    this.recount();
    this.owedProgress = progressOf(this.hub.moment().version);
    this.owedAt = this.hub.environment.clock.now();
    this.leastSerial = this.hub.moment().serial;
  }

  /**
   * Refuses the unanswered patches that had a share in the blame, and returns the query without them. `isOver` says that
   * the session's own opening was among them.
   */
  retract(failing: Query, blamed: Undoing, error: unknown): { query: Query; isOver: boolean } {
    const { query, refused } = this.debts.refuse(failing, blamed);
    this.recount();
    this.toldQuery = undefined;
    if (!this.driver.hasOpened) return { query, isOver: refused.length > 0 };
    for (const p of refused.length > 0 ? refused : [undefined]) {
      this.outbox.tell({ t: 'error', s: this.id, p, ...errorBody(error) });
    }
    return { query, isOver: false };
  }

  /** Only for its hub. */
  markClosed(): void {
    this.driver.isClosed = true;
    this.outbox.close();
    this.recount();
  }

  crash(error: unknown): void {
    this.hub.environment.onError(error);
    this.host.close(this, error);
  }

  /** Tells the client that the session is over. */
  end(error: unknown): void {
    this.outlet.send({ t: 'error', s: this.id, ended: true, ...errorBody(error) });
  }

  /** The client has lost track of what it holds. */
  resync(): void {
    this.courier.forget();
    this.restart();
  }

  /** Makes the next frame build on nothing. */
  restart(): void {
    this.framer.forget();
    this.toldQuery = undefined;
    this.owedProgress = Math.min(this.owedProgress, progressOf(this.hub.moment().version));
  }

  serve(turn: Turn): boolean {
    if (this.isClosed) return true;
    if (this.outlet.isBlocked()) {
      if (this.blockedSince === undefined) this.hub.noteBlocked();
      this.blockedSince ??= turn.now;
      return true;
    }
    if (this.blockedSince !== undefined) {
      this.stalledAfterMs = Math.max(this.stalledAfterMs, 2 * (turn.now - this.blockedSince));
      this.blockedSince = undefined;
    }
    if (!this.outbox.isEmpty) {
      // It comes back for what has changed meanwhile.
      this.outbox.flush(turn.deadline);
      return false;
    }
    return this.readyToSelect(turn) && this.answer(turn) && this.outbox.isEmpty;
  }

  /** Selecting events takes large steps, so what it looks up must be there by then. */
  private readyToSelect({ deadline }: Turn): boolean {
    const { filter, latest } = this.plan.matching;
    if (latest === undefined && filter.enclosure?.isReady !== false) return true;
    const work = gettingReady(this.hub.source.store, this.plan.matching);
    while (!work.next().done) if (this.hub.environment.clock.now() >= deadline) return false;
    return true;
  }

  /** Says whether it has nothing more to work on. */
  private answer(turn: Turn): boolean {
    const news = this.member?.news(this.id);
    if (news) this.outbox.tell(news);

    const moment = this.hub.moment();
    let earlier = this.unsentEarlierAnswer(moment);
    if (!earlier) {
      this.views.work(moment, turn, this.driver);
      earlier = this.unsentEarlierAnswer(moment);
    }
    if (earlier) {
      this.tellProgress([], turn.now);
      if (!this.sendFrame(earlier, [], true, turn)) return false;
      return earlier.serial >= this.hub.tickSerial && this.plan.others.length === 0;
    }

    const pending: string[] = [];
    let hasWorkHere = false;
    for (const [name, view] of this.views) {
      if (view.failure) return this.reportFailure();
      if (view.answers(moment)) continue;
      pending.push(name);
      hasWorkHere ||= !view.awaited;
    }
    this.tellProgress(pending, turn.now);
    const isSettled = pending.length === 0 || this.views.haveReached(this.owedProgress, this.owedAt);
    const isDue = pending.length === 0 || this.mayGoWithout(pending, isSettled);
    if (isDue && !this.sendFrame(moment, pending, isSettled, turn)) return false;
    if (!hasWorkHere && pending.length > 0) this.sleep(pending);
    return !hasWorkHere;
  }

  /** Says whether one of its views had failed. */
  reportFailure(): boolean {
    for (const [name, { failure }] of this.views) {
      if (!failure) continue;
      this.host.failed(this, name, failure.error);
      return true;
    }
    return false;
  }

  /** Keeps its hub's selectors right, and the totals of the memory in queries. */
  private recount(): void {
    const plan = this.isClosed ? undefined : this.plan;
    const { hub, countedPlan: before } = this;
    const { heldQueries } = hub.environment;
    if (plan !== before) {
      hub.wanted.move(before, plan);
      heldQueries.noteRoom(this.room, Number(!!plan) - Number(!!before), plan?.bytes);
    }
    const debtChange = (plan ? this.debts.bytes : 0) - this.countedDebtBytes;
    const change = (plan?.bytes ?? 0) - (before?.bytes ?? 0) + debtChange;
    this.countedPlan = plan;
    this.countedDebtBytes += debtChange;
    heldQueries.bytes += debtChange;
    this.share.queryBytes += change;
    hub.queryBytes += change;
  }

  private unsentEarlierAnswer(present: Moment): Moment | undefined {
    const { views } = this;
    if (!this.debts.isOwing && views.endedJobs === this.framedJobs) return undefined;
    const earlier = views.earlierAnswer(present, this.owedAt);
    return earlier && earlier.serial >= this.leastSerial ? earlier : undefined;
  }

  private tellProgress(pending: string[], now: number): void {
    const layers = this.progress.next(pending, this.views, now);
    if (layers) this.outbox.tell({ t: 'progress', s: this.id, layers });
  }

  /** Until one of the layers can go on. */
  private sleep(pending: string[]): void {
    const awaited = Promise.race(pending.flatMap((name) => this.views.get(name)?.awaited ?? []));
    this.awaited = awaited;
    void awaited.then(() => this.awaited === awaited && this.hub.environment.scheduler.enqueue(this));
  }

  private mayGoWithout(pending: string[], isSettled: boolean): boolean {
    if (this.framer.isBlank && !isSettled) return false;
    const now = this.hub.environment.clock.now();
    const { isOwing, settled, answered } = this.debts;
    const isOwed = isOwing || (isSettled && settled !== answered);
    // A frame of the present with no layer in it would only outdate the answer that is on its way.
    if (!isOwed && now - this.framedAt < (pending.length < this.views.size ? LEAST_FRAME_GAP_MS : PATIENCE_MS))
      return false;
    return this.views.areOverdue(pending, now);
  }

  /** Says whether it could: the matching events may take some turns to count. */
  private sendFrame(moment: Moment, pending: string[], isSettled: boolean, { deadline }: Turn): boolean {
    const { clock } = this.hub.environment;
    const tally = moment.tally(this.plan.matching, this.tally, () => clock.now() >= deadline);
    if (tally) this.frame(moment, (this.tally = tally), pending, isSettled);
    return tally !== undefined;
  }

  private frame(moment: Moment, tally: Tally, pending: string[], isSettled: boolean): void {
    const { plan, host, hub, debts } = this;
    const { isOwing } = debts;
    debts.pay(isSettled);
    if (isOwing) this.recount();
    if (isSettled) {
      this.proven = plan.query;
      host.proved(this);
    }
    const isQueryNews = this.member ? this.toldQuery !== plan.query : !this.toldQuery;
    const frame = this.framer.next(
      {
        standing: moment.standing(plan, tally),
        p: debts.answered,
        settled: debts.settled === debts.answered ? undefined : debts.settled,
        pending,
        query: isQueryNews ? plan.query : undefined,
        revision: host.revisionOf(this.room),
        adopted: this.adopted,
      },
      this.views,
    );
    this.leastSerial = moment.serial;
    this.framedJobs = this.views.endedJobs;
    if (!frame) return;
    this.toldQuery = plan.query;
    this.driver.hasOpened = true;
    const { clock, timings } = hub.environment;
    this.framedAt = clock.now();
    if (isOwing) timings?.patchToFrame(this.framedAt - this.owedAt);
    else if (hub.newsAt !== undefined && hub.newsAt !== this.framedNewsAt)
      timings?.eventToFrame(this.framedAt - hub.newsAt);
    this.framedNewsAt = hub.newsAt;
    this.outbox.send(this.courier.complete(frame, this.views));
  }
}
