import { describe, expect, test } from 'vitest';
import { generateEvents, Random, randomLength, SHAPES } from '../support/generators.ts';
import { referenceDelaunay, referenceLayer, referenceMatches } from './index.ts';
import { cross, distinctSites, inCircle, siteKey, type Site } from './predicates.ts';

const at = (x: number, y: number, fields = {}, time = 0) => ({ x, y, time, fields });
const names = (triangles: Site[][]) => triangles.map((corners) => corners.map(siteKey).join(' ')).sort();

/** Every triangle with an empty circle. The sites on one such circle are fanned out from the least of them. */
function bruteForce(sites: Site[]): Site[][] {
  const triples = sites.flatMap((a, i) => {
    const later = sites.slice(i + 1);
    return later.flatMap((b) => later.filter((c) => cross(a, b, c) > 0n).map((c) => [a, b, c]));
  });
  return triples.filter(([a, b, c]) =>
    sites.every((site, i) => {
      const depth = inCircle(a, b, c, site);
      return depth < 0n || (depth === 0n && i >= sites.indexOf(a) && cross(b, c, site) >= 0n);
    }),
  );
}

describe.each(SHAPES)('on %s sites', (shape) => {
  test('the triangulation equals brute force', () => {
    for (let seed = 0; seed < 8; seed++) {
      const events = generateEvents(new Random(seed), 8 + 2 * seed, shape);
      expect(names(referenceDelaunay(events))).toEqual(names(bruteForce(distinctSites(events))));
    }
  });

  test('a bridge is never a boundary edge, and boundary edges close up', () => {
    const random = new Random(1);
    const layer = { type: 'alpha', radius: randomLength(random, shape), bridges: true } as const;
    const { edges, bridges } = referenceLayer(generateEvents(random, 150, shape), {}, layer);
    const ends = (start: number) => edges.map((edge) => `${edge.split(',').slice(start, start + 2)}`).sort();
    expect(ends(0)).toEqual(ends(2));
    expect(bridges.filter((bridge) => edges.includes(bridge))).toEqual([]);
  });
});

test('a rectangle is bridges below its circumradius, and a region from there on', () => {
  const events = [at(0, 0), at(6, 0), at(6, 8), at(0, 8)];
  const alpha = (radius: number) =>
    referenceLayer(events, {}, { type: 'alpha', radius, bridges: true }, { resolution: 1 });
  expect(alpha(3).bridges).toEqual(['0,0,6,0', '0,8,6,8']);
  expect(alpha(4).bridges).toEqual(['0,0,0,8', '0,0,6,0', '0,8,6,8', '6,0,6,8']);
  expect(alpha(4).outliers).toHaveLength(4);
  expect(alpha(5)).toEqual({ edges: ['0,0,6,0', '0,8,0,0', '6,0,6,8', '6,8,0,8'], outliers: [], bridges: [] });
});

test('digging drops an angle over the limit, but not one that equals it', () => {
  const edges = (apex: Site, dig: number) =>
    referenceLayer([at(0, 0), at(4, 0), at(apex.x, apex.y)], {}, { type: 'aoi', dig }).edges;
  expect(edges({ x: 2, y: 2 }, 90)).toHaveLength(3);
  expect(edges({ x: 2, y: 1 }, 90)).toHaveLength(0);
  expect(edges({ x: -1, y: 1 }, 135)).toHaveLength(3);
  expect(edges({ x: -1, y: 1 }, 134)).toHaveLength(0);
});

test('density sums exactly, and hides a cell that misses the field', () => {
  const events = [at(-1, 0, { v: 0.1 }), at(-2, 0, { v: 0.7 }), at(-3, 0), at(0, 0)];
  const layer = { type: 'density', cell: 1, measure: 'sum', field: 'v', thresholds: [0, 0.8], values: true } as const;
  expect(referenceLayer(events, {}, layer)).toEqual({ valuedCells: ['-1,0,2,3,0.8'] });
});

test('a missing value passes only a bare missing: true', () => {
  const count = (v: object) =>
    referenceMatches([at(0, 0), at(0, 0, { v: 1 }), at(0, 0, { v: 2 })], { where: { v } }).length;
  expect([{ missing: true }, { missing: true, gt: 0 }, { notIn: [3] }, {}].map(count)).toEqual([1, 0, 2, 3]);
});
