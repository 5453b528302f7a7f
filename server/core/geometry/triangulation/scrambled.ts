import { inSlices, scratch } from '../slices.ts';
import type { Work } from '../work.ts';

const ITEMS_PER_SLICE = 1 << 16;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/**
 * The items, each far in the list from the one before. Removing a row of a lattice from one end
 * gives each next vertex a whole row of neighbours, and a removal costs up to the square of their number.
 */
export function* scrambled(vertices: Int32Array): Work<Int32Array> {
  const { length } = vertices;
  if (length <= 2) return vertices;
  let stride = Math.round(GOLDEN * length);
  while (gcd(stride, length) !== 1) stride++;
  const order = scratch(Int32Array, length);
  yield* inSlices(order, ITEMS_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i++) order[i] = vertices[(i * stride) % length];
  });
  return order;
}
