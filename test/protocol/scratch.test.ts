import { expect, test } from 'vitest';
import { scratch } from '../../protocol/scratch.ts';
import { Random } from '../support/generators.ts';

test('scratch arrays start as zeros and never overlap, and short ones share their buffers', () => {
  const random = new Random(1);
  const arrays = Array.from({ length: 2000 }, (_, i) => {
    const Type = random.pick([Uint8Array, Uint16Array, Int32Array, Float64Array]);
    const length = random.chance(0.02) ? random.int(2000, 20_000) : random.int(0, 60);
    const array = scratch(Type, length);
    expect([array.constructor, array.length, array.some(Boolean)]).toEqual([Type, length, false]);
    return array.fill(1 + (i % 255));
  });
  expect(arrays.filter((array, i) => array.some((value) => value !== 1 + (i % 255)))).toEqual([]);
  expect(new Set(arrays.map(({ buffer }) => buffer)).size).toBeLessThan(100);
});
