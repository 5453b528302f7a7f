import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Work } from '../geometry/work.ts';
import { Queue } from '../log/queue.ts';

/** Long work stops to let other work run after this long. */
const SLICE_MS = 4;

/** However many jobs there are, a turn of the event loop has one slice. */
const turns = new Queue();

export async function inSlices<Output>(work: Work<Output>): Promise<Output> {
  for (;;) {
    await turns.run(() => nextTurn());
    const sliceEnd = performance.now() + SLICE_MS;
    do {
      const step = work.next();
      if (step.done) return step.value;
    } while (performance.now() < sliceEnd);
  }
}
