import type { Work } from '../work.ts';
import { Splitter } from './limbs.ts';

/** The places that some decimals' limbs have: `width` of them, from `lowest` up. */
export interface LimbRange {
  readonly lowest: number;
  readonly width: number;
}

/** Exact decimals, one after another, with a limb for each of the same places. */
export interface Decimals extends LimbRange {
  readonly limbs: Float64Array;
}

/** The places of a whole number that a double holds. */
export const WHOLE: LimbRange = { lowest: 0, width: 1 };

const VALUES_PER_SLICE = 16_384;
const splitter = new Splitter();

/** The places that hold any sum of some values. NaN is a missing one. */
export function* limbRangeOf(values: Float64Array): Work<LimbRange> {
  let [from, to] = [0, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (i % VALUES_PER_SLICE === VALUES_PER_SLICE - 1) yield;
    const value = values[i];
    if (Number.isNaN(value) || value === 0) continue;
    const { lowest, length } = splitter.read(value);
    from = Math.min(from, lowest);
    to = Math.max(to, lowest + length);
  }
  return { lowest: from, width: Math.max(0, to - from) };
}

export function covers(outer: LimbRange, inner: LimbRange): boolean {
  if (inner.width === 0) return true;
  return outer.lowest <= inner.lowest && outer.lowest + outer.width >= inner.lowest + inner.width;
}

/** Adds a value to one of the decimals, whose places must cover it. */
export function addValue(decimals: Decimals, index: number, value: number): void {
  const { limbs, lowest, length } = splitter.read(value);
  const start = index * decimals.width + lowest - decimals.lowest;
  for (let i = 0; i < length; i++) decimals.limbs[start + i] += limbs[i];
}
