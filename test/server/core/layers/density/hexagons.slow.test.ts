import { afterEach, expect, test, vi } from 'vitest';
import { MAX_STEPS, type Plane } from '../../../../../protocol/projection.ts';
import { createRenderer } from '../../../../../protocol/render/index.ts';
import type { DensitySpec } from '../../../../../protocol/schemas/layers.ts';
import { hexagonColumn, hexagonRow } from '../../../../../server/core/geometry/theta/hexagons.ts';
import { COSTS } from '../../../../../server/core/layers/density/costs.ts';
import { density } from '../../../../../server/core/layers/density/index.ts';
import { referenceHexagon } from '../../../../reference/density.ts';
import { generateEvents, Random, randomLength, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { invalidity, polygonsOf } from '../../../../support/geos.ts';
import { LayerDriver } from '../../../../support/layer-driver.ts';
import { wander } from '../../../../support/wander.ts';
import { DEAR_COUNTING, driverWith, MEASURES, randomLevels, watchWork } from './support.ts';

afterEach(() => vi.restoreAllMocks());

const type = 'density';

test('hexagons equal a recomputation, whichever way they are answered, and give way to squares', () => {
  const work = watchWork();
  const ways = new Set<string>();
  for (let seed = 0; seed < 16; seed++) {
    const random = new Random(seed);
    const { driver, check } = driverWith(seed % 3 === 0 ? COSTS : DEAR_COUNTING);
    const cell = random.pick([2, 4]) * randomLength(random, SHAPES[seed % 8]);
    wander<DensitySpec>({
      ...{ random, driver, events: generateEvents(random, 200, SHAPES[seed % 8], random.pick(TIMINGS)), steps: 40 },
      randomSpec: () => {
        const [measure, shape] = [random.pick(MEASURES), random.chance(0.8) ? 'hex' : 'square'] as const;
        return { type, cell, shape, measure, field: 'value', ...randomLevels(random, measure) };
      },
      check: (view, query, spec) => {
        const { length } = check(view, query, spec);
        const { way } = work();
        if (length > 0 && spec.shape === 'hex') ways.add(way);
      },
    });
  }
  expect([...ways]).toEqual(expect.arrayContaining(['recount', 'tally', 'touched cells', 'every cell', 'tree']));
});

test('a position a hair from a slanted side is in the hexagon of the nearest centre', () => {
  let tested = 0;
  // With p² − 3q² = 1, y = q / 2 makes y · √12 all but the whole number p.
  for (let [p, q] = [2, 1]; q / 2 <= MAX_STEPS; [p, q] = [2 * p + 3 * q, p + 2 * q]) {
    for (let width = 2; q % 2 === 0 && width < 12; width++) {
      for (const y of [q / 2, -q / 2]) {
        for (let x = -width; x <= width; x++, tested++) {
          const row = hexagonRow(x, y, width);
          expect([hexagonColumn(x, row, width) + 0, row + 0]).toEqual(referenceHexagon({ x, y }, width));
        }
      }
    }
  }
  expect(tested).toBeGreaterThan(2000);
});

function ringHolds(ring: number[][], [x, y]: number[]) {
  const crosses = ([ax, ay]: number[], [bx, by]: number[]) =>
    ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax);
  return ring.slice(1).filter((to, i) => crosses(ring[i], to)).length % 2 === 1;
}

test.each<[string, Partial<Plane>, around: number[], cell: number]>([
  ['on a plane', {}, [0, 0], 0.07],
  ['in a city', { projection: 'mercator', center: [-122, 47] }, [-122.3, 47.6], 250],
  ['of centimetres', { projection: 'mercator', center: [-122, 47] }, [-122.3, 47.6], 0.05],
  ['across 180°', { projection: 'mercator', center: [170, 50] }, [180, 52], 100_000],
  ['at a seam on 180°', { projection: 'mercator', center: [0, 0] }, [180, -20], 90_000],
  ['at another seam', { projection: 'mercator', center: [-95, 37] }, [85, 37], 310_000],
  ['over the pole', { projection: 'stereographic', center: [20, 80] }, [0, 90], 200_000],
  ['with a corner on 180°', { projection: 'stereographic', center: [0, -90] }, [0, -90], 50_000],
])('hexagons %s are valid, hold their events, and share their corners exactly', (_, plane, around, cell) => {
  const driver = new LayerDriver(density, { plane });
  const { projection } = driver.store;
  const random = new Random(1);
  const [x0, y0] = projection.project(around[0], around[1]);
  const near = (middle: number) => middle + 600 * cell * (random.next() - 0.5);
  const events = Array.from({ length: 700 }, (_, time) => {
    const [x, y] = projection.project(...projection.unproject(near(x0), near(y0))).map(Math.round);
    return { x, y, time };
  });
  driver.append(events);
  const view = driver.open();
  view.update({}, { type, cell, shape: 'hex', values: true });
  const renderer = createRenderer(type, projection.plane);
  renderer.apply(view.delta);
  const { features } = renderer.result();
  expect(invalidity({ features })).toBeUndefined();

  // Every edge of a hexagon that has all its neighbours is one of theirs, the other way round, or lies along a cut.
  const rings = new Map(features.map((feature) => [feature.id, polygonsOf(feature).flat()]));
  const edgesOf = (ring: number[][]) => ring.slice(1).map((to, i) => [ring[i], to]);
  const edges = new Set([...rings.values()].flat().flatMap(edgesOf).map(String));
  const isAlongCut = ([a, b]: number[][]) => (a[0] === b[0] && Math.abs(a[0]) === 180) || Math.abs(a[1] + b[1]) === 180;
  const surrounded = [...rings].filter(([id]) => {
    const [column, row] = id.slice(5).split(',').map(Number);
    const beside = [-1, 1].flatMap((by) => [
      [column + by, row],
      ...[0, 1].map((i) => [column + (row & 1) - i, row + by]),
    ]);
    return beside.every((key) => rings.has(`cell:${key}`));
  });
  expect(surrounded.length).toBeGreaterThan(8);
  const unshared = surrounded
    .flatMap(([, own]) => own.flatMap(edgesOf))
    .filter((edge) => !edges.has(String(edge.toReversed())));
  expect(unshared.filter((edge) => !isAlongCut(edge))).toEqual([]);

  const width = Math.round(100 * cell);
  // A side is drawn within 10 m of its course.
  const margin = Math.min(1200, width / 100);
  const strays = events.filter(({ x, y }) => {
    const keys = [-margin, margin].map((by) => String(referenceHexagon({ x, y: y + Math.round(by) }, width)));
    const [lon, lat] = projection.unproject(x + 0.001, y);
    const position = [plane.projection ? ((lon + 540) % 360) - 180 : lon, lat];
    return keys[0] === keys[1] && !rings.get(`cell:${keys[0]}`)?.some((ring) => ringHolds(ring, position));
  });
  expect(strays).toEqual([]);
});

test('refuses hexagons that the plane cannot hold', () => {
  const view = new LayerDriver(density, { plane: { projection: 'mercator', center: [0, 60] } }).open();
  expect(() => view.update({}, { type, shape: 'hex', cell: 0.01 })).toThrow('a hexagon is at least 0.02 wide');
  expect(() => view.update({}, { type, shape: 'hex', cell: 4e6 })).toThrow('a hexagon is at most 3185504 wide');
});
