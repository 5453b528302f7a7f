// The best hull with at most so many corners. A table by budget would cost its square at every triangle. Instead, a
// price on corners is found at which the best hull nearly meets the budget. That bounds the answer from both sides, and
// no part of it can be worse than the best such part by more than the gap, so few plans are left to try.
import type { Work } from '../work.ts';
import { Costs, type Pricing } from './costs.ts';
import type { Pace } from './pace.ts';
import { offerUnions, planPocket, UNITS_PER_OFFER, type PocketPlans, type Survey } from './planner.ts';
import { BENT, cornersBetween, Front, ringsOfPlan, solidPlan, type Plan, type Pruning } from './plans.ts';
import { turn, type Pocket } from './pocket.ts';
import { shortcutsOf } from './shortcuts.ts';
import { Straights } from './straights.ts';

/** Shared among a region's pockets by size. Less than without a budget, since each pocket is planned many times. */
const ALLOWANCE = 12_000_000;
const ALLOWANCE_PER_VERTEX = 100;
/** The answer is exact at any price, so the search for the best one may stop early. */
const MOST_PRICES = 24;
const ROUNDING = 1e-12;
/** The straight that two lids make where the convex hull does not bend. */
const ALONG_HULL = -1;

export interface Budget {
  readonly most: number;
  /** Whether a vertex counts only if the outline bends there. */
  readonly countsBends: boolean;
}

/** By bay, and once more for the first: the straight that its lid makes with the one before. */
function hullStraights(pockets: readonly Pocket[], { countsBends }: Budget): number[] {
  const bays = pockets.filter(({ isHole }) => !isHole);
  const hull = new Float64Array(2 * bays.length);
  bays.forEach(({ xy }, i) => ([hull[2 * i], hull[2 * i + 1]] = xy));
  const isStraight = (i: number): boolean => i > 0 && turn(hull, i - 1, i, (i + 1) % bays.length) === 0;
  return [...bays.map((_, i) => (countsBends && isStraight(i) ? ALONG_HULL : BENT)), BENT];
}

class Planning {
  private readonly surveys: readonly Survey[];
  private readonly straights: readonly number[];
  private readonly makesHoles: boolean;
  private readonly pace: Pace;

  constructor(surveys: readonly Survey[], straights: readonly number[], makesHoles: boolean, pace: Pace) {
    this.surveys = surveys;
    this.straights = straights;
    this.makesHoles = makesHoles;
    this.pace = pace;
  }

  /** The convex hull, which has the fewest corners. */
  *convex(): Work<Plan> {
    const [plan] = yield* this.join({ price: 0, slack: 0, mostCorners: Infinity }, true);
    return plan;
  }

  *cheapestAt(price: number): Work<Plan> {
    const plans = yield* this.join({ price, slack: 0, mostCorners: Infinity });
    return plans.reduce((a, b) => (charged(b, price) < charged(a, price) ? b : a));
  }

  /** Plans for the whole region. */
  *join(pruning: Pruning, fillsAll = false): Work<readonly Plan[]> {
    const { surveys, pace } = this;
    let joined: readonly Plan[] = [solidPlan(0)];
    for (const [index, survey] of surveys.entries()) {
      const { pocket, costs } = survey;
      const plans =
        fillsAll || pocket.names.length === 2
          ? { open: [], closed: [solidPlan(costs.beneath(0, pocket.names.length - 1))] }
          : yield* planPocket(survey, this.makesHoles, pruning, pace);
      const parts = pocket.isHole ? plans.closed : this.shores(index, plans, pruning);
      const front = new Front(pruning);
      for (const a of joined) {
        if (pocket.isHole) offerUnions(front, [a], parts, 0);
        else {
          for (const b of parts) {
            front.offer(a.cost + b.cost, a.corners + b.corners + cornersBetween(a.last, b.first), BENT, b.last, a, b);
          }
        }
        if (pace.isDueAfter(200 + 4 * UNITS_PER_OFFER * parts.length)) yield;
      }
      joined = front.settle();
    }
    return joined;
  }

  private shores(bay: number, { open, closed }: PocketPlans, pruning: Pruning): readonly Plan[] {
    const { pocket, costs } = this.surveys[bay];
    const lid = costs.edge(0, pocket.names.length - 1);
    const [first, last] = [this.straights[bay], this.straights[bay + 1]];
    const front = new Front(pruning);
    for (const plan of open) front.offer(plan.cost, plan.corners, BENT, BENT, plan);
    for (const plan of closed) front.offer(plan.cost + lid, plan.corners, first, last, plan, undefined, pocket.names[0]);
    return front.settle();
  }
}

function charged({ cost, corners }: Plan, price: number): number {
  return cost + price * corners;
}

function* bestWithin(planning: Planning, most: number): Work<Plan> {
  let within = yield* planning.convex();
  if (within.corners >= most) return within;
  let beyond = yield* planning.cheapestAt(0);
  if (beyond.corners <= most) return beyond;
  for (let round = 1; ; round++) {
    // The price at which the two are equally good. Any hull that is better at it has a count between theirs.
    const price = Math.max(within.cost - beyond.cost, 0) / (beyond.corners - within.corners);
    const cheapest = yield* planning.cheapestAt(price);
    if (cheapest.corners === most) return cheapest;
    const isBetween = cheapest.corners > within.corners && cheapest.corners < beyond.corners;
    if (isBetween && cheapest.corners < most) within = cheapest;
    else if (isBetween) beyond = cheapest;
    if (isBetween && round < MOST_PRICES) continue;
    const slack = (within.cost + price * most) * (1 + ROUNDING) - charged(cheapest, price);
    const plans = yield* planning.join({ price, slack: Math.max(slack, 0), mostCorners: most });
    return plans.reduce((a, b) => (b.cost < a.cost ? b : a), within);
  }
}

export interface BudgetOptions extends Pricing {
  readonly holes: boolean;
  readonly budget: Budget;
  readonly allowance?: number;
}

/** Where even the convex hull is over the budget, it is the answer. */
export function* hullWithin(
  pockets: readonly Pocket[],
  options: BudgetOptions,
  pace: Pace,
): Work<{ rings: number[][]; spanBounded: boolean }> {
  const { holes, budget } = options;
  const straights = hullStraights(pockets, budget);
  if (straights.filter((straight) => straight === BENT).length - 1 >= budget.most) {
    return { rings: [pockets.filter(({ isHole }) => !isHole).map(({ names }) => names[0])], spanBounded: false };
  }
  const vertices = pockets.reduce((sum, { names }) => sum + names.length, 0);
  const perVertex = Math.max(ALLOWANCE / vertices, ALLOWANCE_PER_VERTEX);
  const surveys: Survey[] = [];
  for (const pocket of pockets) {
    const allowance = options.allowance ?? perVertex * pocket.names.length;
    const shortcuts = yield* shortcutsOf(pocket.xy, allowance, holes || pocket.isHole, pace);
    const survey = { pocket, shortcuts, straights: new Straights(shortcuts), costs: new Costs(pocket, options) };
    if (budget.countsBends) yield* survey.straights.find(pocket.xy, shortcuts, pace);
    surveys.push(survey);
    if (pace.isDueAfter(1000)) yield;
  }
  const best = yield* bestWithin(new Planning(surveys, straights, holes, pace), budget.most);
  return { rings: yield* ringsOfPlan(best, pace), spanBounded: surveys.some(({ shortcuts }) => shortcuts.isBounded) };
}
