import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readRows } from '../../../server/ingest/read.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { chunked, load, recordsOf, rowsOf } from './support.ts';

const EVENTS = [
  { lon: 8.54, lat: 47.37, time: '2024-05-13T10:00:00Z', name: 'Zürich "], {"', size: 1.5 },
  { lon: 8.55, lat: 47.38, time: '2024-05-14T11:30:00Z', name: 'back\\slash\\', size: 2 },
];
const FEATURES = EVENTS.map(({ lon, lat, ...properties }) => ({
  type: 'Feature',
  geometry: { type: 'Point', coordinates: [lon, lat] },
  properties,
}));
const EXPECTED = EVENTS.map(({ lon, lat, time, ...values }) => ({
  at: [lon, lat],
  time: new Date(time).toISOString(),
  values,
}));
const lines = (items: unknown[], before = '', after = '\n') =>
  items.map((item) => before + JSON.stringify(item) + after).join('');
const pretty = (value: unknown) => JSON.stringify(value, undefined, 2);

describe('the same events', () => {
  const forms = {
    NDJSON: lines(EVENTS),
    'NDJSON with a mark, CRLF and empty lines': `\ufeff${lines(EVENTS, '', '\r\n\r\n')}`,
    'NDJSON with commas': lines(EVENTS, '', ',\n'),
    'an array': JSON.stringify(EVENTS),
    'an indented array with a comment and a last comma': `// export\n${pretty(EVENTS).replace(/\n]$/, ',\n]')}`,
    'indented objects in a row': EVENTS.map(pretty).join('\n'),
    'a wrapped array': JSON.stringify({ data: EVENTS, count: 2 }),
    'a FeatureCollection': JSON.stringify({ type: 'FeatureCollection', bbox: [0, 0, 9, 48], features: FEATURES }),
    'a FeatureCollection with its type last': pretty({ features: FEATURES, type: 'FeatureCollection' }),
    'a feature a line': lines(FEATURES),
    'a GeoJSON text sequence': lines(FEATURES, '\x1e'),
  };

  test.each(Object.entries(forms))('as %s, in any encoding, gzipped or not', async (_, text) => {
    for (const input of [text, gzipSync(text), Buffer.from(`\ufeff${text}`, 'utf16le')]) {
      expect(await load(input)).toMatchObject({ events: EXPECTED, errors: [] });
    }
  });

  test('whatever the name or the content type claims', async () => {
    expect(await recordsOf(lines(EVENTS), { name: 'a.json' })).toEqual(EVENTS);
    expect(await recordsOf(pretty(EVENTS), { name: 'a.ndjson' })).toEqual(EVENTS);
    expect(await recordsOf(pretty(EVENTS), { contentType: 'text/csv' })).toEqual(EVENTS);
  });
});

test('any objects come back as JSON.parse reads them, wherever the pieces are cut', async () => {
  const objects = fc.array(fc.dictionary(fc.string(), fc.oneof(fc.string({ unit: 'grapheme' }), fc.integer())));
  await fc.assert(
    fc.asyncProperty(objects, fc.integer({ min: 1, max: 9 }), fc.boolean(), async (items, size, asLines) => {
      // The head is always read as one piece, so the cuts must come after it.
      const all = [{ a: 'x'.repeat(40_000) }, { a: 'x'.repeat(25_500) }, ...items];
      const text = asLines ? lines(all) : pretty(all);
      const bytes = Buffer.from(text);
      const source = async function* () {
        yield bytes.subarray(0, 65_500);
        yield* chunked(bytes.subarray(65_500), size);
      };
      const records = [];
      for await (const rows of readRows(source)()) records.push(...rows.map((row) => 'record' in row && row.record));
      expect(records).toEqual(JSON.parse(JSON.stringify(all)));
    }),
    { seed: 1, numRuns: 30 },
  );
});

