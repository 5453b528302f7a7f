import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Work } from '../geometry/work.ts';
import { Pace } from '../ingest/pace.ts';
import { Queue } from '../log/queue.ts';

/** Long work stops to let other work run after this long. */
const SLICE_MS = 4;

/** Resolves when what is more urgent has had its time. */
export type GiveWay = () => Promise<void>;

/** However many jobs there are, a turn of the event loop has one slice. */
const turns = new Queue();

export function sharedPace(giveWay?: GiveWay): Pace {
  return new Pace(SLICE_MS, () => turns.run(() => nextTurn().then(giveWay)));
}

/** Starts at once. */
export async function atPace<Output>(work: Work<Output>): Promise<Output> {
  for (const pace = sharedPace(); ;) {
    const step = work.next();
    if (step.done) return step.value;
    if (pace.isDue) await pace.pause();
  }
}

/** Starts in a later turn. */
export async function inSlices<Output>(work: Work<Output>): Promise<Output> {
  await sharedPace().pause();
  return atPace(work);
}
