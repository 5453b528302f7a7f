import type { LabelSet } from './label-set.ts';

/**
 * The measure that the methods for history maximise: a label's weight times the area of its box, where a window is a
 * point (from, to). Windows reach one mean gap beyond the first and last label, so that those count too. A weight of 0
 * counts as half the least other weight.
 */
export class Volumes {
  private readonly labels: LabelSet;
  private readonly first: number;
  private readonly last: number;
  private readonly margin: number;
  private readonly leastWeight: number;

  /** The labels must have been added in time order. */
  constructor(labels: LabelSet) {
    const { size, time, weight } = labels;
    this.labels = labels;
    this.first = time[0];
    this.last = time[size - 1];
    this.margin = (this.last - this.first) / size || 1;
    let least = Infinity;
    for (let label = 0; label < size; label++) if (weight[label] > 0 && weight[label] < least) least = weight[label];
    this.leastWeight = least === Infinity ? 1 : least / 2;
  }

  weightOf(label: number): number {
    return this.labels.weight[label] || this.leastWeight;
  }

  /** The length of time from a box's start to its label. */
  before(label: number, start: number): number {
    const time = this.labels.time[label];
    return start === -Infinity ? time - this.first + this.margin : time - start;
  }

  after(label: number, end: number): number {
    const time = this.labels.time[label];
    return end === Infinity ? this.last - time + this.margin : end - time;
  }

  of(label: number, start = this.labels.start[label], end = this.labels.end[label]): number {
    return this.weightOf(label) * (this.before(label, start) * this.after(label, end));
  }

  total(): number {
    let total = 0;
    for (let label = 0; label < this.labels.size; label++) total += this.of(label);
    return total;
  }
}
