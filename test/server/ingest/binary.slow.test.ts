import { gzipSync } from 'node:zlib';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { sharesMoreThan } from '../../../server/ingest/formats/reader/shared-text.ts';
import { alignHeader } from '../../../server/ingest/formats/sheet-names.ts';
import { readSheets } from '../../../server/ingest/formats/workbook.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { fixture, load, recordsOf, rowsOf } from './support.ts';

const EVENTS = [
  {
    at: [8.54, 47.37],
    time: '2024-05-13T14:05:07.000Z',
    values: { size: 4.7, zip: '00501', name: 'Zürich', sold: true },
  },
  { at: [-122.257, 47.5112], time: '1969-12-31T23:59:59.000Z', values: { zip: '98125', name: 'a\nb', sold: false } },
  { at: [151.2, -33.87], time: '2023-01-02T00:00:00.000Z', values: { size: -2, zip: '02134' } },
];

describe('Parquet', () => {
  const files = ['snappy', 'gzip', 'zstd', 'brotli', 'lz4', 'int96', 'local', 'types', 'geo-wkb', 'geo-native'];

  test.each(files)('%s holds the same events', async (name) => {
    expect((await load(fixture(`${name}.parquet`))).events).toEqual(EVENTS);
  });

  test('is the same when it is gzipped', async () => {
    expect((await load(gzipSync(fixture('int96.parquet')))).events).toEqual(EVENTS);
  });

  test('a zone applies to local timestamps only', async () => {
    expect((await load(fixture('local.parquet'), { timeZone: '+02:00' })).times[0]).toBe('2024-05-13T12:05:07.000Z');
    expect((await load(fixture('zstd.parquet'), { timeZone: '+02:00' })).times[0]).toBe(EVENTS[0].time);
  });

  test('values in structs, lists and maps are read as a column’s are', async () => {
    const time = '2024-05-13T14:05:07.000';
    expect(await recordsOf(fixture('nested-times.parquet'))).toEqual([
      {
        fix: { lon: 1.5, lat: 2.5, at: { time }, day: '2024-05-13', speed: 4.7 },
        stops: [{ time }],
        seen: { first: time },
        sent: { time: `${time}Z` },
      },
    ]);
    const { times } = await load(fixture('nested-times.parquet'), { time: 'fix.at.time', timeZone: '+02:00' });
    expect(times).toEqual(['2024-05-13T12:05:07.000Z']);
  });

  test('structs are nested objects, and long integers keep their digits', async () => {
    expect(await recordsOf(fixture('nested.parquet'))).toEqual([
      { gps: { lon: 1.5, lat: 2.5 }, id: '1152921504606846977', count: 7, tags: ['a'], blob: null },
    ]);
  });

  test('a geometry that is no point costs its row', async () => {
    expect(await load(fixture('geo-mixed.parquet'))).toMatchObject({
      events: [{ at: [1, 2], values: { $z: 3 } }],
      errors: [{ code: 'missing_position' }, { message: expect.stringContaining('Polygon') }, { code: 'bad_position' }],
    });
  });
});

