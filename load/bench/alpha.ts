import Delaunator from 'delaunator';
import type { Query } from '../../protocol/schemas/query.ts';
import { PIECE } from '../../server/core/geometry/alpha/pieces.ts';
import { AlphaStructure } from '../../server/core/geometry/alpha/structure.ts';
import type { Store } from '../../server/core/store/store.ts';
import { keptTriangles } from './alpha-rival.ts';
import { clusteredStore, EXTENT, RESOLUTION, seededRandom } from './clustered.ts';
import {
  mean,
  median,
  medianMilliseconds,
  milliseconds,
  quantile,
  shown,
  type Benchmark,
  type Figure,
} from './harness.ts';
import { openRig } from './rig.ts';
import { scatteredWindow } from './windows.ts';

const EVENTS = 1_000_000;
const WINDOW = EVENTS / 10;
const RADIUS = EXTENT / 100;
/** Appends are timed in batches of this many. */
const BATCH = 10_000;
/** The cost at a size is that of the last so many appends. */
const COMPARED = 50_000;
const JUMPS = 200;
const SLIDER_STEPS = 50;
const LATE_EVENTS = 5000;

const windowAt = (turn: number): { from: number; to: number } => scatteredWindow(turn, EVENTS, WINDOW);

function coordinatesOf({ x, y }: Store, { from, to }: { from: number; to: number }): Float64Array {
  return new Float64Array(2 * (to - from)).map((_, i) => (i % 2 === 0 ? x : y)[from + (i >> 1)]);
}

/** Appends the next batch, and returns the microseconds that an event took. */
function appendBatch(structure: AlphaStructure, { x, y, time }: Store): number {
  const end = structure.size + BATCH;
  const append = (): void => {
    for (let row = structure.size; row < end; row++) structure.insert(x[row], y[row], time[row]);
  };
  return (1000 * milliseconds(append)) / BATCH;
}

function appendFigures(structure: AlphaStructure, store: Store): Figure[] {
  const small = new AlphaStructure(RADIUS);
  while (small.size < WINDOW - COMPARED) appendBatch(small, store);
  const [batches, smallBatches]: number[][] = [[], []];
  while (structure.size < EVENTS) {
    // The two take turns, so that the machine's load is the same for both.
    if (structure.size >= EVENTS - COMPARED) smallBatches.push(appendBatch(small, store));
    batches.push(appendBatch(structure, store));
  }
  const all = coordinatesOf(store, { from: 0, to: EVENTS });
  const rival = (1000 * medianMilliseconds(3, () => new Delaunator(all))) / EVENTS;
  const [early, late] = [mean(smallBatches), mean(batches.slice(-smallBatches.length))];
  return [
    {
      name: `alpha: appending an event, over ${shown(EVENTS)}`,
      value: mean(batches) / rival,
      unit: "× Delaunator's time a point",
      atMost: 8,
      detail:
        `${shown(mean(batches))} µs an event to insert all of them into the structure, one by one (the mean); ` +
        `${shown(rival)} µs a point for Delaunator alone on the same points (median of 3)`,
    },
    {
      name: `alpha: appending at ${shown(EVENTS)} events`,
      value: late / early,
      unit: `× the cost at ${shown(WINDOW)}`,
      atMost: 2,
      detail: `${shown(late)} µs against ${shown(early)} µs, each the mean of the ${shown(COMPARED)} appends up to that size`,
    },
    {
      name: "alpha: the structure's memory",
      value: structure.bytes / EVENTS,
      unit: 'bytes an event',
      atMost: 250,
      detail:
        'all its arrays at their allocated size, its own copy of positions and times included; ' +
        `${shown(structure.boxes.count / EVENTS)} boxes an event`,
    },
  ];
}

