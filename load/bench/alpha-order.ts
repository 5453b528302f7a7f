import { AtomSet } from '../../protocol/atoms/set.ts';
import { finish, type Work } from '../../server/core/geometry/work.ts';
import { OrderLayer } from '../../server/core/layers/alpha-order/index.ts';
import { Selection } from '../../server/core/store/selection.ts';
import { Store } from '../../server/core/store/store.ts';
import { keptTriangles } from './alpha-rival.ts';
import { clusteredStore, EXTENT, nextRows } from './clustered.ts';
import { median, milliseconds, quantile, shown, sum, type Benchmark, type Figure } from './harness.ts';

const SITES = 100_000;
const SPEC = { radius: EXTENT / 100, order: 3, snap: 0 };
const RUNS = 5;
const WARM_UPS = 200;
const APPENDS = 1000;
const SLIDER_STEPS = 30;
/** How many sites enter in a slider step. As many leave. */
const MOVED = 100;

/** The rival gives the plain α-shape: it counts the edges that have a small triangle on one side only. */
function plainBoundary(xy: Float64Array): number {
  const { kept, halfedges } = keptTriangles(xy, SPEC.radius);
  let edges = 0;
  for (let edge = 0; edge < halfedges.length; edge++) {
    const twin = halfedges[edge];
    if (kept[Math.floor(edge / 3)] === 1 && (twin < 0 || kept[Math.floor(twin / 3)] === 0)) edges++;
  }
  return edges;
}

class View {
  readonly atoms = new AtomSet();
  private readonly layer = new OrderLayer();

  *update(selection: Selection): Work {
    yield* this.layer.update({ spec: SPEC, selection, windowKey: '', viewport: undefined }, this.atoms);
    this.atoms.commit();
  }
}

export const alphaOrderBenchmark: Benchmark = (): Figure[] => {
  const source = clusteredStore(SITES + WARM_UPS + APPENDS + MOVED * SLIDER_STEPS);
  const store = new Store(source.projection.plane);
  const append = (count: number): void => {
    store.append([], nextRows(source, store, count));
  };
  append(SITES);
  const xy = new Float64Array(2 * SITES).map((_, i) => (i % 2 === 0 ? store.x : store.y)[i >> 1]);

  // The two take turns, so that the machine's load is the same for both. The first turn warms up.
  let [view, plainEdges] = [new View(), 0];
  const turns = Array.from({ length: 1 + RUNS }, () => ({
    rival: milliseconds(() => (plainEdges = plainBoundary(xy))),
    ours: milliseconds(() => finish((view = new View()).update(new Selection(store)))),
  })).slice(1);
  const [afresh, rival] = [median(turns.map((turn) => turn.ours)), median(turns.map((turn) => turn.rival))];
  const [lines, edges] = [view.atoms.table('lines').size, view.atoms.table('edges').size];

  const appends = Array.from({ length: WARM_UPS + APPENDS }, () => {
    append(1);
    return milliseconds(() => finish(view.update(new Selection(store))));
  }).slice(WARM_UPS);
  const end = store.size;
  append(MOVED * SLIDER_STEPS);
  const slides = Array.from({ length: SLIDER_STEPS }, (_, i) => {
    const from = MOVED * (i + 1);
    return milliseconds(() => finish(view.update(new Selection(store, { from, to: end + from }))));
  });

  const subject = `alpha of order ${SPEC.order}`;
  return [
    {
      name: `${subject}: ${shown(SITES)} sites afresh`,
      value: afresh / rival,
      unit: "× Delaunator's time for order 1",
      detail:
        `${shown(afresh)} ms for ${shown(lines)} lines, ${shown(edges)} region edges and the outliers, as atoms; ` +
        `${shown(rival)} ms for Delaunator to find the ${shown(plainEdges)} edges of the plain α-shape (medians of ${RUNS})`,
    },
    {
      name: `${subject}: a live append`,
      value: afresh / (sum(appends) / APPENDS),
      unit: '× faster than afresh',
      detail:
        `${shown(sum(appends) / APPENDS)} ms to update the atoms after one event (mean of ${shown(APPENDS)} after ` +
        `${WARM_UPS} to warm up; p99 ${shown(quantile(appends, 0.99))} ms)`,
    },
    {
      name: `${subject}: a window step that moves ${shown((100 * MOVED) / SITES)}% of the sites`,
      value: afresh / median(slides),
      unit: '× faster than afresh',
      detail: `${shown(median(slides))} ms as ${MOVED} sites enter and as many leave (median of ${SLIDER_STEPS})`,
    },
  ];
};
