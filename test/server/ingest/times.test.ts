import fc from 'fast-check';
import { DateTime } from 'luxon';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Inference } from '../../../server/ingest/inference.ts';
import { TimeReader } from '../../../server/ingest/time/reader.ts';
import { startOfDay } from '../../../server/ingest/time/written.ts';
import { loadColumns, NOW } from './support.ts';

const MOMENT = '2024-05-13T14:05:00.000Z';
const DAY = '2024-05-13T00:00:00.000Z';
const saying = (text: string) => expect.arrayContaining([expect.stringContaining(text)]);
const timesOf = async (time: unknown[], given = {}) => (await loadColumns({ time }, given)).times;

afterEach(() => vi.unstubAllEnvs());

describe('forms', () => {
  test.each([
    ...[
      '2024-05-13T14:05:00Z',
      '2024-05-13t14:05z',
      '2024-05-13 14:05',
      '2024-05-13 14:05:00.000000',
      '20240513T140500',
    ],
    ...['2024-W20-1T14:05', '2024W201T1405Z', '2024-134T14:05', '2024-05-13T14:05:00,000', '2024-05-13T13:35-0030'],
    ...[
      '2024-05-13T16:05:00+02:00',
      '2024-05-13 16:05:00+02',
      '2024-05-13 14:05:00 +0000 UTC',
      '2024-05-13 16:05 CEST',
    ],
    ...['2024-05-13 07:05 PDT', '2024-05-13 16:05 Europe/Berlin', '2024-05-13T16:05+02:00[Europe/Berlin]'],
    ...['2024/5/13 14:05', '13/05/2024 14:05', '5/13/2024 2:05:00 PM', '5/13/24, 2:05\u202fp.m.', '13.05.2024 14.05'],
    ...['13-MAY-24 14:05:00', '13 May 2024 14:05', 'May 13th, 2024 at 2:05 pm', '13MAY2024:14:05:00'],
    ...['Mon, 13 May 2024 14:05:00 GMT', 'Mon May 13 14:05:00 +0000 2024'],
    'Mon May 13 2024 16:05:00 GMT+0200 (Central European Summer Time)',
    ...['Montag, 13. Mai 2024 um 14:05', '13 de mayo de 2024 14:05', '13 mai 2024 à 14h05'],
    ...['13.05.2024 14:05 Uhr', '13.05.2024, 16:05 Uhr MESZ', '13 mei 2024 om 14.05 uur', '13/05/2024 14:05h'],
    ...['1715609100', '1715609100.0', '1715609100000', '1715609100000000', '1715609100000000000', '20240513140500'],
  ])('%s', async (time) => {
    expect(await timesOf([time])).toEqual([MOMENT]);
  });

  test.each([
    '2024-05-13',
    '20240513',
    '2024-W20-1',
    '2024-134',
    'May 13, 2024',
    '2024-05-12T24:00',
    '5/13/2024 12:00 AM',
  ])('%s is midnight', async (time) => expect(await timesOf([time])).toEqual([DAY]));

  test('in ISO 8601 an hour may have a fraction', async () => {
    const times = await timesOf(['2024-05-13T14.5Z', '2024-05-13T15,25+01:00']);
    expect(times).toEqual(['2024-05-13T14:30:00.000Z', '2024-05-13T14:15:00.000Z']);
  });

  test('months have names with accents', async () => {
    const times = await timesOf(['1 März 2024', '1 févr. 2024', '1 août 2024', '1-Sept-2024']);
    expect(times.map((time) => time.slice(5, 7))).toEqual(['03', '02', '08', '09']);
  });

  test('any instant comes back from how Luxon writes it, in any zone', () => {
    const zones = fc.constantFrom('UTC', 'America/Chicago', 'Asia/Kathmandu', 'Australia/Lord_Howe', 'Europe/London');
    const formats = fc.constantFrom(
      "yyyy-MM-dd'T'HH:mm:ss.SSS",
      'yyyy-ooo HH:mm:ss.SSS',
      "kkkk-'W'WW-c HH:mm:ss.SSS",
      'MMMM d, yyyy h:mm:ss.SSS a',
    );
    fc.assert(
      fc.property(fc.nat(2e9), fc.nat(999), zones, formats, (seconds, ms, zone, format) => {
        const time = DateTime.fromMillis((seconds - 3e8) * 1000 + ms, { zone, locale: 'en-US' });
        const first = Math.min(...time.getPossibleOffsets().map(Number));
        expect(new TimeReader({ timeZone: zone }).read(time.toFormat(format), NOW)).toBe(first);
        expect(new TimeReader({}).read(time.toFormat(`${format}ZZ`), NOW)).toBe(Number(time));
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  test.each([
    ['13|05|2024 14h05', "dd|MM|yyyy HH'h'mm"],
    ['2024-13-05 14:05', '%Y-%d-%m %H:%M'],
    ['45425.58681', 'excel'],
  ])('%s with the format %s', async (time, timeFormat) => {
    expect((await loadColumns({ sale_date: [time] }, { timeFormat })).times).toEqual([MOMENT]);
  });
});

describe('columns', () => {
  test.each([
    { date: '2024-05-13', time: '14:05' },
    { Time: '2:05 PM', Date: '13/05/2024' },
    { ACQ_DATE: '2024-05-13', ACQ_TIME: 1405 },
    { date: 20240513, time: '140500' },
    { Datum: '13.05.2024 00:00:00', Uhrzeit: '14.05.00' },
    { end_time: '2025-01-01 10:00', start_time: '2024-05-13 14:05' },
    { finish_time: '2025-01-01 10:00', depart_time: '2024-05-13 14:05' },
    { updated: '2025-01-01 10:00', created_at: '2024-05-13 14:05' },
    { date: '2024-05-13', timestamp: 1715609100 },
  ])('%j', async (row) => {
    const columns = Object.fromEntries(Object.entries(row).map(([name, value]) => [name, [value]]));
    expect((await loadColumns(columns)).times).toEqual([MOMENT]);
  });

  test('none is a warning, and events get the time of arrival', async () => {
    const { times, warnings } = await loadColumns({ phone: [1715609100] });
    expect(times).toEqual([new Date(NOW).toISOString()]);
    expect(warnings).toEqual(saying('No time column'));
  });

  test.each([
    [{ date: ['2024-05-13'], time: ['2:05'], half: ['PM'] }, '"half" is not read'],
    [{ sale_time: [45425] }, '"sale_time" holds values such as "45425"'],
    [{ time: ['1.71561E+12'] }, 'last digits'],
    ...['local_time', 'Time (IST)', 'time_pt', 'Time (Central European)', 'time_new_york'].map(
      (name): [Record<string, unknown[]>, string] => [{ [name]: ['2024-05-13 14:05'] }, 'local zone'],
    ),
    [{ time: ['2024-05-13 14:05', '2024-05-13 14:05'], z: ['CEST', 'JST'] }, '"column:z"'],
    [{ date: ['20/05/13'] }, '"yy/M/d"'],
  ])('%j gets a warning', async (columns, warning) => {
    expect((await loadColumns(columns)).warnings).toEqual(saying(warning));
  });
});

describe('day, month and year', () => {
  test('one late row decides their order for the whole column', async () => {
    const early = Array(1500).fill('01/02/2024');
    expect((await timesOf([...early, '13/02/2024']))[0]).toBe('2024-02-01T00:00:00.000Z');
    expect((await timesOf([...early, '02/13/2024']))[0]).toBe('2024-01-02T00:00:00.000Z');
  });

  test.each([
    [['01/02/2024', '03/04/2024'], 'd/M/yyyy', '2024-02-01'],
    [['13/02/2024', '02/13/2024'], 'd/M/yyyy', '2024-02-13'],
    [['24-05-13', '24-05-14'], 'yy-M-d', '2024-05-13'],
    [['85/05/13'], 'yy/M/d', '1985-05-13'],
    [['20/05/13', '21/06/30', '19/12/31'], 'yy/M/d', '2020-05-13'],
    [['15/01/01', '24/12/01', '16/02/01'], 'yy/M/d', '2015-01-01'],
    [['15/01/15', '15/02/15', '16/01/15', '16/02/15'], 'yy/M/d', '2015-01-15'],
  ])('%j is asked about, and %s settles it', async (times, timeFormat, day) => {
    await expect(timesOf(times)).rejects.toThrow(new RegExp(`--time-format.*"${timeFormat}"`));
    expect((await timesOf(times, { timeFormat }))[0]).toContain(day);
  });

  test('a month of days shows that the year is last', async () => {
    const { times, warnings } = await loadColumns({
      date: Array.from({ length: 21 }, (_, day) => `${day + 11}/05/24`),
    });
    expect([times[2], warnings]).toEqual([DAY, []]);
  });

  test('a two-digit year is never in the future', async () => {
    const times = await timesOf(['28-APR-50', '28-APR-25', '28-AUG-25', '28-APR-00']);
    expect(times.map((time) => time.slice(0, 4))).toEqual(['1950', '2025', '1925', '2000']);
  });
});

describe('zones', () => {
  test('the host’s changes nothing', async () => {
    vi.stubEnv('TZ', 'Pacific/Auckland');
    expect(new Date(NOW).getTimezoneOffset()).toBe(-720);
    expect(await timesOf(['2024-05-13 14:05', 'May 13, 2024'])).toEqual([MOMENT, DAY]);
  });

  test('of a repeated hour the first is taken, and a written zone wins', async () => {
    expect(await timesOf(['2023-11-05 01:30', '2023-11-05 01:30Z'], { timeZone: 'America/New_York' })).toEqual([
      '2023-11-05T05:30:00.000Z',
      '2023-11-05T01:30:00.000Z',
    ]);
  });

  test.each(['tz', 'region'])('a column %s of zones is named in a warning, and used when asked for', async (name) => {
    const columns = {
      time: ['2024-05-13 16:05', '2024-05-13 09:05', '2024-05-13 09:05'],
      [name]: ['Europe/Berlin', '-05:00', ''],
    };
    expect((await loadColumns(columns)).warnings).toEqual(saying(`"column:${name}"`));
    expect(await loadColumns(columns, { timeZone: `column:${name}` })).toMatchObject({
      times: [MOMENT, MOMENT],
      errors: [{ row: 3, code: 'bad_time' }],
    });
  });

  test.each(['Time (UTC+2)', 'time_CEST', 'Time [Europe/Berlin]'])('the name %s gives the zone', async (name) => {
    expect((await loadColumns({ [name]: ['2024-05-13 16:05'] })).times).toEqual([MOMENT]);
  });

  test.each([
    ['time_est', '09:05'],
    ['timeCest', '16:05'],
    ['time utc+2', '16:05'],
    ['Time (ET)', '10:05'],
    ['Time (Eastern)', '10:05'],
    ['Date (US Pacific Time)', '07:05'],
  ])('the name %s gives the zone, with a warning', async (name, clock) => {
    expect(await loadColumns({ [name]: [`2024-05-13 ${clock}`] })).toMatchObject({
      times: [MOMENT],
      warnings: saying('as the name'),
    });
  });

  test.each(['time_utc', 'created_at', 'Time (GMT)'])('the name %s is no reason to warn', async (name) => {
    expect(await loadColumns({ [name]: ['2024-05-13 14:05'] })).toMatchObject({ times: [MOMENT], warnings: [] });
  });

  test('a word that ends like a zone is none', async () => {
    expect((await loadColumns({ time_west: ['2024-05-13 14:05'] })).times).toEqual([MOMENT]);
  });
});

describe('what is no time', () => {
  test.each([
    ['', 'missing_time'],
    ['NaT', 'missing_time'],
    ['soon', 'bad_time'],
    ['2023-02-29', 'bad_time'],
    ['2024-05-13T25:00:00', 'bad_time'],
    ['2024-05-13 13:00 PM', 'bad_time'],
    ['2024-05-13 14:05 IST', 'bad_time'],
    ['2030-01-01', 'future_time'],
    ['12', 'ambiguous_time'],
  ])('%j is rejected as %s', async (time, code) => {
    expect(await loadColumns({ time: [MOMENT, time, MOMENT] })).toMatchObject({
      times: [MOMENT, MOMENT],
      errors: [{ row: 2, code }],
    });
  });

  test('a whole column of it names the setting', async () => {
    await expect(timesOf(['week 20'])).rejects.toThrow('--time-format');
    await expect(timesOf([12, 13])).rejects.toThrow('--time-unit');
    await expect(timesOf([45425.5])).rejects.toThrow('"excel"');
  });

  test.each([{ timeZone: 'Mars/Olympus' }, { timeZone: 'local' }, { timeFormat: 'yyyy-mm-dd HH:mm' }])(
    '%j is refused before any data',
    (given) => expect(() => new Inference(given, 'file')).toThrow(`definition.${Object.keys(given)[0]}`),
  );
});

test('the start of a day is that of Date, and only days that exist have one', () => {
  const years = fc.oneof(fc.nat(9999), fc.constantFrom(0, 1900, 2000, 2024, 2100));
  fc.assert(
    fc.property(years, fc.nat(13), fc.constantFrom(0, 1, 15, 28, 29, 30, 31, 32), (year, month, day) => {
      const date = new Date(new Date(0).setUTCFullYear(year, month - 1, day));
      const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
      expect(startOfDay(year, month, day)).toBe(exists ? date.getTime() : NaN);
    }),
    { seed: 1, numRuns: 3000 },
  );
});
