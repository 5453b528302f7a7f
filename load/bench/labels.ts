import { AtomSet } from '../../protocol/atoms/set.ts';
import type { LabelsSpec } from '../../protocol/schemas/layers.ts';
import { finish } from '../../server/core/geometry/work.ts';
import { IndexPool } from '../../server/core/layers/index-pool.ts';
import { labels } from '../../server/core/layers/labels/index.ts';
import type { Method } from '../../server/core/layers/labels/placing.ts';
import type { NumberColumn } from '../../server/core/store/columns.ts';
import { Selection } from '../../server/core/store/selection.ts';
import type { Store } from '../../server/core/store/store.ts';
import { windowKey, type TimeRange } from '../../server/core/store/window.ts';
import { clusteredStore, EXTENT, RESOLUTION, seededRandom } from './clustered.ts';
import { median, medianMilliseconds, milliseconds, shown, type Benchmark, type Figure } from './harness.ts';
import { placeByWeight } from './labels-rival.ts';
import { buildStructure, measure, tornadoStore } from './labels-tornadoes.ts';

const TORNADOES = 5900;
const SIZE = 150_000;
const SHAPES = ['square', 'disc'] as const;
const METHODS = ['online', 'greedy', 'partition', 'combined'] as const;
const BUILDS = 5;
/** The first so many tornadoes, at a size that `exact` takes. */
const SAMPLES = [
  [100, SIZE],
  [200, SIZE],
  [700, 50_000],
];

const EVENTS = 1_000_000;
/** So many labels fit side by side: about 50 pixels each on a screen, and a map eight times as large. */
const [ON_A_SCREEN, ON_A_WALL] = [25, 200];
const [JUMPS, DRAG_STEPS, DRAG_EVENTS] = [50, 200, 10];
const [BATCHES, BATCH] = [100, 100];

const percent = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(1)}%`;

async function methodFigures(store: Store, shape: LabelsSpec['shape']): Promise<Figure[]> {
  const results = {} as Record<Method, { volume: number; ms: number; firstMs: number }>;
  for (const method of METHODS) {
    const runs = [];
    for (let run = 0; run < BUILDS; run++) runs.push(await measure(store, { size: SIZE, shape, method }));
    results[method] = { volume: runs[0].volume, ms: median(runs.map(({ ms }) => ms)), firstMs: runs[0].ms };
  }
  const { online, greedy } = results;
  const rows = METHODS.map((method) => {
    const { volume, ms } = results[method];
    return `${method.padEnd(10)}volume ${volume.toExponential(3)} (${percent(volume, greedy.volume)}), built in ${shown(ms)} ms`;
  });
  const scene = `${shown(TORNADOES)} tornadoes, ${shape}s of ${SIZE / 1000} km`;
  return [
    {
      name: `labels: online's volume, ${scene}`,
      value: (100 * online.volume) / greedy.volume,
      unit: "% of greedy's",
      atLeast: 80,
      detail: [...rows, 'weights are 2^mag, and volumes weight × days²'].join('\n  '),
    },
    {
      name: `labels: building greedy, ${scene}`,
      value: greedy.ms,
      unit: 'ms',
      atMost: 200,
      detail: `the median of ${BUILDS}, from the store to a structure that is ready; the first took ${shown(greedy.firstMs)} ms`,
    },
  ];
}

async function optimumFigure(folder: string): Promise<Figure> {
  const shares: number[] = [];
  const rows: string[] = [];
  for (const [count, size] of SAMPLES) {
    const store = tornadoStore(folder, count);
    for (const shape of SHAPES) {
      const best = await measure(store, { size, shape, method: 'exact' });
      const others = [];
      for (const method of METHODS) {
        const { volume } = await measure(store, { size, shape, method });
        if (method === 'greedy') shares.push((100 * volume) / best.volume);
        others.push(`${method} ${percent(volume, best.volume)}`);
      }
      const optimum = `exact ${best.volume.toExponential(3)} in ${shown(best.ms)} ms`;
      rows.push(`the first ${count}, ${shape}s of ${size / 1000} km: ${optimum}; ${others.join(', ')}`);
    }
  }
  const name = "labels: greedy's volume on samples of the tornadoes";
  return { name, value: Math.min(...shares), unit: "% of exact's, at worst", atLeast: 84, detail: rows.join('\n  ') };
}

