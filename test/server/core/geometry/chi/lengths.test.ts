import { describe, expect, it } from 'vitest';
import { longerThan, longerThanRatio } from '../../../../../server/core/geometry/chi/lengths.ts';
import { compareLengths, doubledArea } from '../../../../../server/core/geometry/vectors.ts';

const FAR = 2 ** 32 - 1;
const range = (shortest: number[], longest: number[]) => ({
  shortest: { dx: shortest[0], dy: shortest[1] },
  longest: { dx: longest[0], dy: longest[1] },
});

describe('exact lengths', () => {
  it('tell apart what doubles cannot', () => {
    expect(FAR * FAR + 1).toBe(FAR * FAR);
    expect(compareLengths(FAR, 1, FAR, 0)).toBeGreaterThan(0);
    expect(compareLengths(0, FAR, -1, FAR)).toBeLessThan(0);
    expect(compareLengths(3 * 858_993_459, 4 * 858_993_459, FAR, 0)).toBe(0);
    expect([longerThan(FAR)(FAR, 0), longerThan(FAR)(FAR, 1)]).toEqual([false, true]);
    expect(doubledArea(FAR, FAR - 1, FAR - 1, FAR - 2)).toBe(-1n);
  });

  it('read a ratio as the decimal that was written', () => {
    for (let hundredths = 0; hundredths <= 100; hundredths++) {
      // In multiples of √2, so that no length is a whole number.
      const isTooLong = longerThanRatio(hundredths / 100, range([7, 7], [107, 107]));
      expect([0, 1].map((more) => isTooLong(7 + hundredths, 7 + hundredths + more))).toEqual([false, true]);
    }
  });

  it('put a ratio between lengths that doubles round together', () => {
    const isTooLong = longerThanRatio(0.25, range([FAR, 0], [FAR, 4]));
    expect([1, 2, 3].map((dy) => isTooLong(FAR, dy))).toEqual([false, true, true]);
    const barely = longerThanRatio(Number.MIN_VALUE, range([FAR, 0], [FAR, FAR]));
    expect([barely(FAR, 0), barely(FAR, 1)]).toEqual([false, true]);
  });
});
