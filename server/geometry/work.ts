/**
 * A computation that may be long. It yields every millisecond or so, and whoever drives it decides when to go on, so
 * that one heavy query does not stall the others. It may be dropped at any yield.
 */
export type Work<Output = void> = Generator<void, Output, void>;

/** Runs work to its end, with no pause. */
export function finish<Output>(work: Work<Output>): Output {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}
