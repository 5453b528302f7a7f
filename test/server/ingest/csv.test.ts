import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CsvRecords } from '../../../server/ingest/formats/csv-records.ts';
import { EncodingSample, TextReader } from '../../../server/ingest/formats/text.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { csv, load, recordsOf, rowsOf } from './support.ts';

const HEADER = ['lon', 'lat', 'time', 'price', 'name'];
const ROWS = [
  ['8.54', '47.37', '2024-05-13T10:00:00Z', '1234.5', 'Zürich’s €5 café'],
  ['-122.257', '47.5112', '2024-05-14T11:30:00Z', '2000000', 'a, b; c|d\te'],
  ['8.5', '-47.25', '2024-05-15T00:00:00Z', '0.125', 'two\n\nlines, "quoted"'],
];
const EVENTS = ROWS.map(([lon, lat, time, price, name]) => ({
  at: [Number(lon), Number(lat)],
  time: new Date(time).toISOString(),
  values: { price: Number(price), name },
}));
const TABLE = [HEADER, ...ROWS];
const CLEAN = csv(TABLE);

const inLocale = (locale: string, delimiter: string) => {
  const local = (cell: string) =>
    /^[-\d.]+$/.test(cell) ? Number(cell).toLocaleString(locale, { maximumFractionDigits: 9 }) : cell;
  return csv(
    TABLE.map((row) => row.map(local)),
    delimiter,
  );
};
const withHeader = (lon: string, lat: string, time: string) => csv([[lon, lat, time, 'price', 'name'], ...ROWS]);
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe('the same events', () => {
  test.each(
    Object.entries({
      commas: CLEAN,
      semicolons: csv(TABLE, ';'),
      tabs: csv(TABLE, '\t'),
      pipes: csv(TABLE, '|'),
      'German numbers': inLocale('de', ';'),
      'German numbers in quotes': inLocale('de', ','),
      'French numbers': inLocale('fr', ';'),
      'Swiss numbers': inLocale('de-CH', ';'),
      'Swedish numbers': inLocale('sv', '\t'),
      'American numbers': inLocale('en', ','),
      'Indian numbers': inLocale('en-IN', ','),
      CRLF: CLEAN.replaceAll('\n', '\r\n'),
      CR: CLEAN.replaceAll('\n', '\r'),
      'no last line end': CLEAN.trimEnd(),
      'a byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16': utf16(`\ufeff${csv(TABLE, '\t')}`),
      'UTF-16, big-endian': utf16(`\ufeff${CLEAN}`).swap16(),
      'UTF-16 with no mark': utf16(CLEAN),
      'Windows-1252': Buffer.from(CLEAN.replace('’', '\x92').replace('€', '\x80'), 'latin1'),
      gzip: gzipSync(CLEAN),
      'a sep= line': `sep=;\n${csv(TABLE, ';')}`,
      'a sep= line with an odd delimiter': `sep=^\n${csv(TABLE, '^')}`,
      titles: `Sales, 2024; all "regions\n\nColumns:,lat,lon\nExported,2024-06-01,,,\n${CLEAN}`,
      comments: `# one\n# two, three\n${CLEAN}`,
      'empty rows': `\n,,,,\n${csv([HEADER, [], ROWS[0], ['', '', '', '', ''], [' '], ...ROWS.slice(1)])}\n\n`,
      'a last delimiter': csv(TABLE.map((row) => [...row, ''])),
      'quotes and spaces everywhere': TABLE.map((row) =>
        row.map((cell) => ` "${cell.replaceAll('"', '""')}" `).join(),
      ).join('\n'),
      'capitals and spaces': withHeader(' LONGITUDE ', 'Latitude', 'Event Time'),
      units: withHeader('Longitude (°E)', 'Latitude [deg]', 'Time (UTC)'),
      'line breaks in the header': withHeader('Longitude\n(deg)', 'Latitude\n(deg)', 'Time\nUTC'),
    }),
  )('with %s', async (_, input) => {
    const { events, errors, warnings } = await load(input);
    expect({ events, errors, warnings }).toEqual({ events: EVENTS, errors: [], warnings: [] });
  });
});

