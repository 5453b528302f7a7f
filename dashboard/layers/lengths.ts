import { nearestRound } from '../format/numbers.ts';
import type { Survey } from '../survey/survey.ts';

/** A round length that a query may name. */
export function roundLength(length: number, { resolution }: Survey): number {
  return nearestRound(Math.max(length, 2 * resolution));
}

/** Lengths of two digits for a slider, evenly spaced in ratio, from a speck to half the data's extent. */
export function lengthStops(survey: Survey): number[] {
  const stops = new Set<number>();
  for (let length = Math.max(survey.size / 500, 2 * survey.resolution), i = 0; i < 80; i++, length *= 1.072) {
    stops.add(Number(length.toPrecision(2)));
  }
  return [...stops];
}
