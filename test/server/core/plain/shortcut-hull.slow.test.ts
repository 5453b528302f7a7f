import { describe, expect, test } from 'vitest';
import { shortcutHull } from '../../../../server/core/plain/shortcut-hull.ts';
import { hullCost, leastCosts } from '../../../reference/shortcut.ts';
import { Random } from '../../../support/generators.ts';
import { invalidity } from '../../../support/geos.ts';
import { cavePolygon, isValid, polygonOf, uncoveredArea } from '../geometry/shortcut/support.ts';

const CONVEX = { lambda: 1 };
const PLANAR = { lambda: 1, projection: 'planar' } as const;

function ring(...xy: number[]) {
  const open = xy.flatMap((x, i) => (i % 2 === 0 ? [[x, xy[i + 1]]] : []));
  return [...open, open[0]];
}
const polygon = (...coordinates: number[][][]) => ({ type: 'Polygon' as const, coordinates });
const feature = (geometry: unknown, rest = {}) => ({ type: 'Feature', properties: null, geometry, ...rest });
const collection = (...features: unknown[]) => ({ type: 'FeatureCollection', features });
const codesOf = ({ warnings = [] }) => warnings.map(({ code }) => code);

const NOTCHED = polygon(ring(0, 0, 4, 0, 4, 4, 2, 3, 0, 4));
const SQUARE = polygon(ring(0, 0, 4, 0, 4, 4, 0, 4));
const BOW_TIE = polygon(ring(0, 0, 4, 4, 4, 0, 0, 4));

describe('the hull', () => {
  test('costs what exhaustive search finds, however the rings are wound', () => {
    for (let seed = 0; seed < 30; seed++) {
      const random = new Random(seed);
      const rings = cavePolygon(random, 8, 3);
      if (!rings) continue;
      const rules = { lambda: random.pick([0.1, 0.3, 0.5]), holes: random.chance(0.5) };
      const given = polygonOf(rings.map((each) => (random.chance(0.5) ? each.toReversed() : each)));
      const hull = shortcutHull(given, { ...rules, projection: 'planar' });
      const found = hull.coordinates.map((each) => each.slice(1).map(([x, y]) => ({ x, y })));
      expect(hullCost(found, rules)).toBeCloseTo(Math.min(...leastCosts(rings, rules).values()), 9);
    }
  });

  test('has a scale in metres at any latitude', () => {
    // The notch is 4 wide and 1 deep, so filling it adds an area of 2 and saves a length of 2√5 − 4.
    const even = (2 / (2 * Math.sqrt(5) - 4)) * 111.195;
    for (const projection of ['mercator', 'stereographic'] as const) {
      for (const lat of [0, 60]) {
        const stretch = 1 / Math.cos((lat * Math.PI) / 180);
        const given = polygon(NOTCHED.coordinates[0].map(([x, y]) => [(x * stretch) / 1000, lat + y / 1000]));
        const sizes = [0.98, 1.02].map((share) => shortcutHull(given, { scale: share * even, projection }));
        expect(sizes.map(({ coordinates }) => coordinates[0].length)).toEqual([6, 5]);
      }
    }
  });

  test('runs the short way across 180°, with longitudes as they were written', () => {
    const given = polygon(ring(178, 0, -178, 0, -178, 4, 180, 3, 178, 4));
    expect(shortcutHull(given, CONVEX)).toEqual(polygon(ring(178, 0, -178, 0, -178, 4, 178, 4)));
  });

  test('is named in a warning if even the convex hull is over the budget', () => {
    expect(shortcutHull(NOTCHED, { maxEdges: 4 })).toEqual(SQUARE);
    expect(shortcutHull(NOTCHED, { maxBends: 3 }).warnings).toEqual([
      { code: 'over_budget', message: 'geojson: even the convex hull has 4 bends' },
    ]);
  });

  test('is merged with another of its MultiPolygon that it overlaps', () => {
    const islet = [ring(1.9, 3.5, 2.1, 3.5, 2, 3.8)];
    const given = { type: 'MultiPolygon' as const, coordinates: [NOTCHED.coordinates, islet] };
    expect(shortcutHull(given, PLANAR)).toEqual({ type: 'MultiPolygon', coordinates: [SQUARE.coordinates] });
  });

  test('is not merged with one that it only touches, even in the middle of an edge', () => {
    const coordinates = [[ring(0, 0, 4, 3, 1, 2)], [ring(0, 1, 2, 3, 4, 3, 4, 4, 1, 4)]];
    const given = { type: 'MultiPolygon' as const, coordinates };
    expect(shortcutHull(given, { lambda: 0, projection: 'planar' })).toEqual(given);
  });

  test('stays valid where a rounded crossing tilts an edge that another polygon touches', () => {
    const coordinates = [
      [ring(4, 2, 3, 2, 4, 4, 3, 1), ring(1, 1, 3, 4, 3, 1, 2, 0)],
      [ring(1, 0, 4, 1, 0, 1)],
      [ring(4, 0, 4, 1, 0, 1, 1, 4, 2, 0)],
    ];
    expect(isValid(shortcutHull({ type: 'MultiPolygon', coordinates }, { scale: 4, projection: 'planar' }))).toBe(true);
  });

  test.each([4, 9, 1000])('is valid and holds its input, for any rings on a grid of %i', (size) => {
    const seen = { valid: 0, repaired: 0, failed: 0 };
    for (let seed = 0; seed < Number(process.env.HULLSTREAM_SEEDS ?? 150); seed++) {
      const random = new Random(seed);
      const some = <Item>(most: number, make: () => Item) => Array.from({ length: random.int(1, most) }, make);
      const randomRing = () => ring(...Array.from({ length: 2 * random.int(3, 5) }, () => random.int(0, size)));
      const coordinates = some(3, () => some(random.pick([1, 1, 2]), randomRing));
      const given = { type: 'MultiPolygon' as const, coordinates };
      const options = { scale: size * random.pick([0, 0.1, 1]), holes: random.chance(0.5), projection: 'planar' };
      const { warnings = [], ...hull } = shortcutHull(given, options);
      const context = JSON.stringify({ seed, given, options, warnings });
      expect(warnings.length === 0, context).toBe(isValid(given));
      const failure = warnings.find(({ code }) => code === 'invalid')?.message;
      if (failure) {
        seen.failed += Number(!failure.includes('it has no area'));
        if (failure.includes('left as it is')) expect(hull).toEqual(given);
        continue;
      }
      expect(invalidity({ features: [{ geometry: hull }] }), context).toBeUndefined();
      for (const part of coordinates.map((rings) => polygon(...rings)).filter(isValid)) {
        expect(uncoveredArea(hull, part), context).toBeLessThan(1e-12 * size * size);
      }
      seen[warnings.length === 0 ? 'valid' : 'repaired']++;
    }
    expect(Math.min(seen.valid, seen.repaired)).toBeGreaterThan(5);
    // A rounded crossing can defeat the repair where several edges meet in one point.
    expect(seen.failed).toBeLessThan(seen.repaired / 25);
  });
});

