import { encode } from '../../protocol/msgpack.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import { assert } from '../assert.ts';
import type { Room } from '../rooms/room.ts';
import { Framer } from './framer.ts';
import { PartitionSender } from './partition-sender.ts';
import { gettingReady, type Plan } from './plan.ts';
import type { Session } from './session.ts';
import type { Count, Snapshot } from './snapshot.ts';
import type { ViewManager } from './view-manager.ts';
import type { Driver, View } from './view.ts';
import type { ClientQuota, QueuedWork } from './work-queue.ts';

/** How long a slow layer may hold back the others. After that a frame goes without it, and lists it as pending. */
const PATIENCE_MS = 100;
/** The same where there is nothing else to show, or where the frame is the first. */
const LONG_PATIENCE_MS = 2000;
/** While a layer is pending its group runs in every slice, but gets no more frames than ticks would give. */
const LEAST_FRAME_GAP_MS = 16;
const PROGRESS_GAP_MS = 200;
/** The first so much work on a patch counts for so little against its client, since a hand is on the slider. */
const INTERACTIVE = { ms: 100, weight: 1 / 16 };

/**
 * A broadcast group: sessions that have the same query and stand at the same frame, so that each frame is made once for
 * all of them. A session that patches, pauses or loses track leaves for a group of its own, and merges again once it is
 * level with another. Only a group of one ever owes an answer to a patch.
 */
export class BroadcastGroup implements QueuedWork, Driver {
  readonly id: number;
  readonly manager: ViewManager;
  readonly room: Room<Session> | undefined;
  readonly client: ClientQuota;
  readonly sessions = new Set<Session>();
  /** By layer name. */
  readonly views = new Map<string, View>();
  plan: Plan;
  /** The query to go back to if a later one cannot be answered: the last that was, in full. */
  proven: Query | undefined;
  /** The snapshot of its last frame, and when that was made. */
  framed: { snapshot: Snapshot; isWhole: boolean; at: number } | undefined;

  private framer = new Framer();
  private partitions: PartitionSender;
  /** The patches that no frame has answered, oldest first. */
  private unanswered: number[] = [];
  /** The last patch that was answered, and the last that was answered by every layer. */
  private answered = 0;
  private settled = 0;
  /** An answer in full is of this snapshot or a later one. */
  private owedSerial = 0;
  private workedOnPatchMs = 0;
  /** The plan whose query the gateway has, and the one whose query the clients can tell from their own patches. */
  private reported: Plan | undefined;
  private told: Query | undefined;
  private count: (Count & { selectors: object }) | undefined;
  private progressToldAt: number | undefined;
  private awaited: Promise<unknown> | undefined;

  constructor(id: number, manager: ViewManager, session: Session, plan: Plan) {
    this.id = id;
    this.manager = manager;
    this.room = session.room;
    this.client = session.client;
    this.plan = plan;
    this.partitions = new PartitionSender(manager.context.partitions, session.opening.isOnce);
  }

  get awaitsFirstFrame(): boolean {
    return this.framed === undefined && this.sessions.size > 0;
  }

  get isPaused(): boolean {
    const [first] = this.sessions;
    return this.sessions.size === 1 && first.state === 'paused';
  }

  get weight(): number {
    return this.unanswered.length > 0 && this.framed && this.workedOnPatchMs < INTERACTIVE.ms ? INTERACTIVE.weight : 1;
  }

  /**
   * Whether the other layers go on to new events without it. That takes time from the slow one, so the more clients wait
   * for the worker, the longer they keep in step. A patch does not wait for this.
   */
  isSlow({ workMs }: View): boolean {
    return workMs >= Math.min(PATIENCE_MS * (1 + this.manager.context.queue.waitingClients), LONG_PATIENCE_MS);
  }

  /** Takes on what another group's clients hold. */
  copyStateOf(other: BroadcastGroup): void {
    const { proven, framed, reported, told, count, owedSerial, progressToldAt } = other;
    Object.assign(this, { proven, framed, reported, told, count, owedSerial, progressToldAt });
    [this.framer, this.partitions] = [other.framer.copy(), other.partitions.copy()];
  }

  canMergeInto(other: BroadcastGroup): boolean {
    const isSteady = (group: BroadcastGroup): boolean =>
      group.unanswered.length === 0 && group.settled === group.answered && !group.isPaused && !group.framer.isBlank;
    const hasSameQuery = !this.room || (other.told === other.plan.query && this.told === this.plan.query);
    return isSteady(this) && isSteady(other) && hasSameQuery && this.framer.isLevelWith(other.framer);
  }

