import { describe, expect, it } from 'vitest';
import { delaunay } from '../../../../../server/core/geometry/triangulation/delaunay.ts';
import { alongCurve } from '../../../../../server/core/geometry/triangulation/hilbert.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { generateEvents, Random, SHAPES } from '../../../../support/generators.ts';
import { distinct, expectDelaunay, type Site } from './invariants.ts';

const columns = (sites: Site[]) =>
  [Int32Array.from(sites, ({ x }) => x), Int32Array.from(sites, ({ y }) => y)] as const;

function check(sites: Site[]) {
  const { triangles, halfedges } = finish(delaunay(...columns(sites)));
  expectDelaunay(new Map(sites.entries()), triangles, halfedges);
  return triangles;
}

describe('delaunay', () => {
  it.each(SHAPES)('equals the reference on %s sites', (shape) => {
    for (const count of [0, 1, 2, 3, 4, 7, 8, 9, 30, 64, 500]) {
      check(distinct(generateEvents(new Random(count), count, shape)));
    }
  });

  it('splits the whole 32-bit square at its smallest corner', () => {
    const ends = [2 ** 31 - 1, -(2 ** 31)];
    const triangles = check(ends.flatMap((x) => ends.map((y) => ({ x, y }))));
    expect(triangles.filter((corner) => corner === 3)).toHaveLength(2);
  });

  it('fans a line out to the one site that is off it', () => {
    const line = Array.from({ length: 200 }, (_, i) => ({ x: 3 * i, y: -2 * i }));
    expect(check([...line, { x: 1, y: 0 }])).toHaveLength(3 * 199);
  });

  it('yields during a long build', () => {
    const sites = distinct(generateEvents(new Random(1), 20_000));
    expect([...delaunay(...columns(sites))].length).toBeGreaterThan(5);
  });
});

describe('alongCurve', () => {
  it('steps from neighbour to neighbour in a cluster, however far away another point is', () => {
    const grid = Array.from({ length: 1024 }, (_, i) => ({ x: i % 32, y: i >> 5 }));
    const points = finish(alongCurve(...columns([...grid, { x: 2 ** 31 - 1, y: 0 }])));
    const step = (i: number) => Math.hypot(points[3 * i + 3] - points[3 * i], points[3 * i + 4] - points[3 * i + 1]);
    expect(new Set(grid.slice(1).map((_, i) => step(i)))).toEqual(new Set([1]));
  });
});
