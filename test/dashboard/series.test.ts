import { expect, test } from 'vitest';
import { shadesOf } from '../../dashboard/layers/palette.ts';
import { lengthsOf, nestAround, RATIOS, readSeries, scaleSeries, writeSeries } from '../../dashboard/layers/series.ts';

const METRES = lengthsOf({ size: 50_000, resolution: 0.01, isPlanar: false });
const UNITS = lengthsOf({ size: 10, resolution: 0.001, isPlanar: true });

test('a list is written without loss, and read back ascending', () => {
  const lengths = [0, 0.07, 999, 1010, 1234.567, 2500, 1e7];
  expect(writeSeries(lengths, METRES)).toBe('0 m, 0.07 m, 999 m, 1.01 km, 1234.567 m, 2.5 km, 10000 km');
  for (const quantity of [METRES, UNITS]) expect(readSeries(writeSeries(lengths, quantity), quantity)).toEqual(lengths);
  expect(readSeries('2KM; 300  1.1 km,300m', METRES)).toEqual([300, 1100, 2000]);
});

test('what is no list of such values is not read', () => {
  const seventeen = Array.from({ length: 17 }, (_, i) => i + 1).join();
  for (const text of ['', 'km', 'm', '1, x', '-1', '3 miles', 'Infinity', seventeen]) {
    expect(readSeries(text, METRES), text).toBeUndefined();
  }
  expect(readSeries('1 km', UNITS)).toBeUndefined();
  expect(readSeries('0.5, 2', RATIOS)).toBeUndefined();
});

test('nesting gives three valid values at any place on the slider', () => {
  expect(nestAround(1000, METRES)).toEqual([500, 1000, 2000]);
  for (const ratio of RATIOS.stops) {
    const nested = nestAround(ratio, RATIOS);
    expect(nested.filter((each) => each > 0 && each <= 1)).toHaveLength(3);
  }
});

test('scaling keeps the order and the proportions, and close values apart', () => {
  expect(scaleSeries([2000, 0, 500], 1000, METRES)).toEqual([1000, 0, 250]);
  expect(scaleSeries([1000, 1001], 2000, METRES)).toEqual([1998, 2000]);
  expect(scaleSeries([0.01, 1000], 100, METRES)).toEqual([0.01, 100]);
  expect(scaleSeries([0], 0.5, RATIOS)).toEqual([0.5]);
});

test.each(['light', 'dark'])('%s bands can be told apart by lightness alone', (theme) => {
  for (const hue of ['vermilion', 'green', 'purple']) {
    const lightness = shadesOf([hue], 4, { theme, variant: 0 }).map((color) => {
      const [red, green, blue] = color.match(/\d+/g).map(Number);
      return (theme === 'dark' ? -1 : 1) * (0.3 * red + 0.59 * green + 0.11 * blue);
    });
    for (let i = 1; i < 4; i++) expect(lightness[i] - lightness[i - 1]).toBeGreaterThan(15);
  }
});
