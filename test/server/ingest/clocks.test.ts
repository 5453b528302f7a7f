import { describe, expect, test } from 'vitest';
import { loadColumns } from './support.ts';

const DATES = ['2024-05-13', '2024-05-14'];
const saying = (text: string) => expect.arrayContaining([expect.stringContaining(text)]);
const clocksOf = (times: string[]) => times.map((time) => time.slice(11, 19));
const repeat = (value: unknown, count: number) => Array<unknown>(count).fill(value);

describe('a clock beside a date', () => {
  test.each([
    { acq_date: DATES, acq_time: [1400, 0] },
    { acq_date: DATES, acq_time: ['1400.0', '0.0'] },
    { CMPLNT_FR_DT: DATES, CMPLNT_TO_TM: ['01:00', '02:00'], CMPLNT_FR_TM: ['14:00:00', '00:00:00'] },
    { date: DATES, hour: [14, 0] },
    { date: DATES, event_time: ['2024-05-13 14:00', '2024-05-14 00:00'] },
    { date: DATES, hour: [14, 0], time: ['14:00', '00:00'] },
    { date: DATES, 'Time of day': ['2 PM', '12 AM'] },
    { Datum: DATES, Uhrzeit: ['14:00 Uhr', '0:00 Uhr'] },
    { date: DATES, time: [140000, 0] },
    { 'Date Rptd': ['2024-06-01', '2024-06-02'], 'DATE OCC': DATES, 'TIME OCC': [1400, 0] },
    { date: DATES.map((date) => Date.parse(date)), time: ['14:00', '00:00'] },
    ...['1899-12-30', '12/30/1899', '1900-01-01', '1970-01-01', '2000-01-01'].map((day) => ({
      date: DATES.map((date) => `${date} 00:00:00`),
      time: [`${day} 14:00:00`, `${day} 00:00:00`],
    })),
  ])('%j is used, and by the pasted definition too', async (columns) => {
    const times = ['2024-05-13T14:00:00.000Z', '2024-05-14T00:00:00.000Z'];
    const loaded = await loadColumns(columns);
    expect(loaded).toMatchObject({ times, warnings: [] });
    expect((await loadColumns(columns, loaded.definition)).times).toEqual(times);
  });

  test.each([
    [1405, '00:45:00', '14:05:00'],
    [140507, '00:00:45', '14:05:07'],
  ])('the whole column shows what 45 is, beside %d', async (last, ...clocks) => {
    const { times, definition } = await loadColumns({
      date: repeat(DATES[0], 1201),
      time: [...repeat(45, 1200), last],
    });
    expect(clocksOf([times[0], times[1200]])).toEqual(clocks);
    expect(definition.fields).toEqual({});
  });

  test.each([
    [{ date: DATES, kello: ['14:05', '09:00'] }, 'date,kello'],
    [{ sale_date: DATES, other_time: [1405, 900] }, 'sale_date,other_time'],
    [{ date: DATES, time: [50_700, 86_399] }, 'date,time'],
    [{ date: DATES.map((date) => `${date}T04:00Z`), time: ['14:05', '09:00'] }, 'date,time'],
    [{ time: ['1899-12-30 14:05'] }, 'no date'],
  ])('%j is doubted', async (columns, warning) => {
    expect((await loadColumns(columns)).warnings).toEqual(saying(warning));
  });

  test.each(['time', 'kello'])('%s is named if only late rows have it', async (name) => {
    const { warnings, errors } = await loadColumns({
      date: repeat(DATES[0], 1101),
      [name]: [...repeat('', 1100), '14:05'],
    });
    expect(warnings).toEqual(saying(`"date,${name}"`));
    expect(errors).toEqual([]);
  });

  test('an hour does not replace the clock of times that only start at midnight', async () => {
    const { times } = await loadColumns({
      time: [...repeat('2024-05-13 00:00', 1000), ...repeat('2024-05-13 14:05', 1100)],
      hour: [...repeat(0, 1000), ...repeat(14, 1100)],
    });
    expect(times.at(-1)).toBe('2024-05-13T14:05:00.000Z');
  });

  test('small numbers in a given column are asked about, and the format settles it', async () => {
    const loadAs = (timeFormat?: string) =>
      loadColumns({ date: DATES, t: [14, 9] }, { time: ['date', 't'], timeFormat });
    await expect(loadAs()).rejects.toThrow(/--time-format "HH".*--time-format "HHmm"/);
    expect(clocksOf((await loadAs('HH')).times)).toEqual(['14:00:00', '09:00:00']);
    expect(clocksOf((await loadAs('yyyy-MM-dd HHmm')).times)).toEqual(['00:14:00', '00:09:00']);
  });

  test('small numbers in an inferred column are asked about too', async () => {
    await expect(loadColumns({ date: DATES, time: [14, 9] })).rejects.toThrow('--time "date,time" --time-format "HH"');
  });

  test('a format given for the clock alone leaves the date’s order to be inferred', async () => {
    const given = { time: ['date', 't'], timeFormat: 'HH' };
    const { times } = await loadColumns({ date: ['01/02/2024', '13/02/2024'], t: [14, 9] }, given);
    expect(times).toEqual(['2024-02-01T14:00:00.000Z', '2024-02-13T09:00:00.000Z']);
  });

  test('a given format stays as it was given', async () => {
    expect(await loadColumns({ date: ['01/02/2024'], hour: [14] }, { timeFormat: 'd/M/yyyy' })).toMatchObject({
      definition: { timeFormat: 'd/M/yyyy' },
      times: ['2024-02-01T14:00:00.000Z'],
    });
  });
});