describe('what is kept', () => {
  test('is every member and every other geometry, and the input is not changed', () => {
    const line = { type: 'LineString', coordinates: NOTCHED.coordinates[0] };
    const around = (shape: object) => ({
      ...collection(
        feature({ ...shape, note: 1 }, { id: 0, properties: { geometry: NOTCHED, list: [null] }, title: 'a' }),
        feature({ type: 'GeometryCollection', geometries: [line, shape] }, { id: 'b' }),
        feature(line),
        feature(null),
        feature(polygon()),
        feature({ type: 'MultiPolygon', coordinates: [] }),
      ),
      name: 'things',
    });
    const given = structuredClone(around(NOTCHED));
    expect(JSON.stringify(shortcutHull(given, CONVEX))).toBe(JSON.stringify(around(SQUARE)));
    expect(given).toEqual(around(NOTCHED));
  });

  test('includes third and fourth coordinates, which a new crossing gets too', () => {
    const raised = ({ coordinates }) => polygon(coordinates[0].map(([x, y]) => [x, y, 10 * x + y, 7]));
    expect(shortcutHull(raised(NOTCHED), CONVEX)).toEqual(raised(SQUARE));
    const positions = shortcutHull(raised(BOW_TIE), CONVEX).coordinates.flat(2);
    expect(positions.map(({ length }) => length)).toEqual(new Array(8).fill(4));
    expect(positions).toEqual(expect.arrayContaining(raised(BOW_TIE).coordinates[0]));
  });

  test('includes each bbox, fitted to what it now holds', () => {
    const spiked = polygon(ring(0, 0, 4, 0, 9, 0, 4, 0, 4, 4, 0, 4));
    const bbox = [0, 0, 9, 4];
    const point = feature({ type: 'Point', coordinates: [-1, 2] }, { bbox: [-5, -5, 5, 5] });
    const given = { ...collection(feature({ ...spiked, bbox }, { bbox }), point), bbox: [0, 0, 1, 1] };
    expect(shortcutHull(given, CONVEX)).toMatchObject({
      bbox: [-1, 0, 4, 4],
      features: [{ bbox: [0, 0, 4, 4], geometry: { bbox: [0, 0, 4, 4] } }, point],
    });
    const peaked = polygon(NOTCHED.coordinates[0].map(([x, y]) => [x, y, x === 2 ? 99 : x]));
    expect(shortcutHull({ ...peaked, bbox: [0, 0, 0, 4, 4, 99] }, CONVEX).bbox).toEqual([0, 0, 0, 4, 4, 4]);
    const across = { ...polygon(ring(178, 0, -178, 0, -179, 4)), bbox: [170, 0, -170, 9] };
    expect(shortcutHull(across, CONVEX).bbox).toEqual([178, 0, -178, 4]);
  });

  test('does not include the warnings of an earlier call', () => {
    const first = shortcutHull(BOW_TIE, CONVEX);
    expect(codesOf(first)).toEqual(['repaired']);
    expect(shortcutHull(first, CONVEX)).not.toHaveProperty('warnings');
  });
});

