import { sortedOrder } from '../../server/core/geometry/sort.ts';
import type { Store } from '../../server/core/store/store.ts';

/**
 * What a map does for each window: it sorts the events by weight and keeps each square that fits. This one has a radix
 * sort, a plain array for its grid, and events that are in time order from 0, 0 to `extent`.
 */
export function placeByWeight(
  { x, y }: Store,
  weights: Float64Array,
  { from, to }: { from: number; to: number },
  size: number,
  extent: number,
): number[] {
  const keys = new Uint32Array(to - from);
  for (let row = from; row < to; row++) keys[row - from] = (1 - weights[row]) * (2 ** 32 - 1);
  const side = Math.ceil(extent / size) + 2;
  const holders = new Int32Array(side * side).fill(-1);
  const around = [0, 1, -1, side, -side, side + 1, side - 1, 1 - side, -1 - side];
  const placed: number[] = [];
  const order = sortedOrder(keys);
  for (let i = 0; i < order.length; i++) {
    const row = from + order[i];
    const cell = (Math.floor(y[row] / size) + 1) * side + Math.floor(x[row] / size) + 1;
    let fits = true;
    for (let k = 0; fits && k < around.length; k++) {
      const other = holders[cell + around[k]];
      fits = other < 0 || Math.abs(x[other] - x[row]) >= size || Math.abs(y[other] - y[row]) >= size;
    }
    if (fits) placed.push((holders[cell] = row));
  }
  return placed;
}
