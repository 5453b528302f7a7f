import { clamp, nearestRound } from '../format/numbers.ts';
import type { Survey } from '../survey/survey.ts';

/** A round length that a query may name. */
export function roundLength(length: number, { resolution }: Survey): number {
  return nearestRound(Math.max(length, 2 * resolution));
}

/** Numbers of two digits for a slider, evenly spaced in ratio: ten to a doubling. */
export function stopsFrom(first: number, count: number): number[] {
  return [...new Set(Array.from({ length: count }, (_, i) => Number((first * 1.072 ** i).toPrecision(2))))];
}

/** From a speck to half the data's extent. */
export const lengthStops = ({ size, resolution }: Survey): number[] =>
  stopsFrom(Math.max(size / 500, 2 * resolution), 80);

/** A round length that joins most of so many events to their neighbours, and is no less than a share of the extent. */
export function joiningLength(survey: Survey, events: number, leastShare: number): number {
  // Events lie closer together than their sample, by the square root of their number.
  const spacing = survey.spacing * Math.sqrt(survey.sampleSize / Math.max(1, events));
  return roundLength(clamp(2 * spacing, leastShare * survey.size, survey.size), survey);
}
