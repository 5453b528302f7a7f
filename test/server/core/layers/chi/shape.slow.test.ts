import type { Polygon } from 'geojson';
import { describe, expect, it } from 'vitest';
import { loadGeosHull } from '../../../../../load/bench/chi-rival.ts';
import type { ShapeResult } from '../../../../../protocol/results.ts';
import type { ChiSpec } from '../../../../../protocol/schemas/layers.ts';
import { ringsContain } from '../../../../../server/core/geometry/polygon.ts';
import { chi } from '../../../../../server/core/layers/chi/index.ts';
import { cross, distinctSites } from '../../../../reference/predicates.ts';
import { generateEvents, Random, randomLength, SHAPES } from '../../../../support/generators.ts';
import { invalidity } from '../../../../support/geos.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';
import { sheetInvalidity } from '../alpha/sheets.ts';
import { driverOf, resultOf, squareRing, type Position } from './support.ts';

const ofKind = ({ features }: ShapeResult, kind: string) => features.filter((each) => each.properties.kind === kind);
const ringsOf = (result: ShapeResult) =>
  ofKind(result, 'region').flatMap((each) => (each.geometry as Polygon).coordinates);
const outliersOf = (result: ShapeResult) =>
  ofKind(result, 'outliers').flatMap((each) => each.geometry.coordinates as number[][]);
const sorted = (positions: readonly Position[]) => positions.map(String).sort();
const cornersOf = (positions: readonly Position[], spec: Omit<ChiSpec, 'type'>) =>
  ringsOf(resultOf(driverOf(positions), spec)).map((ring) => sorted(ring.slice(1)));
const undirectedEdges = (ring: number[][]) =>
  ring
    .slice(1)
    .map((to, i) => sorted([ring[i], to]).join(' '))
    .sort();

describe('the χ-shape', () => {
  it("equals GEOS's concave hull on 400 random sets", async () => {
    const geosHull = await loadGeosHull();
    let dented = 0;
    for (let seed = 0; seed < 400; seed++) {
      const random = new Random(seed);
      // Fine enough for no two edges to be equally long: GEOS breaks ties in its own way.
      const events = generateEvents(
        random,
        random.int(3, random.pick([12, 100, 300])),
        random.pick(['random', 'clustered', 'repeated']),
      );
      const sites = distinctSites(events).map(({ x, y }) => [x, y].map((part) => 1000 * part + random.int(0, 999)));
      if (sites.length < 3) sites.push([-7e6, 1], [2, 7e6]);
      const depth = seed % 2 ? { ratio: random.pick([1, random.next() ** 3]) } : { length: random.int(0, 3e6) };
      const [ring] = ringsOf(resultOf(driverOf(sites), depth));
      expect(undirectedEdges(ring), `seed ${seed}`).toEqual(undirectedEdges(geosHull(sites, depth).ring));
      if (ring.length > geosHull(sites, { ratio: 1 }).ring.length) dented++;
    }
    expect(dented).toBeGreaterThan(200);
  });

  it.each(SHAPES)('is one simple polygon that holds every site, or none if they are on a line: %s', (shape) => {
    for (let seed = 0; seed < 24; seed++) {
      const random = new Random(seed);
      const events = generateEvents(random, seed < 8 ? seed : random.int(8, 200), shape);
      if (shape === 'line' && seed % 2) events.push({ ...events[0], x: 7, y: 1 });
      const sites = distinctSites(events);
      const positions = sites.map(({ x, y }) => [x, y]);
      const depth = random.pick([
        { ratio: 0 },
        { ratio: random.next() },
        { length: 0 },
        { length: randomLength(random, shape, 1) },
      ]);
      const result = resultOf(driverOf(events.map(({ x, y }) => [x, y])), depth);
      const isFlat = sites.slice(2).every((site) => cross(sites[0], sites[1], site) === 0n);
      expect(sorted(outliersOf(result))).toEqual(isFlat ? sorted(positions) : []);
      expect(ringsOf(result).length).toBe(isFlat ? 0 : 1);
      if (isFlat) continue;
      const [ring] = ringsOf(result);
      expect(invalidity(result)).toBeUndefined();
      expect(new Set(ring.map(String)).size).toBe(ring.length - 1);
      expect(positions.filter(([x, y]) => !ringsContain([Float64Array.from(ring.flat())], x, y))).toEqual([]);
    }
  });

  it('keeps an edge of exactly the length', () => {
    const sites = [...squareRing(0, 0, 10), [5, 4]];
    expect(cornersOf(sites, { length: 10 })[0]).toHaveLength(4);
    expect(cornersOf(sites, { length: 9 })[0]).toHaveLength(5);
  });

  it('removes, of equal edges, the one with the larger triangle, and then the one with the smaller ends', () => {
    const dentOf = (inner: Position) => {
      const [ring] = ringsOf(resultOf(driverOf([...squareRing(0, 0, 10), inner]), { length: 9 }));
      const at = ring.findIndex((corner) => String(corner) === String(inner));
      return sorted([ring.at(at === 0 ? -2 : at - 1) as Position, ring[at + 1]]);
    };
    expect(dentOf([5, 4])).toEqual(['0,10', '10,10']);
    expect(dentOf([4, 5])).toEqual(['10,0', '10,10']);
    expect(dentOf([5, 5])).toEqual(['0,0', '0,10']);
  });

  it('gives a nested family whose members are the shapes of each value alone', () => {
    const driver = driverOf(generateEvents(new Random(1), 200, 'clustered').map(({ x, y }) => [x, y]));
    for (const [key, values] of [
      ['ratio', [0.3, 0.02, 1]],
      ['length', [400.4, 2000]],
      ['ratio', [0.5]],
    ] as const) {
      const { features } = resultOf(driver, { [key]: values });
      const alone = values.map((value) => resultOf(driver, { [key]: value }).features[0]);
      expect(features.map(({ geometry }) => geometry)).toEqual(alone.map(({ geometry }) => geometry));
      expect(features.map(({ properties }) => properties)).toEqual(
        alone.map(({ properties }, i) => ({ ...properties, [key]: values[i] })),
      );
      expect(Object.keys(alone[0].properties).sort()).toEqual(['area', 'kind', 'planeArea']);
    }
  });
});

