import type { Pace } from '../pace.ts';
import { NONE } from '../triangulation/mesh.ts';
import type { Work } from '../work.ts';
import type { Effort } from './effort.ts';

/** In place of a straight: the outline bends here, whatever comes next. */
export const BENT = 0;

const UNITS_PER_OFFER = 4;
const UNITS_PER_PLAN = 20;

/** A way to fill part of a region's pockets: whole holes, and perhaps one open stretch of outline. Plans share parts. */
export interface Plan {
  readonly cost: number;
  /** The corners of its holes, and those strictly within its stretch. */
  readonly corners: number;
  /** The straights that the stretch's two ends could be part of. */
  readonly first: number;
  readonly last: number;
  /** A vertex of the region that comes before the parts, or NONE. */
  readonly vertex: number;
  /** Whether that vertex and the parts' stretch are a hole. */
  readonly isHole: boolean;
  readonly left: Plan | undefined;
  readonly right: Plan | undefined;
}

/** Which plans can be forgotten. */
export interface Pruning {
  /** What a corner is charged, on top of the cost. */
  readonly price: number;
  /** By how much a plan, so charged, may be worse than another for the same part. */
  readonly slack: number;
  readonly mostCorners: number;
  readonly effort: Effort;
}

export function solidPlan(cost: number): Plan {
  return { cost, corners: 0, first: BENT, last: BENT, vertex: NONE, isHole: false, left: undefined, right: undefined };
}

/** The corner where one stretch meets the next, unless both are in the same straight. */
export function cornersBetween(last: number, first: number): number {
  return last !== BENT && last === first ? 0 : 1;
}

/** The plans for one part that could still be in the best hull. */
export class Front {
  private readonly pruning: Pruning;
  private plans: Plan[] = [];
  private least = Infinity;
  private room = 16;

  constructor(pruning: Pruning) {
    this.pruning = pruning;
  }

  offer(
    cost: number,
    corners: number,
    first: number,
    last: number,
    left?: Plan,
    right?: Plan,
    vertex = NONE,
    isHole = false,
  ): void {
    const { price, slack, mostCorners, effort } = this.pruning;
    effort.spend(UNITS_PER_OFFER);
    const charged = cost + price * corners;
    const savings = (first === BENT ? 0 : price) + (last === BENT ? 0 : price);
    if (corners > mostCorners || charged > this.least + slack + savings) return;
    effort.spend(UNITS_PER_PLAN);
    if (charged < this.least) this.least = charged;
    if (this.plans.push({ cost, corners, first, last, vertex, isHole, left, right }) > this.room) this.settle();
  }

  /** Drops the plans that others beat, and returns the rest, those with fewer corners first. */
  settle(): readonly Plan[] {
    if (this.plans.length < 2) return this.plans;
    const { price, slack, effort } = this.pruning;
    const charged = (plan: Plan): number => plan.cost + price * plan.corners;
    // The plans are grouped by their ends. Of each group, the least charged is tried as a rival, and the cheapest so far.
    const groups: { best: Plan; cheapest: Plan | undefined }[] = [];
    const groupOf = ({ first, last }: Plan): (typeof groups)[number] | undefined =>
      groups.find(({ best }) => best.first === first && best.last === last);
    for (const plan of this.plans) {
      effort.spend(30 + 4 * groups.length);
      const group = groupOf(plan);
      if (!group) groups.push({ best: plan, cheapest: undefined });
      else if (charged(plan) < charged(group.best)) group.best = plan;
    }
    this.plans.sort((a, b) => a.corners - b.corners || a.cost - b.cost);
    this.plans = this.plans.filter((plan) => {
      for (const { best, cheapest } of groups) {
        const handicap =
          Number(plan.first !== BENT && plan.first !== best.first) +
          Number(plan.last !== BENT && plan.last !== best.last);
        if (charged(best) + price * handicap + slack < charged(plan)) return false;
        if (cheapest && cheapest.corners + handicap <= plan.corners && cheapest.cost <= plan.cost) return false;
      }
      (groupOf(plan) as (typeof groups)[number]).cheapest = plan;
      return true;
    });
    this.room = 2 * this.plans.length + 16;
    return this.plans;
  }
}

/** The rings of a plan for a whole region, the shell first. */
export function* ringsOfPlan(whole: Plan, pace: Pace): Work<number[][]> {
  const rings: number[][] = [[]];
  const pending = [{ plan: whole, ring: rings[0] }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { vertex, isHole, left, right } = next.plan;
    const ring = isHole ? [] : next.ring;
    if (isHole) rings.push(ring);
    if (vertex !== NONE) ring.push(vertex);
    if (right) pending.push({ plan: right, ring });
    if (left) pending.push({ plan: left, ring });
    if (pace.isDueAfter(20)) yield;
  }
  return rings;
}
