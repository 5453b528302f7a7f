import { snappedSites } from './alpha-order.ts';
import { referenceDelaunay, type Triangle } from './delaunay.ts';
import { cross, squaredDistance, type Site } from './predicates.ts';
import { alphaBridges, alphaTriangles, boundaryEdges, outliers } from './shapes.ts';

/** Lengths are in steps. */
export interface Variant {
  radius: number | readonly number[] | 'auto';
  bridges?: boolean;
  snap?: number;
  octilinear?: boolean;
}

export interface Sheet {
  radius: number;
  snap: number;
  sites: Site[];
}

const LADDER = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11].flatMap((power) =>
  [10, 12, 15, 20, 25, 30, 40, 50, 60, 80].map((tenths) => (tenths * 10 ** power) / 10),
);

function circumradius([a, b, c]: Triangle): number {
  const sides = squaredDistance(a, b) * squaredDistance(b, c) * squaredDistance(c, a);
  const guess = Math.floor(Math.sqrt(Number(sides)) / Number(2n * cross(a, b, c)));
  if (guess > 1e13) return Infinity;
  return guess + [0, 1, 2].findIndex((more) => alphaTriangles([[a, b, c]], guess + more).length > 0);
}

/** By all the sites, so it is the layer's radius only while they are too few to be sampled. */
export function referenceAutoRadius(sites: readonly Site[]): number {
  const radii = referenceDelaunay(sites)
    .map(circumradius)
    .sort((a, b) => (a < b ? -1 : Number(a > b)));
  if (radii.length === 0) return 1;
  const wanted = Math.min(1e12, 3 * radii[Math.floor(radii.length / 2)]);
  const misfit = (rung: number) => Math.abs(Math.log(rung / wanted));
  return Math.round([...LADDER, 1e12].reduce((best, rung) => (misfit(rung) < misfit(best) ? rung : best)));
}

/** Each sheet's radius, its grid, and its sites on that grid. */
export function referenceSheets(matching: readonly Site[], { radius, snap = 0, octilinear }: Variant): Sheet[] {
  const radii = radius === 'auto' ? [referenceAutoRadius(snappedSites(matching, snap))] : [radius].flat();
  return radii.map((each) => {
    let width = octilinear ? Math.round(each / 1.1) : snap;
    while (octilinear && 2 * each >= Math.sqrt(5) * width) width++;
    return { radius: each, snap: width, sites: snappedSites(matching, width) };
  });
}

export function referenceShape({ sites, radius }: Sheet, hasBridges = false): Record<string, string[]> {
  const triangles = referenceDelaunay(sites);
  const kept = alphaTriangles(triangles, radius);
  return {
    edges: boundaryEdges(kept),
    outliers: outliers(kept, sites),
    bridges: hasBridges ? alphaBridges(sites, triangles, radius) : [],
  };
}