describe('bad rows', () => {
  test('are numbered, and the good ones kept', async () => {
    const rows = await rowsOf('{"a":1}\n{"a":\n\n[1]\n7\n{"a":NaN}\n');
    expect(rows).toMatchObject([
      { row: 1, record: { a: 1 } },
      { row: 2, rejection: { code: 'bad_row', message: expect.stringContaining('not valid JSON') } },
      { row: 3, rejection: { message: 'an event must be an object, not an array' } },
      { row: 4, rejection: { message: 'an event must be an object, not a number' } },
      { row: 5, record: { a: null } },
    ]);
    expect(await recordsOf('[{"a":1},null,{"a":oops},{"a":2}]')).toEqual([{ a: 1 }, 'bad_row', 'bad_row', { a: 2 }]);
  });

  test('past a limit name it', async () => {
    const limits = { ...DEFAULT_LIMITS, eventBytes: 100, nesting: 2 };
    const items = [{ a: { b: 1 } }, { a: 'é'.repeat(60) }, { a: { b: [] } }, { a: 'x'.repeat(200_000) }, { a: 1 }];
    for (const text of [lines(items), JSON.stringify(items)]) {
      const outcomes = (await rowsOf(text, { limits })).map((row) => ('record' in row ? '' : row.rejection.message));
      const limitNamed = outcomes.map((message) => /limits\.(\w+)/.exec(message)?.[1]);
      expect(limitNamed).toEqual([undefined, 'eventBytes', 'nesting', 'eventBytes', undefined]);
    }
  });

  test('a document that is cut short gives its whole rows, and then fails', async () => {
    const rows = [];
    const reading = async () => {
      for await (const batch of readRows(() => chunked('[{"a":1},{"a":2},{"a"'), { name: 'a.json' })())
        rows.push(...batch);
    };
    await expect(reading()).rejects.toMatchObject({
      code: 'bad_file',
      message: expect.stringMatching(/a\.json after row 2: .*cut short/),
    });
    expect(rows).toHaveLength(2);
  });
});

describe('attributes', () => {
  test('nested values have dotted names, and lists are not stored', async () => {
    const { definition, events } = await load(lines([{ gps: { lat: 1.5, lng: 2.5 }, car: { id: 'a' }, tags: [1] }]));
    expect(definition).toMatchObject({ lon: 'gps.lng', lat: 'gps.lat' });
    expect(events[0].values).toEqual({ 'car.id': 'a' });
  });

  test('a feature has its id and its third coordinate', async () => {
    const feature = { ...FEATURES[0], id: 'q1', geometry: { type: 'Point', coordinates: [1, 2, -30.5] } };
    expect((await load(JSON.stringify(feature))).events).toMatchObject([
      { at: [1, 2], values: { $id: 'q1', $z: -30.5 } },
    ]);
  });

  test('a feature that is no point is rejected', async () => {
    const others = [null, { type: 'LineString', coordinates: [] }].map((geometry) => ({ ...FEATURES[0], geometry }));
    expect((await load(lines([FEATURES[0], ...others]))).errors).toMatchObject([
      { row: 2, code: 'missing_position' },
      { row: 3, code: 'bad_position', message: expect.stringContaining('LineString') },
    ]);
  });

  test('names that objects have of their own are ordinary', async () => {
    const { events } = await load('{"lon":1,"lat":2,"__proto__":{"a":1},"constructor":"c","toString":3}');
    expect(events[0].values).toEqual({ '__proto_.a': 1, constructor: 'c', toString: 3 });
  });
});

describe('gzip', () => {
  test('that is cut short is an error', async () => {
    await expect(rowsOf(gzipSync(lines(EVENTS)).subarray(0, 40))).rejects.toMatchObject({ code: 'bad_file' });
  });

  test('inflates only up to the limit', async () => {
    const reading = rowsOf(gzipSync('\n'.repeat(1e6)), { maxInflatedBytes: 1e5 });
    await expect(reading).rejects.toMatchObject({ code: 'limit_exceeded' });
  });
});