  /** Notes that the client awaits an answer to a patch, which is part of the plan by now. */
  owe(patch: number): void {
    assert(this.sessions.size === 1, 'only a group of one owes an answer');
    const [{ answered }] = this.sessions;
    // The group's last patch may have been that of a session which has left.
    if (this.settled === this.answered) this.settled = this.answered = answered;
    if (this.unanswered.push(patch) === 1) this.workedOnPatchMs = 0;
    this.owedSerial = this.manager.snapshot.serial;
  }

  /** The query is going back to an earlier one. Returns the patches that will therefore never be answered. */
  refuseUnanswered(): number[] {
    this.told = undefined;
    return this.unanswered.splice(0);
  }

  /** Makes the next frame build on nothing. */
  restart(): void {
    [this.framer, this.told] = [new Framer(), undefined];
    this.partitions.forget();
  }

  run(deadline: number): boolean {
    const { clock } = this.manager.context;
    const start = clock.now();
    const isDone =
      this.sessions.size === 0 || this.isPaused || (this.isReadyToSelect(deadline) && this.answer(deadline));
    const cost = clock.now() - start;
    this.workedOnPatchMs += cost;
    this.manager.noteTurn(this, cost, isDone);
    return isDone;
  }

  crash(error: unknown): void {
    this.manager.context.onError(error);
    for (const session of [...this.sessions]) session.close(error);
  }

  /** Selecting events takes large steps, so what it looks up must be there by then. */
  private isReadyToSelect(deadline: number): boolean {
    const { store, context } = this.manager;
    const work = gettingReady(store, this.plan.matching);
    while (!work.next().done) if (context.clock.now() >= deadline) return false;
    return true;
  }

  /** Says whether it has nothing more to work on. */
  private answer(deadline: number): boolean {
    const { snapshot: present, context } = this.manager;
    // A frame that is ready must not be outdated by the next update before its matches have been counted.
    if (!this.hasUnframedAnswer(present)) this.work(present, deadline);
    const failed = [...this.views.values()].find(({ failure }) => failure);
    if (failed) {
      this.manager.host.failed(this, failed.failure?.error);
      return true;
    }
    const shown = this.snapshotToShow(present);
    const pending = [...this.views].filter(([, { answered }]) => answered !== shown);
    const names = pending.map(([name]) => name);
    this.tellProgress(names, context.clock.now());
    const isSettled = pending.every(([, { answered }]) => (answered?.serial ?? -1) >= this.owedSerial);
    const isDue = pending.length === 0 || this.mayGoWithout(pending, isSettled);
    if (isDue && !this.sendFrame(shown, names, isSettled, deadline)) return false;
    const behind = [...this.views].filter(([, view]) => !view.answers(present));
    if (pending.length === 0) for (const view of this.views.values()) view.behindSince = undefined;
    if (behind.some(([, { awaited }]) => !awaited)) return false;
    const wakers = behind.flatMap(([, { awaited }]) => awaited ?? []);
    // A frame that has been put off must not wait for a job's end.
    const patience = (resolve: (value?: unknown) => void): unknown => context.clock.after(PATIENCE_MS, resolve);
    if (!isDue && !this.framer.isBlank) wakers.push(new Promise(patience));
    if (wakers.length > 0) this.sleep(wakers);
    return true;
  }

  /**
   * The layers begin their updates together, and none begins another until the rest have ended or proved slow. Otherwise
   * a worker that cannot keep up would leave them at different snapshots for ever, and no frame would be whole.
   */
  private work(present: Snapshot, deadline: number): void {
    const { clock } = this.manager.context;
    const views = [...this.views.values()];
    const mayBegin = views.every((view) => !view.target || this.isSlow(view));
    for (const view of views) {
      if (mayBegin || (view.answered?.serial ?? -1) < this.owedSerial) view.begin(present);
      if (!view.answers(present)) view.behindSince ??= clock.now();
    }
    // Those that have worked least go first, so that a slow one never delays a quick one.
    const updating = views.filter(({ target }) => target).sort((a, b) => a.workMs - b.workMs || 0);
    for (const view of updating) {
      view.advance(deadline, this);
      if (view.answers(present)) view.behindSince = undefined;
      if (clock.now() >= deadline) return;
    }
  }

  /**
   * The latest snapshot that a layer answers, or else the earliest that one is working towards. On a busy stream, layers
   * that take several slices would never be in time for the present. A frame never goes back, in time or in its query.
   */
  private snapshotToShow(present: Snapshot): Snapshot {
    const views = [...this.views.values()];
    if (views.filter((view) => view.answers(present)).length > 0) return present;
    const least = Math.max(this.owedSerial, this.framed?.snapshot.serial ?? 0);
    const inOrder = (snapshots: (Snapshot | undefined)[]): Snapshot[] =>
      snapshots
        .flatMap((each) => (each?.selectors === present.selectors && each.serial >= least ? each : []))
        .sort((a, b) => a.serial - b.serial);
    return (
      inOrder(views.map(({ answered }) => answered)).at(-1) ??
      inOrder(views.map(({ target }) => target)).at(0) ??
      present
    );
  }

