import { expect } from 'vitest';
import type { Face, Market } from '../../../../reference/influence.ts';
import type { Random } from '../../../../support/generators.ts';

export const METRICS = ['l1', 'l2', 'linf'] as const;

/** A measure, and the generated field that it reads. */
export function randomMeasure(random: Random): Pick<Market, 'measure' | 'capacity'> & { field?: string } {
  return random.pick([
    { measure: 'count' },
    { measure: 'count' },
    { measure: 'sum', field: 'value' },
    { measure: 'pairs', field: random.pick(['group', 'flag', 'value']) },
    { measure: 'capacity', field: 'value', capacity: random.pick([undefined, 2, 5]) },
  ] as const);
}

/** Checks ranked outlines, each a list of edges x₁, y₁, x₂, y₂, against the faces that should be ranked. */
export function expectFaces(
  found: readonly { heat: number; outline: readonly number[] }[],
  faces: readonly Face[],
  { metric, top, min, peaks }: { metric: string; top: number; min: number; peaks: boolean },
) {
  const wanted = faces.filter(({ heat, isPeak }) => heat > min && (isPeak || !peaks));
  expect(found.map(({ heat }) => heat)).toEqual(wanted.slice(0, top).map(({ heat }) => heat));
  const unmatched = new Set(wanted);
  found.forEach(({ heat, outline }, rank) => {
    let [area, length, left, right] = [0, 0, Infinity, -Infinity];
    for (let i = 0; i < outline.length; i += 4) {
      const [a, b, c, d] = outline.slice(i, i + 4).map((value, j) => value - outline[j % 2]);
      const x = outline[i] + (metric === 'l1' ? outline[i + 1] : 0);
      area += (a * d - b * c) / 2;
      length += Math.hypot(c - a, d - b);
      [left, right] = [Math.min(left, x), Math.max(right, x)];
    }
    // Chords cut a little off. A face that is thinner than the rounding, or than chords stray, keeps only its heat.
    const slack = metric === 'l2' ? 0.02 * area + length / 500 : 1e-9 * area + 1e-15 * length ** 2;
    const reach = metric === 'l2' ? 0.01 + (right - left) * Math.min(1, length / area / 100) : 0;
    const isThin = metric === 'l2' && area < Math.max(length / 100, length ** 2 / 1e6);
    const misfit = (face: Face) => Math.abs(face.left - left) + Math.abs(face.right - right);
    const [match] = [...unmatched]
      .filter((face) => face.heat === heat && Math.abs(face.area - wanted[rank].area) <= 1e-6 * face.area + 1e-9)
      .sort((a, b) => misfit(a) - misfit(b));
    unmatched.delete(match);
    if (isThin) return;
    expect(Math.abs(match.area - area), `the area of rank ${rank + 1}`).toBeLessThanOrEqual(slack);
    expect(misfit(match), `the place of rank ${rank + 1}`).toBeLessThanOrEqual(reach);
  });
}
