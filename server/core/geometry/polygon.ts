import { orient2d } from 'robust-predicates';

/** Whether the point is inside or on the rings (x₀, y₀, x₁, y₁, …; closed or not), by the even-odd rule. Exact. */
export function ringsContain(rings: readonly Float64Array[], x: number, y: number): boolean {
  let inside = false;
  for (const ring of rings) {
    for (let i = 0, before = ring.length - 2; i < ring.length; before = i, i += 2) {
      const ay = ring[before + 1];
      const by = ring[i + 1];
      if ((y < ay && y < by) || (y > ay && y > by)) continue;
      const ax = ring[before];
      const bx = ring[i];
      if (x > ax && x > bx) continue;
      // Negative when the point is left of the edge.
      const side = orient2d(ax, ay, bx, by, x, y);
      if (side === 0 && (x >= ax || x >= bx)) return true;
      if (ay > y !== by > y && side < 0 === by > ay) inside = !inside;
    }
  }
  return inside;
}
