import { expect, test } from 'vitest';
import { createProjection } from '../../../../protocol/projection.ts';
import { withinArea } from '../../../../server/core/store/area.ts';
import { referenceMatches } from '../../../reference/index.ts';
import { Random } from '../../../support/generators.ts';
import { upTo } from '../../../support/server.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 30);
const PLANE = createProjection({ projection: 'planar', center: [0, 0], resolution: 1 });

test('polygons that cross themselves and each other hold the sites that a plain count of crossings gives', () => {
  const outcomes = new Set<boolean>();
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = new Random(seed);
    // So few places that many sites lie on edges, and many edges on the cells' sides.
    const [reach, step] = [random.pick([4, 8, 13]), random.pick([1, 1, 150_000_001])];
    const place = () => upTo(2).map(() => step * random.int(-reach, reach));
    const walk = (at = place()) =>
      upTo(random.int(3, 25)).map(
        () => (at = random.chance(0.2) ? place() : at.map((v) => v + step * random.int(-1, 1))),
      );
    const coordinates = upTo(random.int(1, 3)).map(() => upTo(random.int(1, 2)).map(() => walk()));
    const within = { type: 'MultiPolygon' as const, coordinates };
    const sites = upTo(400).map((_, time, __, [x, y] = place()) => ({ x, y, time }));
    const inside = new Set(referenceMatches(sites, { within }, { resolution: 1 }));

    const area = withinArea(PLANE, within);
    // Each round finds the plane cut finer.
    for (const round of upTo(40)) {
      const wrong = sites.filter((site) => area.contains(site.x, site.y) !== inside.has(site));
      expect(wrong, `seed ${seed}, round ${round}`).toEqual([]);
    }
    for (const site of sites) outcomes.add(inside.has(site));
  }
  expect(outcomes.size).toBe(2);
});

test.each([
  ['upright', (i: number) => [i, 1000 * (i % 2)]],
  ['level', (i: number) => [1000 * (i % 2), i]],
])('a scribble of %s strokes is refused', (_, position) => {
  const within = { type: 'Polygon' as const, coordinates: [upTo(2000).map(position)] };
  expect(() => withinArea(PLANE, within)).toThrow(/meets 2000 of its edges, and the limit is 1024/);
});

test('a position that the plane cannot hold is refused', () => {
  const coordinates = [
    [
      [0, 0],
      [1e308, 0],
      [0, 1e308],
    ],
  ];
  expect(() => withinArea(PLANE, { type: 'Polygon', coordinates })).toThrow('too far off the plane');
});
