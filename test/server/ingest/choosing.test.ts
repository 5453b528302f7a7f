import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { HullstreamError } from '../../../protocol/errors.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { Decoder } from '../../../server/ingest/decoder.ts';
import { Inference } from '../../../server/ingest/inference.ts';
import type { RawRecord } from '../../../server/ingest/records.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { definitionOf, flagsIn, followAdvice } from './advice.ts';
import { csv, load, loadColumns, NOW } from './support.ts';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const ROWS = [...Array(12).keys()];
/** Row n happened at `at(n)`, and was handled at `later(n)`. */
const at = (n: number) => Date.parse('2023-05-13T07:10:00Z') + n * (DAY + 97 * MINUTE);
const later = (n: number) => Date.parse('2024-09-22T14:33:12Z') + n * 61_000;
const iso = (time: number) => new Date(time).toISOString();
const plain = (time: number) => iso(time).slice(0, 19).replace('T', ' ');
const day = (time: number) => iso(time).slice(0, 10);
const clock = (time: number) => iso(time).slice(11, 16);
const us = (time: number) => day(time).replace(/(.{4})-(..)-(..)/, '$2/$3/$1');
const parts = (time: number) => iso(time).split(/\D/).map(Number);
const lon = (n: number) => Number((-122.31234 + n / 100).toFixed(5));
const lat = (n: number) => Number((47.51234 + n / 200).toFixed(5));
const place = (n: number) => ({ lon: lon(n), lat: lat(n) });

type Maker = (n: number) => RawRecord;
const ndjson = (make: Maker, rows = ROWS) => rows.map((n) => JSON.stringify(make(n))).join('\n');
/** Flat records are tried as CSV too, where every value is text. */
function formsOf(make: Maker) {
  const records = ROWS.map(make);
  const isFlat = records.every((record) => Object.values(record).every((value) => typeof value !== 'object'));
  return [ndjson(make), ...(isFlat ? [csv([Object.keys(records[0]), ...records.map(Object.values)])] : [])];
}
const placed =
  (make: Maker): Maker =>
  (n) => ({ ...place(n), ...make(n) });
const TIMES = ROWS.map((n) => iso(at(n)));
const DAYS = ROWS.map((n) => `${day(at(n))}T00:00:00.000Z`);
const PLACES = ROWS.map((n) => [lon(n), lat(n)]);

