import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decode as byMsgpackr, encode } from '../../protocol/msgpack.ts';
import { decode } from '../../protocol/unpack.ts';

const values = fc.oneof(
  fc.jsonValue({ stringUnit: 'grapheme' }),
  fc.double(),
  fc.integer(),
  fc.uint8Array({ maxLength: 300, size: 'max' }),
  fc.bigInt(-(2n ** 53n), 2n ** 53n),
);

test('the SDK’s reader agrees with msgpackr', () => {
  const agrees = (value) => void expect(decode(encode(value))).toEqual(byMsgpackr(encode(value)));
  fc.assert(fc.property(values, agrees), { seed: 1, numRuns: 2000 });
  for (const length of [15, 16, 31, 32, 255, 256, 65_535, 65_536]) {
    const list = Array.from({ length }, (_, i) => i);
    for (const value of [list, { ...list }, 'a'.repeat(length), `\uFEFF${'é'.repeat(length)}`]) agrees(value);
    expect((decode(encode(new Uint8Array(length))) as Uint8Array).length).toBe(length);
  }
});

test('it throws on what is not exactly one plain value', () => {
  for (const bytes of [
    [],
    [0xc1],
    [1, 2],
    [0xd4, 0, 0],
    [0xa3, 97],
    [0xdd, 255, 255, 255, 255],
    [0xc6, 255, 255, 255, 255],
  ]) {
    expect(() => decode(Uint8Array.from(bytes))).toThrow(RangeError);
  }
});
