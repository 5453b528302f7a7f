import type { AtomSet } from '../../protocol/atoms/set.ts';
import type { Store } from '../../server/core/store/store.ts';

export const SIDE = 256;
const CELLS = SIDE * SIDE;

/**
 * Lists the cells with at least `threshold` events in the window, each as row · SIDE + column. Rivals may rely on
 * what the product cannot: events in time order, and a small grid that starts at the origin.
 */
export type Rival = (from: number, to: number, threshold: number) => Int32Array;

/** Its own copy, so that the engine compiles it for doubles alone. */
function search(times: Float64Array, time: number, low: number, high: number): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Multiplying is quicker than dividing, and exact here, since half a step keeps the product clear of whole numbers. */
function cellAt(x: number, y: number, perStep: number): number {
  return (((y + 0.5) * perStep) | 0) * SIDE + (((x + 0.5) * perStep) | 0);
}

export function countingRival({ x, y, time, size }: Store, width: number): Rival {
  const [counts, listed] = [new Int32Array(CELLS), new Int32Array(CELLS)];
  const perStep = 1 / width;
  return (from, to, threshold) => {
    counts.fill(0);
    const end = search(time, to, 0, size) | 0;
    let row = search(time, from, 0, size) | 0;
    // Unrolled, as the product's own count is.
    for (; row + 3 < end; row += 4) {
      const a = cellAt(x[row], y[row], perStep);
      const b = cellAt(x[row + 1], y[row + 1], perStep);
      const c = cellAt(x[row + 2], y[row + 2], perStep);
      const d = cellAt(x[row + 3], y[row + 3], perStep);
      counts[a]++;
      counts[b]++;
      counts[c]++;
      counts[d]++;
    }
    for (; row < end; row++) counts[cellAt(x[row], y[row], perStep)]++;
    let found = 0;
    for (let cell = 0; cell < CELLS; cell++) if (counts[cell] >= threshold) listed[found++] = cell;
    return listed.subarray(0, found);
  };
}

/** All cells' times lie in one array. One search finds the window's start, and one look the event that must be in it. */
export function searchingRival({ x, y, time, size }: Store, width: number): Rival {
  const starts = new Int32Array(CELLS + 1);
  for (let row = 0; row < size; row++) starts[cellAt(x[row], y[row], 1 / width) + 1]++;
  for (let cell = 0; cell < CELLS; cell++) starts[cell + 1] += starts[cell];
  const [times, next, listed] = [new Float64Array(size), starts.slice(), new Int32Array(CELLS)];
  for (let row = 0; row < size; row++) times[next[cellAt(x[row], y[row], 1 / width)]++] = time[row];
  return (from, to, threshold) => {
    let found = 0;
    for (let cell = 0; cell < CELLS; cell++) {
      const end = starts[cell + 1];
      const needed = search(times, from, starts[cell], end) + threshold - 1;
      if (needed < end && times[needed] < to) listed[found++] = cell;
    }
    return listed.subarray(0, found);
  };
}

/** Makes the atoms those of each list in turn, touching only the cells that came or went. */
export function listPublisher(atoms: AtomSet): (cells: Int32Array) => void {
  const table = atoms.table('cells');
  const [lastListedIn, before] = [new Int32Array(CELLS).fill(-1), new Int32Array(CELLS)];
  let [round, shown] = [0, 0];
  return (cells) => {
    round++;
    for (let i = 0; i < cells.length; i++) {
      if (lastListedIn[cells[i]] !== round - 1) table.put(cells[i] % SIDE, (cells[i] / SIDE) | 0, 1);
      lastListedIn[cells[i]] = round;
    }
    for (let i = 0; i < shown; i++) {
      if (lastListedIn[before[i]] !== round) table.delete(before[i] % SIDE, (before[i] / SIDE) | 0);
    }
    before.set(cells);
    shown = cells.length;
  };
}