describe('the events’ own time is taken', () => {
  test.each<[string, string[], Maker]>([
    [
      'GBIF',
      TIMES,
      (n) => {
        const [year, month, date] = parts(at(n));
        return {
          gbifID: 1_500_000_000 + n,
          eventDate: iso(at(n)),
          day: date,
          month,
          year,
          dateIdentified: iso(later(n)),
          modified: iso(later(n)),
          lastInterpreted: iso(later(n)),
        };
      },
    ],
    [
      'ACLED',
      DAYS,
      (n) => ({
        event_date: new Date(at(n)).toUTCString().slice(5, 16),
        year: 2023,
        time_precision: 1,
        timestamp: later(n) / 1000,
      }),
    ],
    [
      '311 requests',
      TIMES,
      (n) => ({
        'Unique Key': 59_000_000 + n,
        'Closed Date': plain(later(n)),
        'Created Date': plain(at(n)),
        'Due Date': plain(at(n) + 3 * DAY),
        'Resolution Action Updated Date': plain(later(n)),
      }),
    ],
    ['only a creation stamp', TIMES, (n) => ({ created_date: plain(at(n)) })],
    [
      'Chicago crime',
      TIMES,
      (n) => ({ 'Updated On': `${us(later(n))} 03:40 PM`, Date: `${us(at(n))} ${clock(at(n))}`, Year: 2023 }),
    ],
    [
      'Los Angeles crime',
      TIMES,
      (n) => ({
        DR_NO: 230_100_500 + n,
        'Date Rptd': us(at(n) + n * DAY),
        'DATE OCC': `${us(at(n))} 12:00:00 AM`,
        'TIME OCC': clock(at(n)).replace(':', ''),
      }),
    ],
    [
      'New York crime',
      TIMES,
      (n) => ({
        CMPLNT_TO_DT: us(later(n)),
        CMPLNT_TO_TM: clock(later(n)),
        CMPLNT_FR_DT: us(at(n)),
        CMPLNT_FR_TM: clock(at(n)),
        RPT_DT: us(later(n)),
      }),
    ],
    [
      'San Francisco crime',
      TIMES,
      (n) => ({
        'Incident Date': day(at(n)),
        'Incident Time': clock(at(n)),
        'Incident Datetime': plain(at(n)),
        'Report Datetime': plain(later(n)),
        'Row ID': 1_283_000_000 + n,
      }),
    ],
    [
      'GTFS-realtime, flattened',
      TIMES,
      (n) => ({ start_date: day(at(n)).replaceAll('-', ''), start_time: '06:00:00', timestamp: at(n) / 1000 }),
    ],
    ['OwnTracks', TIMES, (n) => ({ t: 'p', batt: 90, created_at: later(n) / 1000, tst: at(n) / 1000 })],
    ['AIS', TIMES, (n) => ({ MMSI: 366_000_000 + n, ETA: plain(later(n)), BaseDateTime: plain(at(n)) })],
    ['OpenSky', TIMES, (n) => ({ last_contact: at(n) / 1000 + 200, time_position: at(n) / 1000 })],
    [
      'FIRMS',
      TIMES,
      (n) => ({ acq_date: day(at(n)), acq_time: Number(clock(at(n)).replace(':', '')), version: '6.1NRT' }),
    ],
    [
      'tweets',
      TIMES,
      (n) => ({
        user: { created_at: iso(at(n) - 900 * DAY) },
        created_at: iso(at(n)),
        retweeted_status: { created_at: iso(at(n) - DAY) },
      }),
    ],
    [
      'taxi trips',
      TIMES,
      (n) => ({
        tpep_dropoff_datetime: plain(at(n) + 9 * MINUTE),
        tpep_pickup_datetime: plain(at(n)),
        trip_time_in_secs: 540,
      }),
    ],
    [
      'bike trips',
      TIMES,
      (n) => ({
        tripduration: 540,
        stoptime: plain(at(n) + 9 * MINUTE),
        starttime: plain(at(n)),
        'birth year': 1980 + n,
      }),
    ],
    [
      'iNaturalist',
      TIMES,
      (n) => ({
        observed_on: day(at(n)),
        time_observed_at: `${plain(at(n))} UTC`,
        created_at: iso(later(n)),
        updated_at: iso(later(n)),
      }),
    ],
    ['Movebank', TIMES, (n) => ({ 'study-local-timestamp': plain(at(n) + 2 * HOUR), timestamp: plain(at(n)) })],
    ['OpenAQ', TIMES, (n) => ({ date: { local: plain(at(n) - 7 * HOUR), utc: iso(at(n)) } })],
    ['departures', TIMES, (n) => ({ scheduled_departure: iso(at(n) - 7 * MINUTE), actual_departure: iso(at(n)) })],
    ['a sensor gateway', TIMES, (n) => ({ ingested_at: iso(later(n)), uptime_ms: 500_000_000 + n, time: iso(at(n)) })],
    ['one constant column', TIMES, (n) => ({ date: '2024-09-22', inspection_time: iso(at(n)) })],
    ['one mostly empty column', TIMES, (n) => ({ time: n % 5 ? '' : iso(later(n)), inspection_time: iso(at(n)) })],
    ['ADS-B', TIMES, (n) => ({ t: 'B738', seen: 0.2, now: at(n) / 1000 })],
    ['Firestore', TIMES, (n) => ({ createdAt: { _nanoseconds: 123_000_000 + n, _seconds: at(n) / 1000 } })],
    ['a word that ends in date', TIMES, (n) => ({ from_candidate: 500 * n, filing_date: iso(at(n)) })],
    ['a name that says nothing', TIMES, (n) => ({ aika: iso(at(n)) })],
    ['epoch seconds under such a name', TIMES, (n) => ({ aika: at(n) / 1000, id: later(n) / 1000 })],
    [
      'a date, an hour and a minute',
      TIMES,
      (n) => ({ date: day(at(n)), hour: parts(at(n))[3], minute: parts(at(n))[4] }),
    ],
    ['a year, a month and a day', DAYS, (n) => ({ iyear: 2023, imonth: 5, iday: parts(at(n))[2] })],
    [
      'a year to an hour',
      TIMES.map((time) => `${time.slice(0, 14)}00:00.000Z`),
      (n) => ({ year: 2023, month: 'May', day: parts(at(n))[2], hour: parts(at(n))[3] }),
    ],
    [
      'a year to a second',
      TIMES,
      (n) => ({
        Second: 0,
        Minute: parts(at(n))[4],
        Hour: parts(at(n))[3],
        Day: parts(at(n))[2],
        Month: 5,
        Year: 2023,
      }),
    ],
    [
      'a year, a month, a day and a clock',
      TIMES,
      (n) => ({ yr: 2023, mo: 5, dy: parts(at(n))[2], time: clock(at(n)) }),
    ],
    [
      'a buoy’s YY MM DD hh mm',
      TIMES,
      (n) => ({ '#YY': 2023, MM: '05', DD: parts(at(n))[2], hh: parts(at(n))[3], mm: parts(at(n))[4] }),
    ],
    ['French parts', TIMES, (n) => ({ jour: parts(at(n))[2], mois: 5, an: 2023, hrmn: clock(at(n)) })],
    [
      'a local date and clock beside those in GMT',
      TIMES,
      (n) => ({
        ...{ date_local: day(at(n) - 9 * HOUR), time_local: clock(at(n) - 9 * HOUR) },
        ...{ date_gmt: day(at(n)), time_gmt: clock(at(n)), date_of_last_change: day(later(n)) },
      }),
    ],
    ['Socrata', TIMES, (n) => ({ ':created_at': iso(later(n)), issue_date: iso(at(n)) })],
    ['words that are run together', TIMES, (n) => ({ createdat: iso(later(n)), startedat: iso(at(n)) })],
    ['dates as numbers that lost a zero', DAYS, (n) => ({ date: Number(us(at(n)).replaceAll('/', '')) })],
  ])('%s', async (_, times, make) => {
    for (const text of formsOf(placed(make))) {
      const loaded = await load(text);
      expect(loaded).toMatchObject({ times, errors: [] });
      expect((await load(text, loaded.definition)).events).toEqual(loaded.events);
    }
  });
});

