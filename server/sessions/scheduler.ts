import type { Cancel, Clock } from './clock.ts';
import { FairQueue } from './fair-queue.ts';
import { HalfRead } from './half-read.ts';
import { Lanes } from './lanes.ts';
import { isLargeMessage, type Share } from './share.ts';

/** How long work may run before input is read again. What nobody waits for from moment to moment gets half of it. */
export const SLICE_MS = 4;
/** The same for a client that is over its share. */
const SHORT_SLICE_MS = 1;
/**
 * A patch that is unanswered after so much work is long work, and gives way to the patches of others. One slow step must
 * not put a modest client there: while it waited, its next step would grow.
 */
const QUICK_MS = { withinShare: 100, overShare: 3 * SLICE_MS };
/** A patch that comes before the last is answered is urgent in its own right only this often. */
const HURRY_AGAIN_MS = 100;

/** For so long after a patch, the long work of other clients that are over their share waits even if the thread is free. */
const DRAG_MS = 250;
const RESTING_MS = 10;
const GIVING_WAY_MS = 4 * SLICE_MS;
/** A client that has had a turn this lately would notice the thread being held. */
const ACTIVE_MS = 1000;

export interface Turn {
  /** When it began, and when it should end. */
  now: number;
  deadline: number;
  /** What has used up a slice since every waiting client last had its turn. Tasks that share it must not run it again. */
  readonly spent: Set<object>;
}

/** What a task works on. */
export interface Workplace {
  /** Hears of the time that a task took over news from a tick. */
  noteTickWork(share: Share, milliseconds: number, now: number): void;
  /** Does a step of background work, and says whether more remains. */
  build(): boolean;
}

export abstract class Task {
  abstract readonly share: Share;
  abstract readonly workplace: Workplace | undefined;
  /** For the scheduler alone. */
  queue: Queue | undefined;
  urgentMs = 0;
  hurriedAt = -Infinity;

  /** The size of the message that its next turn starts by reading, if any. */
  get nextBytes(): number {
    return 0;
  }

  /** Says whether it is done; if not, it gets another turn. */
  abstract serve(turn: Turn): boolean;
  /** `serve` has thrown. That must end no more than this task. */
  abstract crash(error: unknown): void;
}

function isLong({ share, urgentMs }: Task, now: number): boolean {
  return urgentMs >= (share.isOver(now) ? QUICK_MS.overShare : QUICK_MS.withinShare);
}

class Queue {
  readonly tasks = new FairQueue<Task>();
  readonly turn: Turn = { now: 0, deadline: 0, spent: new Set() };
  leftInRound = 0;
}

/**
 * Shares the main thread among all clients, in short slices: first the sessions that await an answer to their own patch,
 * then those with news from a tick, then long work and the building of indexes.
 */
export class Scheduler {
  readonly halfRead: HalfRead;
  private readonly clock: Clock;
  private readonly urgent = new Queue();
  private readonly waiting = new Queue();
  private readonly long = new Queue();
  /** Readers whose clients owe a rest, or that wait for others to finish their messages. No lane serves them. */
  private readonly benched = new Queue();
  /** Those that may have something to build. */
  private readonly builders = new Set<Workplace>();
  private readonly lanes = new Lanes([
    {
      weight: 8,
      headStartMs: 12 * SLICE_MS,
      isReady: () => this.urgent.tasks.size > 0,
      run: () => this.run(this.urgent, SLICE_MS),
    },
    {
      weight: 4,
      headStartMs: 3 * SLICE_MS,
      isReady: () => this.waiting.tasks.size > 0,
      run: () => this.run(this.waiting, SLICE_MS),
    },
    {
      weight: 2,
      headStartMs: 0,
      isReady: () => this.long.tasks.size > 0 && !this.isResting(),
      run: () => this.run(this.long, SLICE_MS / 2),
    },
    // Sessions may be slow for want of an index, so building goes on however busy they are.
    { weight: 2, headStartMs: 0, isReady: () => this.builders.size > 0, run: () => this.build(SLICE_MS / 2) },
  ]);
  private cancelSlice: Cancel | undefined;
  /** The last patch of a session that is not at long work. */
  private drag: { share: Share; at: number } | undefined;
  private cancelRest: Cancel | undefined;
  private cancelBench: Cancel | undefined;
  /** The last client to have a turn, and when the one before it last had one. */
  private served: { share?: Share; at: number; otherAt: number } = { at: -Infinity, otherAt: -Infinity };
  private afterSlice: (() => boolean)[] = [];
  private isStopped = false;

  constructor(clock: Clock) {
    this.clock = clock;
    this.halfRead = new HalfRead(clock);
  }

  get isIdle(): boolean {
    return !this.cancelSlice && !this.cancelRest && !this.cancelBench;
  }

  /** Serves a task as soon as possible. */
  hurry(task: Task): void {
    const now = this.clock.now();
    if (task.workplace && task.queue !== this.long) this.drag = { share: task.share, at: now };
    if (!task.queue || task.queue === this.waiting || now - task.hurriedAt >= HURRY_AGAIN_MS) {
      task.urgentMs = 0;
      task.hurriedAt = now;
    }
    this.place(task, isLong(task, now) ? this.long : this.urgent);
  }

  /** Serves a task that starts from nothing. A crowd that arrives must not hold up the sliders of those who are here. */
  admit(task: Task): void {
    this.place(task, this.long);
  }

