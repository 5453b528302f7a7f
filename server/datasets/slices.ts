import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Work } from '../core/geometry/work.ts';
import { Queue } from '../log/queue.ts';
import { SliceTimer } from '../slice-timer.ts';

/** Long work stops to let other work run after this long. */
const SLICE_MS = 4;

/** However many jobs there are, a turn of the event loop has one slice. */
const turns = new Queue();

export function sharedTimer(): SliceTimer {
  return new SliceTimer(SLICE_MS, () => turns.run(() => nextTurn()));
}

/** Starts at once. */
export async function inSlicesNow<Output>(work: Work<Output>): Promise<Output> {
  for (const timer = sharedTimer(); ;) {
    const step = work.next();
    if (step.done) return step.value;
    if (timer.isDue) await timer.pause();
  }
}

/** Starts in a later turn. */
export async function inSlices<Output>(work: Work<Output>): Promise<Output> {
  await sharedTimer().pause();
  return inSlicesNow(work);
}
