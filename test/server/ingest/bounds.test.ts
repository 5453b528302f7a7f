import { expect, test } from 'vitest';
import { attributesOf } from '../../../server/ingest/attributes.ts';
import { readRows } from '../../../server/ingest/read.ts';
import { chunked, load } from './support.ts';

test('the sample ends early among huge records', async () => {
  const lines = (list: unknown[]) =>
    [...Array(20).fill({ x: 1.5, y: 2.5, list }), { lon: 3.5, lat: 4.5 }]
      .map((each) => JSON.stringify(each))
      .join('\n');
  expect((await load(lines([]))).definition.lon).toBe('lon');
  expect((await load(lines(Array(10_000).fill({})))).definition.lon).toBe('x');
});

test('a key that is too long for a field is not repeated for each leaf under it', () => {
  const long = 'k'.repeat(300);
  expect(Object.keys(attributesOf({ a: { b: 1 }, [long]: { c: 1, d: 2 } }))).toEqual(['a.b', long]);
});

test('the smallest rows come in bounded batches, even after a huge event', async () => {
  const huge = Buffer.alloc(300_000).fill(Buffer.of(0x81, 0xa1, 0x61, 0xdb), 0, 4);
  huge.writeUInt32BE(huge.length - 8, 4);
  const sizes = [];
  for await (const rows of readRows(() => chunked(Buffer.concat([huge, Buffer.alloc(100_000, 0x80)])))())
    sizes.push(rows.length);
  expect(sizes.reduce((sum, size) => sum + size)).toBe(100_001);
  expect(Math.max(...sizes)).toBeLessThan(10_000);
});
