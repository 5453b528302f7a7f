import { cross, distinctSites, dot, squaredDistance, type Site } from './predicates.ts';

export type Edge = readonly [from: Site, to: Site];

const GREATEST = 2 ** 31 - 1;
const signedSquare = (value: bigint) => (value < 0n ? -value : value) * value;

/** The distinct sites, after each has moved to the nearest point of a grid that is on the plane. */
export function snappedSites(sites: readonly Site[], width: number): Site[] {
  const most = Math.floor(GREATEST / width);
  const move = (part: number) => (width ? width * Math.max(-most, Math.min(most, Math.round(part / width))) + 0 : part);
  return distinctSites(sites.map(({ x, y }) => ({ x: move(x), y: move(y) })));
}

/** Every directed pair whose disc, on its right, holds exactly `order` − 1 of the distinct sites. */
export function orderLines(sites: readonly Site[], radius: number, order: number): Edge[] {
  const squaredDiameter = 4n * BigInt(radius) ** 2n;
  return sites.flatMap((from) => {
    // No site beyond the diameter can be in a disc through `from`.
    const near = sites.filter((site) => site !== from && squaredDistance(from, site) <= squaredDiameter);
    return near.flatMap((to): Edge[] => {
      const squaredLength = squaredDistance(from, to);
      let inside = 0;
      for (const site of near) {
        // Inside means power · length < right · √(diameter² − length²). On the circle, only the right side counts.
        const [power, right] = [dot(site, from, to), -cross(from, to, site)];
        const depth = signedSquare(right) * (squaredDiameter - squaredLength) - signedSquare(power) * squaredLength;
        if ((depth > 0n || (depth === 0n && right > 0n)) && ++inside === order) break;
      }
      return inside === order - 1 ? [[from, to]] : [];
    });
  });
}

/** How often the edges go counter-clockwise round a whole point that is on none of them. */
export function windingNumber(edges: readonly Edge[], point: Site): number {
  let winding = 0;
  for (const [from, to] of edges) {
    if (from.y <= point.y && point.y < to.y && cross(from, to, point) > 0n) winding++;
    if (to.y <= point.y && point.y < from.y && cross(from, to, point) < 0n) winding--;
  }
  return winding;
}

const areApart = ([a, b]: Edge, [c, d]: Edge) =>
  Math.max(a.x, b.x) < Math.min(c.x, d.x) ||
  Math.max(c.x, d.x) < Math.min(a.x, b.x) ||
  Math.max(a.y, b.y) < Math.min(c.y, d.y) ||
  Math.max(c.y, d.y) < Math.min(a.y, b.y);

export function isOnEdge(edge: Edge, point: Site): boolean {
  return !areApart(edge, [point, point]) && cross(edge[0], edge[1], point) === 0n;
}

/** The sites that are in no region and on no region's boundary. */
export function sitesOutside(boundary: readonly Edge[], sites: readonly Site[]): Site[] {
  return sites.filter((site) => !boundary.some((edge) => isOnEdge(edge, site)) && windingNumber(boundary, site) === 0);
}

/** Whether two edges have more in common than one end of both. */
export function edgesConflict(first: Edge, second: Edge): boolean {
  if (areApart(first, second)) return false;
  const straddles = ([a, b]: Edge, [c, d]: Edge) => cross(a, b, c) * cross(a, b, d) < 0n;
  const isEnd = (edge: Edge, { x, y }: Site) => edge.some((end) => end.x === x && end.y === y);
  const isInside = (edge: Edge, point: Site) => isOnEdge(edge, point) && !isEnd(edge, point);
  return (
    (straddles(first, second) && straddles(second, first)) ||
    first.every((end) => isEnd(second, end)) ||
    first.some((end) => isInside(second, end)) ||
    second.some((end) => isInside(first, end))
  );
}
