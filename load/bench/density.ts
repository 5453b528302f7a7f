import { AtomSet } from '../../protocol/atoms/set.ts';
import type { DensitySpec } from '../../protocol/schemas/layers.ts';
import { finish } from '../../server/core/geometry/work.ts';
import { density } from '../../server/core/layers/density/index.ts';
import { IndexPool } from '../../server/core/layers/index-pool.ts';
import { Selection } from '../../server/core/store/selection.ts';
import type { Store } from '../../server/core/store/store.ts';
import { windowKey } from '../../server/core/store/window.ts';
import { clusteredStore, EXTENT, RESOLUTION, seededRandom } from './clustered.ts';
import { countingRival, listPublisher, searchingRival, SIDE, type Rival } from './density-rivals.ts';
import { median, milliseconds, shown, type Benchmark, type Figure } from './harness.ts';
import { disjointStarts } from './windows.ts';

const EVENTS = 5_000_000;
const WINDOW = EVENTS / 10;
const WIDTH = Math.ceil(EXTENT / SIDE);
/** Contenders take turns, so that a busy spell of the machine hits all alike. The first rounds only warm up. */
const [ROUNDS, WARM_ROUNDS, JUMPS] = [7, 2, 40];

/** Makes its atoms the answer for the window that starts at `from`. */
interface Contender {
  readonly atoms: AtomSet;
  readonly jump: (from: number) => void;
}

/** A view with its indexes built. */
function openView(store: Store, indexes: IndexPool, spec: DensitySpec): Contender {
  const layer = density.create({ store, indexes });
  const atoms = new AtomSet();
  const jump = (from: number): void => {
    const window = { from, to: from + WINDOW };
    const selection = new Selection(store, window);
    finish(layer.update({ spec, selection, windowKey: windowKey(window), viewport: undefined }, atoms));
  };
  jump(0);
  while (indexes.build());
  return { atoms, jump };
}

/** `listing` collects the part of each jump that went into finding the cells. */
function enter(rival: Rival, threshold: number): Contender & { listing: number[] } {
  const atoms = new AtomSet();
  const publish = listPublisher(atoms);
  const listing: number[] = [];
  const jump = (from: number): void => {
    const start = performance.now();
    const cells = rival(from, from + WINDOW, threshold);
    listing.push(performance.now() - start);
    publish(cells);
  };
  return { atoms, jump, listing };
}

/** Each contender's median time from a window to its committed diff. All must arrive at the same cells. */
function race(contenders: Contender[]): number[] {
  const random = seededRandom(2);
  const samples = contenders.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    const starts = disjointStarts(random, JUMPS + 1, EVENTS, WINDOW);
    const checksums = contenders.map(({ atoms, jump }, contender) =>
      starts.map((from, i) => {
        const time = milliseconds(() => {
          jump(from);
          atoms.commit();
        });
        if (round >= WARM_ROUNDS && i > 0) samples[contender].push(time);
        return atoms.table('cells').checksum;
      }),
    );
    if (new Set(checksums.map(String)).size > 1) throw new Error('The density contenders disagree');
  }
  return samples.map(median);
}

/** The threshold at which a window shows about so many cells. */
function thresholdFor(cells: number, rival: Rival): number {
  let threshold = 1;
  while (rival(0, WINDOW, threshold).length > cells) threshold++;
  return threshold;
}

export const densityBenchmark: Benchmark = () => {
  const store = clusteredStore(EVENTS);
  const indexes = new IndexPool();
  const [counting, searching] = [countingRival(store, WIDTH), searchingRival(store, WIDTH)];
  const occupied = counting(0, EVENTS, 1).length;

  const measure = (share: number): { ours: number; counted: number; searched: number; detail: string } => {
    const threshold = thresholdFor(share * occupied, counting);
    const view = openView(store, indexes, { type: 'density', cell: WIDTH * RESOLUTION, thresholds: [threshold] });
    const rivals = [counting, searching].map((rival) => enter(rival, threshold));
    const [ours, counted, searched] = race([view, ...rivals]);
    const [countedOnly, searchedOnly] = rivals.map(({ listing }) => shown(median(listing)));
    const detail =
      `${shown(ours)} ms; ${shown(counted)} ms counting from x and y; ${shown(searched)} ms with a binary search in ` +
      `every cell. Each is the median from a new, disjoint 10% window to the committed diff of cells, unencoded, with ` +
      `indexes built and after ${WARM_ROUNDS * JUMPS} jumps to warm up. Without the diff the rivals take ${countedOnly} ` +
      `and ${searchedOnly} ms. ${shown(EVENTS)} events on ${SIDE}×${SIDE} cells, one threshold, no values: ` +
      `${shown(view.atoms.table('cells').size)} of ${shown(occupied)} occupied cells reach a count of ${threshold}`;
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
