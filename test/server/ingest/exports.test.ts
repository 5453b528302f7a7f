import { describe, expect, test } from 'vitest';
import { load, loadColumns, recordsOf } from './support.ts';

const PLACES = [
  [-122.3, 47.5],
  [-122.4, 47.6],
  [-122.5, 47.7],
];
const EVENTS = PLACES.map(([lon, lat], n) => ({ lon, lat, n }));
const FEATURES = PLACES.map((coordinates) => ({
  type: 'Feature',
  geometry: { type: 'Point', coordinates },
  properties: {},
}));
const keyed = (key: (n: number) => string, events = EVENTS) =>
  Object.fromEntries(events.map((event) => [key(event.n), event]));

describe('JSON', () => {
  test.each([
    [
      'a search engine’s answer',
      { took: 3, hits: { total: { value: 3 }, hits: EVENTS.map((_source) => ({ _source })) } },
    ],
    [
      'a wrapped collection',
      { ok: true, data: { type: 'FeatureCollection', features: FEATURES }, other: { features: [1] } },
    ],
    ['events under their ids', keyed((n) => 'abc'[n])],
    ['events under their ids, in a wrapper', { version: 1, stations: keyed((n) => `-Nq${n}`), after: {} }],
  ])('%s gives every event', async (_, document) => {
    for (const indent of [0, 2]) {
      expect(await load(JSON.stringify(document, null, indent))).toMatchObject({ places: PLACES, errors: [] });
    }
  });

  test('a key is its event’s $id, far past the head too', async () => {
    const many = Array.from({ length: 5000 }, (_, n) => ({ lon: 1.5, lat: 2.5, n }));
    expect(await recordsOf(JSON.stringify(keyed(String, many)))).toEqual(
      many.map((event) => ({ ...event, $id: String(event.n) })),
    );
  });

  test.each([
    { start: EVENTS[0], end: EVENTS[1] },
    { time: '2024-05-13', start: EVENTS[0], via: EVENTS[1], end: EVENTS[2] },
    { start: EVENTS[0], via: EVENTS[1], end: EVENTS[2], time: '2024-05-13' },
    { gps: EVENTS[0], route: { stops: EVENTS } },
    { lon: { $numberDouble: '1.5' }, lat: { $numberDouble: '2.5' } },
  ])('one event with several places stays one: %j', async (event) => {
    expect(await recordsOf(JSON.stringify(event))).toEqual([event]);
  });

  test.each(['{"lon":{"0":1.5,"1":2.5},"lat":{"0":3.5,"1":4.5}}', '{"lon":[1.5,2.5],"lat":[3.5,4.5]}'])(
    'columns are not taken for one event: %s',
    (text) => expect(load(text)).rejects.toThrow('orient="records"'),
  );
});

describe('CSV', () => {
  test.each([
    ['aligned with spaces', '   lon   lat  name\n-122.3  47.5  "a  b"\n  -1.5   2.5  c\n'],
    ['saved as one column', '"lon,lat,name"\n"-122.3,47.5,""a  b"""\n"-1.5,2.5,c"\n'],
    ['from psql', ' lon | lat | name\n-----+-----+---\n-122.3 | 47.5 | a  b\n-1.5 | 2.5 | c\n(2 rows)\n'],
    ['with guarded cells', 'lon,lat,name\n\'-122.3,="47.5","=""a  b"""\n\'-1.5,2.5,c\n\x1a'],
  ])('%s', async (_, text) => {
    const events = [
      { at: [-122.3, 47.5], values: { name: 'a  b' } },
      { at: [-1.5, 2.5], values: { name: 'c' } },
    ];
    expect(await load(text)).toMatchObject({ events, errors: [] });
  });

  test('guarded codes are their digits, and other text is left alone', async () => {
    const { events } = await loadColumns({
      zip: ['="00501"', "'00602", "'98", '=A1'],
      price: ['₹1,200.50', '3₩', '1', '2'],
    });
    expect(events.map(({ values }) => values.zip)).toEqual(['00501', '00602', "'98", '=A1']);
    expect(events.map(({ values }) => values.price)).toEqual([1200.5, 3, 1, 2]);
  });
});

test.each([
  ['reclat,reclong', '47.5,-122.3'],
  ['INTPTLAT,INTPTLONG', '+47.5,-122.3'],
  ['flat_lat,flat_lon', '47.5,-122.3'],
  ['lattitude,longtitude', '47.5,-122.3'],
  ['Широта,Долгота', '47.5,-122.3'],
  ['纬度,经度', '47.5,-122.3'],
  ['lat,lon', '47.5 North,122.3 West'],
  ['lat,lon', `47 deg 30' 0.00" N,122 deg 18' 0.00" W`],
  ['lat,lon', '47d30m00sN,122d18m00sW'],
  ['lat,lon', '47d30m00s,-122d18m00s'],
  ['lat,lon', '47-30-00.0N,122-18-00.0W'],
  ['geometry', '"c(-122.3, 47.5)"'],
  ['geometry', `"{'type': 'Point', 'coordinates': (-122.3, 47.5)}"`],
])('a position under %s as %s', async (header, row) => {
  expect((await load(`${header}\n${row}\n`)).places).toEqual([[-122.3, 47.5]]);
});

test.each([
  'Mon May 13 2024 16:05:00 GMT+0200 (Mitteleuropäische Sommerzeit)',
  '2024:05:13 14:05:00',
  '2024年5月13日 14:05',
  '2024. 5. 13. 14:05',
  '14:05 13/05/2024',
  '2:05 PM May 13 2024',
  '/Date(1715609100000+0200)/',
  '2024-05-13 2:05 p. m.',
  '2024-05-13-14.05.00.000000',
  '2024-05-13_14-05-00',
  '2024-05-13 14:05:00:000',
  '+002024-05-13T14:05:00Z',
  '2024-05-13T14:05:00+00:00Z',
  '2024-05-13 10:05 ET',
])('the time %s', async (time) => {
  expect((await loadColumns({ time: [time] })).times).toEqual(['2024-05-13T14:05:00.000Z']);
});

test.each([
  ['2024', 'yyyy', '2024-01-01'],
  ['202405', 'yyyyMM', '2024-05-01'],
  ['2024134', 'yyyyDDD', '2024-05-13'],
])('for the number %s, the format that is asked for works', async (time, timeFormat, day) => {
  await expect(loadColumns({ time: [time] })).rejects.toThrow(`"${timeFormat}"`);
  expect((await loadColumns({ time: [time] }, { timeFormat })).times).toEqual([`${day}T00:00:00.000Z`]);
});

test('a tenant’s column must exist, in any spelling', async () => {
  await expect(loadColumns({ firm: ['a'] }, { tenant: 'frim' })).rejects.toThrow('the nearest is "firm"');
  expect((await loadColumns({ 'Firm ID': ['a'] }, { tenant: 'firm_id' })).events[0].values).toEqual({ firm_id: 'a' });
});