  /** Whether all its layers answer an earlier snapshot, which no frame has shown in full. */
  private hasUnframedAnswer(present: Snapshot): boolean {
    const shown = this.snapshotToShow(present);
    if (shown === present || [...this.views.values()].some(({ answered }) => answered !== shown)) return false;
    return this.framed?.snapshot !== shown || !this.framed.isWhole || this.unanswered.length > 0;
  }

  private mayGoWithout(pending: [string, View][], isSettled: boolean): boolean {
    if (this.framer.isBlank && !isSettled) return false;
    const now = this.manager.context.clock.now();
    // An answer that was worked out in a replaced store can be shown only as a pending layer's.
    const { selectors } = this.manager;
    const hasLateAnswer = pending.some(([, { answered }]) => answered && answered.selectors !== selectors);
    const hasOthers = (pending.length < this.views.size || hasLateAnswer) && !this.framer.isBlank;
    const isOwed = this.unanswered.length > 0 || (isSettled && this.settled !== this.answered);
    if (!isOwed && now - (this.framed?.at ?? -Infinity) < (hasOthers ? LEAST_FRAME_GAP_MS : LONG_PATIENCE_MS))
      return false;
    const patience = (view: View): number => (hasOthers || view.awaited ? PATIENCE_MS : LONG_PATIENCE_MS);
    return pending.every(([, view]) => now - (view.behindSince ?? now) >= patience(view));
  }

  /** Says whether it could: the matching events may take some turns to count. */
  private sendFrame(snapshot: Snapshot, pending: string[], isSettled: boolean, deadline: number): boolean {
    const { plan, manager, sessions } = this;
    const { clock, outbox } = manager.context;
    const { selectors } = snapshot;
    const count = snapshot.count(
      plan.matching,
      this.count?.selectors === selectors ? this.count : undefined,
      () => clock.now() >= deadline,
    );
    if (!count) return false;
    this.count = { ...count, selectors };
    const p = this.unanswered.splice(0).at(-1);
    this.answered = p ?? this.answered;
    if (isSettled) [this.settled, this.proven] = [this.answered, plan.query];
    if (isSettled) this.room?.prove(plan.query, clock.wall());

    const [first] = sessions;
    const { adopted, opening } = first;
    first.answered = p ?? first.answered;
    const isQueryNews = this.room ? this.told !== plan.query : !this.told && !opening.isOnce;
    const isFirst = this.framer.isBlank;
    const header = {
      facts: snapshot.factsOf(plan, count),
      pending,
      isAnswer: p !== undefined,
      settled: this.settled === this.answered ? undefined : this.settled,
      query: isQueryNews ? plan.query : undefined,
      revision: this.room?.revision,
      adopted,
    };
    const frame = this.framer.next(header, this.views);
    this.framed = { snapshot, isWhole: pending.length === 0, at: frame ? clock.now() : (this.framed?.at ?? -Infinity) };
    this.told = plan.query;
    if (frame) {
      const isReported = this.reported?.query === plan.query || opening.isOnce;
      const query = isReported ? undefined : { json: JSON.stringify(plan.query), others: plan.others };
      // The encoder's buffer is shared, and all of it would be copied to the gateway's thread.
      const bytes = new Uint8Array(encode(this.partitions.complete(frame, this.views)));
      outbox.add({ t: 'frame', group: this.id, bytes, isFirst, p, query }, sessions.size);
      this.reported = plan;
      if (p === undefined) manager.noteFrame();
    }
    if (opening.isOnce) for (const session of sessions) session.close();
    else if (pending.length === 0) manager.offerToMerge(this);
    return true;
  }

  /** Work that is short is not told of at all. */
  private tellProgress(pending: string[], now: number): void {
    const { progressToldAt: toldAt } = this;
    const layers = pending.flatMap((name): [string, number][] => {
      const { progress, behindSince = now } = this.views.get(name) ?? {};
      return progress === undefined || now - behindSince < PROGRESS_GAP_MS ? [] : [[name, progress]];
    });
    if (layers.length === 0 ? toldAt === undefined : now - (toldAt ?? -Infinity) < PROGRESS_GAP_MS) return;
    this.progressToldAt = layers.length > 0 ? now : undefined;
    for (const session of this.sessions) session.tell({ t: 'progress', layers });
  }

  /** Until one of the layers can go on. */
  private sleep(promises: Promise<unknown>[]): void {
    const awaited = (this.awaited = Promise.race(promises));
    void awaited.then(() => this.awaited === awaited && this.manager.context.queue.add(this));
  }
}
