// The code that a JobPool's threads run. Each thread has one job at a time.
import { move } from 'piscina';
import { errorBody, HullstreamError, type ErrorBody } from '../../protocol/errors.ts';
import type { Task } from '../core/layers/threads.ts';

export interface Job {
  module: string;
  name: string;
  input: unknown;
  /** One number in shared memory: the share of the task that is done. */
  progress: Float32Array;
  /** One number in shared memory, which the pool sets to cancel the task. */
  cancelled: Int32Array;
}

/** A refusal is returned as data, because an error that crosses threads loses its class and its code. */
export type Outcome = ArrayBuffer | { output?: unknown; refusal?: ErrorBody };

export default async function runJob({ module, name, input, progress, cancelled }: Job): Promise<Outcome> {
  const exports = (await import(module)) as Record<string, Task<unknown, unknown>>;
  try {
    const work = exports[name].run(input);
    while (Atomics.load(cancelled, 0) === 0) {
      const { done, value } = work.next();
      if (done) return value instanceof ArrayBuffer ? (move(value) as ArrayBuffer) : { output: value };
      if (typeof value === 'number') progress[0] = value;
      else if (value) await value;
    }
    work.return(undefined);
    return {};
  } catch (error) {
    if (error instanceof HullstreamError) return { refusal: errorBody(error) };
    throw error;
  }
}