describe('the events’ own position is taken', () => {
  const away = (n: number) => [lon(n) + 1, lat(n) - 1];
  test.each<[string, Maker]>([
    [
      'beside state plane feet',
      (n) => ({
        'X Coordinate': 1_170_000 + n,
        'Y Coordinate': 1_900_000 + n,
        Latitude: lat(n),
        Longitude: lon(n),
        Location: `(${lat(n)}, ${lon(n)})`,
      }),
    ],
    ['beside a copy as a point', (n) => ({ the_geom: `POINT (${lon(n)} ${lat(n)})`, ...place(n) })],
    ['beside a home', (n) => ({ home_lon: away(n)[0], home_lat: away(n)[1], gps_lon: lon(n), gps_lat: lat(n) })],
    [
      'as a pair beside a home',
      (n) => ({ home_lon: away(n)[0], home_lat: away(n)[1], location: `${lat(n)}, ${lon(n)}` }),
    ],
    ['beside its old value', (n) => ({ previous: { lon: away(n)[0], lat: away(n)[1] }, current: place(n) })],
    [
      'beside mostly empty columns',
      (n) => ({ lon: n % 6 ? '' : 1.5, lat: n % 6 ? '' : 2.5, start_lon: lon(n), start_lat: lat(n) }),
    ],
    [
      'where a mirror image is off the globe',
      (n) => ({
        geo: { type: 'Point', coordinates: [lat(n), lon(n)] },
        coordinates: { type: 'Point', coordinates: [lon(n), lat(n)] },
      }),
    ],
    ['in E7', (n) => ({ latitudeE7: Math.round(lat(n) * 1e7), longitudeE7: Math.round(lon(n) * 1e7) })],
    ['in E6', (n) => ({ lat_e6: Math.round(lat(n) * 1e6), lng_e6: Math.round(lon(n) * 1e6) })],
  ])('%s', async (_, make) => {
    for (const text of formsOf(make)) {
      const loaded = await load(text);
      expect(loaded.places).toEqual(PLACES);
      expect((await load(text, loaded.definition)).places).toEqual(PLACES);
    }
  });
});

