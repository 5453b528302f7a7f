import { AtomSet } from '../../protocol/atoms/set.ts';
import type { Pair } from '../../protocol/projection.ts';
import type { DensitySpec } from '../../protocol/schemas/layers.ts';
import { finish } from '../../server/core/geometry/work.ts';
import { chooseCells } from '../../server/core/layers/density/choose-cells.ts';
import { density } from '../../server/core/layers/density/index.ts';
import { settingsOf } from '../../server/core/layers/density/measure.ts';
import { IndexPool } from '../../server/core/layers/index-pool.ts';
import { readFeatures } from '../../server/core/partitions/features.ts';
import { Partition } from '../../server/core/partitions/partition.ts';
import { Selection } from '../../server/core/store/selection.ts';
import { Store } from '../../server/core/store/store.ts';
import { windowKey } from '../../server/core/store/window.ts';
import { clusteredStore, EXTENT, RESOLUTION, seededRandom } from './clustered.ts';
import { median, milliseconds, quantile, shown, type Benchmark, type Figure } from './harness.ts';
import { disjointStarts } from './windows.ts';

const EVENTS = 2_000_000;
const WINDOW = EVENTS / 10;
const SIZE = EXTENT * RESOLUTION;
/** How many hexagons, polygons and roads lie side by side. */
const [HEXAGONS, POLYGONS, ROADS] = [256, 56, 170];
const CORNERS_A_SIDE = 6;
const SHARE_SHOWN = 1 / 200;
/** Contenders take turns, so that a busy spell of the machine hits all alike. The first rounds only warm up. */
const [ROUNDS, WARM_ROUNDS, JUMPS] = [7, 2, 40];

function collectionOf(side: number, geometryAt: (column: number, row: number) => object): object {
  const features = Array.from({ length: side * side }, (_, i) => ({
    type: 'Feature',
    geometry: geometryAt(i % side, Math.floor(i / side)),
  }));
  return { type: 'FeatureCollection', features };
}

function partitionOf(name: string, collection: object): Partition {
  return new Partition(name, readFeatures(collection, { planar: true }, name));
}

/** As many as the United States have counties, with as many corners: squares whose shared sides wave. */
export function wavyPolygons(): object {
  const bent = (u: number, v: number): Pair => [
    ((u + 0.05 * Math.sin(11 * v)) * SIZE) / POLYGONS,
    ((v + 0.05 * Math.sin(13 * u)) * SIZE) / POLYGONS,
  ];
  const steps = Array.from({ length: CORNERS_A_SIDE }, (_, i) => i / CORNERS_A_SIDE);
  return collectionOf(POLYGONS, (u, v) => ({
    type: 'Polygon',
    coordinates: [
      [
        ...steps.map((t) => bent(u + t, v)),
        ...steps.map((t) => bent(u + 1, v + t)),
        ...steps.map((t) => bent(u + 1 - t, v + 1)),
        ...steps.map((t) => bent(u, v + 1 - t)),
      ],
    ],
  }));
}

/** About as many as the dissertation's network of Bonn has segments. */
function roads(): object {
  return collectionOf(ROADS, (u, v) => ({
    type: 'LineString',
    coordinates: [u, u + 1].map((end) => [end, v].map((part) => Math.round((part * SIZE) / ROADS))),
  }));
}

/** The usual events, each naming the road that it is nearest to. */
function storeWithRoads(): Store {
  const { x, y, projection } = clusteredStore(EVENTS);
  const store = new Store(projection.plane);
  const roadOf = (i: number): number =>
    Math.floor((x[i] * ROADS) / EXTENT) + ROADS * Math.floor((y[i] * ROADS) / EXTENT);
  while (store.size < EVENTS) {
    const batch = Array.from({ length: 10_000 }, (_, offset) => {
      const time = store.size + offset;
      return { x: x[time], y: y[time], time, loggedAt: time, values: [String(roadOf(time))] };
    });
    store.append([{ name: 'road', type: 'string' }], batch);
  }
  return store;
}

/** Counts each window afresh. It is handed every event's cell, and may rely on event i having time i. */
function countingRival(cellOf: Int32Array, cells: number): (from: number) => Int32Array {
  const counts = new Int32Array(cells);
  return (from) => {
    counts.fill(0);
    for (let row = from; row < from + WINDOW; row++) counts[cellOf[row]]++;
    return counts;
  };
}

function measure(name: string, store: Store, kind: DensitySpec, partition?: Partition): Figure {
  const cells = chooseCells(settingsOf(kind), partition, store)[1]();
  const cellOf = new Int32Array(EVENTS);
  const finding = milliseconds(() => cellOf.forEach((_, row) => (cellOf[row] = cells.cellOf(row)))) * (WINDOW / EVENTS);
  const count = countingRival(cellOf, cells.size);
  const threshold = quantile([...count(0)], 1 - SHARE_SHOWN);

  const indexes = new IndexPool();
  const layer = density.create({ store, indexes, partitions: partition && new Map([[partition.name, partition]]) });
  const [ours, theirs] = [new AtomSet(), new AtomSet()];
  const jump = (from: number): void => {
    const window = { from, to: from + WINDOW };
    const input = { selection: new Selection(store, window), windowKey: windowKey(window), viewport: undefined };
    finish(layer.update({ ...input, spec: { ...kind, thresholds: [threshold] } }, ours));
    ours.commit();
  };
  const recount = (from: number): void => {
    const [counts, table, { nowhere }] = [count(from), theirs.table('cells'), cells];
    table.clear();
    for (let cell = 0; cell < counts.length; cell++) {
      if (counts[cell] >= threshold && cell !== nowhere) table.put(cells.columnOf(cell), cells.rowOf(cell), 1);
    }
    theirs.commit();
  };
  store.timeline();
  const first = milliseconds(() => jump(0));
  const building = milliseconds(() => {
    while (indexes.build());
  });

  const random = seededRandom(2);
  const samples: number[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const starts = disjointStarts(random, JUMPS, EVENTS, WINDOW);
    const checksums = [jump, recount].map((contender, i) =>
      starts.map((from) => {
        const time = milliseconds(() => contender(from));
        if (round >= WARM_ROUNDS) samples[i].push(time);
        return [ours, theirs][i].table('cells').checksum;
      }),
    );
    if (String(checksums[0]) !== String(checksums[1])) throw new Error(`The contenders disagree on the ${name}`);
  }
  const [jumped, counted] = samples.map(median);
  return {
    name: `density over ${name}, 1 in ${1 / SHARE_SHOWN} shown: faster than counting afresh`,
    value: counted / jumped,
    unit: '×',
    detail:
      `${shown(jumped)} ms; ${shown(counted)} ms counting with each event's cell known, and ${shown(finding)} ms more to ` +
      `find the cells. Each is the median from a new, disjoint 10% window to the committed diff, with indexes built. ` +
      `${shown(EVENTS)} events; ${shown(ours.table('cells').size)} of ${shown(cells.size)} cells reach a count of ` +
      `${threshold}. Not counted: ${shown(first)} ms for the first answer, and ${shown(building)} ms to build the index`,
  };
}

export const partitionsBenchmark: Benchmark = () => {
  const store = storeWithRoads();
  return [
    measure('hexagons', store, { type: 'density', shape: 'hex', cell: SIZE / HEXAGONS }),
    measure('polygons', store, { type: 'density', partition: 'polygons' }, partitionOf('polygons', wavyPolygons())),
    measure('keyed roads', store, { type: 'density', partition: 'roads', key: 'road' }, partitionOf('roads', roads())),
  ];
};
