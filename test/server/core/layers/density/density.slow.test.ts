import { afterEach, describe, expect, test, vi } from 'vitest';
import type { DensitySpec } from '../../../../../protocol/schemas/layers.ts';
import { COSTS } from '../../../../../server/core/layers/density/costs.ts';
import { generateEvents, Random, randomLength, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { wander } from '../../../../support/wander.ts';
import { DEAR_COUNTING, driverWith, MEASURES, randomLevels, watchWork } from './support.ts';

afterEach(() => vi.restoreAllMocks());

const type = 'density';

test.each(MEASURES)('%s equals a recomputation, whichever way it is answered', (usual) => {
  const work = watchWork();
  const ways = new Map<string, number>();
  for (let seed = 0; seed < 24; seed++) {
    const random = new Random(100 * MEASURES.indexOf(usual) + seed);
    const { driver, check } = driverWith(seed % 3 === 0 ? COSTS : DEAR_COUNTING);
    const shape = SHAPES[seed % 8];
    const cells = [0, 1].map(() => random.pick([1, 4]) * randomLength(random, shape));
    wander<DensitySpec>({
      ...{ random, driver, events: generateEvents(random, 300, shape, random.pick(TIMINGS)), steps: 40 },
      randomSpec: () => {
        const measure = random.chance(0.8) ? usual : random.pick(MEASURES);
        const field = measure === 'distinct' ? random.pick(['group', 'flag', 'value']) : 'value';
        return { type, cell: cells[Number(random.chance(0.2))], measure, field, ...randomLevels(random, measure) };
      },
      check: (view, query, spec) => {
        const { length } = check(view, query, spec);
        const { way } = work();
        expect(view.meta).toEqual({ cell: Math.round(100 * spec.cell) });
        if (length > 0) ways.set(way, (ways.get(way) ?? 0) + 1);
      },
    });
  }
  for (const way of ['recount', 'tally', 'touched cells', 'every cell', 'tree']) {
    expect(ways.get(way), way).toBeGreaterThan(5);
  }
});

describe.each([
  ['a tally', COSTS, 0],
  ['the index', DEAR_COUNTING, Infinity],
])('in %s', (_, costs, buildSteps) => {
  /** The one cell's atom, once the given values are all that is left of more. */
  function atomOf(values: (number | undefined)[], spec: Partial<DensitySpec>) {
    const { driver, check } = driverWith(costs);
    const view = driver.open();
    const whole = { type, cell: 1, field: 'value', thresholds: [-Number.MAX_VALUE], values: true, ...spec } as const;
    const passing = Array.from({ length: 100 }, (_, i) => 1e17 / 3 ** i);
    driver.append([...passing, ...values].map((value, time) => ({ x: -1, y: 0, time, fields: { value } })));
    check(view, { window: { to: 0 } }, whole);
    driver.build(buildSteps);
    for (const from of [0, 10, 20, 30, 40, 50, 60, 70, 80, 90]) check(view, { window: { from } }, whole);
    check(view, { window: { from: 100 } }, whole);
    return check(driver.open(), { window: { from: 100 } }, whole)[0];
  }

  test('sums are exact', () => {
    const tenths = Array<number>(300).fill(0.1);
    expect(atomOf(tenths, { measure: 'sum', thresholds: [30] })).toBe('-1,0,1,300,30');
    expect(atomOf(tenths, { measure: 'mean', thresholds: [0.1] })).toBe('-1,0,1,300,0.1');
    expect(atomOf([1e18, 0.000001, -1e18], { measure: 'sum' })).toBe('-1,0,1,3,0.000001');
    expect(atomOf([1.5e308, 0.25, -1.5e308], { measure: 'sum' })).toBe('-1,0,1,3,0.25');
    expect(atomOf([1.5e308, 1.5e308], { measure: 'mean' })).toBe('-1,0,1,2,1.5e+308');
    expect(atomOf([1.5e308, 1.5e308], { measure: 'sum' })).toBe(`-1,0,1,2,${Number.MAX_VALUE}`);
  });

  test('tiny values reach the threshold that they add up to, and no higher one', () => {
    const tiny = Array<number>(500).fill(4e-7);
    expect(atomOf(tiny, { measure: 'sum', thresholds: [0.0002] })).toBe('-1,0,1,500,0.0002');
    expect(atomOf(tiny, { measure: 'sum', thresholds: [0.00020000000000000004] })).toBeUndefined();
    expect(atomOf(tiny, { measure: 'mean' })).toBe('-1,0,1,500,4e-7');
  });

  test('an event with no value counts, but is not measured', () => {
    expect(atomOf([4, undefined, 2], { measure: 'mean', minCount: 3 })).toBe('-1,0,1,3,3');
    expect(atomOf([undefined], { measure: 'sum' })).toBeUndefined();
  });

  test('a value on a threshold is not below it', () => {
    expect(atomOf([5, 7], { measure: 'min', thresholds: [5, 6, 9], below: true })).toBe('-1,0,2,2,5');
  });
});

test('follows fields that appear later, as measure and in the filter', () => {
  const { driver } = driverWith(DEAR_COUNTING);
  const view = driver.open();
  const spec = { type, cell: 1, measure: 'sum', field: 'price', values: true } as const;
  const where = { sold: { missing: true } };
  const append = (time: number, names: string[]) =>
    driver.store.append(
      names.map((name) => ({ name, type: 'number' })),
      [{ x: 0, y: 0, time, loggedAt: time, values: names.map(() => 5) }],
    );
  const answers = [[], ['price'], ['price', 'sold'], ['price']].map((names, time) => {
    append(time, names);
    driver.build();
    view.update({ where, window: { to: 0 } }, spec);
    driver.build();
    return view.update({ where }, spec).valuedCells;
  });
  expect(answers).toEqual([[], ['0,0,1,2,5'], ['0,0,1,2,5'], ['0,0,2,3,10']]);
});

test('refuses what does not fit the data set', () => {
  const view = driverWith().driver.open();
  expect(() => view.update({}, { type, cell: 0.004 })).toThrow('layer.cell: 0.004 rounds to 0 steps');
  expect(() => view.update({}, { type, cell: 1, measure: 'mean', field: 'group' })).toThrow(
    'layer.field: "mean" needs numbers, but field "group" holds strings',
  );
});
