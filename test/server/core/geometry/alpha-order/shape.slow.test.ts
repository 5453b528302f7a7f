import { describe, expect, test } from 'vitest';
import { orderLines } from '../../../../reference/alpha-order.ts';
import { referenceDelaunay } from '../../../../reference/delaunay.ts';
import { distinctSites, siteKey, type Site } from '../../../../reference/predicates.ts';
import { alphaBridges, alphaTriangles, boundaryEdges, outliers } from '../../../../reference/shapes.ts';
import { generateEvents, Random, randomLength, SHAPES } from '../../../../support/generators.ts';
import { edgesOf, expectRegions, keysOf, openShape, shapeOf } from './support.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 10);

describe.each(SHAPES)('on %s sites', (shape) => {
  const cases = (count: number) =>
    Array.from({ length: count }, (_, seed) => {
      const random = new Random(8 * seed + SHAPES.indexOf(shape));
      const points: Site[] = generateEvents(random, random.int(20, 110), shape);
      const radius = randomLength(random, shape, 1) * random.pick([1, 1, 1, 2, 5, 200]);
      return { random, points, sites: distinctSites(points), radius, order: random.pick([2, 2, 3, 3, 4, 7]) };
    });

  test('the lines are those of the definition, and the regions are where they wind', () => {
    let inside = 0;
    for (const { random, points, sites, radius, order } of cases(SEEDS)) {
      const tables = shapeOf(points, radius, order);
      const lines = orderLines(sites, radius, order);
      expect(tables.lines).toEqual(keysOf(lines));
      expect(lines.map(([from]) => siteKey(from)).sort()).toEqual(lines.map(([, to]) => siteKey(to)).sort());
      inside += expectRegions(random, tables, sites, order, 400);
    }
    expect(inside > 0).toBe(shape !== 'line');
  });

  test('order 1 is the ordinary α-shape, with each bridge as two lines', () => {
    for (const { points, sites, radius } of cases(SEEDS / 2)) {
      const triangles = referenceDelaunay(sites);
      const kept = alphaTriangles(triangles, radius);
      const bridges = edgesOf(alphaBridges(sites, triangles, radius));
      const [edges, backwards] = [boundaryEdges(kept), bridges.map(([from, to]) => [to, from] as const)];
      expect(shapeOf(points, radius, 1)).toEqual({
        lines: [...edges, ...keysOf(bridges), ...keysOf(backwards)].sort(),
        edges,
        outliers: outliers(kept, sites),
      });
    }
  });

  test('a shape that is changed in place equals a new one', () => {
    for (const { random, points, radius, order } of cases(SEEDS / 2)) {
      const { change } = openShape(radius, order);
      const spare = generateEvents(random, 300, shape) as Site[];
      let present = points;
      change(present);
      for (let step = 0; step < 16; step++) {
        const added = spare.splice(0, random.pick([0, 1, 1, 3, 30]));
        // A whole side goes now and then, which changes the winding far from any line.
        const [east, share] = [random.chance(0.1) ? random.pick(points).x : Infinity, random.pick([0, 0.02, 0.1])];
        const removed = present.filter(({ x }) => x > east || random.chance(share));
        present = [...present.filter((point) => !removed.includes(point)), ...added];
        expect(change(added, removed)).toEqual(shapeOf(random.shuffled(present), radius, order));
      }
    }
  });
});

test('rounding keeps regions valid where crossings crowd into a few steps', () => {
  for (let seed = 0; seed < 4 * SEEDS; seed++) {
    const random = new Random(seed);
    const [width, height] = [random.pick([8, 15, 40, 100]), random.pick([3, 8, 15, 40])];
    const shear = random.pick([0, 0, 1, -1, 0.4]);
    const points = Array.from({ length: random.int(20, 120) }, () => {
      const x = random.int(0, width);
      return { x, y: Math.round(shear * x) + random.int(0, height) };
    });
    const [radius, order] = [random.pick([2, 3, 4, 5, 7, 10, 25]), random.int(2, 6)];
    expectRegions(random, shapeOf(points, radius, order), distinctSites(points), order, 200);
  }
});
