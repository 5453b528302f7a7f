import { expect, test } from 'vitest';
import { IntList } from '../../../../../server/core/geometry/arrays.ts';
import { RankTable } from '../../../../../server/core/geometry/theta/ranks.ts';
import { WindowReader } from '../../../../../server/core/geometry/theta/reader.ts';
import { CellSeries } from '../../../../../server/core/geometry/theta/series.ts';
import { ThetaStructure } from '../../../../../server/core/geometry/theta/structure.ts';
import { SumBag } from '../../../../../server/core/layers/density/sum-bag.ts';
import { Random } from '../../../../support/generators.ts';

const CELLS = [0, 1, 2, 3, 4, 5];
/** Each cell has a tile to itself, so that no neighbour's step can make up for a missing one. */
const PLACES = { columnOf: (cell: number) => 9 * cell - 20, rowOf: (cell: number) => -(cell ** 5) };

type Event = { cell: number; time: number; value: number };

/** A series under bursts of appends, late events and removals, beside a plain list of what it should hold. */
function stream(seed: number, onChange: (event: Event, isNew: boolean) => void) {
  const random = new Random(seed);
  const series = new CellSeries(true);
  const events: Event[][] = CELLS.map(() => []);
  const [tick, lateness] = [random.pick([1, 1, 0.25, 150]), random.pick([0, 0.1, 1])];
  let now = 0;
  const churn = (changes: number) => {
    const [cell, removals] = [random.pick(CELLS), random.pick([0, 0, 0.1, 0.9])];
    for (let i = 0; i < changes; i++) {
      if (events[cell].length > 0 && random.chance(removals)) {
        const [gone] = events[cell].splice(random.int(0, events[cell].length - 1), 1);
        series.remove(cell, gone.time, gone.value);
        onChange(gone, false);
        continue;
      }
      const time = tick * Math.floor((random.chance(lateness) ? random.int(0, now++) : now++) / tick);
      const event = { cell, time, value: random.pick([NaN, 0, 1, 1, 2, 3, random.int(0, 50)]) };
      events[cell].push(event);
      series.insert(cell, time, event.value);
      onChange(event, true);
    }
  };
  const inWindow = (cell: number, from: number, to: number) =>
    events[cell].filter((e) => e.time >= from && e.time < to);
  const window = () => [0, 1].map(() => random.int(-20, now + 20)).sort((a, b) => a - b);
  return { random, series, events, churn, inWindow, window };
}

test('a series counts and sums any window', () => {
  let mostBlocks = 0;
  for (let seed = 0; seed < 8; seed++) {
    const { random, series, churn, inWindow, window } = stream(seed, () => undefined);
    const reader = new WindowReader(series);
    for (let step = 0; step < 60; step++) {
      churn(random.pick([1, 30, 300]));
      const [from, to] = random.chance(0.1) ? [-Infinity, Infinity] : window();
      reader.locate(Int32Array.from([...CELLS, 99]), from, to);
      expect(reader.seek(CELLS.length)).toBe(0);
      for (const cell of CELLS) {
        const values = inWindow(cell, from, to).map(({ value }) => value);
        expect(reader.seek(cell)).toBe(values.length);
        if (values.length === 0) continue;
        const bag = new SumBag(false);
        while (!reader.pour(bag, new SumBag(false), reader.poured + 1));
        const present = values.filter((value) => !Number.isNaN(value));
        expect([bag.size, bag.measure]).toEqual([present.length, present.reduce((a, b) => a + b, 0)]);
        mostBlocks = Math.max(mostBlocks, series.directory.ends[cell] - series.directory.begins[cell]);
      }
    }
  }
  expect(mostBlocks).toBeGreaterThan(16);
});

