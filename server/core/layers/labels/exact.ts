import { HullstreamError } from '../../../../protocol/errors.ts';
import { greedy } from '../../geometry/labels/greedy.ts';
import type { LabelSet } from '../../geometry/labels/label-set.ts';
import { timeOrder } from '../../geometry/labels/order.ts';
import { candidatesOf, choicesOf, groupsOf, programOf } from '../../geometry/labels/program.ts';
import { Volumes } from '../../geometry/labels/volume.ts';
import type { Work } from '../../geometry/work.ts';
import { IN_PLACE, type Threads } from '../threads.ts';
import { solvePrograms } from './solver.ts';

const MOST_EVENTS = 1000;
const MOST_PAIRS = 20_000;
const MOST_CANDIDATES = 40_000;
const MOST_SECONDS = 30;

function refuse(cause: string): never {
  const advice = 'Narrow the filter, make the labels smaller, or use "greedy"; the window makes no difference';
  throw new HullstreamError('limit_exceeded', `The labels method "exact" ${cause}. ${advice}`);
}

export function refuseManyEvents(count: number): void {
  if (count > MOST_EVENTS) refuse(`takes at most ${MOST_EVENTS} events, and ${count} pass the filter`);
}

/** Gives the labels the boxes of the greatest total volume. */
export function* exact(labels: LabelSet, threads: Threads = IN_PLACE): Work {
  const choices = yield* choicesOf(labels, yield* timeOrder(labels));
  const pairs = choices.reduce((sum, { rivals }) => sum + rivals.length, 0) / 2;
  if (pairs > MOST_PAIRS) refuse(`takes at most ${MOST_PAIRS} pairs of overlapping labels, and there are ${pairs}`);
  const candidates = candidatesOf(choices);
  if (candidates > MOST_CANDIDATES) {
    refuse(`chooses among at most ${MOST_CANDIDATES} boxes, and these events have ${candidates}`);
  }
  const volumes = new Volumes(labels);
  const groups = [];
  for (const group of groupsOf(choices)) if (group.length > 1) groups.push(yield* programOf(group, labels, volumes));
  if (groups.length > 0) {
    const programs = groups.map(({ program }) => program);
    const solutions = yield* threads.run(solvePrograms, { programs, seconds: MOST_SECONDS });
    if (!solutions) refuse(`found no proven optimum within ${MOST_SECONDS} s`);
    groups.forEach((group, i) => group.apply(solutions[i]));
  }
  // This places the labels that overlap nothing, and any that are too light for the solver to tell from nothing.
  yield* greedy(labels);
}
