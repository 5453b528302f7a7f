const SECOND_MS = 1000;
const DAY_MS = 86_400_000;
/** Waste is cleared once it is this share of what is live, so each event is copied only a few times in its life. */
const WASTE_SHARE = 1 / 4;
/** Every view and index has to be renumbered after a swap, so a small store waits for more waste than a small log does. */
const LEAST_STORE_WASTE = 20_000;
const LEAST_COPY_WASTE = 2000;
const LEAST_LOG_WASTE = 250;
/** While memory is short, a far smaller share is worth clearing. */
const PRESSED_WASTE_SHARE = 1 / 64;
/** After a run, a task waits for at least this multiple of the time that the run took. */
const REST = 5;

/** Spaces out the runs of a recurring task, by when the last one ended and how long it took. */
export class Cooldown {
  private doneAt = performance.now();
  private tookMs = 0;

  done(startedAt: number): void {
    this.doneAt = performance.now();
    this.tookMs = this.doneAt - startedAt;
  }

  hasRested(leastMs: number): boolean {
    return performance.now() - this.doneAt >= Math.max(leastMs, REST * this.tookMs);
  }
}

/** The waste at which a store of so many live events is compacted. */
export const wasteForSwap = (live: number): number => Math.max(LEAST_STORE_WASTE, WASTE_SHARE * live);

function isClearingDue(cooldown: Cooldown, waste: number, live: number, much: number): boolean {
  if (waste <= 0) return false;
  const isMuch = live === 0 || waste >= much;
  return cooldown.hasRested(isMuch ? SECOND_MS / 2 : DAY_MS);
}

/** Whether the store should be exchanged for one without its dead rows. */
export function isSwapDue(cooldown: Cooldown, waste: number, live: number, isPressed: boolean): boolean {
  if (isPressed && waste > PRESSED_WASTE_SHARE * live) return cooldown.hasRested(SECOND_MS / 2);
  return isClearingDue(cooldown, waste, live, wasteForSwap(live));
}

/** The same for a scoped copy. There may be hundreds of them, so each is allowed less waste. */
export function isCopySwapDue({ dead, live }: { dead: number; live: number }): boolean {
  return dead >= Math.max(LEAST_COPY_WASTE, WASTE_SHARE * live);
}

/** Whether the embedded log's entries should be replaced by a base that holds only what is left of them. */
export function isRebaseDue(cooldown: Cooldown, waste: number, live: number): boolean {
  return isClearingDue(cooldown, waste, live, Math.max(LEAST_LOG_WASTE, WASTE_SHARE * live));
}

/** A checkpoint writes everything, so a large store with few changes gets one less often. */
export function isCheckpointDue(cooldown: Cooldown, unsaved: number, live: number): boolean {
  return unsaved > 0 && cooldown.hasRested((unsaved >= live / 20 ? 30 : 600) * SECOND_MS);
}
