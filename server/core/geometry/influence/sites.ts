import quickselect from 'quickselect';
import { sortedOrder } from '../sort.ts';
import type { Work } from '../work.ts';
import { compareLengths, sizeOf, type Metric } from './metric.ts';

export interface Positions {
  readonly x: Int32Array;
  readonly y: Int32Array;
}

/** Distinct positions, by x and then y. So their order does not depend on the order in which they were given. */
export interface Sites extends Positions {
  /** The given positions at site `i` are `members[starts[i]]` up to `members[starts[i + 1]]`. */
  readonly starts: Int32Array;
  readonly members: Int32Array;
}

/** A k-d tree: each range of `order` has its median, by x and y in turn, in its middle. */
export interface SiteTree extends Positions {
  readonly order: Int32Array;
}

export const NO_SITE = -1;
const LEAF = 6;
/** A range that is shorter than this is arranged with no pause. */
const SHORT_RANGE = 4096;

export function* sitesOf({ x, y }: Positions): Work<Sites> {
  const keys = new Uint32Array(x.length);
  for (let i = 0; i < keys.length; i++) keys[i] = y[i] + 2 ** 31;
  const byY = sortedOrder(keys);
  yield;
  for (let i = 0; i < keys.length; i++) keys[i] = x[byY[i]] + 2 ** 31;
  const members = sortedOrder(keys).map((i) => byY[i]);
  yield;
  const starts = new Int32Array(x.length + 1);
  let count = 0;
  for (let i = 0; i < members.length; i++) {
    if (i === 0 || x[members[i]] !== x[members[i - 1]] || y[members[i]] !== y[members[i - 1]]) starts[count++] = i;
  }
  starts[count] = members.length;
  const firsts = starts.subarray(0, count).map((start) => members[start]);
  return { x: firsts.map((i) => x[i]), y: firsts.map((i) => y[i]), starts: starts.slice(0, count + 1), members };
}

export function* treeOf({ x, y }: Positions): Work<SiteTree> {
  const order = Array.from(x.keys());
  const comparisons = [x, y].map((along) => (a: number, b: number) => along[a] - along[b] || a - b);
  const ranges = [[0, order.length, 0]];
  for (let range; (range = ranges.pop());) {
    const [from, to, axis] = range;
    if (to - from <= LEAF) continue;
    const middle = (from + to) >> 1;
    quickselect(order, middle, from, to - 1, comparisons[axis]);
    ranges.push([from, middle, 1 - axis], [middle + 1, to, 1 - axis]);
    if (to - from > SHORT_RANGE) yield;
  }
  return { x, y, order: Int32Array.from(order) };
}

/** Finds nearest sites. Of equally near ones it takes the first. */
export class NearestSite {
  private readonly tree: SiteTree;
  private readonly metric: Metric;
  private x = 0;
  private y = 0;
  private except = NO_SITE;
  private best = NO_SITE;
  /** No less than the distance to `best`. */
  private reach = Infinity;

  constructor(tree: SiteTree, metric: Metric) {
    this.tree = tree;
    this.metric = metric;
  }

  to(x: number, y: number, except = NO_SITE): number {
    // Successive places are often near each other, so the last answer prunes much.
    const last = this.best;
    this.x = x;
    this.y = y;
    this.except = except;
    this.best = NO_SITE;
    this.reach = Infinity;
    if (last !== NO_SITE) this.consider(last);
    this.search(0, this.tree.order.length, true);
    return this.best;
  }

  private search(from: number, to: number, isByX: boolean): void {
    const { x, y, order } = this.tree;
    if (to - from <= LEAF) {
      for (let i = from; i < to; i++) this.consider(order[i]);
      return;
    }
    const middle = (from + to) >> 1;
    const offset = isByX ? this.x - x[order[middle]] : this.y - y[order[middle]];
    if (offset < 0) this.search(from, middle, !isByX);
    else this.search(middle + 1, to, !isByX);
    if (Math.abs(offset) > this.reach) return;
    this.consider(order[middle]);
    if (offset < 0) this.search(middle + 1, to, !isByX);
    else this.search(from, middle, !isByX);
  }

  private consider(site: number): void {
    const { best, metric, tree } = this;
    const dx = tree.x[site] - this.x;
    const dy = tree.y[site] - this.y;
    if (Math.abs(dx) > this.reach || Math.abs(dy) > this.reach || site === this.except || site === best) return;
    if (best !== NO_SITE) {
      const order = compareLengths(metric, dx, dy, tree.x[best] - this.x, tree.y[best] - this.y);
      if ((order || site - best) > 0) return;
    }
    this.best = site;
    const size = sizeOf(metric, dx, dy);
    this.reach = metric === 'l2' ? Math.sqrt(size) + 1 : size;
  }
}
