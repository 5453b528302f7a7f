import type { Cancel } from '../clock.ts';
import type { WorkerContext } from './context.ts';
import type { QueuedWork } from './work-queue.ts';

const TICK_MS = 1000 / 60;
/** An event costs the views less in a large step, so a backlog is taken in few ticks. */
const BACKLOG_TICK_MS = 500;
/** A tick waits so long for the last one's frames. The groups that are left then go straight to the new version. */
const LONGEST_ROUND_MS = 250;

export interface Ticking<Item> {
  readonly hasBacklog: boolean;
  /** Adopts a version, and returns the tasks that must follow it. */
  tick(): Iterable<Item>;
}

/**
 * Decides when a view manager adopts new events: at once when it is idle, at most 60 times a second, and not while the
 * last tick's frames are being made, since all the layers of a frame must answer one version.
 */
export class Ticker<Item extends QueuedWork> {
  private readonly context: WorkerContext;
  private readonly owner: Ticking<Item>;
  /** The last tick's tasks that the next one waits for. */
  private round = new Set<Item>();
  private roundMs = 0;
  private lastAt = -Infinity;
  private cancel: Cancel | undefined;

  constructor(context: WorkerContext, owner: Ticking<Item>) {
    this.context = context;
    this.owner = owner;
  }

  get isIdle(): boolean {
    return !this.cancel;
  }

  request(): void {
    const { clock } = this.context;
    const gap = this.owner.hasBacklog ? BACKLOG_TICK_MS : this.round.size > 0 ? LONGEST_ROUND_MS : TICK_MS;
    this.cancel?.();
    this.cancel = clock.after(this.lastAt + gap - clock.now(), () => this.tick());
  }

  /** `isOver` says that the next tick need wait for the task no longer. */
  noteTurn(task: Item, milliseconds: number, isOver: boolean): void {
    if (!this.round.has(task)) return;
    this.roundMs += milliseconds;
    if (isOver && this.round.delete(task) && this.round.size === 0 && this.cancel) this.request();
  }

  stop(): void {
    this.cancel?.();
    this.cancel = undefined;
  }

  private tick(): void {
    const { clock, queue, timings } = this.context;
    if (this.roundMs > 0) timings.ticks.push(this.roundMs);
    [this.cancel, this.lastAt, this.roundMs] = [undefined, clock.now(), 0];
    this.round = new Set(this.owner.tick());
    for (const task of this.round) queue.add(task);
    // It may have messages for the gateway without any task.
    queue.wake();
  }
}
