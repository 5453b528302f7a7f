import type { Condition } from '../../client-sdk/index.ts';
import { clamp, snapTo } from '../format/numbers.ts';

/** From and to. An open end is infinite. */
export type Range = readonly [number, number];
export type Grip = 'from' | 'to' | 'both';

export interface Ruler {
  domain: Range;
  /** What a brush's ends snap to. */
  step: number;
}

export const EVERYTHING: Range = [-Infinity, Infinity];

/** The part of a range that lies on the axis. */
export const visiblePart = ([from, to]: Range, [least, most]: Range): Range => [
  clamp(from, least, most),
  clamp(to, least, most),
];

/** An end at the edge of the axis is open, so that it takes in what lies beyond, now or later. */
export function openEnds([from, to]: Range, [least, most]: Range): Range {
  return [from <= least ? -Infinity : from, to >= most ? Infinity : to];
}

/** The range between two places, at least a step wide. */
export function rangeBetween(a: number, b: number, { domain, step }: Ruler): Range {
  const snap = (value: number): number => (value <= domain[0] || value >= domain[1] ? value : snapTo(value, step));
  const [from, to] = visiblePart([snap(Math.min(a, b)), snap(Math.max(a, b))], domain);
  if (to > from) return [from, to];
  return to + step <= domain[1] ? [from, snapTo(from + step, step)] : [snapTo(to - step, step), to];
}

/** A range after one end, or the whole, has moved. Ends do not cross, and the whole keeps its width. */
export function moveRange(range: Range, grip: Grip, by: number, { domain, step }: Ruler): Range {
  const [least, most] = domain;
  const [from, to] = visiblePart(range, domain);
  const moved = (end: number): number => (end + by <= least || end + by >= most ? end + by : snapTo(end + by, step));
  const tidy = (value: number): number => Number(value.toPrecision(15));
  if (grip === 'from') return [Math.max(least, Math.min(moved(from), tidy(to - step))), range[1]];
  if (grip === 'to') return [range[0], Math.min(most, Math.max(moved(to), tidy(from + step)))];
  const [start, end] = [Number.isFinite(range[0]) ? range[0] : from, Number.isFinite(range[1]) ? range[1] : to];
  const shift = clamp(snapTo(by, step), Math.min(0, least - start), Math.max(0, most - end));
  return [tidy(start + shift), tidy(end + shift)];
}

/** On an axis of whole numbers, the bar of `n` runs from `n` to `n + 1`. */
export function rangeOfCondition({ gt, gte, lt, lte }: Condition, isDiscrete: boolean): Range {
  const unit = isDiscrete ? 1 : 0;
  const bound = (value: number | string | undefined, shift: number, open: number): number =>
    typeof value === 'number' ? value + shift : open;
  return [
    Math.max(bound(gte, 0, -Infinity), bound(gt, unit, -Infinity)),
    Math.min(bound(lte, unit, Infinity), bound(lt, 0, Infinity)),
  ];
}

/** Null if it leaves nothing out. */
export function conditionOfRange([from, to]: Range, isDiscrete: boolean): Condition | null {
  if (from === -Infinity && to === Infinity) return null;
  return { ...(from > -Infinity && { gte: from }), ...(to < Infinity && { lte: isDiscrete ? to - 1 : to }) };
}