  /** Serves a task after the urgent ones. */
  enqueue(task: Task): void {
    this.place(task, task.queue ?? this.waiting);
  }

  /** For work outside the scheduler, between its slices. It waits for patches to be answered, but not for long. */
  giveWay(): Promise<void> {
    const end = this.clock.now() + GIVING_WAY_MS;
    return this.until(() => this.urgent.tasks.size === 0 || this.clock.now() >= end);
  }

  /** Resolves once the condition holds. It is tested now and after each slice. */
  until(condition: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      const check = (): boolean => {
        const isMet = this.isStopped || condition();
        if (isMet) resolve();
        return isMet;
      };
      if (check()) return;
      this.afterSlice.push(check);
      this.wake();
    });
  }

  stop(): void {
    this.isStopped = true;
    this.cancelSlice?.();
    this.cancelRest?.();
    this.cancelBench?.();
    for (const check of this.afterSlice.splice(0)) check();
  }

  /** Has a slice run soon. */
  wake(): void {
    if (!this.isStopped) this.cancelSlice ??= this.clock.after(0, () => this.slice());
  }

  private place(task: Task, queue: Queue): void {
    if (task.queue !== queue) {
      task.queue?.tasks.remove(task);
      (task.queue = queue).tasks.add(task);
    }
    this.wake();
  }

  private slice(): void {
    this.cancelRest?.();
    this.cancelRest = undefined;
    const hasMore = this.lanes.run();
    this.cancelSlice = undefined;
    if (hasMore) this.wake();
    else if (this.long.tasks.size > 0) this.cancelRest = this.clock.after(RESTING_MS, () => this.wake());
    if (this.afterSlice.length > 0) this.afterSlice = this.afterSlice.filter((check) => !check());
  }

  /**
   * Whether all long work must wait for its clients' shares. A step of it can overrun, and the garbage that it leaves stops
   * the thread too, so giving way between steps does not protect a drag.
   */
  private isResting(): boolean {
    const { drag, long } = this;
    if (!drag) return false;
    const now = this.clock.now();
    return now - drag.at < DRAG_MS && long.tasks.everyClient((share) => share !== drag.share && share.isOver(now));
  }

  /** Returns how long it ran. */
  private run(queue: Queue, milliseconds: number): number {
    const { tasks, turn } = queue;
    const start = this.clock.now();
    let now = start;
    let end = now + milliseconds;
    for (let isFirst = true; now < end; isFirst = false) {
      if (queue.leftInRound <= 0) {
        // What is left has had its turn, and may be waiting for input.
        if (!isFirst && turn.spent.size > 0) break;
        queue.leftInRound = tasks.clients;
        turn.spent.clear();
      }
      const task = tasks.take(now);
      if (!task) break;
      queue.leftInRound--;
      if (task.share.isOver(now)) end = Math.min(end, now + SHORT_SLICE_MS);
      turn.now = now;
      turn.deadline = end;
      now = this.serve(task, queue);
    }
    if (tasks.size === 0) queue.leftInRound = 0;
    return now - start;
  }

  /** Returns the time after it. */
  private serve(task: Task, queue: Queue): number {
    const { share, workplace } = task;
    const hasLargeMessage = isLargeMessage(task.nextBytes);
    task.queue = undefined;
    if (hasLargeMessage && !this.mayRead(task, queue.turn.now)) {
      this.bench(task);
      return queue.turn.now;
    }
    let isDone = true;
    try {
      isDone = task.serve(queue.turn);
    } catch (error) {
      task.crash(error);
    }
    const now = this.clock.now();
    const cost = now - queue.turn.now;
    share.charge(cost, now);
    this.noteServed(share, now);
    if (workplace) this.builders.add(workplace);
    if (hasLargeMessage) share.noteLargeMessage(cost, now);
    if (queue === this.waiting) workplace?.noteTickWork(share, cost, now);
    if (queue === this.urgent) task.urgentMs += cost;
    if (!isDone) this.place(task, queue === this.urgent && isLong(task, now) ? this.long : queue);
    return now;
  }

  private noteServed(share: Share, now: number): void {
    const { served } = this;
    if (served.share !== share) served.otherAt = served.at;
    served.share = share;
    served.at = now;
  }

  /** One that has begun goes on, since others may be waiting for it. */
  private mayRead(task: Task, now: number): boolean {
    const { halfRead } = this;
    return halfRead.has(task) || (halfRead.admits(task, task.nextBytes) && !this.mustRest(task.share, now));
  }

  /** A client that has the server to itself need not rest. */
  private mustRest(share: Share, now: number): boolean {
    const { served } = this;
    return share.owesRest(now) && now - (served.share === share ? served.otherAt : served.at) < ACTIVE_MS;
  }

  private bench(task: Task): void {
    const { tasks } = (task.queue = this.benched);
    tasks.add(task);
    this.cancelBench ??= this.clock.after(RESTING_MS, () => {
      this.cancelBench = undefined;
      for (let next; (next = tasks.take(this.clock.now()));) {
        next.queue = undefined;
        this.admit(next);
      }
      this.wake();
    });
  }

  /** Takes at least one step, and returns how long it ran. */
  private build(milliseconds: number): number {
    const start = this.clock.now();
    for (const builder of this.builders) {
      this.builders.delete(builder);
      if (!builder.build()) continue;
      this.builders.add(builder);
      if (this.clock.now() >= start + milliseconds) break;
    }
    return this.clock.now() - start;
  }
}
