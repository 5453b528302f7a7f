import { describe, expect, it } from 'vitest';
import { DigAngle } from '../../../../../server/core/layers/aoi/dig-angle.ts';

/** Whether the counter-clockwise angle from u to v exceeds `degrees`. */
const exceeds = (degrees: number, u: number[], v: number[]) =>
  new DigAngle(degrees).isExceeded(Int32Array.of(...u, ...v, 0, 0), 0, 1, 2);

describe('DigAngle', () => {
  it.each([1, 2 ** 29])('does not dig at an equal angle, at a scale of %d', (n) => {
    expect(exceeds(90, [n + 1, n], [-n, n + 1])).toBe(false);
    expect(exceeds(135, [n + 1, n], [-2 * n - 1, 1])).toBe(false);
  });

  it('sees a dot product of 1 between products of 60 bits', () => {
    const n = 2 ** 30;
    expect(exceeds(90, [n, n + 1], [-n, n - 1])).toBe(true);
    expect(exceeds(90, [n + 1, n], [1 - n, n])).toBe(false);
  });

  it('never digs at 180°', () => {
    const n = 2 ** 30;
    expect(exceeds(179.999, [n, n - 1], [1 - n, 2 - n])).toBe(true);
    expect(exceeds(180, [n, n - 1], [1 - n, 2 - n])).toBe(false);
  });

  it('tells the closest fractions to √3 from it, far past the precision of a double', () => {
    // y² − 3x² stays 1 from the first start and −2 from the second, so y/x closes in from above and from below.
    for (const start of [2, 1]) {
      for (let [x, y] = [1, start]; y < 2 ** 31; [x, y] = [2 * x + y, 3 * x + 2 * y]) {
        const isSteeper = start === 2;
        expect(exceeds(60, [1, 0], [x, y])).toBe(isSteeper);
        expect(exceeds(120, [1, 0], [-x, y])).toBe(!isSteeper);
        expect(exceeds(150, [1, 0], [-y, x])).toBe(isSteeper);
      }
    }
  });
});
