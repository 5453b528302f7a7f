import { circlesOf, facilitiesOf } from '../../geometry/influence/circles.ts';
import { findPeaks } from '../../geometry/influence/peaks.ts';
import { paint } from '../../geometry/influence/raster.ts';
import type { Work } from '../../geometry/work.ts';
import type { Task } from '../threads.ts';

function task<Input, Output>(name: string, run: (input: Input) => Work<Output>): Task<Input, Output> {
  return { module: import.meta.url, name, run };
}

export const FACILITIES = task('FACILITIES', facilitiesOf);
export const CIRCLES = task('CIRCLES', circlesOf);
export const PAINT = task('PAINT', paint);
export const PEAKS = task('PEAKS', findPeaks);

/** Work as the part of a greater one that runs from one share of it to another. */
export function* asPart<Output>(work: Work<Output>, from: number, to: number): Work<Output> {
  try {
    for (;;) {
      const step = work.next();
      if (step.done) return step.value;
      yield typeof step.value === 'number' ? from + step.value * (to - from) : step.value;
    }
  } finally {
    work.return(undefined as Output);
  }
}
