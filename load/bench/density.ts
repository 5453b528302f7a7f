import { AtomSet } from '../../protocol/atoms/set.ts';
import type { DensitySpec } from '../../protocol/schemas/layers.ts';
import { finish } from '../../server/geometry/work.ts';
import { density } from '../../server/layers/density/index.ts';
import { IndexPool } from '../../server/layers/index-pool.ts';
import { Selection } from '../../server/store/selection.ts';
import type { Store } from '../../server/store/store.ts';
import { windowKey } from '../../server/store/window.ts';
import { clusteredStore, EXTENT, RESOLUTION, seededRandom } from './clustered.ts';
import { countingRival, searchingRival, SIDE, type Rival } from './density-rivals.ts';
import { median, milliseconds, shown, type Benchmark, type Figure } from './harness.ts';

const EVENTS = 5_000_000;
const WINDOW = EVENTS / 10;
const WIDTH = Math.ceil(EXTENT / SIDE);
/** Contenders take turns, so that a busy spell of the machine hits all alike. The first rounds only warm up. */
const [ROUNDS, WARM_ROUNDS, JUMPS] = [8, 2, 40];

/** Window starts, each at least a window away from the one before, so that no jump can reuse an event. */
function jumps(random: () => number): number[] {
  const starts = [0];
  while (starts.length <= JUMPS) {
    const start = Math.floor(random() * (EVENTS - WINDOW));
    if (Math.abs(start - starts[starts.length - 1]) >= WINDOW) starts.push(start);
  }
  return starts;
}

/** A view with its indexes built. `jump` returns how many cells it then shows. */
function openView(store: Store, indexes: IndexPool, spec: DensitySpec): (from: number) => number {
  const layer = density.create({ store, indexes });
  const atoms = new AtomSet();
  const jump = (from: number): number => {
    const window = { from, to: from + WINDOW };
    const selection = new Selection(store, window);
    finish(layer.update({ spec, selection, windowKey: windowKey(window), viewport: undefined }, atoms));
    atoms.commit();
    return atoms.table('cells').size;
  };
  jump(0);
  while (indexes.build());
  return jump;
}

/** Each contender's median time for a jump, and the median number of cells shown. All must show equally many. */
function race(contenders: ((from: number) => number)[]): { times: number[]; cells: number } {
  const random = seededRandom(2);
  const samples = contenders.map((): number[] => []);
  const sizes: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const [first, ...starts] = jumps(random);
    const answers = contenders.map((jump, contender) => {
      jump(first);
      const cells: number[] = [];
      const times = starts.map((from) => milliseconds(() => cells.push(jump(from))));
      if (round >= WARM_ROUNDS) samples[contender].push(...times);
      return cells;
    });
    if (answers.some((cells) => cells.join() !== answers[0].join())) throw new Error('The density contenders disagree');
    sizes.push(...answers[0]);
  }
  return { times: samples.map(median), cells: median(sizes) };
}

/** The threshold at which a window shows about so many cells. */
function thresholdFor(cells: number, rival: Rival): number {
  let threshold = 1;
  while (rival(0, WINDOW, threshold) > cells) threshold++;
  return threshold;
}

export const densityBenchmark: Benchmark = () => {
  const store = clusteredStore(EVENTS);
  const indexes = new IndexPool();
  const [counting, searching] = [countingRival(store, WIDTH), searchingRival(store, WIDTH)];
  const occupied = counting(0, EVENTS, 1);

  const measure = (share: number): { ours: number; counted: number; searched: number; detail: string } => {
    const threshold = thresholdFor(share * occupied, counting);
    const view = openView(store, indexes, { type: 'density', cell: WIDTH * RESOLUTION, thresholds: [threshold] });
    const rivals = [counting, searching].map((rival) => (from: number) => rival(from, from + WINDOW, threshold));
    const { times, cells } = race([view, ...rivals]);
    const [ours, counted, searched] = times;
    const detail =
      `${shown(EVENTS)} events, ${SIDE}×${SIDE} cells, ${shown(cells)} of ${shown(occupied)} occupied reach a count of ` +
      `${threshold}. Median jump to a disjoint 10% window: ${shown(ours)} ms from the window to the layer's committed ` +
      `diff (no encoding); ${shown(counted)} ms counting from x and y, and ${shown(searched)} ms with one binary search ` +
      'in every cell, each from the window to a plain list of cells (no diff). Indexes are built beforehand';
    return { ours, counted, searched, detail };
  };

  const [few, many] = [measure(1 / 200), measure(1 / 10)];
  const faster = (name: string, rival: number): Figure => ({
    name: `density, 1 cell in 200 shown: faster than ${name}`,
    value: rival / few.ours,
    unit: '×',
    atLeast: 10,
    detail: few.detail,
  });
  return [
    faster('counting from x and y', few.counted),
    faster('a binary search in every cell', few.searched),
    {
      name: 'density, 1 cell in 10 shown: time over that of the faster rival',
      value: many.ours / Math.min(many.counted, many.searched),
      unit: '×',
      atMost: 1.5,
      detail: many.detail,
    },
  ];
};
