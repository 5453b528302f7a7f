import type { Pace } from './pace.ts';
import { inSlices } from './slices.ts';
import type { Work } from './work.ts';

const UNITS_PER_COMPARISON = 8;

/** The numbers below `length`, in the order of `compare`. A merge sort, since it can stop anywhere. */
export function* sortedBy(length: number, compare: (a: number, b: number) => number, pace: Pace): Work<Int32Array> {
  let [order, merged] = [new Int32Array(length), new Int32Array(length)];
  for (let i = 0; i < length; i++) order[i] = i;
  for (let width = 1; width < length; width *= 2) {
    for (let start = 0; start < length; start += 2 * width) {
      const middle = Math.min(start + width, length);
      const end = Math.min(middle + width, length);
      for (let at = start, left = start, right = middle; at < end; at++) {
        const isLeft = right === end || (left < middle && compare(order[left], order[right]) <= 0);
        merged[at] = order[isLeft ? left++ : right++];
        if (pace.isDueAfter(UNITS_PER_COMPARISON)) yield;
      }
    }
    [order, merged] = [merged, order];
  }
  return order;
}

/**
 * Merges a list's sorted runs of one length, and pauses after each `slice` of comparisons. It uses up the list and `spare`,
 * which is as long, and returns the one that holds the result.
 */
export function* mergingRuns(
  list: Int32Array,
  spare: Int32Array,
  run: number,
  slice: number,
  precedes: (a: number, b: number) => boolean,
): Work<Int32Array> {
  const { length } = list;
  let [source, target] = [list, spare];
  for (; run < length; run *= 2, [source, target] = [target, source]) {
    let [left, middle, right, end] = [0, 0, 0, 0];
    yield* inSlices(list, slice, (from, to) => {
      for (let at = from; at < to; at++) {
        if (at === end) {
          left = at;
          middle = right = Math.min(at + run, length);
          end = Math.min(middle + run, length);
        }
        const isLeft = right === end || (left < middle && precedes(source[left], source[right]));
        target[at] = source[isLeft ? left++ : right++];
      }
    });
  }
  return source;
}
