import { describe, expect, test } from 'vitest';
import type { LabelsSpec } from '../../../../../protocol/schemas/layers.ts';
import { finishWaiting } from '../../../../../server/core/geometry/work.ts';
import { labels } from '../../../../../server/core/layers/labels/index.ts';
import { labelsOf, place, placingOf } from '../../../../../server/core/layers/labels/placing.ts';
import { Selection } from '../../../../../server/core/store/selection.ts';
import { bestVolume, overlapOf, ranked, volumeMeasure } from '../../../../reference/labels.ts';
import { generateEvents, Random, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { LayerDriver, type DrivenView } from '../../../../support/layer-driver.ts';
import { driverOf, randomLabels, type } from './support.ts';

const METHODS = ['online', 'greedy', 'partition', 'combined', 'exact'] as const;
const SEEDS = 8;

type Window = { from: number; to: number };

const labelsAt = async (view: DrivenView<LabelsSpec>, window: Window, spec: LabelsSpec) =>
  (await finishWaiting(view.updating({ window }, spec))).labels ?? [];

function eventOf(atom: string) {
  const [x, y, , , time] = atom.split(',').map(Number);
  return { x, y, time };
}

function scene(seed: number, count: number, method?: LabelsSpec['method']) {
  const random = new Random(seed);
  const shape = SHAPES[seed % SHAPES.length];
  const events = generateEvents(random, count, shape, TIMINGS[(seed + (seed >> 3)) % 4]);
  const window = (): Window => {
    const [from, to] = [0, 0].map(() => 500 * random.int(-2, 2 * count + 2)).sort((a, b) => a - b);
    return { from, to };
  };
  return { random, events, window, spec: randomLabels(random, shape, method) };
}

describe.each(METHODS)('%s', (method) => {
  const count = method === 'exact' ? 16 : 120;

  test('never overlaps, and keeps a label while the window shrinks round it', async () => {
    let kept = 0;
    for (let seed = 0; seed < SEEDS; seed++) {
      const { random, events, window, spec } = scene(seed, count, method);
      const [view, overlap] = [driverOf(events).open(), overlapOf(spec)];
      for (let round = 0; round < 15; round++) {
        const { from, to } = window();
        const outer = await labelsAt(view, { from, to }, spec);
        const shown = outer.map(eventOf);
        expect(shown.filter((a, i) => shown.slice(0, i).some((b) => overlap(a, b)))).toEqual([]);
        expect(shown.filter(({ time }) => time < from || time >= to)).toEqual([]);

        const inner = { from: from + (random.next() * (to - from)) / 2, to: to - (random.next() * (to - from)) / 2 };
        const staying = outer.filter((_, i) => shown[i].time >= inner.from && shown[i].time < inner.to);
        expect(await labelsAt(view, inner, spec)).toEqual(expect.arrayContaining(staying));
        kept += staying.length;
      }
    }
    expect(kept).toBeGreaterThan(50);
  });

  test('shows a label for at most one stretch of a pan, or of a move of one end or both', async () => {
    let appearances = 0;
    for (let seed = 0; seed < SEEDS; seed++) {
      const { events, window, spec } = scene(seed, count, method);
      const view = driverOf(events).open();
      for (const speeds of ['1,1', '-1,-1', '-1,0', '0,1', '-1,1']) {
        const [left, right] = speeds.split(',').map((speed) => 25 * count * Number(speed));
        const { from, to } = window();
        const seen = new Set<string>();
        for (let step = 0, before: string[] = []; step < 20; step++) {
          const now = await labelsAt(view, { from: from + step * left, to: to + step * right }, spec);
          const fresh = now.filter((atom) => !before.includes(atom));
          expect(fresh.filter((atom) => seen.has(atom))).toEqual([]);
          for (const atom of fresh) seen.add(atom);
          if (step > 0) appearances += fresh.length;
          before = now;
        }
      }
    }
    expect(appearances).toBeGreaterThan(20);
  });

  test('gives a window the same labels, by whatever path and in whatever order the events came', async () => {
    let shown = 0;
    for (let seed = 0; seed < SEEDS; seed++) {
      const { random, events, window, spec } = scene(seed, count, method);
      const winding = new LayerDriver(labels);
      const view = winding.open();
      const arrivals = random.shuffled([...events, ...events.slice(0, 3).map((event) => ({ ...event, time: -7 }))]);
      for (const half of [arrivals.slice(0, count / 2), arrivals.slice(count / 2)]) {
        winding.append(half);
        await labelsAt(view, window(), spec);
      }
      winding.remove(({ time }) => time === -7);
      const straight = driverOf(events);
      for (let round = 0; round < 10; round++) {
        const { from, to } = window();
        for (const gap of [3000, 2000, 1000]) await labelsAt(view, { from: from - gap, to: to - gap }, spec);
        const expected = await labelsAt(straight.open(), { from, to }, spec);
        expect(await labelsAt(view, { from, to }, spec)).toEqual(expected);
        shown += expected.length;
      }
    }
    expect(shown).toBeGreaterThan(50);
  });
});

/** By the reference's measure. */
async function volumeOf({ store, events }: LayerDriver<LabelsSpec>, spec: LabelsSpec) {
  const placing = placingOf(spec, store);
  const placed = await finishWaiting(labelsOf(new Selection(store), placing));
  await finishWaiting(place(placed, placing.method));
  const weighed = events.map((event) => ranked([event], spec)[0]);
  const volume = volumeMeasure(weighed);
  const boxes = [...placed.tag.subarray(0, placed.size)].map((row, i) =>
    volume(weighed[row], { start: placed.start[i], end: placed.end[i] }),
  );
  return boxes.reduce((sum, part) => sum + part, 0);
}

test('exact reaches the volume of a search through every box', async () => {
  let beatGreedy = 0;
  for (let seed = 0; seed < 60; seed++) {
    const random = new Random(seed);
    const events = generateEvents(random, 7, 'tiny').map((event) => ({ ...event, time: random.int(0, seed % 12) }));
    const spec = { ...randomLabels(random, 'tiny'), size: random.pick([0.04, 0.06]) };
    const driver = driverOf(events);
    const best = bestVolume(ranked(driver.events, spec), overlapOf(spec));
    expect((await volumeOf(driver, { ...spec, method: 'exact' })) / best, `seed ${seed}`).toBeCloseTo(1, 9);
    if ((await volumeOf(driver, { ...spec, method: 'greedy' })) < 0.999 * best) beatGreedy++;
  }
  expect(beatGreedy).toBeGreaterThan(5);
});

test('nothing beats exact, and partition is within 4 of it, or 7 for discs', async () => {
  for (let seed = 0; seed < 24; seed++) {
    const { events, spec } = scene(seed, 20);
    const driver = driverOf(events);
    const volumes: Record<string, number> = {};
    for (const method of METHODS) volumes[method] = await volumeOf(driver, { ...spec, method });
    expect(Math.max(...Object.values(volumes)) / volumes.exact, `seed ${seed}`).toBeCloseTo(1, 9);
    expect(volumes.exact / volumes.partition).toBeLessThanOrEqual(spec.shape === 'disc' ? 7 : 4);
    expect(volumes.combined).toBeGreaterThanOrEqual(volumes.partition);
  }
});

test('partition keeps discs apart at every small size, where tiles fit most tightly', () => {
  const lattice = Array.from({ length: 900 }, (_, i) => ({
    x: (i % 30) - 15,
    y: Math.floor(i / 30) - 15,
    time: i % 7,
  }));
  for (let steps = 1; steps <= 9; steps++) {
    const spec = { type, size: steps / 100, shape: 'disc', method: 'partition' } as const;
    const view = driverOf(lattice).open();
    const overlap = overlapOf(spec);
    const shown = view.update({}, spec).labels.map(eventOf);
    expect(shown.filter((a, i) => shown.slice(0, i).some((b) => overlap(a, b)))).toEqual([]);
    expect(shown.length).toBeGreaterThan(1);
  }
});
