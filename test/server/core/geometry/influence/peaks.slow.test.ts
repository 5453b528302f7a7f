import { describe, expect, test } from 'vitest';
import { limbRangeOf, WHOLE } from '../../../../../server/core/geometry/decimal/table.ts';
import { circlesOf, facilitiesOf } from '../../../../../server/core/geometry/influence/circles.ts';
import { findPeaks } from '../../../../../server/core/geometry/influence/peaks.ts';
import { compareSurds } from '../../../../../server/core/geometry/influence/surds.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { ReferenceInfluence, type Market, type Place } from '../../../../reference/influence.ts';
import { generateEvents, Random, SHAPES } from '../../../../support/generators.ts';
import { expectFaces, METRICS, randomMeasure } from './support.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 4);
const frame = { left: -Infinity, bottom: -Infinity, right: Infinity, top: Infinity };

function circlesFor({ metric, measure, capacity = Infinity, clients, facilities }: Market) {
  const placesOf = (places: readonly Place[]) => ({
    x: Int32Array.from(places, ({ x }) => x),
    y: Int32Array.from(places, ({ y }) => y),
    values: Float64Array.from(places, ({ value }) => (typeof value === 'string' ? value.charCodeAt(0) : Number(value))),
  });
  const rivals = facilities && finish(facilitiesOf(placesOf(facilities)));
  const range = measure === 'sum' ? finish(limbRangeOf(placesOf(clients).values)) : WHOLE;
  return finish(circlesOf({ metric, measure, capacity, range, clients: placesOf(clients), facilities: rivals }));
}

const search = (market: Market, options: { top: number; min: number; peaks: boolean; few?: number; limit?: number }) =>
  finish(findPeaks({ circles: circlesFor(market), frame, limit: Infinity, ...options }));

const places = (...pairs: number[][]) => pairs.map(([x, y]) => ({ x, y }));
const EVERY_FACE = { top: Infinity, min: -Infinity, peaks: false };

describe.each(METRICS)('%s', (metric) => {
  test.each(SHAPES)('no face is missed, and the top ones are right, on %s sites', (shape) => {
    for (let seed = 0; seed < SEEDS; seed++) {
      const random = new Random(seed);
      const { field, ...measure } = randomMeasure(random);
      const [count, rivals] = [random.int(2, 14), random.pick([0, 1, 1, 2, 4])];
      const events = random.shuffled(generateEvents(random, shape === 'circle' ? 108 : count + rivals, shape));
      const all = events.map(({ x, y, fields }) => ({ x, y, value: fields[field ?? ''] }));
      const facilities = rivals > 0 ? all.slice(count, count + rivals) : undefined;
      const market = { metric, ...measure, clients: all.slice(0, count), facilities };
      const faces = new ReferenceInfluence(market).faces();
      const some = { top: random.int(1, 6), min: random.pick([0, 0, 2]) };
      for (const options of [EVERY_FACE, { ...EVERY_FACE, peaks: true }, { ...some, peaks: random.chance(0.5) }]) {
        for (const few of [3, 100]) {
          const { peaks = [] } = search(market, { ...options, few });
          expect(() => expectFaces(peaks, faces, { metric, ...options }), `seed ${seed}, few ${few}`).not.toThrow();
        }
      }
    }
  });

  test('circles that all meet in one facility are no more work than their faces', () => {
    const lap = generateEvents(new Random(1), 108, 'circle');
    const market = { metric, measure: 'count', facilities: places([0, 0]) } as const;
    const few = { ...market, clients: lap.filter((_, i) => i % 6 === 0) };
    expectFaces(search(few, EVERY_FACE).peaks ?? [], new ReferenceInfluence(few).faces(), { metric, ...EVERY_FACE });

    const clients = generateEvents(new Random(2), 2000).map(({ x, y }) => ({ x: 1000 * x, y: 1000 * y }));
    const { peaks = [] } = search({ ...market, clients }, { top: 1, min: 0, peaks: true, limit: 30e6 });
    // No place wins more than those on one side of a line through the facility, give or take the squares' corners.
    expect(peaks[0].heat).toBeGreaterThan(metric === 'l2' ? 1000 : 500);
    expect(peaks[0].heat).toBeLessThan(1150);
  });

  test('cells of any size give the same ranking', () => {
    const random = new Random(3);
    const [clients, facilities] = [300, 12].map((count) => generateEvents(random, count, 'clustered'));
    const [fine, coarse] = [6, 1000].map(
      (few) => search({ metric, measure: 'count', clients, facilities }, { top: 60, min: 0, peaks: true, few }).peaks,
    );
    expect(fine?.length).toBeGreaterThan(10);
    expect(fine).toEqual(coarse);
  });

  test('the work does not depend on the order of the clients, and the limit is kept', () => {
    const random = new Random(4);
    const [clients, facilities] = [400, 9].map((count) => generateEvents(random, count));
    const [market, options] = [{ metric, measure: 'count', facilities } as const, { top: 5, min: 0, peaks: true }];
    const first = search({ ...market, clients }, options);
    const shuffled = { ...market, clients: random.shuffled(clients) };
    expect(search(shuffled, { ...options, limit: first.work })).toEqual(first);
    expect(search(shuffled, { ...options, limit: first.work - 1 }).peaks).toBeUndefined();
  });
});

test.each([
  { name: 'touch from inside and outside', clients: places([3, 4], [6, 8], [-3, -4], [-9, -12]), heats: [2, 2, 1, 1] },
  { name: 'touch at their ends', clients: places([2, 0], [5, 0], [-1, 0], [-4, 0]), heats: [2, 2, 1, 1] },
  { name: 'are repeated or have no size', clients: places([0, 7], [0, 7], [0, 7], [0, 0]), heats: [3] },
])('circles that $name', ({ clients, heats }) => {
  const { peaks } = search({ metric: 'l2', measure: 'count', clients, facilities: places([0, 0]) }, EVERY_FACE);
  expect(peaks?.map(({ heat }) => heat)).toEqual(heats);
});

test('surds are compared exactly', () => {
  const surd = (whole: bigint, times: bigint, root: bigint, over = 1n) => ({ whole, times, root, over });
  const large = 10n ** 20n;
  expect(compareSurds(surd(1n, 2n, 2n), surd(3n, 1n, 72n, 3n))).toBe(0);
  expect(compareSurds(surd(0n, 1n, large * large + 1n), surd(large, 0n, 5n))).toBe(1);
  expect(compareSurds(surd(1n, -1n, large * large + 1n), surd(0n, -1n, (large - 1n) ** 2n))).toBe(-1);
});
