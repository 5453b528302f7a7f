import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Work } from '../geometry/work.ts';

/** Long work stops to let other work run after this long. */
const SLICE_MS = 4;

export async function inSlices<Output>(work: Work<Output>): Promise<Output> {
  for (let sliceEnd = performance.now() + SLICE_MS; ;) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() < sliceEnd) continue;
    await nextTurn();
    sliceEnd = performance.now() + SLICE_MS;
  }
}
