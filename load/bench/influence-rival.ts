import Flatbush from 'flatbush';
import type { Positions } from '../../server/core/geometry/influence/sites.ts';

/**
 * The baseline of Sun and others, for `l1`: the squares' sides are drawn out into a grid, and each of its cells asks an
 * R-tree which squares hold its middle.
 */
export function gridBaseline(clients: Positions, facilities: Positions): { hottest: number; cells: number } {
  const tree = new Flatbush(clients.x.length);
  const sides = [new Set<number>(), new Set<number>()];
  clients.x.forEach((x, i) => {
    const y = clients.y[i];
    const distanceTo = (facility: number): number =>
      Math.abs(facilities.x[facility] - x) + Math.abs(facilities.y[facility] - y);
    const radius = facilities.x.reduce((least, _, facility) => Math.min(least, distanceTo(facility)), Infinity);
    tree.add(x + y - radius, y - x - radius, x + y + radius, y - x + radius);
    [x + y, y - x].forEach((middle, axis) => sides[axis].add(middle - radius).add(middle + radius));
  });
  tree.finish();
  const [us, vs] = sides.map((lines) => {
    const sorted = Float64Array.from(lines).sort();
    return sorted.subarray(1).map((line, i) => (line + sorted[i]) / 2);
  });
  let hottest = 0;
  for (const u of us) for (const v of vs) hottest = Math.max(hottest, tree.search(u, v, u, v).length);
  return { hottest, cells: us.length * vs.length };
}
