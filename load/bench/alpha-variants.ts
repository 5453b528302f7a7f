import Delaunator from 'delaunator';
import { AtomSet, deltaSize } from '../../protocol/atoms/set.ts';
import type { AlphaSpec } from '../../protocol/schemas/layers.ts';
import { octilinearWidth, snapTo } from '../../server/core/geometry/alpha/snap.ts';
import { PairIds } from '../../server/core/geometry/pair-ids.ts';
import { finish } from '../../server/core/geometry/work.ts';
import { alpha } from '../../server/core/layers/alpha/index.ts';
import { IndexPool } from '../../server/core/layers/index-pool.ts';
import { Selection } from '../../server/core/store/selection.ts';
import type { Store } from '../../server/core/store/store.ts';
import { clusteredStore, EXTENT, RESOLUTION } from './clustered.ts';
import { median, medianMilliseconds, milliseconds, shown, sum, type Benchmark, type Figure } from './harness.ts';
import { openRig } from './rig.ts';
import { scatteredWindow } from './windows.ts';

const SITES = 100_000;
/** A slider's stops, in metres: each 7% above the last, from lace at 200 m to one lump at 10 km. */
const STOPS = Array.from({ length: 59 }, (_, stop) => Math.round(200 * 1.07 ** stop));

const EVENTS = 500_000;
const RADIUS = EXTENT / 100;
const JUMPS = 100;

/** A view of the whole store. Each call answers one radius, and says what that took. */
function openView(store: Store): (radius: AlphaSpec['radius']) => { time: number; changed: number; size: number } {
  const layer = alpha.create({ store, indexes: new IndexPool() });
  const atoms = new AtomSet();
  return (radius) => {
    const spec = { type: 'alpha', radius } as const;
    let changed = 0;
    const time = milliseconds(() => {
      finish(layer.update({ spec, selection: new Selection(store), windowKey: '', viewport: undefined }, atoms));
      changed = deltaSize(atoms.commit());
    });
    return { time, changed, size: atoms.size };
  };
}

function dragFigures(): Figure[] {
  const store = clusteredStore(SITES);
  for (const radius of STOPS.slice(0, 5)) openView(store)(radius);
  const afresh = new Map(STOPS.map((radius) => [radius, openView(store)(radius).time]));
  const all = Float64Array.from({ length: 2 * SITES }, (_, i) => (i % 2 === 0 ? store.x : store.y)[i >> 1]);
  const rival = medianMilliseconds(5, () => new Delaunator(all));

  const figureOf = (name: string, [start, ...radii]: readonly number[], note: string, isDragged = false): Figure => {
    const [warmUp, fresh] = [openView(store), openView(store)];
    for (const radius of [start, ...radii]) warmUp(radius);
    const view = isDragged ? warmUp : fresh;
    view(start);
    const changes = radii.map((radius) => ({ ...view(radius), afresh: afresh.get(radius) ?? NaN }));
    const middle = (key: keyof (typeof changes)[number]): string => shown(median(changes.map((each) => each[key])));
    const total = (key: 'time' | 'afresh'): number => sum(changes.map((each) => each[key]));
    return {
      name: `alpha: ${name} on ${shown(SITES)} sites`,
      value: total('afresh') / total('time'),
      unit: '× afresh',
      atLeast: 10,
      detail:
        `the total time of ${radii.length} changes between ${STOPS[0]} m and ${shown(Math.max(...STOPS))} m, to the ` +
        `committed diff, against that of a new view at each radius. Medians: ${middle('time')} ms against ` +
        `${middle('afresh')} ms, and ${middle('changed')} atoms changed of ${middle('size')}. Delaunator alone takes ` +
        `${shown(rival)} ms. The slowest change took ${shown(Math.max(...changes.map(({ time }) => time)))} ms. ${note}`,
    };
  };
  const jumps = STOPS.map((_, turn) => STOPS[(23 * turn) % STOPS.length]);
  const sweeps = [...STOPS.toReversed(), ...STOPS.slice(1)];
  return [
    figureOf('a step of 7% in the radius', sweeps, 'The first step down triangulates every site, and is counted'),
    figureOf('a jump of the radius, by a factor of 4 or more,', jumps, 'Every site is triangulated beforehand', true),
  ];
}

const windowAt = (turn: number): { from: number; to: number } => scatteredWindow(turn, EVENTS, EVENTS / 10);

/** The rival: snaps the window's events, drops the repeats, and triangulates. Returns the number of sites. */
function triangulateSnapped({ x, y }: Store, { from, to }: { from: number; to: number }, width: number): number {
  const sites = new PairIds();
  for (let row = from; row < to; row++) sites.add(snapTo(x[row], width), snapTo(y[row], width));
  return new Delaunator(sites.pairs.subarray(0, 2 * sites.size)).coords.length / 2;
}

async function snappedFigure(store: Store, name: string, width: number): Promise<Figure> {
  let sites = 0;
  const rival = medianMilliseconds(10, (turn) => (sites = triangulateSnapped(store, windowAt(turn), width)));

  const outline = { type: 'alpha', radius: RADIUS * RESOLUTION, snap: width * RESOLUTION } as const;
  const start = performance.now();
  const rig = await openRig(store, { window: windowAt(0), layers: { outline } });
  await rig.idle();
  const building = performance.now() - start;
  const frames = [];
  for (let turn = 1; turn <= JUMPS; turn++) frames.push((await rig.patch({ window: windowAt(turn) })).milliseconds);
  rig.close();
  return {
    name: `alpha: a jump to 10% of ${shown(EVENTS)} events, ${name}`,
    value: rival / median(frames),
    unit: '× Delaunator',
    detail:
      `${shown(median(frames))} ms from the encoded patch to the encoded frame (median of ${JUMPS}, slowest ` +
      `${shown(Math.max(...frames))} ms); ${shown(rival)} ms to snap the window's events and run Delaunator on their ` +
      `${shown(sites)} sites. Not counted: ${shown(building / 1000)} s to build the α-structure`,
  };
}

export const alphaVariantsBenchmark: Benchmark = async () => {
  const figures = dragFigures();
  const store = clusteredStore(EVENTS);
  figures.push(await snappedFigure(store, 'snapped to a fifth of the radius', RADIUS / 5));
  figures.push(await snappedFigure(store, 'octilinear', octilinearWidth(RADIUS)));
  return figures;
};
