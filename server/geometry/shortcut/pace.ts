import type { Work } from '../work.ts';

/** A unit is a few nanoseconds: one turn of a tight loop. */
const UNITS_PER_SLICE = 60_000;
const UNITS_PER_COMPARISON = 8;

/** Says when to yield. One is shared by all the phases of a job, so that many small ones add up. */
export class Pace {
  private spent = 0;

  isDueAfter(units: number): boolean {
    if ((this.spent += units) < UNITS_PER_SLICE) return false;
    this.spent = 0;
    return true;
  }
}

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
