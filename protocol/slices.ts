/** A computation that pauses every millisecond or so. */
export type Steps<Output = void> = Generator<undefined, Output, void>;

/**
 * Calls `run` on consecutive ranges of at most `slice` positions until the list is covered, and yields after each full
 * one. The list may grow meanwhile. Hot loops go in `run`, since they are optimised better outside a generator.
 */
export function* inSlices(
  list: { readonly length: number },
  slice: number,
  run: (from: number, to: number) => void,
): Steps {
  for (let from = 0; from < list.length;) {
    const to = Math.min(list.length, from - (from % slice) + slice);
    run(from, to);
    from = to;
    if (to % slice === 0) yield;
  }
}

/** Takes all the steps, with no pause. */
export function atOnce<Output>(steps: Steps<Output>): Output {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
