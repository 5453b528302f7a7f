// The best hull with at most so many corners. A table by budget would cost its square at every triangle. Instead, a
// price on corners is found at which the best hull nearly meets the budget. That bounds the answer from both sides, and
// no part of it can be worse than the best such part by more than the gap, so few plans are left to try. That fails
// where many parts are alike, as on a grid. Then a hull near the budget is made from the prices alone.
import type { Pace } from '../pace.ts';
import type { Work } from '../work.ts';
import { Costs, type Pricing } from './costs.ts';
import { Effort, OverAllowance } from './effort.ts';
import { addFilling, bestFilling } from './filling.ts';
import { planRegion, type PocketAnalysis } from './planner.ts';
import { ringsOfPlan, type Plan } from './plans.ts';
import { coordinatesOf, turn, type Filling, type Pocket, type Region } from './pocket.ts';
import { shortcutsOf } from './shortcuts.ts';
import { Straights } from './straights.ts';

/** Shared among a region's pockets by size. Less than without a budget, since each pocket is filled many times. */
const ALLOWANCE = 16_000_000;
/** The work on one region's plans, beyond which it gets a good hull in place of the best. */
const PLAN_ALLOWANCE = 1_000_000_000;
/** The answer is exact at any price, so the search for the best one may stop early. */
const MOST_PRICES = 24;
const ROUNDING = 1e-12;
/** Prices this far either side of a tie settle it. */
const NUDGE = 1 + 1 / 64;
const MOST_BLENDS = 12;

export interface HullBudget {
  readonly most: number;
  /** Whether a vertex counts only if the outline bends there. */
  readonly countsBends: boolean;
}

export interface BudgetOptions extends Pricing {
  readonly holes: boolean;
  readonly budget: HullBudget;
  readonly allowance?: number;
  readonly planAllowance?: number;
}

interface Candidate {
  readonly cost: number;
  readonly corners: number;
  readonly rings: number[][];
}

/** A price on corners, and the best hull at it. */
interface Priced {
  readonly price: number;
  readonly cheapest: Candidate;
}

/** A hull within the budget, and one beyond it. */
interface Bracket {
  within: Candidate;
  beyond: Candidate;
}

/** By vertex, whether a ring goes straight through it. */
function straightness(xy: Float64Array): boolean[] {
  const size = xy.length / 2;
  const isStraight = new Array<boolean>(size);
  for (let i = 0; i < size; i++) isStraight[i] = turn(xy, (i || size) - 1, i, (i + 1) % size) === 0;
  return isStraight;
}

/** What a budget counts. */
export function cornersOf(region: Region, rings: readonly number[][], { countsBends }: HullBudget): number {
  let corners = rings.reduce((sum, { length }) => sum + length, 0);
  for (const xy of countsBends ? coordinatesOf(region.rings, rings) : [])
    corners -= straightness(xy).filter(Boolean).length;
  return corners;
}

const charged = ({ cost, corners }: Candidate | Plan, price: number): number => cost + price * corners;

/** Tries the price at which the two ends are equally good, until no hull beats them at it. Returns that price. */
function* narrow(bracket: Bracket, most: number, cheapestAt: (price: number) => Work<Candidate>): Work<Priced> {
  for (let round = 1; ; round++) {
    const { within, beyond } = bracket;
    const price = Math.max(within.cost - beyond.cost, 0) / (beyond.corners - within.corners);
    const cheapest = yield* cheapestAt(price);
    const side = cheapest.corners <= most ? 'within' : 'beyond';
    const isBetter = charged(cheapest, price) < charged(bracket[side], price) * (1 - ROUNDING);
    if (isBetter || cheapest.corners === most) bracket[side] = cheapest;
    if (!isBetter || cheapest.corners === most || round === MOST_PRICES) return { price, cheapest };
  }
}

class Search {
  private readonly region: Region;
  private readonly surveys: readonly PocketAnalysis[];
  private readonly isStraight: readonly boolean[];
  private readonly options: BudgetOptions;
  private readonly pace: Pace;

  constructor(region: Region, surveys: PocketAnalysis[], isStraight: boolean[], options: BudgetOptions, pace: Pace) {
    this.region = region;
    this.surveys = surveys;
    this.isStraight = isStraight;
    this.options = options;
    this.pace = pace;
  }

  *best(): Work<{ rings: number[][]; isBest: boolean }> {
    const { budget, planAllowance = PLAN_ALLOWANCE } = this.options;
    const bracket = { within: yield* this.byEdgePrice(Infinity), beyond: yield* this.byEdgePrice(0) };
    if (bracket.beyond.corners <= budget.most) return { rings: bracket.beyond.rings, isBest: true };
    const found = yield* narrow(bracket, budget.most, (price) => this.byEdgePrice(price));
    try {
      return { rings: yield* this.planned(bracket, found, new Effort(planAllowance, this.pace)), isBest: true };
    } catch (error) {
      if (!(error instanceof OverAllowance)) throw error;
      return { rings: (yield* this.blended(bracket.within, found.price)).rings, isBest: false };
    }
  }

