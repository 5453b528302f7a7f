import { afterEach, expect, test, vi } from 'vitest';
import type { DensitySpec } from '../../../../../protocol/schemas/layers.ts';
import { COSTS, type Costs } from '../../../../../server/core/layers/density/costs.ts';
import { referenceLayer } from '../../../../reference/index.ts';
import { generateEvents, Random } from '../../../../support/generators.ts';
import { DEAR_COUNTING, driverWith, watchWork } from './support.ts';

afterEach(() => vi.restoreAllMocks());

const type = 'density';
const COUNT = 20_000;
const TOWN = generateEvents(new Random(1), COUNT, 'clustered');
const hotSpots: DensitySpec = { type, cell: 8, thresholds: [120, 140] };

/** Windows of a fifth of the town's events. */
const at = (event: number) => ({ window: { from: 1000 * event, to: 1000 * (event + COUNT / 5) } });

function openTown(spec: DensitySpec, costs: Costs = COSTS) {
  const { driver, check } = driverWith(costs);
  driver.append(TOWN);
  const view = driver.open();
  view.update(at(0), spec);
  driver.build();
  return { driver, check, view, work: watchWork() };
}

test('a jump reads few cells if few show, and counts the window if many do', () => {
  const { check, view, work } = openTown(hotSpots);
  const { length } = check(view, at(12_000), hotSpots);
  const { way, read, counted } = work();
  expect(length).toBeGreaterThan(2);
  expect({ way, counted }).toEqual({ way: 'tree', counted: 0 });
  expect(read).toBeLessThan(3 * length);

  check(view, at(0), { ...hotSpots, thresholds: [1] });
  expect(work()).toMatchObject({ way: 'recount', counted: COUNT / 5 });
});

test.each<Partial<DensitySpec>>([{}, { values: true }, { below: true, minCount: 110, thresholds: [111] }])(
  'ranks spare searches, and change no answer: %o',
  (variant) => {
    const spec = { ...hotSpots, ...variant };
    const { driver, check, view, work } = openTown(spec, DEAR_COUNTING);
    const random = new Random(2);
    for (let jump = 0; jump < 24; jump++) {
      if (jump === 12) {
        driver.append(TOWN.filter(() => random.chance(0.001)));
        driver.remove(() => random.chance(0.001));
      }
      check(view, at(12_000 * (jump % 2) + random.int(0, 4000)), spec);
    }
    expect(work().bounded).toBeGreaterThan(5);
  },
);

test('a small move, a new event, a late one and a removal cost what they change', () => {
  const { driver, check, view, work } = openTown(hotSpots);
  const query = { window: { from: 12_000_000 } };
  check(view, query, hotSpots);
  work();
  const changes = [
    () => (query.window.from += 1000),
    () => driver.append([{ ...TOWN[0], time: 1000 * COUNT }]),
    () => driver.append([{ ...TOWN[1], time: 13_000_000 }]),
    () => driver.remove((_, i) => i === 15_000),
  ];
  for (const change of changes) {
    change();
    check(view, query, hotSpots);
    expect(driver.build(1)).toBe(false);
    const { way, read, counted, inserted } = work();
    expect({ way, read, counted }).toEqual({ way: 'touched cells', read: 1, counted: 0 });
    expect(inserted).toBeLessThanOrEqual(1);
  }
  check(view, at(0), hotSpots);
  expect(work()).toMatchObject({ way: 'tree', inserted: 0 });
});

test('a view that keeps reading the same crowded cells makes a tally, once', () => {
  const spec = { type, cell: 1000, measure: 'distinct', field: 'value', values: true } as const;
  const { check, view, work } = openTown(spec);
  const ways = Array.from({ length: 12 }, (_, step) => {
    check(view, at(12_000 + 3 * step), spec);
    return work().way;
  });
  const runs = ways.filter((way, i) => way !== ways[i - 1]);
  expect(runs).toEqual(['every cell', 'touched cells', 'recount', 'tally']);
});

test('`latest` follows the moves, and neither it nor a dragged filter starts an index', () => {
  const { driver, check, view, work } = openTown(hotSpots);
  const spec = { type, cell: 20, values: true } as const;
  check(view, { latest: 'value' }, spec);
  work();
  driver.append([{ ...TOWN[0], time: 1000 * COUNT, fields: { value: 5 } }]);
  check(view, { latest: 'value' }, spec);
  expect(work()).toMatchObject({ way: 'tally', counted: 2 });
  expect(driver.build(1)).toBe(false);

  view.update({}, spec);
  for (const gte of [-2, -1.9, -1.8]) check(view, { where: { value: { gte } } }, spec);
  expect(driver.build(1)).toBe(false);
});

test.each([
  ['a recount', 0],
  ['a reading of the index', Infinity],
])('%s pauses, and answers for its own moment whatever happens meanwhile', (_, buildSteps) => {
  const spec = { type, cell: 0.4, measure: 'max', field: 'value', thresholds: [-5], values: true } as const;
  const { driver, check } = driverWith(buildSteps > 0 ? DEAR_COUNTING : { ...COSTS, search: 1e6 });
  driver.append(TOWN);
  const [view, other] = [driver.open(), driver.open()];
  view.update({ window: { to: 0 } }, spec);
  driver.build(buildSteps);
  driver.append(TOWN.slice(0, 10));
  const expected = referenceLayer(driver.events, {}, spec);
  const work = watchWork();
  const updating = view.updating({}, spec);
  let [step, pauses] = [updating.next(), 0];
  for (; !step.done; step = updating.next(), pauses++) {
    driver.append(TOWN.filter((_, i) => i % 500 === pauses));
    driver.remove((_, i) => i % 500 === pauses);
    driver.expire(100_000 * pauses);
    driver.build(buildSteps);
    if (pauses > 0) continue;
    expect(work().counted > 0).toBe(buildSteps === 0);
    check(other, at(0), spec);
  }
  expect(pauses).toBeGreaterThan(1);
  expect(step.value).toEqual(expected);
  check(view, {}, spec);
});

test('a reading that is dropped lets the index move on, and disposal frees it', () => {
  const spec = { type, cell: 0.4 } as const;
  const { driver, view, work } = openTown(spec, DEAR_COUNTING);
  const other = view.fork();
  expect(view.updating({ window: { from: 7_000_000 } }, spec).next().done).toBe(false);
  driver.append(TOWN.slice(0, 3));
  driver.build();
  expect(work().inserted).toBe(0);
  view.dispose();
  driver.build();
  expect(work().inserted).toBe(3);

  other.dispose();
  driver.indexes.evict(Infinity);
  expect(driver.indexes.bytes).toBe(0);
});
