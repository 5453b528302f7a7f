import { IntList } from '../arrays.ts';
import type { Sites } from './sites.ts';

export type Measure = 'count' | 'sum' | 'capacity' | 'pairs';

const MILLION = 1e6;

/** What each circle adds to a place's heat. */
export interface Weights {
  readonly measure: Measure;
  /** For `count` and `sum`: units and millionths. Both are whole numbers, so they add exactly, in any order. */
  readonly units: Float64Array;
  readonly millionths: Float64Array;
  /** Otherwise circle `i` has, for each entry from `starts[i]` to `starts[i + 1]`, `sizes` clients of `groups`. */
  readonly starts: Int32Array;
  readonly groups: Int32Array;
  readonly sizes: Int32Array;
  /** By group, which is a value for `pairs` and a facility for `capacity`: its clients, and how many it can serve. */
  readonly totals: Int32Array;
  readonly capacities: Float64Array;
  /** That of the new facility. */
  readonly capacity: number;
}

export const isAdditive = (measure: Measure): boolean => measure === 'count' || measure === 'sum';

/** The same double for the same sum, however it is split. */
export function decimal(units: number, millionths: number): number {
  if (millionths === 0) return units;
  const carry = Math.floor(millionths / MILLION);
  const whole = units + carry;
  const rest = millionths - carry * MILLION;
  return Math.abs(whole) < 9e9 ? (whole * MILLION + rest) / MILLION : whole + rest / MILLION;
}

export function weigh(
  { measure, capacity }: Pick<Weights, 'measure' | 'capacity'>,
  { starts: firsts, members }: Sites,
  values: Float64Array,
  owners: Int32Array,
  capacities: Float64Array,
): Weights {
  const { length } = owners;
  const [units, millionths] = [0, 1].map(() => new Float64Array(isAdditive(measure) ? length : 0));
  const starts = new Int32Array(isAdditive(measure) ? 0 : length + 1);
  const [groups, sizes] = [new IntList(), new IntList()];
  const groupOf = new Map<number, number>();
  const lastEntries: number[] = [];
  for (let site = 0; site < length; site++) {
    const [from, to] = [firsts[site], firsts[site + 1]];
    if (measure === 'count') units[site] = to - from;
    else if (measure === 'capacity') {
      groups.push(owners[site]);
      sizes.push(to - from);
    } else {
      for (let i = from; i < to; i++) {
        const value = values[members[i]];
        if (Number.isNaN(value)) continue;
        if (measure === 'sum') {
          const whole = Math.trunc(value);
          units[site] += whole;
          millionths[site] += Math.round((value - whole) * MILLION);
          continue;
        }
        let group = groupOf.get(value);
        if (group === undefined) groupOf.set(value, (group = lastEntries.push(-1) - 1));
        if (lastEntries[group] >= starts[site]) sizes.items[lastEntries[group]]++;
        else {
          lastEntries[group] = groups.length;
          groups.push(group);
          sizes.push(1);
        }
      }
    }
    if (!isAdditive(measure)) starts[site + 1] = groups.length;
  }
  const totals = new Int32Array(measure === 'capacity' ? capacities.length : groupOf.size);
  for (let i = 0; i < groups.length; i++) totals[groups.items[i]] += sizes.items[i];
  const limits = measure === 'capacity' ? capacities : new Float64Array(0);
  return {
    ...{ measure, units, millionths, starts, totals, capacity },
    ...{ groups: groups.view(), sizes: sizes.view(), capacities: limits },
  };
}

/** A tally's state, as far as some circles can change it. */
export interface Saved {
  readonly units: number;
  readonly millionths: number;
  readonly clients: number;
  readonly counts: Int32Array | undefined;
}

/** The heat of a set of circles, kept as they come and go, so that no set is ever copied. */
export class Tally {
  readonly isAdditive: boolean;
  /** With an additive measure, these two are its whole state. */
  units = 0;
  millionths = 0;
  private clients = 0;
  /** By group, its clients in the set. */
  private readonly counts: Int32Array;
  private readonly weights: Weights;

  constructor(weights: Weights) {
    const { measure, totals, capacities } = (this.weights = weights);
    this.isAdditive = isAdditive(measure);
    this.counts = new Int32Array(totals.length);
    for (let i = 0; i < capacities.length; i++) this.units += Math.min(capacities[i], totals[i]);
  }

  get heat(): number {
    const { measure, capacity } = this.weights;
    if (measure === 'capacity') return this.units + Math.min(capacity, this.clients);
    return decimal(this.units, this.millionths);
  }

  /** A `sign` of −1 takes the circle out. */
  add(circle: number, sign: number): void {
    const { weights, counts } = this;
    if (this.isAdditive) {
      this.units += sign * weights.units[circle];
      this.millionths += sign * weights.millionths[circle];
      return;
    }
    const { starts, groups, sizes, totals, capacities } = weights;
    for (let entry = starts[circle]; entry < starts[circle + 1]; entry++) {
      const group = groups[entry];
      const before = counts[group];
      const after = (counts[group] += sign * sizes[entry]);
      this.clients += after - before;
      this.units +=
        weights.measure === 'pairs'
          ? (after * (after - 1) - before * (before - 1)) / 2
          : Math.min(capacities[group], totals[group] - after) - Math.min(capacities[group], totals[group] - before);
    }
  }

  /** At least the heat with any of these circles added. */
  bound(circles: Int32Array): number {
    const { weights } = this;
    let { units, millionths } = this;
    if (this.isAdditive) {
      for (let i = 0; i < circles.length; i++) {
        if (weights.units[circles[i]] * MILLION + weights.millionths[circles[i]] <= 0) continue;
        units += weights.units[circles[i]];
        millionths += weights.millionths[circles[i]];
      }
      return decimal(units, millionths);
    }
    for (const circle of circles) this.add(circle, 1);
    // With no limit of its own, a new facility gains at least what the others lose. The others never gain.
    const most =
      weights.measure === 'pairs' ? this.units : Math.min(this.units + this.clients, units + weights.capacity);
    for (const circle of circles) this.add(circle, -1);
    return most;
  }

  /** After `restore`, only these circles may be added. */
  save(circles: Int32Array): Saved {
    const { units, millionths, clients } = this;
    return { units, millionths, clients, counts: this.groupsOf(circles)?.map((group) => this.counts[group]) };
  }

  restore(circles: Int32Array, { units, millionths, clients, counts }: Saved): void {
    this.units = units;
    this.millionths = millionths;
    this.clients = clients;
    if (counts) this.groupsOf(circles)?.forEach((group, i) => (this.counts[group] = counts[i]));
  }

  /** How many steps it takes to add them all. */
  costOf(circles: Int32Array): number {
    const { starts } = this.weights;
    return circles.length + (this.isAdditive ? 0 : circles.reduce((sum, i) => sum + starts[i + 1] - starts[i], 0));
  }

  private groupsOf(circles: Int32Array): Int32Array | undefined {
    if (this.isAdditive) return undefined;
    const { starts, groups } = this.weights;
    const found = new Int32Array(this.costOf(circles) - circles.length);
    let end = 0;
    for (const circle of circles) for (let i = starts[circle]; i < starts[circle + 1]; i++) found[end++] = groups[i];
    return found;
  }
}