  private *planned(bracket: Bracket, found: Priced, effort: Effort): Work<number[][]> {
    const { surveys, isStraight, pace } = this;
    const { holes, budget } = this.options;
    // Pricing edges is far quicker than pricing bends, and the same unless two edges can be in line.
    if (isStraight.includes(true) || surveys.some(({ straights }) => !straights.isEmpty)) {
      found = yield* narrow(bracket, budget.most, (price) => this.byCornerPrice(price, effort));
    }
    const { price, cheapest } = found;
    const { within } = bracket;
    if (cheapest.corners === budget.most) return cheapest.rings;
    const slack = Math.max((within.cost + price * budget.most) * (1 + ROUNDING) - charged(cheapest, price), 0);
    const plans = yield* planRegion(surveys, isStraight, holes, { price, slack, mostCorners: budget.most, effort });
    // Of a front, the plan with the most corners costs the least.
    const best = plans.at(-1);
    return best && best.cost < within.cost ? yield* ringsOfPlan(best, pace) : within.rings;
  }

  /** Finds a price that is too low and one that is enough, and charges the low one on as many vertices as it can. */
  private *blended(best: Candidate, price: number): Work<Candidate> {
    const { most } = this.options.budget;
    const fits = (candidate: Candidate): boolean => {
      if (candidate.corners <= most && candidate.cost < best.cost) best = candidate;
      return candidate.corners <= most;
    };
    let [low, high] = [price / NUDGE, price * NUDGE];
    for (let round = 0; round < MOST_BLENDS; round++) {
      if (!fits(yield* this.byEdgePrice(high))) [low, high] = [high, 4 * high];
      else if (fits(yield* this.byEdgePrice(low))) [low, high] = [low / 4, low];
      else break;
    }
    let [few, many] = [0, this.surveys.reduce((sum, { pocket }) => sum + pocket.names.length, 0)];
    for (let round = 0; round < MOST_BLENDS && many - few > 1 && best.corners < most; round++) {
      const middle = (few + many) >>> 1;
      if (fits(yield* this.byEdgePrice(high, low, middle))) few = middle;
      else many = middle;
    }
    return best;
  }

  /**
   * At an infinite price, the convex hull, which has the fewest edges and bends. Edges from the pockets' first
   * `lowered` vertices have the price `low`.
   */
  private *byEdgePrice(price: number, low = price, lowered = 0): Work<Candidate> {
    const { options, pace } = this;
    const rings: number[][] = [[]];
    let cost = 0;
    for (const { pocket, shortcuts, costs } of this.surveys) {
      const toll = (vertex: number): number => (vertex < lowered ? low : price);
      const filling: Filling =
        price === Infinity
          ? { shore: pocket.isHole ? [] : [0], holes: [] }
          : yield* bestFilling(pocket, shortcuts, new Costs(pocket, options, toll), options.holes, pace);
      addFilling(rings, pocket, filling);
      if (pace.isDueAfter(10 * pocket.names.length)) yield;
      cost += costs.of(filling);
      lowered -= pocket.names.length;
      if (pace.isDueAfter(1000 + 20 * pocket.names.length)) yield;
    }
    return { cost, corners: cornersOf(this.region, rings, options.budget), rings };
  }

  private *byCornerPrice(price: number, effort: Effort): Work<Candidate> {
    const { surveys, isStraight, options, pace } = this;
    const plans = yield* planRegion(surveys, isStraight, options.holes, {
      price,
      slack: 0,
      mostCorners: Infinity,
      effort,
    });
    const plan = plans.reduce((a, b) => (charged(b, price) < charged(a, price) ? b : a));
    return { cost: plan.cost, corners: plan.corners, rings: yield* ringsOfPlan(plan, pace) };
  }
}

/** Where even the convex hull is over the budget, it is the answer. */
export function* hullWithin(
  region: Region,
  pockets: readonly Pocket[],
  options: BudgetOptions,
  pace: Pace,
): Work<{ rings: number[][]; spanBounded: boolean }> {
  const { holes, budget } = options;
  const convex = [pockets.filter(({ isHole }) => !isHole).map(({ names }) => names[0])];
  if (cornersOf(region, convex, budget) >= budget.most) return { rings: convex, spanBounded: false };
  const vertices = pockets.reduce((sum, { names }) => sum + names.length, 0);
  const surveys: PocketAnalysis[] = [];
  for (const pocket of pockets) {
    const allowance = options.allowance ?? (ALLOWANCE * pocket.names.length) / vertices;
    const shortcuts = yield* shortcutsOf(pocket.xy, allowance, holes || pocket.isHole, pace);
    const survey = { pocket, shortcuts, straights: new Straights(shortcuts), costs: new Costs(pocket, options) };
    if (budget.countsBends) yield* survey.straights.find(pocket.xy, shortcuts, pace);
    surveys.push(survey);
    if (pace.isDueAfter(1000)) yield;
  }
  const isStraight = budget.countsBends ? straightness(coordinatesOf(region.rings, convex)[0]) : [];
  const { rings, isBest } = yield* new Search(region, surveys, isStraight, options, pace).best();
  return { rings, spanBounded: !isBest || surveys.some(({ shortcuts }) => shortcuts.isBounded) };
}
