import { cross, distinctSites, inCircle, type Site } from './predicates.ts';

/** Counter-clockwise, with y up. */
export type Triangle = [Site, Site, Site];

/** The Delaunay triangulation in which, of four sites on a circle, the diagonal touches the least by x, then y. */
export function referenceDelaunay(positions: readonly Site[]): Triangle[] {
  const sites = distinctSites(positions);
  const { length } = sites;
  /** For each directed edge, the third corner of the triangle on its left. */
  const apexes = new Map<number, number>();
  const add = (a: number, b: number, c: number) => {
    apexes.set(a * length + b, c);
    apexes.set(b * length + c, a);
    apexes.set(c * length + a, b);
  };

  /** Flips the edge from a to b if it breaks the rule, and then those that the flip puts in doubt. */
  const settle = (...edge: [number, number]) => {
    const doubtful = [edge];
    for (const [a, b] of doubtful) {
      const [left, right] = [apexes.get(a * length + b), apexes.get(b * length + a)];
      if (left === undefined || right === undefined) continue;
      const depth = inCircle(sites[a], sites[b], sites[left], sites[right]);
      if (depth < 0n || (depth === 0n && Math.min(a, b) < Math.min(left, right))) continue;
      apexes.delete(a * length + b);
      apexes.delete(b * length + a);
      add(a, right, left);
      add(right, b, left);
      doubtful.push([a, right], [right, b], [b, left], [left, a]);
    }
  };

  // Each site in turn lies outside the hull so far, and is joined to the hull edges that it sees.
  const [lower, upper]: number[][] = [[], []];
  for (let site = 0; site < length; site++) {
    for (const chain of [lower, upper]) {
      while (chain.length > 1) {
        const [a, b] = chain === lower ? chain.slice(-2).reverse() : chain.slice(-2);
        if (cross(sites[a], sites[b], sites[site]) <= 0n) break;
        add(a, b, site);
        settle(a, b);
        chain.pop();
      }
      chain.push(site);
    }
  }

  return [...apexes]
    .map(([edge, c]) => [Math.floor(edge / length), edge % length, c])
    .filter(([a, b, c]) => a < b && a < c)
    .map(([a, b, c]) => [sites[a], sites[b], sites[c]]);
}

/** Each directed edge, then the corner opposite it. */
export function sidesOf([a, b, c]: Triangle): Triangle[] {
  return [
    [a, b, c],
    [b, c, a],
    [c, a, b],
  ];
}
