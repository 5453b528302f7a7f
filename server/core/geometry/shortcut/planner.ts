// The recurrences of shortest-path.ts and labelling.ts, with a front of plans in place of each least cost.
import type { Work } from '../work.ts';
import type { Costs } from './costs.ts';
import { BENT, cornersBetween, Front, solidPlan, type Plan, type Pruning } from './plans.ts';
import type { Pocket } from './pocket.ts';
import type { Shortcuts } from './shortcuts.ts';
import type { Straights } from './straights.ts';

/** The straight that two lids make where the convex hull does not bend. */
const ALONG_HULL = -1;

/** What is known of a pocket before any plan is made. */
export interface PocketAnalysis {
  readonly pocket: Pocket;
  readonly shortcuts: Shortcuts;
  readonly straights: Straights;
  readonly costs: Costs;
}

/** A pocket's plans, by what lies just beneath its lid. A hole has no `open` ones. */
interface PocketPlans {
  readonly open: readonly Plan[];
  readonly closed: readonly Plan[];
}

/** Offers each stretch of `left` followed by each of `right`, as stretches from one vertex to another. */
function offerStretches(
  front: Front,
  left: readonly Plan[],
  right: readonly Plan[],
  { straights }: PocketAnalysis,
  from: number,
  to: number,
): void {
  for (const a of left) {
    const first = straights.openFirst(a.first, from, to);
    for (const b of right) {
      const corners = a.corners + b.corners + cornersBetween(a.last, b.first);
      front.offer(a.cost + b.cost, corners, first, straights.openLast(b.last, from, to), a, b);
    }
  }
}

/** Offers the holes of each plan of `left` together with those of each of `right`. */
function offerUnions(front: Front, left: readonly Plan[], right: readonly Plan[], cost: number): void {
  for (const a of left) {
    for (const b of right) front.offer(a.cost + b.cost + cost, a.corners + b.corners, BENT, BENT, a, b);
  }
}

/** Offers the shortcut as a stretch of one edge, over each filled plan. */
function offerEdges(
  front: Front,
  filled: readonly Plan[],
  survey: PocketAnalysis,
  from: number,
  shortcut: number,
): void {
  const { straights, costs, pocket } = survey;
  const to = survey.shortcuts.targets[shortcut];
  const first = straights.openFirst(straights.atStart(shortcut), from, to);
  const last = straights.openLast(straights.atEnd(shortcut), from, to);
  const edge = costs.edge(from, to);
  for (const plan of filled)
    front.offer(plan.cost + edge, plan.corners, first, last, plan, undefined, pocket.names[from]);
}

/** Offers each stretch, closed into a hole by the shortcut. */
function offerHoles(
  front: Front,
  stretches: readonly Plan[],
  survey: PocketAnalysis,
  from: number,
  shortcut: number,
  extraCost: number,
): void {
  const { straights, costs, pocket } = survey;
  const to = survey.shortcuts.targets[shortcut];
  const cost = costs.edge(from, to) + extraCost;
  for (const plan of stretches) {
    const corners =
      plan.corners +
      cornersBetween(plan.last, straights.atStart(shortcut, true)) +
      cornersBetween(straights.atEnd(shortcut, true), plan.first);
    front.offer(plan.cost + cost, corners, BENT, BENT, plan, undefined, pocket.names[to], true);
  }
}

function* planPaths(survey: PocketAnalysis, pruning: Pruning): Work<PocketPlans> {
  const { shortcuts, costs, straights, pocket } = survey;
  const { starts, targets } = shortcuts;
  const last = starts.length - 2;
  const toGo = new Array<readonly Plan[]>(last + 1);
  toGo[last] = [solidPlan(0)];
  for (let from = last - 1; from >= 0; from--) {
    const front = new Front(pruning);
    // The lid is the last shortcut of vertex 0.
    for (let shortcut = starts[from]; shortcut < starts[from + 1] - Number(from === 0); shortcut++) {
      const to = targets[shortcut];
      const cost = costs.edge(from, to) + costs.beneath(from, to);
      const first = straights.openFirst(straights.atStart(shortcut), from, last + 1);
      for (const rest of toGo[to]) {
        const corners = to === last ? 0 : rest.corners + cornersBetween(straights.atEnd(shortcut), rest.first);
        front.offer(cost + rest.cost, corners, first, BENT, rest, undefined, pocket.names[from]);
      }
      if (pruning.effort.isDueAfter(10)) yield;
    }
    toGo[from] = pruning.effort.keep(front.settle());
  }
  return { open: toGo[0], closed: [solidPlan(costs.beneath(0, last))] };
}

