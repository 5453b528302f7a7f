import { gzipSync } from 'node:zlib';
import { strToU8, zipSync, type ZipOptions } from 'fflate';
import { expect, test } from 'vitest';
import { fixture, recordsOf } from './support.ts';

const TABLE = 'lon,lat\n1.5,2.5\n';
const RECORDS = [{ lon: '1.5', lat: '2.5' }];
const zip = (files: Record<string, string | Uint8Array>, options?: ZipOptions) =>
  Buffer.from(
    zipSync(
      Object.fromEntries(
        Object.entries(files).map(([name, data]) => [name, typeof data === 'string' ? strToU8(data) : data]),
      ),
      options,
    ),
  );

test('its one file is read, whatever clutter lies beside it', async () => {
  const clutter = { 'a/': '', '__MACOSX/a/._b.csv': 'x', 'a/.DS_Store': 'x', 'a\\Thumbs.db': 'x', 'README.txt': 'x' };
  expect(await recordsOf(zip({ ...clutter, 'a/Zürich.csv': TABLE }), {}, 7)).toEqual(RECORDS);
  expect(await recordsOf(zip({ './readme.txt': TABLE }, { level: 0 }))).toEqual(RECORDS);
  expect(await recordsOf(zip({ 'a.csv.gz': gzipSync(TABLE) }))).toEqual(RECORDS);
});

test.each(['plain.xlsx', 'snappy.parquet'])('it may hold %s', async (name) => {
  expect(await recordsOf(zip({ [name]: fixture(name) }))).toEqual(await recordsOf(fixture(name)));
});

test.each([
  [{ 'a.csv': TABLE, 'b.csv': TABLE }, /2 files, "a.csv", "b.csv"/],
  [{ 'a.shp': 'x', 'a.dbf': 'x' }, /shapefile/],
  [{ mimetype: 'x', 'content.xml': 'x' }, /office document/],
  [{ 'a.zip': zip({ 'a.csv': TABLE }) }, /zip within a zip/],
  [{}, /no file/],
])('anything else is refused by its cause: %#', async (files, message) => {
  await expect(recordsOf(zip(files))).rejects.toMatchObject({
    code: 'bad_file',
    message: expect.stringMatching(message),
  });
});

test('damage is noticed', async () => {
  const bytes = zip({ 'a.csv': TABLE }, { level: 0 });
  await expect(recordsOf(bytes.subarray(0, -10))).rejects.toThrow(/cut short or damaged/);
  bytes.write('9', bytes.indexOf('1.5'));
  await expect(recordsOf(bytes)).rejects.toThrow(/checksum/);
});

test('it inflates only up to the limit, at each level', async () => {
  for (const data of ['\n'.repeat(1e6), gzipSync('\n'.repeat(1e6))]) {
    await expect(recordsOf(zip({ a: data }), { maxInflatedBytes: 1e5 })).rejects.toMatchObject({
      code: 'limit_exceeded',
    });
  }
});
