import type { Store } from '../../server/store/store.ts';

export const SIDE = 256;
const CELLS = SIDE * SIDE;

/**
 * Lists the cells with at least `threshold` events in the window, and returns how many there are. Rivals may rely on
 * what the product cannot: events in time order, and a small grid that starts at the origin.
 */
export type Rival = (from: number, to: number, threshold: number) => number;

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
    for (let row = search(time, from, 0, size) | 0; row < end; row++) counts[cellAt(x[row], y[row], perStep)]++;
    let found = 0;
    for (let cell = 0; cell < CELLS; cell++) if (counts[cell] >= threshold) listed[found++] = cell;
    return found;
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
    return found;
  };
}
