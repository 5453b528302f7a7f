import { hashPair } from '../pair-ids.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';

const POINTS_PER_SLICE = 16_384;
/** With so many bits for each site allowed, under 2% of the sites share theirs with an earlier one. */
const BITS_PER_SITE = 32;

/**
 * Whether the points x₀, y₀, x₁, y₁, … have more than `most` distinct hashes, and so more sites. It takes a small share
 * of the time that filing them would.
 */
export function* surelyHasMoreSites(points: Int32Array, most: number): Work<boolean> {
  const length = points.length / 2;
  if (length <= most) return false;
  const seen = new Int32Array(2 ** Math.ceil(Math.log2((BITS_PER_SITE * (most + 1)) / 32)));
  let hashes = 0;
  const counting = inSlices({ length }, POINTS_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i++) {
      const hash = hashPair(points[2 * i], points[2 * i + 1]);
      const word = (hash >>> 5) & (seen.length - 1);
      hashes += ~(seen[word] >>> hash) & 1;
      seen[word] |= 1 << hash;
    }
  });
  while (!counting.next().done && hashes <= most) yield;
  return hashes > most;
}
