import { describe, expect, it } from 'vitest';
import { IntList } from '../../../../../server/core/geometry/arrays.ts';
import { Triangulation } from '../../../../../server/core/geometry/triangulation/triangulation.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { generateEvents, Random, SHAPES } from '../../../../support/generators.ts';
import { distinct, expectDelaunay, type Site } from './invariants.ts';

function check({ mesh, size }: Triangulation, sites: Map<number, Site>) {
  expect(size).toBe(sites.size);
  expectDelaunay(sites, mesh.corners.subarray(0, 3 * mesh.triangles), mesh.twins);
  const linked = [...mesh.edgeOf.keys()].filter((vertex) => vertex > 0 && mesh.edgeOf[vertex] >= 0);
  expect(linked.map((vertex) => mesh.corners[mesh.edgeOf[vertex]])).toEqual(linked);
  expect(linked).toHaveLength(mesh.corners.some(Boolean) ? size : 0);
}

const numbered = (sites: Site[]) => new Map(sites.map((site, i) => [i + 1, site]));
const build = (sites: Site[]) =>
  finish(Triangulation.build(Int32Array.from([0, 0, ...sites.flatMap(({ x, y }) => [x, y])])));

/** Inserts or removes a random one of the candidates, again and again. */
function toggle(random: Random, candidates: Site[], steps: number) {
  const [triangulation, present] = [new Triangulation(), new Map<number, Site>()];
  for (let step = 0; step < steps; step++) {
    const vertex = random.int(1, candidates.length);
    const site = candidates[vertex - 1];
    if (present.delete(vertex)) triangulation.remove(vertex);
    else {
      present.set(vertex, site);
      triangulation.insert(vertex, site.x, site.y);
    }
    check(triangulation, present);
  }
  // Triangles are used again, so churn takes no more room than the largest state.
  expect(triangulation.mesh.triangles).toBeLessThanOrEqual(2 * candidates.length);
}

describe('Triangulation', () => {
  it.each(SHAPES)('equals the reference after each insertion and removal of %s sites', (shape) => {
    for (const count of [5, 12, 60]) {
      const random = new Random(count);
      toggle(random, distinct(generateEvents(random, count, shape)), 120);
    }
  });

  it('goes flat and back as the sites off a line come and go', () => {
    const line = Array.from({ length: 7 }, (_, i) => ({ x: 2 * i, y: i }));
    toggle(new Random(1), [...line, { x: 3, y: 5 }, { x: 5, y: -4 }], 400);
  });

  it.each(SHAPES)('empties a build of %s sites, and leaves its copy alone', (shape) => {
    const random = new Random(2);
    const sites = distinct(generateEvents(random, 70, shape));
    const [triangulation, present] = [build(sites), numbered(sites)];
    const copy = finish(triangulation.copy());
    for (const vertex of random.shuffled([...present.keys()])) {
      triangulation.remove(vertex);
      present.delete(vertex);
      check(triangulation, present);
    }
    check(copy, numbered(sites));
  });

  it('removes the centre of a circular track with one change for each neighbour', () => {
    const lap = Array.from({ length: 2000 }, (_, i) => (2 * Math.PI * i) / 2000).map((angle) => ({
      x: Math.round(1e8 * Math.cos(angle)) + 0,
      y: Math.round(1e8 * Math.sin(angle)) + 0,
    }));
    const triangulation = build([...lap, { x: 0, y: 0 }]);
    const journal = (triangulation.mesh.journal = new IntList());
    triangulation.remove(lap.length + 1);
    expect(journal.length / 4).toBe(lap.length + 1);
    check(triangulation, numbered(lap));
  });
});