describe('cells', () => {
  const cell = fc.string({ unit: fc.constantFrom('a', ' ', '"', ',', ';', '\n') });
  const table = fc.array(fc.array(cell, { minLength: 2, maxLength: 4 }), { minLength: 1 });

  test('are those that csv-parse finds', () => {
    fc.assert(
      fc.property(table, (rows) => {
        const text = csv(rows).slice(0, -1);
        expect(new CsvRecords(',', 1e6).take(text.split('\n'), true)).toEqual(
          parse(text, { relax_column_count: true }),
        );
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  test('of any text do not depend on where it is cut', () => {
    fc.assert(
      fc.property(fc.array(cell), fc.integer({ min: 5, max: 60 }), (parts, limit) => {
        const lines = parts.join('').split('\n');
        const records = new CsvRecords(',', limit);
        const piecemeal = [...lines.flatMap((line) => records.take([line], false)), ...records.take([], true)];
        expect(piecemeal).toEqual(new CsvRecords(',', limit).take(lines, true));
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  test('keep quotes that enclose only a part of them', async () => {
    expect(await recordsOf('lon,lat,a,b\n1,2,5" pipe,"Big" Sur')).toMatchObject([{ a: '5" pipe', b: '"Big" Sur' }]);
  });
});

test('text does not depend on where its bytes are cut', () => {
  const text = 'aé€😀\r\nb\r\rü\n';
  for (const bytes of [Buffer.from(text), utf16(`\ufeff${text}`)]) {
    const reader = new TextReader(new EncodingSample().add(bytes).encoding(), 'encoding');
    const read = [...bytes].map((byte, at) => reader.read(Buffer.of(byte), at === bytes.length - 1));
    expect(read.join('')).toBe('aé€😀\nb\n\nü\n');
  }
});

describe('headers', () => {
  test('repeated and missing names become distinct', async () => {
    expect(await recordsOf(',lon,lat,a,a,\n0,1,2,3,4,\n0,1,2,3,4,5\n')).toEqual([
      { 'column 1': '0', lon: '1', lat: '2', a: '3', a_2: '4' },
      { 'column 1': '0', lon: '1', lat: '2', a: '3', a_2: '4', 'column 6': '5' },
    ]);
  });

  test('may hold years', async () => {
    expect(await recordsOf('Title,,,\nlon,lat,2020,2021\n1,2,3,4\n')).toEqual([
      { lon: '1', lat: '2', 2020: '3', 2021: '4' },
    ]);
  });

  test('a table without one keeps its first row', async () => {
    const text = '8.54,47.37,a\n8.55,47.38,b\n';
    await expect(load(text)).rejects.toThrow(/"column 1", "column 2".*--lon/);
    expect((await load(text, { lon: 'column 1', lat: 'column 2' })).places).toHaveLength(2);
  });
});

describe('bad rows', () => {
  test('are numbered from the header on, with their cause', async () => {
    expect(await rowsOf('Title\nlon,lat,a\n1,2,a\n\n1,2\n1,2,b,c\n1,2,"d\n1,2,e\n1,2,"f"\n')).toMatchObject([
      { row: 1, record: { a: 'a' } },
      { row: 2, rejection: { code: 'bad_row', message: 'the header has 3 columns, and this row has 2' } },
      { row: 3, rejection: { message: 'the header has 3 columns, and this row has 4' } },
      { row: 4, rejection: { message: expect.stringContaining('never properly closed') } },
      { row: 5, record: { a: 'e' } },
      { row: 6, record: { a: 'f' } },
    ]);
  });

  test('a stray quote costs one row of a long file', async () => {
    const records = await recordsOf(`lon,lat,a\n1,2,"a\n${'1,2,b\n'.repeat(30_000)}`);
    expect(records).toHaveLength(30_001);
    expect(records.filter((record) => typeof record === 'string')).toEqual(['bad_row']);
  });

  test('a row past the limit is left out', async () => {
    const text = `lon,lat,a\n1,2,${'x'.repeat(3 * DEFAULT_LIMITS.eventBytes)}\n1,2,b`;
    expect(await recordsOf(text)).toEqual(['limit_exceeded', { lon: '1', lat: '2', a: 'b' }]);
  });
});

test.each([
  ['%PDF-1.7', /a PDF/],
  ['<!DOCTYPE html>', /a web page/],
  ['SQLite format 3\0', /GeoPackage/],
  ['\x01\0\0\0\0\0', /binary data/],
])('%j is refused for what it is', async (text, cause) => {
  await expect(rowsOf(text, { name: 'a.csv' })).rejects.toThrow(cause);
});

test.each([
  '"lat","lon","v"\n"1",50.5,10.5,3\n"2",51.5,10.5,4\n',
  '"v" "lat" "lon"\n"a b" 3 50.5 10.5\n"c" 4 51.5 10.5\n',
  'lat\tlon\tv\n1\t50.5\t10.5\t3\n2\t51.5\t10.5\t4\n',
])('the row names of R in %j are a column of their own', async (text) => {
  expect((await recordsOf(text))[0]).toMatchObject({ lat: '50.5', lon: '10.5', v: '3' });
});

test('a cell too many at the end of every row is not taken for a row name', async () => {
  expect(await recordsOf('id,lat,lon\n1,50.5,10.5,3.5\n2,51.5,10.5,4.5\n')).toEqual(['bad_row', 'bad_row']);
});
