import { afterEach, describe, expect, test, vi } from 'vitest';
import type { HistogramSpec } from '../../../../protocol/schemas/layers.ts';
import { evenEdges, roundEdges, roundTimeEdges } from '../../../../server/core/layers/histogram/edges.ts';
import { histogram } from '../../../../server/core/layers/histogram/index.ts';
import { Selection } from '../../../../server/core/store/selection.ts';
import { referenceRangeBins, referenceValueBins } from '../../../reference/histogram.ts';
import { FIELDS, generateEvents, Random, TIMINGS } from '../../../support/generators.ts';
import { LayerDriver, type DrivenView } from '../../../support/layer-driver.ts';
import { wander } from '../../../support/wander.ts';

afterEach(() => vi.restoreAllMocks());

const type = 'histogram';

function binsOf({ atoms }: DrivenView<HistogramSpec>) {
  const inOrder = (name: 'rangeBins' | 'valueBins') => {
    const rows = atoms.table(name).committed();
    const bins = Array.from({ length: rows.count }, (_, i) => ({ columns: rows.at(i), text: rows.textAt(i) }));
    bins.sort((a, b) => a.columns[0] - b.columns[0]);
    expect(bins.map(({ columns }) => columns[0])).toEqual([...bins.keys()]);
    return bins;
  };
  return {
    ranges: inOrder('rangeBins').map(({ columns: [, count, from, to] }) => ({ from, to, count })),
    values: inOrder('valueBins').map(({ columns: [, count], text }) => ({ value: JSON.parse(text), count })),
  };
}

test('equals a recomputation, mostly without a pass over the events', () => {
  const passes = vi.spyOn(Selection.prototype, 'rows');
  let updates = 0;
  for (let seed = 0; seed < 40; seed++) {
    const random = new Random(seed);
    const driver = new LayerDriver(histogram, { fields: [...FIELDS, { name: 'word', type: 'string' }] });
    const events = generateEvents(random, 300, 'random', TIMINGS[seed % 4]);
    for (const { fields } of events) fields.word = `w${random.int(0, 40)}`;
    const randomSpec = (): HistogramSpec => ({
      type,
      bins: random.pick([undefined, 1, 2, 3, 10]),
      ...random.pick<Omit<HistogramSpec, 'type'>>([
        ...['value', '$time', 'group', 'flag', 'word', 'word'].map((field) => ({ field })),
        { field: 'value', range: [-0.5, 2.5] },
        { field: '$time', range: ['1970-01-01T00:01', 180_000] },
      ]),
    });
    wander({
      ...{ random, driver, events, steps: 60, randomSpec },
      check: (view, query, spec) => {
        view.update(query, spec);
        updates++;
        const { ranges, values } = binsOf(view);
        if (!['value', '$time'].includes(spec.field)) {
          return expect({ ranges, values }).toEqual({
            ranges: [],
            values: referenceValueBins(driver.events, query, spec),
          });
        }
        const edges = ranges.flatMap(({ from, to }, i) => (i === 0 ? [from, to] : [to]));
        expect({ ranges, values }).toEqual({
          ranges: referenceRangeBins(driver.events, query, spec, edges),
          values: [],
        });
        if (spec.range) return expect(ranges).toHaveLength(spec.bins ?? 30);
        expect(ranges.length).toBeLessThanOrEqual(spec.bins ?? 30);
        expect(ranges.reduce((sum, { count }) => sum + count, 0)).toBe(
          referenceRangeBins(driver.events, query, spec, [-Infinity, Infinity])[0].count,
        );
      },
    });
  }
  expect(passes.mock.calls.length).toBeGreaterThan(updates / 20);
  expect(passes.mock.calls.length).toBeLessThan(updates / 2);
});

test.each(['$time', 'value', 'group', 'id'])('of %s depends on the live events alone', (field) => {
  const fields = [...FIELDS, { name: 'id', type: 'string' }] as const;
  const events = generateEvents(new Random(5), 900, 'random', 'late');
  events.forEach((event, i) =>
    Object.assign(event.fields, { id: `${(i * 37) % 211}`, value: i === 150 ? 1e4 + 0.5 : i % 9 }),
  );
  const driver = new LayerDriver(histogram, { fields });
  const view = driver.open();
  for (let step = 1; step <= 90; step++) {
    driver.append(events.slice(10 * step - 10, 10 * step));
    driver.expire(10_000 * (step - 30));
    driver.remove((_, index) => step === 70 || index === step);
    const replica = new LayerDriver(histogram, { fields });
    replica.append(driver.events.toReversed());
    const spec = { type, field, bins: 10 } as const;
    expect(view.update({}, spec)).toEqual(replica.open().update({}, spec));
  }
});

