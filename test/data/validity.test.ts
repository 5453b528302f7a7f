import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { expect, it, vi } from 'vitest';
import { dragOver } from '../protocol/render/drag.ts';
import { eventsAt } from '../protocol/render/faithful.ts';
import { mercator, stereographic } from '../protocol/render/screen.ts';
import { dataFile } from './folder.ts';

// The reference triangulates anew for each query, in BigInt.
vi.setConfig({ testTimeout: 600_000 });

const UNDUG = { type: 'aoi', dig: 180 };

/** A second for each row that has a position, with one column as `value`. */
function load(file, plane, [lon, lat, value]) {
  const rows = parse(gunzipSync(readFileSync(dataFile(file))), { columns: true }).filter((row) => +row[lon]);
  return eventsAt(
    plane,
    rows.map((row) => [+row[lon], +row[lat]]),
    rows.map((row) => +row[value]),
  );
}

const over = (...conditions) => conditions.map((value) => ({ where: { value } }));

it.each([mercator(-150, 38), mercator(0, 0), mercator(180, 60), stereographic(-150, 60)])(
  'draws a month of earthquakes undug, on $projection at $center',
  (plane) => {
    const events = load('usgs-quakes-month.csv.gz', plane, ['longitude', 'latitude', 'mag']);
    const queries = over({}, { gte: 1 }, { gte: 1.05 }, { gte: 2.5 }, { gte: 4.4 }, { lt: 4.6 });
    expect(dragOver(events, plane, queries, UNDUG).holes).toBeGreaterThan(100);
  },
);

it.each([
  {
    file: 'king-county-house-sales.csv.gz',
    plane: mercator(-122.2, 47.5),
    columns: ['long', 'lat', 'price'],
    queries: over({ lte: 400_000 }, { lte: 405_000 }, { lte: 900_000 }),
    layers: [UNDUG, { type: 'alpha', radius: 500 }],
  },
  {
    file: 'spc-tornadoes-2005-2014.csv.gz',
    plane: mercator(-95, 37),
    columns: ['slon', 'slat', 'yr'],
    queries: over({ lte: 2009 }, { lte: 2010 }, { gte: 2007 }),
    layers: [UNDUG, { type: 'alpha', radius: 37_500 }],
  },
  {
    file: 'movebank-bats.csv.gz',
    plane: mercator(-7, 41.3),
    columns: ['location-long', 'location-lat', 'ground-speed'],
    queries: over({ gte: 3 }, { gte: 3.2 }, { lt: 8 }),
    layers: [UNDUG, { type: 'alpha', radius: 300 }],
  },
  {
    file: 'noaa-storm-events-1950-1995.csv.gz',
    plane: mercator(-95, 37),
    columns: ['BEGIN_LON', 'BEGIN_LAT', 'YEAR'],
    queries: over({ lte: 1992 }, { lte: 1993 }).map((query) => ({ ...query, window: { from: 140e6 } })),
    layers: [UNDUG],
  },
])('draws $file', ({ file, plane, columns, queries, layers }) => {
  const events = load(file, plane, columns);
  for (const layer of layers) expect(dragOver(events, plane, queries, layer).holes).toBeGreaterThan(10);
});
