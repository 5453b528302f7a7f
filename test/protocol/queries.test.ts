import { expect, test } from 'vitest';
import { applyPatch, mergePatches } from '../../protocol/patch.ts';
import { parsePatch } from '../../protocol/schemas/query.ts';
import { parseInstant, parseSpan } from '../../protocol/time.ts';
import { generateEvents, Random } from '../support/generators.ts';
import { randomPatch } from '../support/patches.ts';

test('a patch replaces keys whole, and `where` and `layers` entry by entry', () => {
  const query = { window: { from: 1, to: 2 }, where: { a: { gt: 1, lt: 5 }, b: { gt: 0 }, c: { gt: 0 } }, latest: 'a' };
  expect(applyPatch(query, { window: { to: 9 }, where: { a: { lt: 3 }, b: null }, latest: null })).toEqual({
    window: { to: 9 },
    where: { a: { lt: 3 }, c: { gt: 0 } },
  });
});

test('merged patches do what they do in turn', () => {
  const random = new Random(1);
  const events = generateEvents(random, 20);
  const next = (query) => JSON.parse(JSON.stringify(randomPatch(random, query, events, 'random')));
  let [query, merges] = [{}, 0];
  for (let round = 0; round < 1000; round++) {
    const [first, second] = [next(query), next(query)];
    const merged = mergePatches(first, second);
    const inTurn = applyPatch(applyPatch(query, first), second);
    if (merged) expect(applyPatch(query, merged)).toEqual(inTurn);
    merges += merged ? 1 : 0;
    query = inTurn;
  }
  expect(merges).toBeGreaterThan(900);
});

test.each([
  [{ wehre: {} }, 'query: unknown key "wehre"; the nearest is "where"'],
  [{ where: { mag: { gtee: 1 } } }, 'query.where.mag: unknown key "gtee"; the nearest is "gte"'],
  [{ layers: { x: { type: 'densty' } } }, 'unknown layer type "densty"; the nearest is "density"'],
  [{ layers: { x: { type: 'alpha', raduis: 1 } } }, 'unknown key "raduis"; the nearest is "radius"'],
  [{ layers: { x: { type: 'aoi', dig: 20 } } }, 'query.layers.x.dig'],
  [{ layers: { x: { type: 'density', cell: 1, thresholds: [2, 1] } } }, 'thresholds must ascend'],
  [{ layers: { x: { type: 'density', cell: 1, measure: 'sum' } } }, 'this measure needs a field'],
  [{ window: { from: '2023-02-30' } }, 'query.window.from: "2023-02-30" is not an ISO 8601 time'],
  [{ window: { last: '5m', to: 1 } }, 'give either "last"'],
  [{ viewport: [0, 10, 1, 5] }, 'south is above north'],
  [{ where: { mag: { gt: Infinity } } }, 'query.where.mag.gt: expected a finite number'],
  [JSON.parse('{"where":{"__proto__":{"gt":1}}}'), '"__proto__" is no valid name'],
])('%j is refused', (query, message) => {
  const refusal = expect.objectContaining({ code: 'bad_query', message: expect.stringContaining(message) });
  expect(() => parsePatch(query)).toThrow(refusal);
});

test.each([
  ['2011-04', '2011-04-01T00:00:00.000Z'],
  ['2011-04-01 12:30', '2011-04-01T12:30:00.000Z'],
  ['20110401T123005+0200', '2011-04-01T10:30:05.000Z'],
  ['0050-12-31T23:59:59.25-01', '0051-01-01T00:59:59.250Z'],
])('%s is %s', (text, expected) => {
  expect(new Date(parseInstant(text)).toISOString()).toBe(expected);
});

test('spans add up their parts, and need a unit', () => {
  expect(['1h30m', '1.5s', '250ms', '15', '0m'].map(parseSpan)).toEqual([5_400_000, 1500, 250, NaN, NaN]);
});
