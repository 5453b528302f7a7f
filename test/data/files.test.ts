import { createReadStream, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inspectRows } from '../../server/ingest/inspect.ts';
import { readRows } from '../../server/ingest/read.ts';
import { dataFile } from './folder.ts';

const inspect = (name: string) =>
  inspectRows(
    readRows(() => createReadStream(dataFile(name)), { name }),
    {},
  );
const saying = (text: string) => expect.arrayContaining([expect.stringContaining(text)]);

const FILES = {
  'king-county-house-sales.csv.gz': {
    definition: { lon: 'long', lat: 'lat', time: 'date', fields: { price: 'number' } },
    accepted: 21_613,
    rejected: 0,
    timeRange: { from: '2014-05-02T00:00:00.000Z', to: '2015-05-27T00:00:00.000Z' },
    warnings: [],
  },
  'spc-tornadoes-2005-2014.csv.gz': {
    definition: { lon: 'slon', lat: 'slat', time: ['date', 'time'], fields: { mag: 'number', st: 'string' } },
    accepted: 12_329 - 24,
    rejected: 24,
    rejectedByCode: { missing_position: 24 },
    notes: saying('not "elon" and "elat"'),
    warnings: saying('"tz"'),
  },
  'noaa-storm-events-1950-1995.csv.gz': {
    definition: { lon: 'BEGIN_LON', lat: 'BEGIN_LAT', time: 'BEGIN_DATE_TIME' },
    accepted: 232_239 - 43_004,
    rejected: 43_004,
    rejectedByCode: { missing_position: 43_004 },
    timeRange: { from: expect.stringMatching(/^1950-/), to: expect.stringMatching(/^1995-/) },
    notes: saying('not "END_LON" and "END_LAT"'),
    warnings: saying('"CZ_TIMEZONE"'),
  },
  'usgs-quakes-month.csv.gz': {
    definition: { lon: 'longitude', lat: 'latitude', time: 'time', fields: { mag: 'number', place: 'string' } },
    accepted: 11_413,
    rejected: 0,
    warnings: [],
  },
  'movebank-bats.csv.gz': {
    definition: { lon: 'location-long', lat: 'location-lat', time: 'timestamp', fields: { visible: 'boolean' } },
    accepted: 9873,
    rejected: 0,
  },
  'nexrad-stations.csv': {
    definition: { lon: 'LON', lat: 'LAT', time: null, fields: { WBAN: 'string', ELEV: 'number' } },
    accepted: 210,
    rejected: 0,
    warnings: saying('No time column'),
  },
};

test('every table in the folder is listed here', () => {
  const tables = readdirSync(dataFile('.')).filter((name) => name.includes('.csv'));
  expect(tables.sort()).toEqual(Object.keys(FILES).sort());
});

test.each(Object.entries(FILES))('%s loads with no settings', async (name, expected) => {
  expect(await inspect(name)).toMatchObject(expected);
});

test.each(['us-states.geojson', 'us-counties.geojson.gz'])('%s is refused for holding polygons', async (name) => {
  await expect(inspect(name)).rejects.toThrow(/Polygon", and not a point/);
});
