import { expect } from 'vitest';
import { referenceDelaunay } from '../../../../reference/index.ts';

export interface Site {
  x: number;
  y: number;
}

const next = (edge: number) => (edge % 3 === 2 ? edge - 2 : edge + 1);

/** Each triangle from its first corner as text, so that the direction counts and the starting corner does not. */
function spell(triangles: Site[][]): string[] {
  const spellOne = (corners: string[]) => {
    const first = corners.indexOf(corners.toSorted()[0]);
    return [0, 1, 2].map((i) => corners[(first + i) % 3]).join(' ');
  };
  return triangles.map((triangle) => spellOne(triangle.map(({ x, y }) => `${x},${y}`))).sort();
}

/**
 * Checks that half-edges pair up, and that the triangles are the reference's, which makes them counter-clockwise,
 * Delaunay and true to the tie rule. A vertex that is not in `sites` is the infinite one; a twin of -1 is the hull.
 */
export function expectDelaunay(sites: Map<number, Site>, corners: Int32Array, twins: Int32Array): void {
  const triangles: Site[][] = [];
  const edges = new Set(Array.from(corners, (vertex, edge) => `${vertex}>${corners[next(edge)]}`));
  const faults: number[] = [];
  for (let first = 0; first < corners.length; first += 3) {
    const triangle = [0, 1, 2].map((i) => sites.get(corners[first + i])).filter((site) => site !== undefined);
    if (triangle.length === 0) continue;
    if (triangle.length === 3) triangles.push(triangle);
    for (let edge = first; edge < first + 3; edge++) {
      const [from, to, twin] = [corners[edge], corners[next(edge)], twins[edge]];
      const isPaired = twins[twin] === edge && corners[twin] === to && corners[next(twin)] === from;
      if (twin === -1 ? edges.has(`${to}>${from}`) : !isPaired) faults.push(edge);
    }
  }
  expect(faults).toEqual([]);
  expect(spell(triangles)).toEqual(spell(referenceDelaunay([...sites.values()])));
}

export function distinct(sites: readonly Site[]): Site[] {
  return [...new Map(sites.map(({ x, y }) => [`${x},${y}`, { x, y }])).values()];
}
