import type { Cancel, Clock } from './clock.ts';
import { SLICE_MS } from './scheduler.ts';

const TICK_MS = 1000 / 60;
/** Work past this in one tick belongs to slow layers, which go on through ticks and must not put off the next. */
const LONGEST_TICK_MS = 250;
/** A backlog's steps are large, so its ticks may take this long. */
export const LONGEST_BACKLOG_TICK_MS = 1000;
const LONGEST_REST_MS = 1500;
/** A tick rests as long as it worked, up to this. Much of a longer one is work for each event, which no rest makes less. */
const AMPLE_REST_MS = 20;

export interface Ticking {
  readonly hasBacklog: boolean;
  /** `lastCost` is the work that the tick before took, in milliseconds. */
  tick(lastCost: number): void;
}

/**
 * Ticks come at once when idle and at most 60 a second, and each is followed by a rest, for ingest and the network. Under a
 * backlog they take a fifth, since an event costs the views less in a large step.
 */
export class Ticker {
  /** The time spent on the last tick so far. */
  cost = 0;
  private readonly clock: Clock;
  private readonly owner: Ticking;
  private cancel: Cancel | undefined;
  private lastAt = -Infinity;

  constructor(clock: Clock, owner: Ticking) {
    this.clock = clock;
    this.owner = owner;
  }

  get isIdle(): boolean {
    return !this.cancel;
  }

  request(): void {
    // It looks again soon, since a backlog may end.
    this.cancel ??= this.clock.after(Math.min(TICK_MS, this.nextAt - this.clock.now()), () => {
      this.cancel = undefined;
      if (this.nextAt - this.clock.now() > SLICE_MS) return this.request();
      const { cost } = this;
      this.lastAt = this.clock.now();
      this.cost = 0;
      this.owner.tick(cost);
    });
  }

  stop(): void {
    this.cancel?.();
    this.cancel = undefined;
  }

  private get nextAt(): number {
    const { hasBacklog } = this.owner;
    const cost = Math.min(this.cost, hasBacklog ? LONGEST_BACKLOG_TICK_MS : LONGEST_TICK_MS);
    const rest = hasBacklog ? Math.min(4 * cost, LONGEST_REST_MS) : Math.min(cost, AMPLE_REST_MS);
    return this.lastAt + Math.max(TICK_MS, cost + rest);
  }
}