function* planLabellings(survey: PocketAnalysis, makesHoles: boolean, pruning: Pruning): Work<PocketPlans> {
  const { shortcuts, costs, pocket } = survey;
  const { starts, targets } = shortcuts;
  const last = starts.length - 2;
  const { effort } = pruning;
  const underEmpty = new Array<readonly Plan[]>(targets.length);
  const underFilled = new Array<readonly Plan[]>(makesHoles ? targets.length : 0);
  // By target, for the vertex at hand.
  const owners = new Int32Array(last + 1).fill(last);
  const [empty, filled] = [new Array<Front>(last + 1), new Array<Front>(last + 1)];
  const wholeCost = costs.beneath(0, last);
  const loneHoles = new Front(pruning);
  loneHoles.offer(wholeCost, 0, BENT, BENT);

  const settle = (from: number, shortcut: number): void => {
    const to = targets[shortcut];
    const [stretches, solids] = [empty[to].settle().slice(), filled[to].settle().slice()];
    offerEdges(empty[to], solids, survey, from, shortcut);
    underEmpty[shortcut] = effort.keep(empty[to].settle());
    if (makesHoles) {
      offerHoles(filled[to], stretches, survey, from, shortcut, 0);
      underFilled[shortcut] = effort.keep(filled[to].settle());
    } else offerHoles(loneHoles, stretches, survey, from, shortcut, wholeCost - costs.beneath(from, to));
  };
  const extend = (from: number, first: number, second: number): void => {
    const [apex, to] = [targets[first], targets[second]];
    offerStretches(empty[to], underEmpty[first], underEmpty[second], survey, from, to);
    if (!makesHoles) return;
    offerUnions(filled[to], underFilled[first], underFilled[second], costs.triangle(from, apex, to));
  };

  for (let from = last - 1; from >= 0; from--) {
    for (let shortcut = starts[from]; shortcut < starts[from + 1]; shortcut++) {
      const to = targets[shortcut];
      owners[to] = from;
      empty[to] = new Front(pruning);
      (filled[to] = new Front(pruning)).offer(costs.beneath(from, to), 0, BENT, BENT);
      if (effort.isDueAfter(40)) yield;
    }
    for (let first = starts[from]; first < starts[from + 1]; first++) {
      const apex = targets[first];
      // What a bay's lid costs depends on the bays beside it.
      if (!pocket.isHole && apex - from === last) return { open: empty[last].settle(), closed: filled[last].settle() };
      settle(from, first);
      if (effort.isDueAfter(60)) yield;
      for (let second = starts[apex]; second < starts[apex + 1]; second++) {
        if (owners[targets[second]] === from) extend(from, first, second);
        if (effort.isDueAfter(2)) yield;
      }
    }
  }
  return { open: [], closed: makesHoles ? underFilled[starts[1] - 1] : loneHoles.settle() };
}

function* planPocket(survey: PocketAnalysis, makesHoles: boolean, pruning: Pruning): Work<PocketPlans> {
  const { names, isHole } = survey.pocket;
  if (names.length === 2) return { open: [], closed: [solidPlan(0)] };
  return yield* makesHoles || isHole ? planLabellings(survey, makesHoles, pruning) : planPaths(survey, pruning);
}

/** A bay's plans as stretches of the shell. `first` and `last` are the straights that its lid is part of. */
function shoresOf(
  { pocket, costs }: PocketAnalysis,
  plans: PocketPlans,
  first: number,
  last: number,
  pruning: Pruning,
): readonly Plan[] {
  const lid = costs.edge(0, pocket.names.length - 1);
  const front = new Front(pruning);
  for (const plan of plans.open) front.offer(plan.cost, plan.corners, BENT, BENT, plan);
  for (const plan of plans.closed)
    front.offer(plan.cost + lid, plan.corners, first, last, plan, undefined, pocket.names[0]);
  return front.settle();
}

/** Plans for a whole region. `isStraight` says, by bay, whether its lid goes straight on from the one before. */
export function* planRegion(
  surveys: readonly PocketAnalysis[],
  isStraight: readonly boolean[],
  makesHoles: boolean,
  pruning: Pruning,
): Work<readonly Plan[]> {
  const straightAt = (bay: number): number => (isStraight[bay] ? ALONG_HULL : BENT);
  pruning.effort.release();
  let joined: readonly Plan[] = [solidPlan(0)];
  for (const [index, survey] of surveys.entries()) {
    const { isHole } = survey.pocket;
    const plans = yield* planPocket(survey, makesHoles, pruning);
    const parts = isHole ? plans.closed : shoresOf(survey, plans, straightAt(index), straightAt(index + 1), pruning);
    const front = new Front(pruning);
    for (const a of joined) {
      for (const b of parts) {
        const corners = a.corners + b.corners + (isHole ? 0 : cornersBetween(a.last, b.first));
        front.offer(a.cost + b.cost, corners, BENT, b.last, a, b);
      }
      if (pruning.effort.isDueAfter(10)) yield;
    }
    joined = pruning.effort.keep(front.settle());
    if (pruning.effort.isDueAfter(300)) yield;
  }
  return joined;
}
