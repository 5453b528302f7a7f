import { Pace } from '../pace.ts';
import { mergingRuns } from '../paced-sort.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';
import type { LabelSet } from './label-set.ts';

const ITEMS_PER_SLICE = 262_144;
const UNITS_PER_LABEL = 2;

/** The labels, which were added in time order, with those of one time from the highest rank down. */
export function* timeOrder(labels: LabelSet): Work<Int32Array> {
  const { size, time } = labels;
  const order = new Int32Array(size);
  const spare = new Int32Array(size);
  yield* inSlices(order, ITEMS_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i++) order[i] = i;
  });
  const pace = new Pace();
  for (let first = 0; first < size;) {
    let end = first + 1;
    while (end < size && time[end] === time[first]) end++;
    if (end - first > 1) yield* sortByRank(labels, order.subarray(first, end), spare.subarray(first, end), pace);
    if (pace.isDueAfter(UNITS_PER_LABEL * (end - first))) yield;
    first = end;
  }
  return order;
}

function* sortByRank(labels: LabelSet, list: Int32Array, spare: Int32Array, pace: Pace): Work {
  const sorted = yield* mergingRuns(list, spare, 1, pace, (a, b) => labels.outranks(a, b));
  if (sorted !== list) list.set(sorted);
}
