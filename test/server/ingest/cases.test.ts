import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { load } from './support.ts';

const fixture = (file: string) => readFileSync(new URL(`../../fixtures/cases/${file}`, import.meta.url), 'utf8');
const cases: { file: string; times?: string[] }[] = JSON.parse(fixture('index.json')).cases;
const timesOf = (name: string) => cases.find(({ file }) => file === name)!.times!;

describe('inputs with traits that break other tools', () => {
  const clean = cases.map(({ file }) => file).filter((file) => !/swapped|epoch/.test(file));

  test.each(clean)('%s keeps every row where it was written', async (file) => {
    const lines = fixture(file).trim().split('\n').slice(1);
    const { places, errors } = await load(fixture(file));
    expect(errors).toEqual([]);
    expect(places).toHaveLength(lines.length);
    lines.forEach((line, row) => {
      const [lon, lat] = line.split(',').map(Number);
      expect((places[row][0] + 360) % 360).toBeCloseTo((lon + 360) % 360, 4);
      expect(places[row][1]).toBeCloseTo(lat, 4);
    });
  });

  test('the seam is put opposite data that straddles 180°', async () => {
    expect(Math.abs((await load(fixture('antimeridian.csv'))).plane.center[0])).toBe(180);
  });

  test('polar data gets the stereographic projection', async () => {
    expect((await load(fixture('high-latitude.csv'))).plane.projection).toBe('stereographic');
  });

  test('swapped axes are rejected with a hint, and never put right', async () => {
    const { places, errors } = await load(fixture('swapped-lat-lon.csv'));
    const hint = { code: 'out_of_range', message: expect.stringContaining('the axes look swapped') };
    expect(errors).toEqual([4, 5].map((row) => ({ row, ...hint })));
    expect(places).toHaveLength(4);
    expect(places[3]).toEqual([48.14, 11.58]);
  });

  test('each epoch number is read in the unit that its size shows, or else rejected', async () => {
    const { times, errors } = await load(fixture('epoch-units.csv'));
    expect(times).toEqual(timesOf('epoch-units.csv').slice(0, 4));
    expect(errors).toMatchObject([{ row: 5, code: 'ambiguous_time', message: expect.stringContaining('timeUnit') }]);
  });

  test('a declared unit wins', async () => {
    const inMilliseconds = await load(fixture('epoch-units.csv'), { timeUnit: 'ms' });
    expect(inMilliseconds.times[0]).toBe('1970-01-20T16:13:20.000Z');
    expect(inMilliseconds.times.slice(2)).toEqual(timesOf('epoch-units.csv').slice(2));
    const inSeconds = await load(fixture('epoch-units.csv'), { timeUnit: 's' });
    expect(inSeconds.errors).toMatchObject([3, 4].map((row) => ({ row, code: 'future_time' })));
  });

  test('times before 1970, and zero, are times', async () => {
    const expected = timesOf('before-1970.csv');
    expect((await load(fixture('before-1970.csv'))).times).toEqual(expected);
    const counted = fixture('before-1970.csv').replace(/\d{4}-.*Z/g, (time) => String(Date.parse(time) / 1000));
    await expect(load(counted)).rejects.toThrow('--time-unit');
    expect((await load(counted, { timeUnit: 's' })).times).toEqual(expected);
  });
});
