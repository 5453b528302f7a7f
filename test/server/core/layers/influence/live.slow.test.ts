import { describe, expect, test } from 'vitest';
import { createRenderer } from '../../../../../protocol/render/index.ts';
import type { InfluenceSpec } from '../../../../../protocol/schemas/layers.ts';
import { generateEvents, Random, randomWhere, SHAPES, TIMINGS } from '../../../../support/generators.ts';
import { invalidity } from '../../../../support/geos.ts';
import { wander } from '../../../../support/wander.ts';
import { METRICS, randomMeasure } from '../../geometry/influence/support.ts';
import { Town } from './support.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 2);
const BASE = { type: 'influence', facilities: 'rivals' } as const;

test.each(SHAPES)('equals the definition as %s clients, facilities and queries change', (shape) => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = new Random(10 * seed + SHAPES.indexOf(shape));
    const town = new Town();
    const all = generateEvents(random, 26, shape, random.pick(TIMINGS));
    const [events, spare] = [all.slice(0, 16), all.slice(14)];
    const randomSpec = (): InfluenceSpec => {
      const { x, y } = random.pick(all);
      return {
        ...{ type: 'influence', metric: random.pick(METRICS), ...randomMeasure(random) },
        facilities: random.pick(['rivals', 'rivals', { dataset: 'rivals', where: randomWhere(random) }, undefined]),
        // The reference's faces run on past the end of the plane.
        ...{ top: shape === 'huge' ? 0 : random.pick([0, 3, 1000]), peaks: random.chance(0.6) },
        ...{ min: random.pick([0, 0, 1, -5]), raster: random.pick([0, 7, 12]) },
        at: random.chance(0.6) ? [x / 100, y / 100] : undefined,
        ...random.pick([{}, { fields: ['group'] }, { clients: false }]),
      };
    };
    town.rivals.append(spare.splice(0, 2));
    wander({
      ...{ random, driver: town.driver, events, steps: 25, randomSpec },
      check(view, query, spec) {
        if (random.chance(0.15)) town.rivals.append(spare.splice(0, 1));
        if (random.chance(0.1)) town.rivals.remove(() => random.chance(0.4));
        for (const feature of town.check(view, query, spec).features) {
          expect(invalidity({ features: [feature] })).toBeUndefined();
        }
      },
    });
  }
});

describe.each(METRICS)('%s', (metric) => {
  test.each(['clustered', 'repeated', 'tiny', 'huge'] as const)('the heat at thousands of %s places', (shape) => {
    const random = new Random(METRICS.indexOf(metric) + 3 * shape.length);
    const town = new Town();
    const events = generateEvents(random, 60, shape);
    town.driver.append(events);
    town.rivals.append(events.slice(0, 4));
    for (const facilities of ['rivals', undefined]) {
      const spec = { ...BASE, facilities, metric, ...randomMeasure(random), top: 0, raster: 36 };
      expect(town.check(town.driver.open(), {}, spec).raster?.values.length).toBeGreaterThan(300);
    }
  });

  test('the heat at thousands of places, where all circles meet in one facility', () => {
    const town = new Town();
    const events = generateEvents(new Random(METRICS.indexOf(metric)), 60, 'clustered');
    town.driver.append(events);
    town.rivals.append(events.slice(0, 1));
    const spec = { ...BASE, facilities: 'rivals', metric, top: 0, raster: 64 };
    expect(town.check(town.driver.open(), {}, spec).raster?.values.length).toBeGreaterThan(2000);
  });

  test.each(['count', 'sum'] as const)('a raster of a %s follows clients without being painted again', (measure) => {
    const random = new Random(5);
    const town = new Town();
    const events = generateEvents(random, 40, 'random', 'late');
    town.rivals.append(generateEvents(random, 9));
    const spec = { ...BASE, metric, measure, field: measure === 'sum' ? 'value' : undefined, top: 0, raster: 70 };
    const viewport = [-50, -4, 50, 4] as const;
    const view = town.driver.open();
    const renderer = createRenderer('influence', town.driver.store.projection.plane);
    for (let step = 0; step < 8; step++) {
      town.driver.append(events.splice(0, 5));
      town.driver.remove(() => random.chance(0.1));
      const result = town.check(view, { viewport, window: { from: 1000 * step } }, spec);
      renderer.apply(view.delta);
      expect(renderer.result()).toEqual(result);
    }
    expect(town.tasks).toEqual(['FACILITIES', 'PAINT']);
  });
});

