import { quantileSorted, tickStep } from 'd3-array';
import { formatShort, nearestRound, snapTo } from '../format/numbers.ts';

/** Ever narrower classes towards the top, which is where the eye should go. */
const SHARES = [0.35, 0.6, 0.78, 0.9, 0.97];

/** Ascending round thresholds that tell these cells apart. The first admits every cell. */
export function chooseThresholds(values: readonly number[], areWhole: boolean): number[] {
  const sorted = values.toSorted((a, b) => a - b);
  if (sorted.length === 0) return [1];
  const [least] = sorted;
  const breaks = SHARES.map((share) => quantileSorted(sorted, share) ?? least);
  const top = breaks[breaks.length - 1];
  if (top === least) return [least];
  const step = Math.max(tickStep(least, top, 20), areWhole ? 1 : 0);
  // Counts and sums span orders of magnitude; means and extremes may differ only in their last digits.
  const isWide = least >= 0 && top > 8 * least;
  const round = (value: number): number => (isWide ? nearestRound(value) : snapTo(value, step));
  const first = areWhole && least > 0 ? 1 : snapTo(Math.floor(least / step) * step, step);
  const rest = breaks.map((value) => (areWhole ? Math.round(round(value)) : round(value)));
  return [...new Set([first, ...rest.filter((threshold) => threshold > least)])];
}

const POWERS: Record<string, string> = { K: 'e3', M: 'e6', B: 'e9', T: 'e12' };

/** For a text field, in which commas part the numbers. */
export const writeThresholds = (thresholds: readonly number[]): string =>
  thresholds.map((threshold) => formatShort(threshold).replaceAll(',', '')).join(', ');

/** Ascending numbers from what a user typed; undefined if it is anything else. */
export function readThresholds(text: string): number[] | undefined {
  const numbers = text
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map((word) => Number(word.toUpperCase().replace(/[KMBT]$/, (suffix) => POWERS[suffix])));
  if (numbers.length === 0 || !numbers.every(Number.isFinite)) return undefined;
  return [...new Set(numbers)].sort((a, b) => a - b);
}