describe('clusters', () => {
  it('nest on different sheets, with noise and rows as outliers', () => {
    const [row, noise] = [[0, 10, 20].map((x) => [x, 500]), [[700, 700]]];
    const rings = [
      squareRing(0, 0, 200, 10),
      squareRing(50, 50, 100, 10),
      squareRing(90, 90, 10),
      squareRing(300, 0, 10),
    ];
    const clusters = { distance: 10, minPoints: 2 };
    const result = resultOf(driverOf([...rings.flat(), ...row, ...noise]), { ratio: 1, clusters });
    const regions = ofKind(result, 'region').map(({ id, properties }) => [
      id.split('@')[1],
      (properties as { area: number }).area,
    ]);
    expect(regions).toEqual([
      [undefined, 40_000],
      [undefined, 100],
      ['1', 10_000],
      ['2', 100],
    ]);
    expect(sorted(outliersOf(result))).toEqual(sorted([...row, ...noise]));
  });

  it('count sites and not events, and give a border site to the least of its nearest cores', () => {
    const [left, right] = [squareRing(-12, 0, 2), squareRing(10, 0, 2)];
    const clusters = { distance: 10, minPoints: 4 };
    const sitesAt = (x: number) => [...right, ...left, [x, 0], [x, 0], [x, 0]];
    expect(cornersOf(sitesAt(0), { length: 0, clusters })).toEqual([sorted([...left, [0, 0]]), sorted(right)]);
    const nearer = squareRing(9, 0, 2).map(([x, y]) => [x, y === 0 ? 0 : 9]);
    const [, withBorder] = cornersOf([...left, ...nearer, [0, 0]], { length: 0, clusters });
    expect(withBorder).toContain('0,0');
  });

  it.each(SHAPES)('are valid on each sheet, and hold every site that is no outlier: %s', (shape) => {
    for (let seed = 0; seed < 6; seed++) {
      const random = new Random(seed);
      const positions = generateEvents(random, 250, shape).map(({ x, y }) => [x, y]);
      const clusters = { distance: randomLength(random, shape, 1), minPoints: random.int(1, 6) };
      const result = resultOf(driverOf(positions), { ratio: random.next(), clusters });
      expect(sheetInvalidity(result)).toBeUndefined();
      const [rings, outliers] = [
        ringsOf(result).map((ring) => Float64Array.from(ring.flat())),
        sorted(outliersOf(result)),
      ];
      const isPlaced = ([x, y]: Position) =>
        outliers.includes(`${x},${y}`) || rings.some((ring) => ringsContain([ring], x, y));
      expect(positions.filter((position) => !isPlaced(position))).toEqual([]);
    }
  });
});

describe('a chi spec', () => {
  const context = { store: new LayerDriver(chi).store, subject: 'layers.hull', column: () => undefined };
  const resolve = (spec: Omit<ChiSpec, 'type'>) => chi.resolve({ type: 'chi', ...spec }, context);

  it('gets its defaults', () => {
    expect(resolve({})).toEqual({ type: 'chi', ratio: 0.1 });
    expect(resolve({ length: 0, clusters: { distance: 5 } })).toEqual({
      type: 'chi',
      length: 0,
      clusters: { distance: 5, minPoints: 5 },
    });
  });

  it('is refused if a length rounds to nothing', () => {
    expect(() => resolve({ length: [5, 0.001] })).toThrow('layers.hull.length: 0.001 rounds to 0 steps');
    expect(() => resolve({ clusters: { distance: 0.001 } })).toThrow('layers.hull.clusters.distance: 0.001 rounds');
  });
});
