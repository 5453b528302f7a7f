import { expect, test } from 'vitest';
import { Intake } from '../../../server/datasets/intake.ts';
import { bodyRows, infer, withOwnMarks } from '../../../server/datasets/rows.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { load } from './support.ts';

const POINTS = 'lon,lat,v\n10.5,50.5,1.5\n';
const COMMAS = 'lon;lat;v\n10,5;50,5;1,5\n';
const body = (text: string) => bodyRows(Buffer.from(text), 'text/csv', DEFAULT_LIMITS);

async function lastValues(first: string, later: string) {
  const resolved = await infer({}, body(first), 'stream', DEFAULT_LIMITS);
  if (!resolved) throw new Error('The first body has no rows');
  const intake = new Intake(resolved, DEFAULT_LIMITS);
  const values = [];
  for await (const batch of withOwnMarks(body(later), resolved, DEFAULT_LIMITS)()) {
    values.push(...intake.take(batch).events.map((event) => event.values.at(-1)));
  }
  return values;
}

test.each([
  ['its column', POINTS, 'lon;lat;v\n10;51;1,234\n10;52;2,5\n', [1.234, 2.5]],
  ['its coordinates', POINTS, 'lon;lat;v\n10,5;51,5;-1,234\n10,5;51,5;1.234 €\n', [-1.234, 1234]],
  ['its points', COMMAS, 'lon,lat,v\n10.5,51.5,1.234\n10.5,51.5,"1,234"\n', [1.234, 1234]],
  ['its new column', POINTS, 'lon;lat;w\n10,5;51,5;1,234\n', [1.234]],
  ['nothing, so the data set does', COMMAS, 'lon;lat;v\n10;51;1,234\n', [1.234]],
  ['nothing of a column that differs', 'lon;lat;v\n10.5;50.5;1,5\n', 'lon;lat;v\n10.5;51.5;1,234\n', [1.234]],
])('of a later body’s decimal mark, %s tells', async (_, first, later, values) => {
  expect(await lastValues(first, later)).toEqual(values);
});

test('the evidence may be at the end of a long body', async () => {
  const values = await lastValues(POINTS, `lon;lat;v\n${'10;51;1,234\n'.repeat(20_000)}10;51;2,5\n`);
  expect(values[0]).toBe(1.234);
});

test('thousands that only the coordinates speak for get a warning', async () => {
  const doubtful = await load('lon;lat;time;v\n10.5;50.5;2024-05-13;1,234\n');
  expect(doubtful.warnings).toEqual([expect.stringContaining('--decimal-mark')]);
  const settled = await load('lon;lat;time;v;w\n10.5;50.5;2024-05-13;1,234;1.5\n');
  expect(settled.warnings).toEqual([]);
});