test('moving the place or the viewport does not search for the peaks again', () => {
  const town = new Town();
  town.driver.append(generateEvents(new Random(1), 12));
  town.rivals.append(generateEvents(new Random(2), 3));
  const [view, spec] = [town.driver.open(), { ...BASE, raster: 8 }];
  town.check(view, {}, spec);
  town.check(view, {}, { ...spec, at: [1, 2] });
  town.check(view, { viewport: [0, 0, 9, 9] }, { ...spec, at: [3, 4] });
  expect(town.tasks).toEqual(['FACILITIES', 'PAINT', 'PEAKS', 'PAINT']);
});

test('a peak keeps its id and its geometry when another overtakes it', () => {
  const town = new Town();
  const at = (x: number, y: number) => ({ x, y, time: 0 });
  town.rivals.append([at(0, 0), at(90_000, 0)]);
  town.driver.append([at(500, 100), at(100, 500), at(90_400, 0)]);
  const [view, spec] = [town.driver.open(), { ...BASE, raster: 0 }];
  const [first, second] = town.check(view, {}, spec).features;
  town.driver.append([at(90_400, 0), at(90_400, 0)]);
  expect(town.check(view, {}, spec).features).toEqual([
    { ...second, properties: { kind: 'region', heat: 3, rank: 1 } },
    { ...first, properties: { kind: 'region', heat: 2, rank: 2 } },
  ]);
});

test.each([true, false])('past the limit the best pixels are given, with peaks: %s', (peaks) => {
  const town = new Town({ workLimit: 1000 });
  town.driver.append(generateEvents(new Random(1), 300, 'clustered'));
  town.rivals.append(generateEvents(new Random(2), 20));
  const result = town.result(town.driver.open(), {}, { ...BASE, top: 4, peaks });
  expect(result).toMatchObject({ exact: false, note: expect.stringMatching(/best pixels/) });
  const { values, width, bbox } = result.raster!;
  const side = (bbox[2] - bbox[0]) / width;
  const pixels = result.features.map(({ geometry }) => {
    const [x, y] = (geometry.coordinates as number[][][])[0][0];
    const rows = values.length / width;
    return Math.round((x - bbox[0]) / side) + width * (Math.round(((bbox[3] - y) * rows) / (bbox[3] - bbox[1])) - 1);
  });
  const heats = result.features.map(({ properties }) => properties.heat);
  expect(heats).toEqual(pixels.map((pixel) => values[pixel]));
  const hottest = values.toSorted((a, b) => b - a).slice(0, 4);
  expect(heats).toEqual(peaks ? [hottest[0], ...heats.slice(1, 4)] : hottest);
  for (const pixel of peaks ? pixels : []) {
    const around = [-width, 0, width].flatMap((row) => [-1, 0, 1].map((column) => values[pixel + row + column] ?? 0));
    expect(Math.max(...around)).toBe(values[pixel]);
  }
  expect(town.result(town.driver.open(), {}, { ...BASE, top: 4, peaks, raster: 0 })).toEqual({
    ...result,
    raster: null,
  });
});

test('sums are exact at any scale, or are refused for the memory that they would take', () => {
  const town = new Town();
  const client = (value: number) => ({ x: 500, y: 0, time: 0, fields: { value } });
  town.rivals.append([{ x: 0, y: 0, time: 0 }]);
  town.driver.append([client(4e14), client(0.000001), client(-4e14), client(0.1), client(0.2)]);
  const spec = { ...BASE, measure: 'sum', field: 'value', at: [5, 0] } as const;
  expect(town.result(town.driver.open(), {}, spec).heat).toBe(0.300001);
  town.driver.append([client(1e300), client(-0.300001), client(-1e300), ...Array(500).fill(client(4e-7))]);
  expect(town.result(town.driver.open(), {}, spec).heat).toBe(0.0002);
  town.driver.append([client(1e-300)]);
  const wide = { ...spec, raster: 1024 };
  expect(() => town.driver.open().update({ viewport: [0, 0, 9, 9] }, wide)).toThrow(/"value" differ too much in size/);
});

test.each([
  [{ measure: 'sum' }, /field: "sum" needs a field of the clients/],
  [{ measure: 'capacity' }, /field: "capacity" needs a field of the facilities/],
  [{ measure: 'sum', field: 'group' }, /needs numbers, but field "group" holds strings/],
  [{ field: 'value' }, /"count" reads no field/],
  [{ capacity: 3 }, /capacity: it needs the measure "capacity"/],
  [{ at: [1e9, 0] }, /at: 1000000000, 0 does not fit/],
] as const)('%j is refused', (keys, message) => {
  expect(() => new Town().driver.open().update({}, { ...BASE, ...keys })).toThrow(message);
});
