import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { longList, NUMBER, shortList } from '../../protocol/schemas/lists.ts';
import { named, parseWith } from '../../protocol/schemas/parse.ts';
import { parsePatch } from '../../protocol/schemas/query.ts';

const junk = fc.constantFrom(null, undefined, NaN, Infinity, '1', true, {}, []);
const mostly = (arbitrary) => fc.oneof({ arbitrary, weight: 30 }, junk);
const numbers = mostly(fc.array(mostly(fc.integer()), { maxLength: 6 }));

function outcome(schema, value) {
  try {
    return parseWith(schema, value, 'bad_query', 'query');
  } catch (error) {
    return error.message;
  }
}

test('a long list gives what zod gives, and its first fault in the same words', () => {
  const plain = z.array(z.array(z.number()).min(2, { abort: true })).min(1, { abort: true });
  const { schema } = longList(longList(NUMBER, 2), 1);
  const agrees = (value) => void expect(outcome(schema, value)).toEqual(outcome(plain, value));
  fc.assert(fc.property(mostly(fc.array(numbers, { maxLength: 3 })), agrees), { seed: 1, numRuns: 2000 });
  expect(z.toJSONSchema(schema)).toEqual(z.toJSONSchema(plain));
});

test('a short list is refused for its length with the rest unread', () => {
  const list = Object.defineProperty([1, 2, 3, 4, 5], 4, { get: () => expect.unreachable() });
  expect(shortList(z.number(), 1, 3).safeParse(list).error.issues).toMatchObject([{ code: 'too_big' }]);
  expect(shortList(z.number(), 1, 3).parse([1, 2, 3])).toEqual([1, 2, 3]);
});

test('of a large map, only the first faulty entry is described', () => {
  const entries = (valueAt) => Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [`k${i}`, valueAt(i)]));
  const schema = named(z.number());
  expect(schema.safeParse(entries((i) => (i < 700 ? i : 'x'))).error.issues).toMatchObject([{ path: ['k700'] }]);
  expect(schema.parse(entries((i) => i))).toEqual(entries((i) => i));
});

test('a checked query shares no list with the one that was given, which its owner may change', () => {
  const ring = [0, 1, 2].map((i) => [i, i * i]);
  const given = { where: { n: { in: [1, 2] } }, within: { type: 'Polygon', coordinates: [ring] } };
  const [checked, before] = [parsePatch(given), structuredClone(given)];
  given.where.n.in.push(3);
  ring[0][0] = 9;
  expect(checked).toEqual(before);
});
