import type { Pace } from './pace.ts';
import type { Work } from './work.ts';

const UNITS_PER_COMPARISON = 8;
/** Between two looks at the pace. */
const COMPARISONS_PER_STEP = 256;

/** The numbers below `length`, in the order of `compare`. A merge sort, since it can stop anywhere. */
export function sortedBy(length: number, compare: (a: number, b: number) => number, pace: Pace): Work<Int32Array> {
  const order = new Int32Array(length);
  for (let i = 0; i < length; i++) order[i] = i;
  return mergingRuns(order, new Int32Array(length), 1, pace, (a, b) => compare(a, b) <= 0);
}

/**
 * Merges a list's sorted runs of one length. It uses up the list and `spare`, which is as long, and returns the one that
 * holds the result.
 */
export function* mergingRuns(
  list: Int32Array,
  spare: Int32Array,
  run: number,
  pace: Pace,
  precedes: (a: number, b: number) => boolean,
): Work<Int32Array> {
  const { length } = list;
  let [source, target] = [list, spare];
  let [left, middle, right, end] = [0, 0, 0, 0];
  // The hot loop is optimised better outside the generator.
  const merge = (from: number, to: number): void => {
    for (let at = from; at < to; at++) {
      if (at === end) {
        left = at;
        middle = right = Math.min(at + run, length);
        end = Math.min(middle + run, length);
      }
      const isLeft = right === end || (left < middle && precedes(source[left], source[right]));
      target[at] = source[isLeft ? left++ : right++];
    }
  };
  for (; run < length; run *= 2, [source, target] = [target, source]) {
    end = 0;
    for (let from = 0; from < length; from += COMPARISONS_PER_STEP) {
      const to = Math.min(length, from + COMPARISONS_PER_STEP);
      merge(from, to);
      if (pace.isDueAfter(UNITS_PER_COMPARISON * (to - from))) yield;
    }
  }
  return source;
}