function jumpFigure(structure: AlphaStructure, rival: number): Figure {
  let pieces = 0;
  const jump = (turn: number): number =>
    milliseconds(() => (pieces = structure.shapeOf(windowAt(turn), pieces).sites().length / PIECE));
  const first = Array.from({ length: JUMPS }, (_, turn) => jump(turn));
  const times = Array.from({ length: JUMPS }, (_, turn) => jump(JUMPS + turn));
  return {
    name: `alpha: a jump to a window that holds 10% of ${shown(EVENTS)} events`,
    value: rival / median(times),
    unit: '× Delaunator',
    atLeast: 200,
    detail:
      `${shown(median(times))} ms for the structure to list the window's ${shown(pieces)} directed edges and exposed ` +
      `sites with their coordinates, before any atoms or frame (median of ${JUMPS} windows; 95% within ` +
      `${shown(quantile(times, 0.95))} ms; the ${JUMPS} other windows before them, during which the structure ` +
      `packs what is read often, took ${shown(mean(first))} ms on average); ${shown(rival)} ms for Delaunator and the circumradius test on a ready array`,
  };
}

/** Events of the same clusters, at random times in the whole history. */
function lateFigure(structure: AlphaStructure, { x, y }: Store): Figure {
  const random = seededRandom(2);
  const events = Array.from({ length: LATE_EVENTS }, (_, i) => [x[EVENTS + i], y[EVENTS + i], random() * EVENTS]);
  const [inserting, removing] = (['insert', 'remove'] as const).map(
    (action) =>
      (1000 * milliseconds(() => events.forEach(([x, y, time]) => structure[action](x, y, time)))) / LATE_EVENTS,
  );
  return {
    name: `alpha: a late event, anywhere among ${shown(EVENTS)}`,
    value: inserting,
    unit: 'µs',
    detail: `the mean of ${shown(LATE_EVENTS)} insertions into the structure; removing them takes ${shown(removing)} µs each`,
  };
}

async function sessionFigures(rival: number): Promise<Figure[]> {
  const layers: Query['layers'] = { outline: { type: 'alpha', radius: RADIUS * RESOLUTION } };
  const rig = await openRig(clusteredStore(EVENTS), { window: windowAt(0), layers });
  await rig.idle();
  const jumps = [];
  for (let turn = 1; turn <= JUMPS; turn++) jumps.push((await rig.patch({ window: windowAt(turn) })).milliseconds);
  const steps = [];
  for (let step = 0; step <= SLIDER_STEPS; step++) {
    const from = EVENTS / 2 + (step * WINDOW) / 100;
    steps.push(await rig.patch({ window: { from, to: from + WINDOW } }));
  }
  const geoJson = Buffer.byteLength(JSON.stringify((await rig.result()).layers.outline));
  rig.close();
  const jump = median(jumps.slice(JUMPS / 2));
  const bytes = mean(steps.slice(1).map((step) => step.bytes));
  return [
    {
      name: 'alpha: the same jump, from patch to frame',
      value: rival / jump,
      unit: '× Delaunator',
      detail: `${shown(jump)} ms from the encoded patch to the encoded frame, with no socket (median of ${JUMPS / 2})`,
    },
    {
      name: "alpha: a slider step of 1% of the window, against the shape's GeoJSON",
      value: geoJson / bytes,
      unit: '× fewer bytes',
      atLeast: 20,
      detail:
        `${shown(bytes)} bytes a whole frame (mean of ${SLIDER_STEPS} steps, each ` +
        `${shown(median(steps.map((step) => step.milliseconds)))} ms from patch to frame); ${shown(geoJson)} bytes of ` +
        'uncompressed GeoJSON for the last window',
    },
  ];
}

function structureFigures(): { figures: Figure[]; rival: number } {
  const store = clusteredStore(EVENTS + LATE_EVENTS);
  const structure = new AlphaStructure(RADIUS);
  const appends = appendFigures(structure, store);
  const windows = Array.from({ length: 11 }, (_, turn) => coordinatesOf(store, windowAt(turn)));
  const rival = medianMilliseconds(9, (run) => keptTriangles(windows[run], RADIUS));
  return { figures: [jumpFigure(structure, rival), ...appends, lateFigure(structure, store)], rival };
}

export const alphaBenchmark: Benchmark = async () => {
  const { figures, rival } = structureFigures();
  return [...figures, ...(await sessionFigures(rival))];
};