describe('bad input', () => {
  test('is tidied in silence if rings are open or repeat positions', () => {
    const [a, b, ...rest] = NOTCHED.coordinates[0].slice(0, -1);
    expect(shortcutHull(polygon([a, b, b, ...rest]), CONVEX)).toEqual(SQUARE);
  });

  test.each([
    ['repaired', BOW_TIE, 'repaired: the edge from 0, 0 crosses another'],
    ['repaired', polygon(SQUARE.coordinates[0], ring(5, 5, 6, 5, 6, 6)), 'the hole at 5, 5 is outside the shell'],
    ['invalid', polygon(ring(0, 0, 1, 1, 2, 2)), 'left as it is, since it has no area'],
    ['invalid', polygon(ring(-120, 80, 0, 80, 120, 80)), 'a ring goes round a pole'],
  ])('gives the warning %s, which names the feature and the cause', (code, geometry, cause) => {
    const { features, warnings } = shortcutHull(collection(feature(NOTCHED), feature(geometry, { id: 'x' })), CONVEX);
    expect(warnings).toEqual([{ code, message: expect.stringContaining(cause) }]);
    expect(warnings[0].message).toMatch(/^geojson\.features\[1\] \(id "x"\): /);
    expect(features[0].geometry).toEqual(SQUARE);
    if (code === 'invalid') expect(features[1].geometry).toEqual(geometry);
    else expect(isValid(features[1].geometry)).toBe(true);
  });

  test.each([
    [null, 'geojson: expected a GeoJSON object'],
    [{ type: 'polygon' }, 'geojson.type: unknown GeoJSON type "polygon"; the nearest is "Polygon"'],
    [{ type: 'FeatureCollection' }, 'geojson.features: expected an array'],
    [polygon(...NOTCHED.coordinates[0]), 'geojson.coordinates[0][0]: expected a position of two numbers, and found 0'],
    [feature(polygon(ring(0, 0, NaN, 1, 1, 1))), 'geojson.geometry.coordinates[0][1]: expected a position'],
    [polygon(ring(5e5, 4e6, 0, 0, 1, 1)), 'is not a longitude and a latitude; for x and y, set the projection'],
  ])('is refused if it is not GeoJSON: %j', (given, message) => {
    expect(() => shortcutHull(given)).toThrow(
      expect.objectContaining({ code: 'bad_request', message: expect.stringContaining(message) }),
    );
  });

  test.each([
    [{ lambda: 2 }, 'options.lambda'],
    [{ lambda: 0.5, scale: 3 }, 'give "lambda" or "scale", not both'],
    [{ maxEdges: 5, maxBends: 5 }, 'give "maxEdges" or "maxBends", not both'],
    [{ orientations: 6 }, 'expected 4 or 8'],
    [{ maxEdge: 5 }, 'maxEdges'],
    [{ projection: 'plane' }, 'planar'],
  ])('is refused if the options are %j', (options, message) => {
    expect(() => shortcutHull(NOTCHED, options)).toThrow(message);
  });

  test('is refused if a polygon is too large, before any other is simplified', () => {
    const large = polygon(Array.from({ length: 50_001 }, (_, i) => [i / 1000, i % 2]));
    // This one would fail if it were reached.
    const wide = polygon(ring(-180, -80, 0, -80, 180, -80, 180, 0, 180, 80, 0, 80, -180, 80, -180, 0));
    const options = { maxEdges: 9, projection: 'stereographic' } as const;
    expect(() => shortcutHull(wide, options)).toThrow('needs the "mercator" projection');
    expect(() => shortcutHull(collection(feature(wide), feature(large)), options)).toThrow(
      'geojson.features[1]: a polygon has 50001 vertices, and at most 50000 can be simplified with "maxEdges". Thin it',
    );
  });
});

test.each([
  ['a corner on another edge', '4 8, 7 0, 9 3, 3 9, 4 0, 8 7, 4 8'],
  ['parts whose hulls meet at a crossing', '11 11, 1 0, -1 2, 8 5, 3 5, 3 -1, 10 10, -1 2, 5 9, 8 -1, 11 11'],
])('a scribble with %s is repaired', (_, text) => {
  const ring = text.split(', ').map((position) => position.split(' ').map(Number));
  for (const lambda of [0, 0.5, 1]) {
    const { warnings, ...geometry } = shortcutHull(
      { type: 'Polygon', coordinates: [ring] },
      { lambda, projection: 'planar' },
    );
    expect(warnings).toMatchObject([{ code: 'repaired' }]);
    expect(invalidity({ features: [{ geometry }] })).toBeUndefined();
  }
});