test('edges that slide along with the retention need no pass over the events', () => {
  const driver = new LayerDriver(histogram);
  const events = generateEvents(new Random(6), 600);
  const view = driver.open();
  driver.append(events.slice(0, 200));
  view.update({}, { type, field: '$time' });
  const passes = vi.spyOn(Selection.prototype, 'rows');
  for (let next = 200; next < 600; next += 5) {
    driver.append(events.slice(next, next + 5));
    driver.expire(1000 * (next - 195));
    view.update({}, { type, field: '$time' });
  }
  expect(passes).not.toHaveBeenCalled();
  const expected = Array.from({ length: 20 }, (_, i) => ({ from: 4e5 + 1e4 * i, to: 41e4 + 1e4 * i, count: 10 }));
  expect(binsOf(view).ranges).toEqual(expected);
});

test.each([253, 254, 255, 1000])('%i bins count as few do', (bins) => {
  const driver = new LayerDriver(histogram);
  driver.append(generateEvents(new Random(1), 300));
  const [view, spec] = [driver.open(), { type, field: '$time', bins, range: [0, 299_000] } as const];
  for (const query of [{}, { where: { value: { gte: 1 } } }]) {
    view.update(query, spec);
    const edges = [...evenEdges(0, 299_000, bins)];
    expect(binsOf(view).ranges).toEqual(referenceRangeBins(driver.events, query, spec, edges));
  }
});

test('a field that appears later gets its bins then', () => {
  const driver = new LayerDriver(histogram, { fields: [] });
  const view = driver.open();
  const spec = { type, field: 'rooms', bins: 1, range: [0, 4] } as const;
  driver.append([{ x: 0, y: 0, time: 0 }]);
  expect(view.update({}, { type, field: 'rooms' })).toEqual({});
  expect(view.update({}, spec)).toEqual({ rangeBins: ['0,0,0,4'] });
  driver.store.append([{ name: 'rooms', type: 'number' }], [{ x: 0, y: 0, time: 1, loggedAt: 1, values: [4] }]);
  expect(view.update({}, spec)).toEqual({ rangeBins: ['0,1,0,4'] });
  expect(view.update({}, { type, field: 'rooms' })).toEqual({ rangeBins: ['0,1,4,5'] });
});

test.each([
  [{ field: 'group', range: [0, 1] }, 'holds strings'],
  [{ field: 'value', range: ['2020', '2021'] }, 'expected two numbers'],
  [{ field: 'value', range: [1, 1] }, 'start must be below'],
  [{ field: 'value', range: [-1e308, 1e308] }, 'wider than'],
] as const)('refuses %j', (spec, cause) => {
  const view = new LayerDriver(histogram).open();
  expect(() => view.update({}, { type, ...spec })).toThrow(cause);
});

describe('edges', () => {
  test('are the numbers that a user would write', () => {
    expect([...roundEdges(0.12, 0.61, 6, true)]).toEqual([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]);
    expect([...evenEdges(-0.3, 0.4, 7)]).toEqual([-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.4]);
    expect([...roundEdges(-3, 4, 1, false)]).toEqual([-5, 5]);
  });

  test('are whole only for whole numbers', () => {
    expect([...roundEdges(1, 3, 30, false)]).toEqual([1, 2, 3, 4]);
    expect(roundEdges(0, 1, 30, true)).toHaveLength(22);
  });

  test.each([
    [
      '2024-03-05T10:20Z',
      '2024-03-05T11:10Z',
      ['2024-03-05T10:00Z', '2024-03-05T10:30Z', '2024-03-05T11:00Z', '2024-03-05T11:30Z'],
    ],
    ['2024-03-05', '2024-03-20', ['2024-03-04', '2024-03-11', '2024-03-18', '2024-03-25']],
    ['1900-01-05', '1900-03-31', ['1900-01', '1900-02', '1900-03', '1900-04']],
    ['2005-01', '2014-12', ['2005', '2010', '2015']],
  ])('of %s to %s follow the calendar', (oldest, newest, edges) => {
    expect([...roundTimeEdges(Date.parse(oldest), Date.parse(newest), 3)]).toEqual(edges.map(Date.parse));
  });

  test('hold the data at any magnitude, and move only when it outgrows them', () => {
    const random = new Random(1);
    for (let run = 0; run < 2000; run++) {
      const isTime = run % 2 === 0;
      const number = () =>
        (random.next() - 0.3) * 10 ** (isTime ? random.int(0, 15) : random.pick([-320, -3, 0, 2, 17, 308]));
      const [least, most] = [number(), number()].sort((a, b) => a - b);
      const bins = random.pick([1, 2, 7, 30]);
      const edgesOf = (from: number) => [
        ...(isTime ? roundTimeEdges(from, most, bins) : roundEdges(from, most, bins, true)),
      ];
      const edges = edgesOf(least);
      expect(edges.length).toBeLessThanOrEqual(bins + 1);
      expect(edges.every((edge, i) => Number.isFinite(edge) && (i === 0 || edge > edges[i - 1]))).toBe(true);
      expect(edges[0] <= least && most < edges[edges.length - 1]).toBe(true);
      expect(edgesOf(edges[0])).toEqual(edges);
    }
  });
});
