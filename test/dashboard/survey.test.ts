import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chooseCharts, profileField } from '../../dashboard/survey/fields.ts';
import { measureSpread } from '../../dashboard/survey/spread.ts';
import { chooseThresholds, readThresholds, writeThresholds } from '../../dashboard/survey/thresholds.ts';
import { parsePatch } from '../../protocol/schemas/query.ts';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

function profile(name, values, sampleSize = values.length) {
  const status =
    typeof values[0] === 'number'
      ? { type: 'number', min: Math.min(...values), max: Math.max(...values) }
      : { type: 'string', distinct: new Set(values).size };
  return profileField(name, status, values, sampleSize);
}

describe('fields', () => {
  test('a few huge values do not stretch the axis', () => {
    const prices = [...times(995, (i) => 100_000 + 701 * i), ...times(5, (i) => 5e6 + i)];
    expect(profile('price', prices).chart.range).toEqual([100_000, 800_000]);
  });

  test('a numeric field keeps its axis beside a few texts, and is charted by value among many', () => {
    const chartOf = (texts) =>
      profileField('a', { type: 'number', min: 1, max: 5 }, [...times(50, (i) => 1 + (i % 5)), ...texts], 100).chart;
    expect(chartOf(['pending'])).toMatchObject({ range: [1, 6], bins: 5 });
    expect(chartOf(times(50, (i) => `EV-${i % 3}`))).toMatchObject({ byValue: true });
  });

  test('coarse values get one bin each', () => {
    expect(
      profile(
        'rooms',
        times(500, (i) => 1 + (i % 5)),
      ).chart,
    ).toMatchObject({ range: [1, 6], bins: 5 });
    expect(
      profile(
        'baths',
        times(500, (i) => 1 + (i % 9) / 4),
      ).chart,
    ).toMatchObject({ range: [1, 3.25], bins: 9 });
  });

  test('the server accepts the histogram of any values', () => {
    const value = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer(), fc.constant(1));
    fc.assert(
      fc.property(fc.array(value, { minLength: 1 }), (values) => {
        const { chart } = profile('v', values);
        parsePatch({ layers: { chart } });
        if (chart.range) expect(chart.range[1] - chart.range[0]).toSatisfy((span) => span > 0 && span < Infinity);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  test('ids, free text, constants, dates, coordinates and rare fields get no chart', () => {
    const varied = times(400, (i) => (i * 37) % 101);
    const fields = [
      ...['EVENT_ID', 'userId', 'zipcode', 'END_LAT', 'BEGIN_YEARMONTH', 'depth', 'price'].map((name) =>
        profile(name, varied),
      ),
      profile(
        'row',
        times(400, (i) => i + 1),
      ),
      profile(
        'comment',
        times(400, (i) => `note ${i}`),
      ),
      profile(
        'planet',
        times(400, () => 'Earth'),
      ),
      profile('rare', varied.slice(0, 20), 400),
      profile(
        'vehicle',
        times(400, (i) => ['car', 'van'][i % 2]),
      ),
    ];
    expect(chooseCharts(fields, 6).map(({ name }) => name)).toEqual(['price', 'depth', 'vehicle']);
  });
});

describe('the first view', () => {
  const town = times(400, (i) => [10 + (i % 20) / 100, 50 + Math.floor(i / 20) / 100]);

  test('leaves out far strays, which change no length either', () => {
    const spread = measureSpread([...town, [-120, -40], [100, 80]], [10, 50]);
    expect(spread.view).toEqual([10, 50, 10.19, 50.19]);
    expect(spread.size).toBeCloseTo(measureSpread(town, [10, 50]).size);
    expect(spread.spacing).toBeCloseTo(1115, -2);
  });

  test('runs across 180°', () => {
    const pacific = times(40, (i) => [((170 + i / 2 + 180) % 360) - 180, i / 4]);
    expect(measureSpread(pacific, [180, 0]).view).toEqual([170, 0, 189.5, 9.75]);
  });

  test.each([
    ['one site', [[3, 4]]],
    ['a line', times(30, (i) => [i, 4])],
    ['a pole', times(30, (i) => [i, 90])],
  ])('has an area for %s', (_, positions) => {
    for (const center of [undefined, [0, 0]]) {
      const { view, size } = measureSpread(positions, center);
      expect(Math.min(view[2] - view[0], view[3] - view[1], size)).toBeGreaterThan(0);
    }
  });
});

describe('thresholds', () => {
  test('are round, and tell narrow values apart', () => {
    expect(
      chooseThresholds(
        times(1000, (i) => Math.ceil(1.006 ** i)),
        true,
      ),
    ).toEqual([1, 10, 40, 100, 200, 300]);
    expect(
      chooseThresholds(
        times(100, (i) => 1001 + i / 10),
        false,
      ),
    ).toEqual([1001, 1004.5, 1007, 1008.5, 1010, 1010.5]);
  });

  test('always ascend, and hide no cell', () => {
    const value = fc.oneof(
      fc.integer({ min: -1e9, max: 1e9 }).map((n) => n / 1e6),
      fc.nat(20),
    );
    fc.assert(
      fc.property(fc.array(value, { minLength: 1 }), (values) => {
        const thresholds = chooseThresholds(values, false);
        parsePatch({ layers: { cells: { type: 'density', cell: 1, thresholds } } });
        expect(thresholds[0]).toBeLessThanOrEqual(Math.min(...values));
      }),
      { seed: 2, numRuns: 1000 },
    );
  });

  test('are read from loose typing, and as they are written', () => {
    const thresholds = [-0.5, 1000, 98_178, 250_000, 1.3e6];
    expect(writeThresholds(thresholds)).toBe('-0.5, 1000, 98178, 250K, 1.3M');
    expect(readThresholds(writeThresholds(thresholds))).toEqual(thresholds);
    expect(['10, 1  5;5', '', '1, x'].map(readThresholds)).toEqual([[1, 5, 10], undefined, undefined]);
  });
});
