import crossfilter from 'crossfilter2';
import type { Patch, Query } from '../../protocol/schemas/query.ts';
import { Store } from '../../server/core/store/store.ts';
import { clusteredStore, pricesOf, seededRandom } from './clustered.ts';
import { median, milliseconds, shown, type Benchmark, type Figure } from './harness.ts';
import { openRig } from './rig.ts';

const EVENTS = 1_000_000;
const BINS = 32;
const [WARM_UPS, STEPS] = [300, 300];
/** The brush covers this share of the events, and goes to and fro over the rest. */
const BRUSHED = 0.3;
const AXES = ['price', 'size', 'hour', 'time'] as const;

type Axis = (typeof AXES)[number];
type Sale = Record<Axis, number>;
type Range = [from: number, to: number];

const ENDS: Sale = { price: 1, size: 1024, hour: 24, time: EVENTS };

function sales(): { records: Sale[]; store: Store } {
  const [source, random] = [clusteredStore(EVENTS), seededRandom(2)];
  const records = Array.from(pricesOf(source), (price, time): Sale => {
    return { price, size: ENDS.size * price * random(), hour: 12 * (random() + random()), time };
  });
  const store = new Store(source.projection.plane);
  store.append(
    AXES.slice(0, -1).map((name) => ({ name, type: 'number' })),
    records.map(({ price, size, hour, time }) => {
      return { x: source.x[time], y: source.y[time], time, loggedAt: time, values: [price, size, hour] };
    }),
  );
  return { records, store };
}

/** Sets or lifts a brush, and gives the four histograms. */
type Rival = (axis: Axis, range: Range | null) => (readonly { key: number; value: number }[])[];

function crossfilterOver(records: Sale[]): Rival {
  const all = crossfilter(records);
  const dimensions = AXES.map((axis) => all.dimension((record) => record[axis]));
  const groups = AXES.map((axis, i) => dimensions[i].group<number, number>((v) => Math.floor((v * BINS) / ENDS[axis])));
  return (axis, range) => {
    const dimension = dimensions[AXES.indexOf(axis)];
    if (range) dimension.filterRange(range);
    else dimension.filterAll();
    return groups.map((group) => group.all());
  };
}

const layers: Query['layers'] = Object.fromEntries(
  AXES.map((axis) => [
    axis,
    { type: 'histogram', field: axis === 'time' ? '$time' : axis, bins: BINS, range: [0, ENDS[axis]] },
  ]),
);

function patchOf(axis: Axis, [from, to]: Range): Patch {
  return axis === 'time' ? { window: { from, to } } : { where: { [axis]: { gte: from, lt: to } } };
}

interface Drag {
  what: string;
  axis: Axis;
  /** The share of the events that enter the brush in a step. As many leave. */
  share: number;
  standing?: [Axis, Range];
}

const DRAGS: Drag[] = [
  { what: 'a brush step of 1%', axis: 'price', share: 0.01 },
  { what: 'a brush step of 0.25%', axis: 'price', share: 0.0025 },
  { what: 'a brush step of 1% beside a second brush', axis: 'price', share: 0.01, standing: ['hour', [6, 15]] },
  { what: 'a step of 1% on the time axis', axis: 'time', share: 0.01 },
];

async function race(
  { what, axis, share, standing }: Drag,
  store: Store,
  records: Sale[],
  rival: Rival,
): Promise<Figure> {
  const sorted = Float64Array.from(records, (record) => record[axis]).sort();
  const stops = Math.floor((1 - BRUSHED) / share) - 1;
  const rangeAt = (step: number): Range => {
    const first = Math.round(Math.abs((step % (2 * stops)) - stops) * share * EVENTS);
    return [sorted[first], sorted[first + BRUSHED * EVENTS]];
  };
  const rig = await openRig(store, { layers });
  for (const each of AXES) rival(each, each === standing?.[0] ? standing[1] : null);
  if (standing) await rig.patch(patchOf(...standing));

  const [ours, theirs]: number[][] = [[], []];
  let groups: ReturnType<Rival> = [];
  for (let step = 0; step < WARM_UPS + STEPS; step++) {
    const range = rangeAt(step);
    theirs.push(milliseconds(() => (groups = rival(axis, range))));
    ours.push((await rig.patch(patchOf(axis, range))).milliseconds);
  }
  const result = await rig.result();
  rig.close();
  AXES.forEach((each, i) => {
    const layer = result.layers[each];
    const agrees = 'bins' in layer && groups[i].every(({ key, value }) => layer.bins[key].count === value);
    if (!agrees) throw new Error(`The histograms of ${each} differ from crossfilter's`);
  });

  const [time, rivalTime] = [ours, theirs].map((times) => median(times.slice(WARM_UPS)));
  return {
    name: `histograms: ${what}, over ${shown(EVENTS)} events with four histograms`,
    value: rivalTime / time,
    unit: '× as fast as crossfilter2',
    atLeast: 1,
    detail:
      `${shown(time)} ms from the encoded patch to the encoded frame, with no socket; ${shown(rivalTime)} ms for ` +
      `crossfilter2's filterRange and four group.all() calls (medians of ${STEPS} steps in turn, after ${WARM_UPS} to ` +
      `warm up); in each, ${shown(share * EVENTS)} events enter the brush and as many leave; the counts agree`,
  };
}

export const histogramsBenchmark: Benchmark = async () => {
  const { records, store } = sales();
  const rival = crossfilterOver(records);
  const figures: Figure[] = [];
  for (const drag of DRAGS) figures.push(await race(drag, store, records, rival));
  return figures;
};
