import { BLOCK_SIZE } from '../../geometry/theta/series.ts';
import type { Selection } from '../../store/selection.ts';
import type { Settings } from './measure.ts';

/** What each unit of work takes, in about nanoseconds. They choose the way to an answer, and never change the answer. */
export interface Costs {
  /** Counting an event into a tally; testing it against a filter; putting its value into a tally's bag. */
  readonly count: number;
  readonly filter: number;
  readonly bag: number;
  /** Looking at a cell of a tally. */
  readonly cell: number;
  /** Finding an event that entered or left, and reporting its cell. */
  readonly change: number;
  /** Taking an event into the index; searching a cell there; reading a value there. */
  readonly insert: number;
  readonly search: number;
  readonly pour: number;
}

export const COSTS: Costs = { count: 2, filter: 8, bag: 40, cell: 2, change: 40, insert: 400, search: 200, pour: 8 };

/** The cost of a new tally, over a grid of so many cells. */
export function recountCost(costs: Costs, { measure }: Settings, selection: Selection, cells: number): number {
  const perEvent = costs.count + (selection.filter.key ? costs.filter : 0) + (measure === 'count' ? 0 : costs.bag);
  return selection.windowSize * perEvent + cells * costs.cell;
}

/** The cost of reading an average cell from the index, when there are so many. */
export function readCost(costs: Costs, { measure }: Settings, selection: Selection, cells: number): number {
  if (measure === 'count') return costs.search;
  const events = selection.windowSize / Math.max(1, cells);
  // Whole blocks have digests, except of distinct values.
  const values = measure === 'distinct' ? events : Math.min(events, BLOCK_SIZE + events / BLOCK_SIZE);
  return costs.search + values * costs.pour;
}