test('a rank table bounds every count, and settles most of them', () => {
  let [offered, settled] = [0, 0];
  for (let seed = 0; seed < 8; seed++) {
    const { random, series, churn, inWindow, window } = stream(seed, ({ cell, time }) => table.spoil(cell, time));
    const marks = Array.from({ length: 200 }, (_, i) => 15 * (i - (i % 7 === 0 ? 1 : 0)));
    const table = new RankTable(series, Float64Array.of(-Infinity, ...marks, Infinity));
    for (let step = 0; step < 400; step++) {
      if (step % 10 === 0) churn(random.pick([1, 1, 200]));
      const [from, to] = random.chance(0.1) ? [-Infinity, Infinity] : window();
      const taken: number[] = [];
      const trySet = (cell: number, least: number, most: number) => {
        const { length } = inWindow(cell, from, to);
        if (length < least || length > most) expect.fail(`${length} is not from ${least} to ${most}; seed ${seed}`);
        return most - least < 20 && taken.push(cell) > 0;
      };
      const left = table.sift(Int32Array.from(CELLS), from, to, { trySet });
      expect([...left, ...taken].sort()).toEqual(CELLS);
      offered += CELLS.length;
      settled += taken.length;
    }
  }
  expect(settled).toBeGreaterThan(offered / 2);
});

test('the θ-structure finds every cell that passes its gate, even in the tightest window, and few others', () => {
  let [found, hopeless, listedInVain] = [0, 0, 0];
  for (let seed = 0; seed < 40; seed++) {
    const built: ThetaStructure[] = [];
    const { random, series, events, churn, inWindow, window } = stream(seed, ({ cell, time, value }, isNew) => {
      if (isNew) built[0]?.arrive(cell, time, value);
    });
    const weigh = random.pick([() => 1, (value: number) => value || 0, (value: number) => Number(value > 2)]);
    const need = random.pick([1, 3, 40, 100, 200]);
    const weightOf = (some: Event[]) => some.reduce((sum, { value }) => sum + weigh(value), 0);
    for (let burst = random.pick([0, 8]); burst > 0; burst--) churn(200);
    const structure = (built[0] = new ThetaStructure(series, PLACES, { need, weigh }));
    const list = new IntList();
    const candidates = (from: number, to: number) => structure.candidates(from, to, Infinity, list);
    while (structure.settle());

    for (let step = 0; step < 30; step++) {
      churn(random.pick([1, 3, 30, 200]));
      if (random.chance(0.7)) while (structure.settle());
      for (const cell of step % 6 === 5 ? CELLS : []) {
        const sorted = events[cell].toSorted((a, b) => a.time - b.time);
        for (let start = 0, end = 0, weight = 0; start < sorted.length; weight -= weigh(sorted[start++].value)) {
          while (weight < need && end < sorted.length) weight += weigh(sorted[end++].value);
          if (weight < need) break;
          if (candidates(sorted[start].time, sorted[end - 1].time + 0.01)?.includes(cell)) found++;
          else expect.fail(`Cell ${cell} is missing from ${sorted[start].time} on; seed ${seed}, step ${step}`);
        }
        const [from, to] = window();
        if (weightOf(inWindow(cell, from, to)) > need / 2) continue;
        hopeless++;
        if (candidates(from, to)?.includes(cell)) listedInVain++;
      }
    }
  }
  expect(found).toBeGreaterThan(50_000);
  expect(listedInVain).toBeLessThan(hopeless / 5);
});

test('a long sweep pauses, and stays right when the cell changes meanwhile', () => {
  const series = new CellSeries(false);
  for (let i = 0; i < 50_000; i++) series.insert(0, 1000 * i, NaN);
  const structure = new ThetaStructure(series, PLACES, { need: 5, weigh: () => 1 });
  const bursts: number[] = [];
  while (structure.settle() && !structure.isBuilt) {
    for (const start of [1000, 49_000_000].map((time) => time + 10_000 * bursts.length)) {
      bursts.push(start);
      for (const time of [1, 2, 3, 4].map((after) => start + after)) {
        series.insert(0, time, NaN);
        structure.arrive(0, time, NaN);
      }
    }
  }
  while (structure.settle());
  const shown = (from: number) => structure.candidates(from, from + 5, Infinity, new IntList())?.length;
  expect(bursts.length).toBeGreaterThan(3);
  expect(bursts.map(shown)).toEqual(bursts.map(() => 1));
  expect(shown(25_000_000)).toBe(0);
});
