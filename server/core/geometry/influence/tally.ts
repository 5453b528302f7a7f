import { IntList } from '../arrays.ts';
import { nearestDouble } from '../decimal/nearest.ts';
import { addValue, type Decimals, type LimbRange } from '../decimal/table.ts';
import type { Sites } from './sites.ts';

export type Measure = 'count' | 'sum' | 'capacity' | 'pairs';

/** What each circle adds to a place's heat. */
export interface Weights extends Decimals {
  readonly measure: Measure;
  /** For `count` and `sum`, the limbs hold each circle's weight, and this a 1 for those above zero. */
  readonly isPositive: Uint8Array;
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

export function weigh(
  { measure, capacity, range }: Pick<Weights, 'measure' | 'capacity'> & { range: LimbRange },
  { starts: firsts, members }: Sites,
  values: Float64Array,
  owners: Int32Array,
  capacities: Float64Array,
): Weights {
  const { length } = owners;
  const { lowest, width } = range;
  const isPositive = new Uint8Array(isAdditive(measure) ? length : 0);
  const sums = { lowest, width, limbs: new Float64Array(width * isPositive.length) };
  const own = new Float64Array(width);
  const starts = new Int32Array(isAdditive(measure) ? 0 : length + 1);
  const [groups, sizes] = [new IntList(), new IntList()];
  const groupOf = new Map<number, number>();
  const lastEntries: number[] = [];
  for (let site = 0; site < length; site++) {
    const [from, to] = [firsts[site], firsts[site + 1]];
    if (measure === 'count') sums.limbs[site] = to - from;
    else if (measure === 'capacity') {
      groups.push(owners[site]);
      sizes.push(to - from);
    } else {
      for (let i = from; i < to; i++) {
        const value = values[members[i]];
        if (Number.isNaN(value)) continue;
        if (measure === 'sum') {
          addValue(sums, site, value);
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
    if (isAdditive(measure)) {
      for (let i = 0; i < width; i++) own[i] = sums.limbs[site * width + i];
      isPositive[site] = Number(nearestDouble(own, 0) > 0);
    } else starts[site + 1] = groups.length;
  }
  const totals = new Int32Array(measure === 'capacity' ? capacities.length : groupOf.size);
  for (let i = 0; i < groups.length; i++) totals[groups.items[i]] += sizes.items[i];
  const limits = measure === 'capacity' ? capacities : new Float64Array(0);
  return {
    ...sums,
    ...{ measure, isPositive, starts, totals, capacity },
    ...{ groups: groups.view(), sizes: sizes.view(), capacities: limits },
  };
}

/** An additive tally's whole state: a count, or the limbs of a sum. */
export type Total = number | readonly number[];

/** A tally's state, as far as some circles can change it. */
export interface Saved {
  readonly total: Total;
  readonly clients: number;
  readonly counts: Int32Array | undefined;
}

/** The heat of a set of circles, kept as they come and go, so that no set is ever copied. */
export class HeatCounter {
  readonly isAdditive: boolean;
  /** A `sum` is kept in limbs, and every other measure in units. */
  private readonly limbs: number[] | undefined;
  private units = 0;
  private clients = 0;
  /** By group, its clients in the set. */
  private readonly counts: Int32Array;
  private readonly weights: Weights;

  constructor(weights: Weights) {
    const { measure, totals, capacities, width } = (this.weights = weights);
    this.isAdditive = isAdditive(measure);
    this.limbs = measure === 'sum' ? Array.from({ length: width }, () => 0) : undefined;
    this.counts = new Int32Array(totals.length);
    for (let i = 0; i < capacities.length; i++) this.units += Math.min(capacities[i], totals[i]);
  }

  get heat(): number {
    const { measure, capacity, lowest } = this.weights;
    if (measure === 'capacity') return this.units + Math.min(capacity, this.clients);
    return this.limbs ? nearestDouble(this.limbs, lowest) : this.units;
  }

  get total(): Total {
    return this.limbs?.slice() ?? this.units;
  }

  set total(total: Total) {
    const { limbs } = this;
    if (typeof total === 'number') this.units = total;
    else if (limbs) for (let i = 0; i < limbs.length; i++) limbs[i] = total[i];
  }

  /** A `sign` of −1 takes the circle out. */
  add(circle: number, sign: number): void {
    const { weights, counts, limbs } = this;
    if (this.isAdditive) {
      if (!limbs) this.units += sign * weights.limbs[circle];
      else for (let i = 0; i < limbs.length; i++) limbs[i] += sign * weights.limbs[circle * limbs.length + i];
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
    const { weights, units } = this;
    if (this.isAdditive) {
      const { total } = this;
      for (let i = 0; i < circles.length; i++) if (weights.isPositive[circles[i]]) this.add(circles[i], 1);
      const { heat } = this;
      this.total = total;
      return heat;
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
    const { total, clients } = this;
    return { total, clients, counts: this.groupsOf(circles)?.map((group) => this.counts[group]) };
  }

  restore(circles: Int32Array, { total, clients, counts }: Saved): void {
    this.total = total;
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