describe('where the rows do not show it, the choices are listed, and each works', () => {
  test.each<[string, Maker]>([
    ['a form’s stamp and a visit', (n) => ({ Timestamp: iso(later(n)), 'Date of visit': iso(at(n)) })],
    ['two times of the same standing', (n) => ({ gps_time: iso(at(n)), event_time: iso(later(n)) })],
    ['a creation and an unknown time', (n) => ({ created_date: iso(at(n)), sla_date: iso(later(n)) })],
    ['a device’s creation and its last report', (n) => ({ created_at: iso(at(n) - 400 * DAY), last_seen: iso(at(n)) })],
    ['a mostly empty time and a creation', (n) => ({ time: n % 5 ? '' : iso(later(n)), created_at: iso(at(n)) })],
    [
      'an export’s stamp and an unnamed time',
      (n) => ({ timestamp: iso(later(n)), happened: iso(at(n)), tapahtui: iso(at(n) - n * 99 * DAY) }),
    ],
    ['a scraper’s stamp and a time', (n) => ({ collected_at: iso(later(n)), timestamp: iso(at(n)) })],
    ['a first and a last sighting', (n) => ({ first_seen: iso(at(n) - 400 * DAY), last_seen: iso(at(n)) })],
    ['what came of an event', (n) => ({ incident_clearance_date: iso(later(n)), date: iso(at(n)) })],
    ['a date inside the place', (n) => ({ location: { since: iso(at(n) - 400 * DAY) }, time: iso(at(n)) })],
    ['two names that are not understood', (n) => ({ lataus_timestamp: iso(later(n)), tapahtui: iso(at(n)) })],
    ['a daily stamp and an unnamed time', (n) => ({ timestamp: iso(at(n) + 9 * DAY), tapahtui: iso(at(n)) })],
    ['whole hours apart', (n) => ({ a_time: plain(at(n)), b_time: plain(at(n) + 3 * HOUR) })],
    ['names that a shell or a list would break', (n) => ({ 'a, b time': iso(at(n)), $time_c: iso(later(n)) })],
    ['a spreadsheet’s days', (n) => ({ sale_date: at(n) / DAY + 25_569 })],
    ['a clock that may be decimal hours', (n) => ({ date: day(at(n)), time: clock(at(n)).replace(':', '.') })],
    ['a clock with the day on which it was typed', (n) => ({ date: day(at(n)), time: `2025-02-03 ${clock(at(n))}` })],
  ])('%s', async (_, make) => {
    for (const text of formsOf(placed(make))) {
      await expect(load(text)).rejects.toMatchObject({ code: 'needs_setting' });
      expect((await followAdvice(text)).map(({ times }) => times)).toContainEqual(TIMES);
    }
  });

  test.each<[string, Maker]>([
    [
      'two places of the same standing',
      (n) => ({ store_lon: 1.5 + n, store_lat: 2.5, driver_lon: lon(n), driver_lat: lat(n) }),
    ],
    ['a receiver and what it hears', (n) => ({ lon: -120.5, lat: 45.5, target_lon: lon(n), target_lat: lat(n) })],
    ['numbers with no telling names', (n) => ({ a: 'x', b: lat(n), c: lon(n) })],
    ['swapped columns', (n) => ({ lon: lat(n), lat: lon(n) })],
    ['E7 that is not named', (n) => ({ lat: Math.round(lat(n) * 1e7), lon: Math.round(lon(n) * 1e7) })],
    [
      'semicircles',
      (n) => ({
        position_lat: Math.round((lat(n) * 2 ** 31) / 180),
        position_long: Math.round((lon(n) * 2 ** 31) / 180),
      }),
    ],
  ])('%s', async (_, make) => {
    for (const text of formsOf(make)) {
      await expect(load(text)).rejects.toMatchObject({ code: 'needs_setting' });
      expect((await followAdvice(text)).map(({ places }) => places)).toContainEqual(PLACES);
    }
  });

  test('a year alone is offered against a later stamp, and is no rival to a time of that year', async () => {
    const years = ndjson(placed((n) => ({ year: 2001 + n, created_at: iso(later(n)) })));
    expect((await followAdvice(years)).map(({ times }) => times[0])).toContain('2001-01-01T00:00:00.000Z');
    expect((await load(ndjson(placed((n) => ({ year: 2023, created_at: iso(at(n)) }))))).times).toEqual(TIMES);
  });

  test('a year that is named for the event is offered against a later change', async () => {
    const years = ndjson(placed((n) => ({ event_year: 2001 + n, last_updated: iso(later(n)) })));
    expect((await followAdvice(years)).map(({ times }) => times[0])).toContain('2001-01-01T00:00:00.000Z');
  });

  test('parts with a two-digit year can be read by following the advice', async () => {
    const text = ndjson(placed((n) => ({ yr: 23, mo: 5, dy: parts(at(n))[2] })));
    expect((await followAdvice(text)).map(({ times }) => times)).toContainEqual(DAYS);
  });

  test('each has its range, in the message and as data', async () => {
    const text = ndjson(placed((n) => ({ gps_time: iso(at(n)), event_date: day(later(n) + n * DAY) })));
    const error = (await load(text).catch((thrown: unknown) => thrown)) as HullstreamError;
    expect(error.message).toContain('--time "gps_time" (2023-05-13T07:10:00 to 2023-05-25T00:57:00)');
    expect(error.message).toContain('--time "event_date" (2024-09-22 to 2024-10-03)');
    expect(error.choices?.[0]).toMatchObject({
      settings: { time: 'gps_time' },
      flags: ['--time', 'gps_time'],
      time: { from: at(0), to: at(11) },
    });
  });
});

