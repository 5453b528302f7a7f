import { expect, test } from 'vitest';
import { attributesOf } from '../../../server/ingest/attributes.ts';
import { Inference } from '../../../server/ingest/inference.ts';
import { readRows } from '../../../server/ingest/read.ts';
import { chunked } from './support.ts';

test('few huge records are held, and later ones still count', () => {
  const inference = new Inference({}, 'file');
  let held = 0;
  for (; !inference.hasFullSample; held++) inference.observe({ x: 1.5, y: 2.5, list: Array(10_000).fill({}) });
  expect(held).toBeLessThan(20);
  for (let row = 0; row < 30; row++) inference.observe({ lon: 3.5 + row, lat: 4.5 });
  expect(inference.finish().definition.lon).toBe('lon');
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
