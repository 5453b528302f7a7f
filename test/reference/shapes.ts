import { referenceDelaunay, sidesOf, type Triangle } from './delaunay.ts';
import { bySite, cross, distinctSites, dot, edgeKey, siteKey, squaredDistance, type Site } from './predicates.ts';

function directedEdges(triangles: readonly Triangle[]): Set<string> {
  return new Set(triangles.flatMap(sidesOf).map(([from, to]) => edgeKey(from, to)));
}

function angleExceeds([from, to, corner]: Triangle, degrees: number): boolean {
  const [sine, cosine] = [cross(corner, from, to), dot(corner, from, to)];
  // From 60° up, these are the only angles that whole coordinates can hit exactly.
  if (degrees === 90) return cosine < 0n;
  if (degrees === 135) return -cosine > sine;
  return degrees < 180 && Math.atan2(Number(sine), Number(cosine)) > (degrees * Math.PI) / 180;
}

export function aoiTriangles(triangulated: readonly Site[], matching: readonly Site[], dig: number): Triangle[] {
  const matches = new Set(matching.map(siteKey));
  let kept = referenceDelaunay(triangulated)
    .filter((corners) => corners.every((corner) => matches.has(siteKey(corner))))
    .map((corners) => ({
      corners,
      edges: sidesOf(corners).map(([from, to]) => edgeKey(from, to)),
      /** It goes as soon as one of these edges belongs to no kept triangle. */
      supports: sidesOf(corners).flatMap((side) => (angleExceeds(side, dig) ? [edgeKey(side[1], side[0])] : [])),
    }));
  const present = new Set(kept.flatMap(({ edges }) => edges));
  for (let before = Infinity; kept.length < before;) {
    before = kept.length;
    kept = kept.filter(({ edges, supports }) => {
      const stays = supports.every((edge) => present.has(edge));
      if (!stays) for (const edge of edges) present.delete(edge);
      return stays;
    });
  }
  return kept.map(({ corners }) => corners);
}

/** Those whose circumradius, abc / (4 · area), is at most `radius`. */
export function alphaTriangles(triangles: readonly Triangle[], radius: number): Triangle[] {
  return triangles.filter(
    ([a, b, c]) =>
      squaredDistance(a, b) * squaredDistance(b, c) * squaredDistance(c, a) <=
      (2n * BigInt(radius) * cross(a, b, c)) ** 2n,
  );
}

/** Whether the disc through `from` and `to`, on their right, holds the site. Its rim counts only right of the edge. */
function discHolds(from: Site, to: Site, radius: number, site: Site): boolean {
  // Inside means power · length < right · √(4 radius² − length²); both sides are squared, keeping their signs.
  const signedSquare = (value: bigint) => (value < 0n ? -value : value) * value;
  const [power, right, squaredLength] = [dot(site, from, to), -cross(from, to, site), squaredDistance(from, to)];
  const depth = signedSquare(right) * (4n * BigInt(radius) ** 2n - squaredLength) - signedSquare(power) * squaredLength;
  return depth > 0n || (depth === 0n && right > 0n);
}

/** An edge with two empty discs is a Delaunay edge, or joins neighbours on a line, so no other pair is tried. */
export function alphaBridges(matching: readonly Site[], triangles: readonly Triangle[], radius: number): string[] {
  const sites = distinctSites(matching);
  const pairs = triangles.length > 0 ? triangles.flatMap(sidesOf) : sites.slice(1).map((to, i) => [sites[i], to]);
  const bordering = directedEdges(alphaTriangles(triangles, radius));
  const isNear = (a: Site, b: Site) => Math.abs(a.x - b.x) <= 2 * radius && Math.abs(a.y - b.y) <= 2 * radius;
  const bridges = pairs
    .map(([a, b]) => [a, b].sort(bySite))
    .filter(
      ([a, b]) =>
        squaredDistance(a, b) <= 4n * BigInt(radius) ** 2n &&
        !bordering.has(edgeKey(a, b)) &&
        !bordering.has(edgeKey(b, a)) &&
        !sites.some((site) => isNear(a, site) && (discHolds(a, b, radius, site) || discHolds(b, a, radius, site))),
    );
  return [...new Set(bridges.map(([a, b]) => edgeKey(a, b)))].sort();
}

export function boundaryEdges(kept: readonly Triangle[]): string[] {
  const present = directedEdges(kept);
  const sides = kept.flatMap(sidesOf);
  return sides.flatMap(([from, to]) => (present.has(edgeKey(to, from)) ? [] : [edgeKey(from, to)])).sort();
}

export function outliers(kept: readonly Triangle[], matching: readonly Site[]): string[] {
  const corners = new Set(kept.flat().map(siteKey));
  return [...new Set(matching.map(siteKey))].filter((site) => !corners.has(site)).sort();
}

/** The sets of kept triangles that are joined across edges. */
export function referenceRegions(kept: readonly Triangle[]): { edges: string[]; holes: number; area: number }[] {
  const owners = new Map(kept.flatMap((triangle) => sidesOf(triangle).map(([a, b]) => [edgeKey(a, b), triangle])));
  const unvisited = new Set(kept);
  const regions = [];
  for (const first of unvisited) {
    unvisited.delete(first);
    const region = [first];
    for (const triangle of region) {
      for (const [a, b] of sidesOf(triangle)) {
        const neighbour = owners.get(edgeKey(b, a));
        if (neighbour && unvisited.delete(neighbour)) region.push(neighbour);
      }
    }
    const edges = boundaryEdges(region);
    // Euler's formula: corners − edges + triangles = 1 − holes.
    const holes = 1 - new Set(region.flat().map(siteKey)).size + (3 * region.length + edges.length) / 2 - region.length;
    regions.push({ edges, holes, area: Number(region.reduce((sum, corners) => sum + cross(...corners), 0n)) / 2 });
  }
  return regions;
}
