import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';
import type { LabelSet } from './label-set.ts';

const SLICE = 32_768;

/** The labels, which were added in time order, with those of one time from the highest rank down. */
export function* timeOrder(labels: LabelSet): Work<Int32Array> {
  const { size, time } = labels;
  const order = new Int32Array(size);
  const spare = new Int32Array(size);
  yield* inSlices(order, 8 * SLICE, (from, to) => {
    for (let i = from; i < to; i++) order[i] = i;
  });
  for (let first = 0, effort = 0; first < size;) {
    let end = first + 1;
    while (end < size && time[end] === time[first]) end++;
    if (end - first > 1) yield* sortByRank(labels, order.subarray(first, end), spare.subarray(first, end));
    effort += (end - first) * (32 - Math.clz32(end - first));
    first = end;
    if (effort < SLICE) continue;
    effort = 0;
    yield;
  }
  return order;
}

/** A merge sort, since it can pause anywhere. */
function* sortByRank(labels: LabelSet, list: Int32Array, spare: Int32Array): Work {
  let [source, target] = [list, spare];
  for (let span = 1; span < list.length; span *= 2) {
    let [left, middle, right, end] = [0, 0, 0, 0];
    yield* inSlices(list, SLICE, (from, to) => {
      for (let at = from; at < to; at++) {
        if (at === end) {
          left = at;
          middle = right = Math.min(at + span, list.length);
          end = Math.min(middle + span, list.length);
        }
        const isLeft = right === end || (left < middle && labels.outranks(source[left], source[right]));
        target[at] = source[isLeft ? left++ : right++];
      }
    });
    [source, target] = [target, source];
  }
  if (source !== list) list.set(source);
}
