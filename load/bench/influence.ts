import { resolve } from 'node:path';
import { AtomSet } from '../../protocol/atoms/set.ts';
import { createRenderer } from '../../protocol/render/index.ts';
import type { InfluenceResult } from '../../protocol/results.ts';
import type { InfluenceSpec } from '../../protocol/schemas/layers.ts';
import { finish } from '../../server/core/geometry/work.ts';
import { InfluenceLayer } from '../../server/core/layers/influence/layer.ts';
import { IN_PLACE } from '../../server/core/layers/threads.ts';
import { Selection } from '../../server/core/store/selection.ts';
import type { Store } from '../../server/core/store/store.ts';
import { clusteredStore } from './clustered.ts';
import { median, medianMilliseconds, milliseconds, shown, type Benchmark, type Figure } from './harness.ts';
import { gridBaseline } from './influence-rival.ts';
import { stormFigures } from './influence-served.ts';

const CITY = { clients: 20_000, facilities: 6000 };
/** The paper's setting, with 128 clients to a facility. */
const SMALL = { clients: 1024, facilities: 8 };
const ARRIVALS = 2000;

type Options = Omit<InfluenceSpec, 'type'>;

/** One view. The store's first events are the facilities, and those after them the clients. */
class Scene {
  private readonly layer = new InfluenceLayer(IN_PLACE, Infinity);
  private readonly atoms = new AtomSet();
  private readonly store: Store;
  private readonly other: Selection;

  constructor(store: Store, facilities: number) {
    this.store = store;
    this.other = new Selection(store, { from: 0, to: facilities });
  }

  /** From the store to the changed atoms. */
  update(clients: number, options: Options): this {
    const { store, other } = this;
    const selection = new Selection(store, { from: other.to, to: other.to + clients });
    const spec = { type: 'influence', ...options } as const;
    finish(this.layer.update({ spec, selection, other, windowKey: '', viewport: undefined }, this.atoms));
    this.atoms.commit();
    return this;
  }

  result(): InfluenceResult {
    const renderer = createRenderer('influence', this.store.projection.plane);
    renderer.apply(this.atoms.snapshot());
    return renderer.result();
  }
}

/** Asks for so many peaks that no cell can be passed over, and says how many there were. */
function everyPeak(scene: Scene, clients: number, metric: Options['metric'], rivalMs?: number): string {
  const ms = milliseconds(() => scene.update(clients, { metric, top: Infinity, raster: 0 }));
  const ratio = rivalMs === undefined ? '' : `, ${shown(rivalMs / ms)} times faster`;
  return `sweeping the whole arrangement and outlining all ${shown(scene.result().features.length)} peaks: ${shown(ms)} ms${ratio}`;
}

function cityFigure(store: Store, metric: Options['metric'], atMost: number): Figure {
  const scene = (): Scene => new Scene(store, CITY.facilities);
  const times = Array.from({ length: 5 }, () => milliseconds(() => scene().update(CITY.clients, { metric }).result()));
  return {
    name: `influence: ${shown(CITY.clients)} clients and ${shown(CITY.facilities)} facilities, ${metric}`,
    value: median(times),
    unit: 'ms',
    atMost,
    detail:
      `clustered sites, from the store to the GeoJSON of a raster of 256 and the exact top 10; the first of 5 runs ` +
      `took ${shown(times[0])} ms; ${everyPeak(scene(), CITY.clients, metric)}`,
  };
}

function baselineFigure(store: Store): Figure {
  const { clients, facilities } = SMALL;
  const run = (): Scene => new Scene(store, facilities).update(clients, { metric: 'l1', raster: 0 });
  const ours = medianMilliseconds(25, run);
  const part = (from: number, to: number): { x: Int32Array; y: Int32Array } => {
    return { x: store.x.subarray(from, to), y: store.y.subarray(from, to) };
  };
  const start = performance.now();
  const { hottest, cells } = gridBaseline(part(facilities, facilities + clients), part(0, facilities));
  const theirs = performance.now() - start;
  if (run().result().features[0].properties.heat !== hottest) throw new Error('The baseline found another heat');
  return {
    name: `influence: against the paper’s grid baseline, ${shown(clients)} clients`,
    value: theirs / ours,
    unit: 'times faster',
    atLeast: 100,
    detail:
      `l1, ${facilities} facilities: the exact top 10 in ${shown(ours)} ms; the baseline, on Flatbush, labels ` +
      `${shown(cells)} cells in ${shown(theirs)} ms and finds the same greatest heat, ${hottest}; ` +
      everyPeak(new Scene(store, facilities), clients, 'l1', theirs),
  };
}

function arrivalFigure(store: Store): Figure {
  const { clients, facilities } = CITY;
  const [scene, fresh] = [new Scene(store, facilities), (): Scene => new Scene(store, facilities)];
  const options = { top: 0 };
  scene.update(clients, options);
  let count = clients;
  const one = medianMilliseconds(ARRIVALS, () => scene.update(++count, options));
  const all = medianMilliseconds(10, () => fresh().update(count, options));
  const [kept, rebuilt] = [scene, fresh().update(count, options)].map((each) => JSON.stringify(each.result()));
  if (kept !== rebuilt) throw new Error('The updated raster differs from the rebuilt one');
  return {
    name: 'influence: one more client on the raster, against a rebuild',
    value: all / one,
    unit: 'times faster',
    atLeast: 50,
    detail: `${shown(one)} ms against ${shown(all)} ms, to the changed atoms; ${shown(count)} clients, l2, 256 pixels across`,
  };
}

export const influenceBenchmark: Benchmark = async () => {
  const store = clusteredStore(CITY.clients + CITY.facilities + 2 * ARRIVALS);
  const figures = [
    cityFigure(store, 'l1', 1000),
    cityFigure(store, 'l2', 5000),
    baselineFigure(store),
    arrivalFigure(store),
  ];
  const folder = process.env.HULLSTREAM_DATA;
  if (folder) return [...figures, ...(await stormFigures(resolve(folder)))];
  console.log('influence: no storm reports, because HULLSTREAM_DATA does not name the folder of real data\n');
  return figures;
};
