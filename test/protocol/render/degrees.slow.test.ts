import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { createProjection, EARTH_RADIUS } from '../../../protocol/projection.ts';
import { referenceDelaunay, referenceLayer } from '../../reference/index.ts';
import { Random } from '../../support/generators.ts';
import { invalidity, polygonsOf } from '../../support/geos.ts';
import { dragOver, showTriangles, Tally, toggleTriangles } from './drag.ts';
import { assertOnCourse, eventsAt, numbersOf, regionsOf } from './faithful.ts';
import { mercator, Screen, stereographic } from './screen.ts';
import { WORLDS } from './worlds.ts';

const RADIANS = Math.PI / 180;
const pairs = (text) => text.split(' ').map(numbersOf);
const hullOf = (plane, events) =>
  regionsOf(showTriangles(new Screen('aoi', plane), referenceDelaunay(events), plane))[0];

describe('regions in longitude and latitude', () => {
  it.each([
    ['shapes from centimetres to countries', 16, 'holes'],
    ['shapes on 180°', 16, 'cut'],
    ['shapes on a pole', 12, 'polar'],
    ['a graticule across 180°', 16, 'cut'],
    ['a graticule round a pole', 12, 'polar'],
    ['a road that is almost straight', 8, 'holes'],
    ['a line that only rounding bends', 12, 'holes'],
    ['the whole world', 2, 'cut'],
    ['a graticule from seam to seam', 16, 'cut'],
  ])('stays valid and on course: %s', (name, seeds, trait) => {
    const tally = new Tally();
    for (let seed = 0; seed < seeds; seed++) {
      const random = new Random(seed);
      const { plane, events } = WORLDS[name](random);
      toggleTriangles(random, events, plane, 5, tally);
    }
    expect(tally[trait]).toBeGreaterThan(2);
  });

  it.each([mercator(10, 50), stereographic(10, 50)])(
    'parts the sides of the thinnest sliver on $projection',
    (plane) => {
      const [x, y] = createProjection(plane).project(10.3, 50.2).map(Math.round);
      const corners = pairs('0,0 317811,514229 832040,1346269').map(([east, north]) => ({ x: x + east, y: y + north }));
      expect(hullOf(plane, corners).properties.planeArea).toBe(0.00005);
    },
  );

  it('keeps a sliver the right way round when its tip was rounded to beyond the seam', () => {
    const plane = mercator(0, 11.826934944838285);
    const [{ x }] = eventsAt(plane, [[180 - 1e-12, 0]]);
    expect(createProjection(plane).unproject(x, 0)[0]).toBeGreaterThan(180);
    const corners = pairs('0,0 -1000,1001 -1999,2001').map(([east, y]) => ({ x: x + east, y }));
    expect(hullOf(plane, corners).geometry.type).toBe('Polygon');
  });

  it('gives back coordinates as they were written', () => {
    const [plane, corners] = [mercator(-122.2, 47.5), pairs('-122.257,47.5112 -122.25,47.51 -122.253001,47.52')];
    expect(hullOf(plane, eventsAt(plane, corners)).geometry.coordinates).toEqual([[...corners, corners[0]]]);
  });

  it('measures a box of the graticule on the ground', () => {
    const plane = mercator(0, 20);
    const { area } = hullOf(plane, eventsAt(plane, pairs('10,40 30,40 30,70 10,70 12,50'))).properties;
    const expected = EARTH_RADIUS ** 2 * 20 * RADIANS * (Math.sin(70 * RADIANS) - Math.sin(40 * RADIANS));
    expect(area / expected).toBeCloseTo(1, 8);
  });

  it('closes a region round a pole along 180° and the pole', () => {
    const plane = stereographic(0, -90);
    const { geometry, properties } = hullOf(plane, eventsAt(plane, pairs('10,-89.9 130,-89.9 -110,-89.9')));
    expect(geometry.type).toBe('Polygon');
    expect(geometry.coordinates[0].slice(0, 2)).toEqual(pairs('-180,-90 180,-90'));
    expect(properties.area / properties.planeArea).toBeCloseTo(1, 5);
  });

  it('bisects bridges, and cuts them at 180°', () => {
    const plane = mercator(180, 50);
    const atoms = referenceLayer(
      eventsAt(plane, pairs('178,50 -177,53')),
      {},
      { type: 'alpha', radius: 5e5, bridges: true },
    );
    const [outliers, bridges] = new Screen('alpha', plane)
      .show(atoms)
      .features.map(({ geometry }) => geometry.coordinates);
    expect(outliers).toEqual(pairs('178,50 -177,53'));
    expect(bridges.flatMap((line) => [line[0][0], line.at(-1)[0]])).toEqual([178, 180, -180, -177]);
    assertOnCourse(bridges, atoms.bridges.map(numbersOf), plane);
  });

  it.each([mercator(-150, 38), mercator(0, 0)])(
    'draws a real week of earthquakes undug, centred on $center',
    (plane) => {
      const { features } = JSON.parse(readFileSync('node_modules/vega-datasets/data/earthquakes.json', 'utf8'));
      const events = eventsAt(
        plane,
        features.map(({ geometry }) => geometry.coordinates),
        features.map(({ properties }) => properties.mag),
      );
      const queries = [{}, { gte: 1 }, { gte: 1.1 }, { gte: 2.5 }, { lt: 4.6 }].map((value) => ({ where: { value } }));
      expect(dragOver(events, plane, queries, { type: 'aoi', dig: 180 }).holes).toBeGreaterThan(10);
    },
  );
});

describe('the cases', () => {
  const read = (name) => readFileSync(`test/fixtures/cases/${name}`, 'utf8');
  const cases = JSON.parse(read('index.json')).cases.flatMap(({ file, alpha = [] }) =>
    alpha.map((expected) => ({ file, ...expected })),
  );

  it.each(cases)('$file at $radius m', ({ file, radius, regions, holes, area }) => {
    const positions = read(file).trim().split('\n').slice(1).map(numbersOf);
    const plane = mercator(positions[0][0], positions[0][1]);
    const result = new Screen('alpha', plane).show(
      referenceLayer(eventsAt(plane, positions), {}, { type: 'alpha', radius }),
    );
    const found = regionsOf(result);
    expect(invalidity(result)).toBeUndefined();
    expect(found).toHaveLength(regions);
    expect(found.flatMap(polygonsOf).flatMap((rings) => rings.slice(1))).toHaveLength(holes);
    expect(Math.abs(found.reduce((sum, { properties }) => sum + properties.area, -area))).toBeLessThanOrEqual(
      area / 100,
    );
    expect(found.some(({ geometry }) => geometry.type === 'MultiPolygon')).toBe(file === 'antimeridian.csv');
  });
});
