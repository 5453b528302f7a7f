import type { NumberArray } from './arrays.ts';
import type { Work } from './work.ts';

/**
 * Calls `run` on consecutive ranges of at most `slice` positions until the list is covered, and yields after each full
 * one. The list may grow meanwhile. Hot loops go in `run`, since they are optimised better outside a generator.
 */
export function* inSlices(
  list: { readonly length: number },
  slice: number,
  run: (from: number, to: number) => void,
): Work {
  for (let from = 0; from < list.length;) {
    const to = Math.min(list.length, from - (from % slice) + slice);
    run(from, to);
    from = to;
    if (to % slice === 0) yield;
  }
}

export function* copyInSlices<Array extends NumberArray>(source: Array): Work<Array> {
  const copy = new (source.constructor as new (length: number) => Array)(source.length);
  yield* inSlices(source, 1 << 19, (from, to) => copy.set(source.subarray(from, to), from));
  return copy;
}
