/** What work says as it pauses: nothing, the share of it that is done, or something that it must wait for. */
export type Pause = undefined | number | Promise<unknown>;

/**
 * A computation that may be long. It yields every millisecond or so, and whoever drives it decides when to go on, so
 * that one heavy query does not stall the others. It may be dropped at any yield.
 */
export type Work<Output = void> = Generator<Pause, Output, void>;

/** Runs work to its end, with no pause. */
export function finish<Output>(work: Work<Output>): Output {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    if (step.value instanceof Promise) throw new Error('Work that waits cannot be finished at once');
  }
}

/** Runs work to its end, pausing only for what it must wait for. */
export async function finishWaiting<Output>(work: Work<Output>): Promise<Output> {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    if (step.value instanceof Promise) await step.value;
  }
}

/** A promise's outcome, as a step of some work. */
export function* waitFor<Output>(promise: Promise<Output>): Work<Output> {
  let outcome: PromiseSettledResult<Output> | undefined;
  const settled = Promise.allSettled([promise]).then(([result]) => (outcome = result));
  while (!outcome) yield settled;
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}
