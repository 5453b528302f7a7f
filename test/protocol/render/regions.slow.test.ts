import { describe, expect, it } from 'vitest';
import { referenceLayer, referenceTriangles } from '../../reference/index.ts';
import { generateEvents, nudgeQuery, Random, randomLength, randomQuery, SHAPES } from '../../support/generators.ts';
import { Tally, toggleTriangles } from './drag.ts';
import { assertFaithful, numbersOf, piecesOf, regionsOf } from './faithful.ts';
import { PLANAR, Screen } from './screen.ts';

const UNITS = { ...PLANAR, resolution: 1 };
const pairs = (text) => text.split(' ').map(numbersOf);
const ring = (text) => [...pairs(text), pairs(text)[0]];
const edges = (...rings) => ({ edges: rings.map(ring).flatMap(piecesOf).map(String) });
const square = (low, high) => `${low},${low} ${high},${low} ${high},${high} ${low},${high}`;
const hole = (low, high) => `${low},${low} ${low},${high} ${high},${high} ${high},${low}`;
const coordinatesOf = (result) => result.features.map(({ geometry }) => geometry.coordinates);

describe('regions on the plane', () => {
  it('parts two regions that touch at a vertex', () => {
    const rings = ['0,0 2,1 0,2', '2,1 4,0 4,2'];
    expect(coordinatesOf(new Screen('aoi', UNITS).show(edges(...rings)))).toEqual(rings.map((text) => [ring(text)]));
  });

  it('keeps a hole that touches its shell as a ring of its own', () => {
    const rings = [square(0, 9), '0,0 2,4 4,2'];
    expect(new Screen('aoi', UNITS).show(edges(...rings)).features).toEqual([
      {
        type: 'Feature',
        id: 'region:0,0,9,0',
        properties: { kind: 'region', area: 75, planeArea: 75 },
        geometry: { type: 'Polygon', coordinates: rings.map(ring) },
      },
    ]);
  });

  it('hands an untouched hole to the island that a moat makes round it, and back', () => {
    const screen = new Screen('aoi', UNITS);
    const [outer, moat, island, pond] = [square(0, 9), hole(1, 8), square(2, 7), hole(4, 5)];
    const before = screen.show(edges(outer, pond));
    expect(coordinatesOf(screen.show(edges(outer, moat, island, pond)))).toEqual([
      [outer, moat].map(ring),
      [island, pond].map(ring),
    ]);
    expect(screen.changes).toMatchObject({ added: [{ id: 'region:2,2,7,2' }], changed: [{ id: 'region:0,0,9,0' }] });
    expect(screen.show(edges(outer, pond))).toEqual(before);
  });

  it('keeps the features and rings that a diff did not touch', () => {
    const screen = new Screen('aoi', UNITS);
    const before = screen.show(edges(square(0, 9), hole(1, 2), hole(4, 5), square(20, 30))).features;
    const after = screen.show(edges(square(0, 9), hole(1, 2), hole(4, 6), square(20, 30))).features;
    expect(screen.changes).toEqual({ added: [], changed: [after[0]], removed: [] });
    expect(after[1]).toBe(before[1]);
    const isKept = after[0].geometry.coordinates.map((line, i) => line === before[0].geometry.coordinates[i]);
    expect(isKept).toEqual([true, true, false]);
  });

  it('gets the turn and the area of a sliver right where doubles do not', () => {
    const far = 2 ** 31 - 1;
    const sliver = `${1 - far},${2 - far} 0,0 ${far},${far - 1}`;
    const [{ properties }] = regionsOf(new Screen('aoi', UNITS).show(edges(sliver)));
    expect(properties.planeArea).toBe(0.5);
  });

  it.each(SHAPES.filter((shape) => shape !== 'line'))('follows any set of triangles: %s', (shape) => {
    const tally = new Tally();
    for (let seed = 0; seed < 4; seed++) {
      const random = new Random(seed);
      toggleTriangles(random, generateEvents(random, 120, shape), PLANAR, 6, tally);
    }
    expect(tally.regions).toBeGreaterThan(30);
    // Every site of a circle is on the rim, so nothing can be enclosed.
    expect(tally.holes > 0).toBe(shape !== 'circle');
  });

  it.each(SHAPES)('follows the layers through a drag: %s', (shape) => {
    const kinds = new Set();
    for (let seed = 0; seed < 6; seed++) {
      const random = new Random(seed);
      const events = generateEvents(random, 100, shape);
      const alpha = { type: 'alpha', radius: randomLength(random, shape), bridges: true };
      const layer = seed % 2 ? alpha : { type: 'aoi', dig: random.pick([60, 90, 180]) };
      const screen = new Screen(layer.type, PLANAR);
      for (let step = 0, query = {}; step < 6; step++) {
        const atoms = referenceLayer(events, query, layer);
        const result = screen.show(atoms);
        assertFaithful(result, referenceTriangles(events, query, layer), PLANAR);
        for (const kind of ['outliers', 'bridges']) {
          const parts = result.features.find(({ id }) => id === kind)?.geometry.coordinates ?? [];
          expect(parts.map((part) => String(part.flat().map((unit) => Math.round(100 * unit)))).sort()).toEqual(
            atoms[kind],
          );
        }
        for (const { properties } of result.features) kinds.add(properties.kind);
        query = random.chance(0.7) ? nudgeQuery(random, query) : randomQuery(random, events);
      }
    }
    expect(kinds).toContain(shape === 'line' ? 'bridges' : 'region');
  });
});