test.each<[string, Maker]>([
  ['a clock under another name', (n) => ({ date: day(at(n)), kello: clock(at(n)) })],
  ['a finer time under an unknown name', (n) => ({ date: day(at(n)), response_time: iso(at(n)) })],
  ['a column of zones', (n) => ({ time: plain(at(n) - 6 * HOUR), zone_code: 3, CZ_TIMEZONE: 'CST-6' })],
  ['an update beside a creation', (n) => ({ created_at: iso(at(n) - 99 * DAY), updated_at: iso(at(n)) })],
])('the warning about %s gives flags that work', async (_, make) => {
  const text = ndjson(placed(make));
  const flags = (await load(text)).warnings.flatMap(flagsIn);
  expect((await load(text, definitionOf(flags))).times).toEqual(TIMES);
});

test('the choice does not depend on where in the file the rows stand', async () => {
  // The first 1,100 rows lack the event's own time and position, and most rows have them.
  const make = (n: number) => ({
    ...{ end_lon: 1.5, end_lat: 2.5 + n / 1e3, created_at: iso(later(n)) },
    ...(n >= 1100 && { ...place(n % 50), event_time: iso(at(n % 50)) }),
  });
  const rows = [...Array(2500).keys()];
  const expected = { lon: 'lon', time: 'event_time' };
  expect((await load(ndjson(make, rows))).definition).toMatchObject(expected);
  await fc.assert(
    fc.asyncProperty(fc.nat(2499), async (start) => {
      const turned = [...rows.slice(start), ...rows.slice(0, start)];
      expect((await load(ndjson(make, turned))).definition).toMatchObject(expected);
    }),
    { seed: 1, numRuns: 4 },
  );
  const differingLate = (n: number) => ({
    ...place(0),
    a_time: iso(at(n % 50)),
    b_time: iso(n < 1100 ? at(n % 50) : later(n)),
  });
  await expect(load(ndjson(differingLate, rows))).rejects.toThrow('--time "b_time"');
});

describe('zones', () => {
  const row = (position: number[], time: string, zone = '') =>
    csv([
      ['lon', 'lat', 'time', 'tz'],
      [...position, time, zone],
    ]);
  const [BEIJING, CHICAGO, DELHI] = [
    [116.4, 39.9],
    [-87.6, 41.9],
    [77.2, 28.6],
  ];

  test.each<[number[], string, string, Definition, string]>([
    [CHICAGO, '12:00 CST', '', {}, '18:00'],
    [CHICAGO, '12:00 CST', '', { timeZone: 'America/New_York' }, '18:00'],
    [BEIJING, '12:00 CST', '', { timeZone: 'Asia/Shanghai' }, '04:00'],
    [BEIJING, '12:00 CST', '', { timeZone: '+08:00' }, '04:00'],
    [BEIJING, '12:00 CST', '', { timeZone: 'America/Chicago' }, '18:00'],
    [BEIJING, '12:00', 'CST', { timeZone: 'column:tz' }, '04:00'],
    [DELHI, '12:00 IST', '', { timeZone: 'Asia/Kolkata' }, '06:30'],
    [CHICAGO, '12:00 CST-6', '', {}, '18:00'],
    [BEIJING, '12:00', 'CST-8', { timeZone: 'column:tz' }, '04:00'],
    [CHICAGO, '12:00', 'GST10', { timeZone: 'column:tz' }, '02:00'],
    [CHICAGO, '12:00', '', { timeZone: 'CST-6' }, '18:00'],
  ])('at %j, %s %s with %j is %s in UTC', async (position, time, zone, given, utc) => {
    expect((await load(row(position, `2024-01-01 ${time}`, zone), given)).times).toEqual([`2024-01-01T${utc}:00.000Z`]);
  });

  test.each([
    [row(BEIJING, '2024-01-01 12:00 CST'), '04:00'],
    [row(DELHI, '2024-01-01 12:00 IST'), '06:30'],
    [row([121, 14.6], '2024-01-01 12:00 PST'), '04:00'],
    ['lon,lat,time (CST)\n116.4,39.9,2024-01-01 12:00\n', '04:00'],
  ])('%j is asked about', async (text, utc) => {
    await expect(load(text)).rejects.toThrow('names several zones');
    expect((await followAdvice(text)).flatMap(({ times }) => times)).toContain(`2024-01-01T${utc}:00.000Z`);
  });

  test('a given zone is for the local column, and not for the one in UTC', async () => {
    const columns = { utc_time: ['2024-01-01 18:00'], local_time: ['2024-01-01 12:00'] };
    expect((await loadColumns(columns, { timeZone: 'America/Chicago' })).times).toEqual(['2024-01-01T18:00:00.000Z']);
  });
});

