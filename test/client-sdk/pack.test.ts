import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pack } from '../../client-sdk/pack.ts';
import { decode } from '../../protocol/msgpack.ts';

test('msgpackr reads back any JSON value', () => {
  const values = fc.jsonValue({ stringUnit: 'grapheme' }).filter((value) => !/__proto__/.test(JSON.stringify(value)));
  const roundTrip = (value) => void expect(JSON.stringify(decode(pack(value)))).toBe(JSON.stringify(value));
  fc.assert(fc.property(values, roundTrip), { seed: 1, numRuns: 500 });
});

test.each([15, 16, 31, 32, 70_000])('a length of %i', (length) => {
  const list = Array.from({ length }, (_, i) => i);
  const value = { text: 'x'.repeat(length), list, map: Object.fromEntries(list.map((i) => [`k${i}`, [i]])) };
  expect(decode(pack({ ...value, absent: undefined }))).toStrictEqual(value);
});
