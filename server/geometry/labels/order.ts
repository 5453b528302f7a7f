import { mergingRuns } from '../paced-sort.ts';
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

function* sortByRank(labels: LabelSet, list: Int32Array, spare: Int32Array): Work {
  const sorted = yield* mergingRuns(list, spare, 1, SLICE, (a, b) => labels.outranks(a, b));
  if (sorted !== list) list.set(sorted);
}