describe('xlsx', () => {
  function withSheetChanged(from: string, to: string) {
    const files = unzipSync(fixture('plain.xlsx'));
    const sheet = 'xl/worksheets/sheet1.xml';
    return zipSync({ ...files, [sheet]: strToU8(strFromU8(files[sheet]).replace(from, to)) });
  }

  test.each(['plain', 'mac', 'report'])('%s holds the same events', async (name) => {
    expect(await load(fixture(`${name}.xlsx`))).toMatchObject({ events: EVENTS, errors: [] });
  });

  test('sheets of events are joined, and named', async () => {
    const { events } = await load(fixture('months.xlsx'), { timeZone: 'Europe/Zurich' });
    expect(events.map(({ values }) => values.$sheet)).toEqual(['May', 'Others', 'Others']);
    expect(events[0].time).toBe('2024-05-13T12:05:07.000Z');
  });

  test('a later sheet’s columns take the first’s spelling, unless they mean something else', () => {
    const first = ['lat', 'lon', 'time', 'sale_price'];
    expect(alignHeader(['Longitude', 'Latitude', 'Date', 'Sale Price', 'n'], first)).toEqual([
      'lon',
      'lat',
      'time',
      'sale_price',
      'n',
    ]);
    for (const other of [
      ['easting', 'northing', 'Time (PST)'],
      ['Lon (°W)', 'Lat (°N)'],
    ])
      expect(alignHeader(other, first)).toEqual(other);
  });

  test('a day before March 1900 is the one that Excel shows', async () => {
    const files = unzipSync(fixture('plain.xlsx'));
    const serial = /<v>45425\.\d+/.exec(strFromU8(files['xl/worksheets/sheet1.xml']))?.[0] ?? '';
    expect((await load(withSheetChanged(serial, '<v>15'))).times[0]).toBe('1900-01-15T00:00:00.000Z');
  });

  test('the 1904 calendar may be declared as "true"', async () => {
    const files = unzipSync(fixture('mac.xlsx'));
    const xml = strFromU8(files['xl/workbook.xml']).replace('date1904="1"', 'date1904="true"');
    expect(xml).toContain('date1904="true"');
    expect((await load(zipSync({ ...files, 'xl/workbook.xml': strToU8(xml) }))).events).toEqual(EVENTS);
  });

  test('a table that starts in a later column has the same fields', async () => {
    expect(await recordsOf(fixture('offset.xlsx'))).toEqual(await recordsOf(fixture('plain.xlsx')));
  });

  test('a long sheet, which is unpacked in a thread, gives every row', async () => {
    const row = (number: number) => `<row r="${number}"><c r="A${number}"><v>${Math.sin(number)}</v></c></row>`;
    const more = Array.from({ length: 12_000 }, (_, i) => row(i + 5)).join('');
    const records = await recordsOf(withSheetChanged('</sheetData>', `${more}</sheetData>`));
    expect(records).toHaveLength(12_003);
    expect(records.at(-1)).toMatchObject({ lon: Math.sin(12_004) });
  });

  test('a sheet that would fill the memory is refused', async () => {
    await expect(rowsOf(withSheetChanged('<row r="4"', '<row r="4000000000"'))).rejects.toThrow(/too large/);
  });
});

test.each(['snappy.parquet', 'plain.xlsx'])('%s is refused when cut short, or past a limit', async (file) => {
  const bytes = fixture(file);
  await expect(rowsOf(bytes.subarray(0, -40))).rejects.toMatchObject({
    code: 'bad_file',
    message: expect.stringContaining('cut short'),
  });
  await expect(rowsOf(bytes, { maxInflatedBytes: 50 })).rejects.toMatchObject({ code: 'limit_exceeded' });
  expect(await recordsOf(bytes, { limits: { ...DEFAULT_LIMITS, eventBytes: 10 } })).toContain('limit_exceeded');
});

describe('a workbook’s shared texts', () => {
  function sharing(item: string, cell = (row: number) => `<c r="A${row}" s="0" t="s"><v>1</v></c>`) {
    const files = unzipSync(fixture('plain.xlsx'));
    const rows = Array.from({ length: 1000 }, (_, i) => `<row r="${i + 1}">${cell(i + 1)}</row>`);
    return zipSync({
      ...files,
      'xl/sharedStrings.xml': strToU8(`<?xml version="1.0"?><sst count="2"><si/><si>${item}</si></sst>`),
      'xl/worksheets/sheet1.xml': strToU8(`<worksheet><sheetData>${rows.join('')}</sheetData></worksheet>`),
    });
  }
  const LONG = 'x'.repeat(500);

  test.each([
    ['plain text', `<t>${LONG}</t>`, 500],
    ['runs', `<r><rPr><rFont val="Arial"/></rPr><t>${LONG}</t></r><r><t xml:space="preserve"> ab</t></r>`, 502],
    ['entities and escapes', `<t>${LONG}${'&amp;&#10;_x000D_'.repeat(20)}</t>`, 500],
    ['a reading', `<t>${LONG}</t><rPh sb="0" eb="1"><t>${LONG}</t></rPh>`, 500],
  ])('with %s are counted ahead, and never as more than the cells hold', async (_, item, counted) => {
    const bytes = sharing(item);
    expect([990 * counted, 1000 * counted].map((most) => sharesMoreThan(most, bytes))).toEqual([true, false]);
    const [{ data }] = await readSheets(Buffer.from(bytes), DEFAULT_LIMITS, 1000 * (counted + 70));
    expect(data[0][0].length).toBeGreaterThanOrEqual(counted);
  });

  test('in an unusual form are still counted, once they are read', async () => {
    const bytes = sharing(`<t>${LONG}</t>`, (row) => `<c r='A${row}' t='s'> <v>1</v></c>`);
    expect(sharesMoreThan(400_000, bytes)).toBe(false);
    await expect(rowsOf(bytes, { maxInflatedBytes: 400_000 })).rejects.toMatchObject({ code: 'limit_exceeded' });
  });
});