/** A view whose structure is built. `show` runs from a window to the committed change of its atoms. */
function openView(store: Store, spec: LabelsSpec): { show: (window: TimeRange) => void; bytes: number } {
  const [indexes, atoms] = [new IndexPool(), new AtomSet()];
  const layer = labels.create({ store, indexes });
  const show = (window: TimeRange): void => {
    const selection = new Selection(store, window);
    finish(layer.update({ spec, selection, windowKey: windowKey(window), viewport: undefined }, atoms));
    atoms.commit();
  };
  show({ from: 0, to: 0 });
  while (indexes.build());
  return { show, bytes: indexes.bytes };
}

const specAt = (across: number): LabelsSpec => ({
  type: 'labels',
  size: (EXTENT * RESOLUTION) / across,
  weight: 'price',
});

function windowFigures(store: Store, across: number): Figure[] {
  const spec = specAt(across);
  const { values } = store.columns.get('price') as NumberColumn;
  const structure = finish(buildStructure(store, spec));
  const { show } = openView(store, spec);
  return [0.01, 0.1, 0.5].map((share) => {
    const width = share * EVENTS;
    const windowAt = (run: number, shift = 0): TimeRange => {
      const from = Math.floor(seededRandom(run)() * (EVENTS - width - 2 * DRAG_STEPS * DRAG_EVENTS)) + shift;
      return { from, to: from + width };
    };
    const placeAt = (run: number): number[] => placeByWeight(store, values, windowAt(run), EXTENT / across, EXTENT);
    const afresh = medianMilliseconds(JUMPS, placeAt);
    const read = medianMilliseconds(JUMPS, (run) => structure.shown(windowAt(run)));
    const jump = medianMilliseconds(JUMPS, (run) => show(windowAt(run)));
    const drag = medianMilliseconds(DRAG_STEPS, (step) => show(windowAt(0, step * DRAG_EVENTS)));
    return {
      name: `labels: a window of ${100 * share}% of ${shown(EVENTS)} events, ${across} labels across`,
      value: afresh / read,
      unit: 'times faster than placing afresh',
      ...(across === ON_A_SCREEN && share === 0.1 && { atLeast: 50 }),
      detail:
        `${shown(read)} ms for ${shown(structure.shown(windowAt(0)).length)} labels, against ${shown(afresh)} ms for ` +
        `${shown(placeAt(0).length)}; with the atoms' diff, a jump takes ${shown(jump)} ms and a drag of ${DRAG_EVENTS} ` +
        `events ${shown(drag)} ms`,
    };
  });
}

/** It changes the store. */
function upkeepFigure(store: Store): Figure {
  const start = performance.now();
  const { show, bytes } = openView(store, specAt(ON_A_SCREEN));
  const buildMs = performance.now() - start;
  const random = seededRandom(2);
  const { values } = store.columns.get('price') as NumberColumn;
  const anyRow = (): number => Math.floor(random() * EVENTS);
  const append = (timeOf: (i: number) => number): void => {
    const events = Array.from({ length: BATCH }, (_, i) => {
      const [row, time] = [anyRow(), timeOf(i)];
      return { x: store.x[row], y: store.y[row], time, loggedAt: time, values: [values[row]] };
    });
    store.append([{ name: 'price', type: 'number' }], events);
  };
  const rateOf = (change: () => void): number => {
    const times = Array.from({ length: BATCHES }, () => {
      change();
      store.timeline();
      return milliseconds(() => show({ from: 0.9 * EVENTS, to: Infinity }));
    });
    return (1000 * BATCH) / median(times);
  };
  const appends = rateOf(() => append((i) => store.size + i));
  const late = rateOf(() => append(anyRow));
  const deletes = rateOf(() => store.remove(Array.from({ length: BATCH }, anyRow)));
  return {
    name: `labels: a live view of ${shown(EVENTS)} events`,
    value: appends,
    unit: 'appends a second',
    detail:
      `${shown(late)} late events or ${shown(deletes)} deletes a second, in batches of ${BATCH}; the first build takes ` +
      `${shown(buildMs)} ms and ${shown(bytes / EVENTS)} bytes an event`,
  };
}

export const labelsBenchmark: Benchmark = async () => {
  const figures: Figure[] = [];
  const folder = process.env.HULLSTREAM_DATA;
  if (folder) {
    for (const shape of SHAPES) figures.push(...(await methodFigures(tornadoStore(folder, TORNADOES), shape)));
    figures.push(await optimumFigure(folder));
  } else console.log('labels: no tornadoes, because HULLSTREAM_DATA does not name the folder of real data\n');
  const store = clusteredStore(EVENTS);
  return [...figures, ...windowFigures(store, ON_A_SCREEN), ...windowFigures(store, ON_A_WALL), upkeepFigure(store)];
};