describe('a stream’s first events', () => {
  function resolve(records: RawRecord[], given: Definition = {}) {
    const inference = new Inference(given, 'stream');
    for (const record of records) inference.observe({ ...place(0), ...record });
    return inference.finish();
  }
  const read = (resolved: ReturnType<typeof resolve>, record: RawRecord) =>
    new Decoder(resolved, DEFAULT_LIMITS).decode({ ...place(0), ...record }, NOW);

  test.each<[RawRecord[], RawRecord]>([
    [[5, 12].map((acq_time) => ({ acq_date: '2024-05-13', acq_time })), { acq_date: '2024-05-13', acq_time: 1405 }],
    [[{ date: '2024-05-13', time: null }], { date: '2024-05-13', time: '14:05' }],
    [[{ time: '05/05/2024 10:00' }], { time: '05/13/2024 14:05' }],
    [[{ fix_time: null, created_at: '2024-01-01T10:00Z' }], { fix_time: '2024-05-13T14:05Z' }],
    [[{ time: null }], { time: '2024-05-13T14:05Z' }],
    [
      [1, 2, 3].map((n) => ({ time: '2024-05-12T10:00Z', service_time: `2024-0${n}-01T10:00Z` })),
      { time: '2024-05-13T14:05Z' },
    ],
  ])('settle nothing that they cannot show: %j', (first, next) => {
    const time = Date.parse('2024-05-13T14:05Z');
    let choices: HullstreamError['choices'];
    try {
      resolve(first);
    } catch (error) {
      ({ choices } = error as HullstreamError);
    }
    expect(choices?.map(({ settings }) => read(resolve(first, settings), next))).toContainEqual(
      expect.objectContaining({ time }),
    );
  });

  test('that have a `time` are not asked about another date', () => {
    expect(resolve([{ time: '2024-05-13T14:05Z', delivery_date: '2024-05-20' }]).definition.time).toBe('time');
  });

  test('that are at midnight do not cost later events their minutes', () => {
    const resolved = resolve([{ time: '2024-05-13 00:00', hour: 0 }]);
    expect(read(resolved, { time: '2024-05-13 14:05', hour: 14 })).toMatchObject({
      time: Date.parse('2024-05-13T14:05Z'),
    });
  });

  test('a definition stored by version 0.1 reads as it did', () => {
    const stored = (records: RawRecord[], given?: Definition) => ({
      ...resolve(records, given),
      checksTimes: undefined,
    });
    const timeOf = (text: string) => ({ time: Date.parse(text) });
    const spliced = { date: '2021-05-17', time: '2023-05-17T17:44:00Z' };
    expect(read(stored([{ date: '2021-05-17', time: '10:00' }]), spliced)).toMatchObject(timeOf('2021-05-17T17:44Z'));
    const inChina = { lon: 116.4, lat: 39.9, time: '2024-01-01 12:00 CST' };
    expect(read(stored([{ time: '2024-01-01' }]), inChina)).toMatchObject(timeOf('2024-01-01T18:00Z'));
    const digits = stored([{ time: 10142018 }], { timeFormat: 'MMddyyyy' });
    expect(read(digits, { time: 1142018 })).toMatchObject(timeOf('2018-11-04'));
  });
});
