import type { Cancel, Clock } from './clock.ts';

const TICK_MS = 1000 / 60;
/** Work past this in one tick belongs to slow layers, which go on through ticks and must not put off the next. */
const LONGEST_TICK_MS = 250;
/** A backlog's steps are large, so its ticks may take this long. */
export const LONGEST_BACKLOG_TICK_MS = 1000;
const LONGEST_REST_MS = 1500;
/** How long each queue, and then background building, may run before input is read again. */
const SLICE_MS = 4;
/** A patch that is unanswered after so many turns is long work, and gives way to the patches of others. */
const QUICK_TURNS = 3;
/** Long work gives way in at most so many slices in a row. */
const MOST_SLICES_SKIPPED = 4;

export interface Turn {
  readonly deadline: number;
  /** What has used up a slice since every waiting task last had its turn. Tasks that share it must not run it again. */
  readonly spent: Set<object>;
}

export interface Task {
  /** Says whether it is done; if not, it gets another turn. */
  serve(turn: Turn): boolean;
}

/** Tasks that take turns. */
class Queue {
  readonly tasks = new Set<Task>();
  private readonly spent = new Set<object>();
  private leftInRound = 0;

  /** `onUnfinished` hears of each task that is put back for another turn. */
  run(clock: Clock, milliseconds: number, onUnfinished?: (task: Task) => void): void {
    const turn = { deadline: clock.now() + milliseconds, spent: this.spent };
    if (this.leftInRound === 0) {
      this.leftInRound = this.tasks.size;
      this.spent.clear();
    }
    for (const task of this.tasks) {
      if (this.leftInRound === 0) return;
      this.leftInRound--;
      this.tasks.delete(task);
      if (!task.serve(turn)) {
        this.tasks.add(task);
        onUnfinished?.(task);
      }
      if (this.tasks.size > 0 && clock.now() >= turn.deadline) return;
    }
    this.leftInRound = 0;
    this.spent.clear();
  }
}

export interface Schedulable {
  readonly hasBacklog: boolean;
  /** Starts a tick, and returns the tasks to serve in it. */
  tick(): Iterable<Task>;
  /** Does a step of background work, and says whether more remains. */
  build(): boolean;
}

/**
 * Shares the main thread in short slices: first the sessions that await an answer to their own patch, then those with
 * news from a tick, then long work and the building of indexes. Ticks come at once when idle and at most 60 a second, and slow down so
 * as to take at most half of the time. Under a backlog they take a fifth and building waits: an event costs the views
 * less in a large step, and an index may be outdated before it is used.
 */
export class Scheduler {
  private readonly clock: Clock;
  private readonly owner: Schedulable;
  private readonly urgent = new Queue();
  private readonly waiting = new Queue();
  private readonly long = new Queue();
  private readonly turnsSincePatch = new WeakMap<Task, number>();
  private slicesSkipped = 0;
  private cancelSlice: Cancel | undefined;
  private cancelTick: Cancel | undefined;
  private lastTickAt = -Infinity;
  /** The time spent on waiting tasks since the last tick. */
  private tickCost = 0;
  private afterSlice: (() => boolean)[] = [];
  private isStopped = false;

  constructor(clock: Clock, owner: Schedulable) {
    this.clock = clock;
    this.owner = owner;
  }

  get hasTasks(): boolean {
    return this.urgent.tasks.size + this.waiting.tasks.size + this.long.tasks.size > 0;
  }

  get isIdle(): boolean {
    return !this.cancelSlice && !this.cancelTick;
  }

  /** Serves a task as soon as possible. */
  hurry(task: Task): void {
    this.waiting.tasks.delete(task);
    this.long.tasks.delete(task);
    this.turnsSincePatch.delete(task);
    this.urgent.tasks.add(task);
    this.wake();
  }

  /** Serves a task after the urgent ones. */
  enqueue(task: Task): void {
    if (!this.urgent.tasks.has(task) && !this.long.tasks.has(task)) this.waiting.tasks.add(task);
    this.wake();
  }

  requestTick(): void {
    if (this.cancelTick || this.isStopped) return;
    // It looks again soon, since a backlog may end.
    this.cancelTick = this.clock.after(Math.min(TICK_MS, this.nextTickAt - this.clock.now()), () => {
      this.cancelTick = undefined;
      if (this.nextTickAt - this.clock.now() > SLICE_MS) return this.requestTick();
      this.lastTickAt = this.clock.now();
      this.tickCost = 0;
      for (const task of this.owner.tick()) this.enqueue(task);
    });
  }

  /** Resolves once the condition holds. It is tested now and after each slice, so it must hold when all is done. */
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
    this.cancelTick?.();
    for (const check of this.afterSlice.splice(0)) check();
  }

  /** Has a slice run soon. */
  wake(): void {
    if (!this.isStopped) this.cancelSlice ??= this.clock.after(0, () => this.slice());
  }

  private get nextTickAt(): number {
    const [longest, rest] = this.owner.hasBacklog ? [LONGEST_BACKLOG_TICK_MS, 4] : [LONGEST_TICK_MS, 1];
    const cost = Math.min(this.tickCost, longest);
    return this.lastTickAt + Math.max(TICK_MS, cost + Math.min(rest * cost, LONGEST_REST_MS));
  }

  private slice(): void {
    const { clock } = this;
    this.cancelSlice = undefined;
    const wasBusy = this.hasTasks;
    this.urgent.run(clock, SLICE_MS, (task) => this.countTurn(task));

    const start = clock.now();
    this.waiting.run(clock, SLICE_MS);
    this.tickCost += clock.now() - start;

    const givesWay = this.urgent.tasks.size > 0 && this.slicesSkipped < MOST_SLICES_SKIPPED;
    this.slicesSkipped = givesWay ? this.slicesSkipped + 1 : 0;
    if (!givesWay) this.long.run(clock, SLICE_MS / 2);

    // After a last task, input is read before building starts: it may well be the next step of a drag.
    const putsOffBuilding = givesWay || (wasBusy && !this.hasTasks);
    const hasMore = putsOffBuilding || this.build(this.hasTasks ? 0 : clock.now() + SLICE_MS / 2);
    if (hasMore || this.hasTasks) this.wake();
    this.afterSlice = this.afterSlice.filter((check) => !check());
  }

  private countTurn(task: Task): void {
    const turns = (this.turnsSincePatch.get(task) ?? 0) + 1;
    this.turnsSincePatch.set(task, turns);
    if (turns < QUICK_TURNS) return;
    this.urgent.tasks.delete(task);
    this.long.tasks.add(task);
  }

  /** Takes at least one step, and says whether more remains. */
  private build(deadline: number): boolean {
    // The backlog's last events bring a tick, after which building goes on.
    if (this.owner.hasBacklog) return false;
    while (this.owner.build()) if (this.clock.now() >= deadline) return true;
    return false;
  }
}
