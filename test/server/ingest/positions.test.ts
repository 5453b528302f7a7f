import { describe, expect, test } from 'vitest';
import { csv, load } from './support.ts';

const SEATTLE = [-122.25, 47.5];
const saying = (text: string) => expect.arrayContaining([expect.stringContaining(text)]);
const loadRow = (row: Record<string, unknown>, given = {}) => load(csv([Object.keys(row), Object.values(row)]), given);
const loadPlaces = (places: unknown[][], given = {}) => load(csv([['lon', 'lat'], ...places]), given);

describe('names', () => {
  test.each([
    ['lng', 'lat'],
    ['Long.', 'Lat.'],
    ['decimalLongitude', 'decimalLatitude'],
    ['LON_DD', 'LAT_DD'],
    ['gps.lon', 'gps.lat'],
    ['Längengrad', 'Breitengrad'],
    ['lon_E', 'lat_N'],
    ['POINT_X', 'POINT_Y'],
  ])('%s and %s', async (lon, lat) => {
    expect((await loadRow({ [lat]: 47.5, [lon]: -122.25 })).places).toEqual([SEATTLE]);
  });

  test.each([
    ['elon', 'elat', 'slon', 'slat'],
    ['dropoff_longitude', 'dropoff_latitude', 'pickup_longitude', 'pickup_latitude'],
    ['Lon (end)', 'Lat (end)', 'Lon (start)', 'Lat (start)'],
  ])('%s and %s give way to the start, and a note says so', async (...names) => {
    const { places, notes } = await load(csv([names, [1.5, 2.5, ...SEATTLE]]));
    expect(places).toEqual([SEATTLE]);
    expect(notes).toEqual(saying('a start is taken before an end'));
  });

  test('unknown ones are asked for, and a slip is named', async () => {
    await expect(loadRow({ a: 1, b: 2 })).rejects.toThrow(/among "a", "b"\. Set "lon" \(--lon\) and "lat" \(--lat\)/);
    await expect(loadRow({ lon: 1, lat: 2 }, { lon: 'lno', lat: 'lat' })).rejects.toThrow(/"lno"; the nearest is/);
  });
});

describe('forms', () => {
  test.each([
    { lon: '122.25 W', lat: '47.5N' },
    { lon: 'W122.25', lat: 'n 47,5' },
    { lon: '122°15\'00"W', lat: '47° 30′ N' },
    { lon: '−122.25°', lat: '+47.5°' },
    { lon: '237.75', lat: '47.5' },
    { lon: '-122.25 W', lat: '47.5 N' },
    { lon: '-122.25°E', lat: '47.5°N' },
    { Longitud: '122,25 O', Latitud: '47,5 N' },
    { lon: 122.25, lon_dir: 'Ouest', lat: 47.5, lat_dir: 'Nord' },
    { Länge: 4.512, Breite: 1.8, Longitude: -122.25, Latitude: 47.5 },
    { Länge: 4.5, Breite: 1.8, x: -122.25, y: 47.5 },
    { 'Länge (m)': 4.512, 'Breite (m)': 1.8, Koordinaten: '47.5, -122.25' },
    { lon: 122.25, lon_dir: 'W', lat: 47.5, lat_dir: 'N' },
    { GPSLongitudeRef: 'West', GPSLatitudeRef: 'North', GPSLongitude: 122.25, GPSLatitude: 47.5 },
    { lat: 47.5, 'N/S': 'N', lon: 122.25, 'E/W': 'W' },
    { 'Longitude (°W)': 122.25, 'Latitude (°N)': 47.5 },
    { 'Longitude (°W)': -122.25, 'Latitude (°N)': 47.5 },
    { lon_west: 122.25, lat_north: 47.5 },
    { lon: -122.25, lat: 47.5, wind: 'S' },
    { id: 1, geom: 'POINT (-122.25 47.5)' },
    { id: 1, WKT: 'SRID=4326;point z(-122.25 47.5 10)' },
    { id: 1, WKT: 'MULTIPOINT ((-122.25 47.5))' },
    { id: 1, geom: '0101000020E61000000000000000905EC00000000000C04740' },
    { id: 1, shape: '{"type":"Point","coordinates":[-122.25,47.5]}' },
    { id: 1, Location: '(47.5, -122.25)' },
    { id: 1, Location: '-122.25 47.5' },
    { id: 1, GPS: '47.5°N 122.25°W' },
    { id: 1, 'Lat/Lon': '47,5; -122,25' },
  ])('%j', async (row) => {
    expect((await loadRow(row)).places).toEqual([SEATTLE]);
  });

  test.each([
    { coordinates: SEATTLE },
    { latlng: [47.5, -122.25] },
    { location: { type: 'Point', coordinates: SEATTLE } },
    { type: 'Feature', geometry: { type: 'MultiPoint', coordinates: [SEATTLE] }, properties: null },
    { meta: { lat: 0, lon: 0 }, stations: [{ lon: -122.25, lat: 47.5 }] },
    { lon: -122.25, lat: 47.5, features: [{ id: 1, lon: 1, lat: 2 }], source: { type: 'FeatureCollection' } },
  ])('JSON %j', async (value) => {
    expect((await load(JSON.stringify(value))).places).toEqual([SEATTLE]);
  });

  test('a pair whose order does not show is asked about', async () => {
    const row = { id: 1, location: '47.37, 8.54' };
    await expect(loadRow(row)).rejects.toThrow('--lon "location.1" --lat "location.0"');
    expect((await loadRow(row, { lat: 'location.0', lon: 'location.1' })).events).toMatchObject([
      { at: [8.54, 47.37] },
    ]);
  });

  test('O is east or west as the rest shows, or else east with a warning', async () => {
    const beside = (other: string) =>
      loadPlaces([
        ['1,5 O', 50],
        [other, 50],
      ]);
    expect(await beside('2 W')).toMatchObject({
      places: [
        [1.5, 50],
        [-2, 50],
      ],
      warnings: expect.not.arrayContaining([expect.stringContaining('"O"')]),
    });
    expect((await beside('2 E')).places[0]).toEqual([-1.5, 50]);
    expect(await beside('2 O')).toMatchObject({
      places: [
        [1.5, 50],
        [2, 50],
      ],
      warnings: saying('"O" is taken as east'),
    });
    expect((await load('lon,lon_dir,lat\n1.5,O,50\n2,W,50\n')).places).toEqual([
      [1.5, 50],
      [-2, 50],
    ]);
  });

  test('minutes in columns of their own get a warning', async () => {
    const { warnings } = await loadRow({ lat_deg: 47, lat_min: 30, lon_deg: 8, lon_min: 15 });
    expect(warnings).toEqual(saying('whole degrees'));
  });
});

describe('what is no place', () => {
  test.each([
    [['', 47], 'missing_position', 'has no value'],
    [['NA', 47], 'missing_position', 'has no value'],
    [[0, 0], 'missing_position', 'nullIsland'],
    [['east', 47], 'bad_position', '"east"'],
    [['0x10', 47], 'bad_position', '"0x10"'],
    [['47.5 N', '122.25 W'], 'bad_position', 'swapped'],
    [["8°61'", 47], 'bad_position', 'no coordinate'],
    [[47.5, -122.25], 'out_of_range', 'swapped'],
    [[200, 47], 'out_of_range', 'lon360'],
    [[-181, 47], 'out_of_range', 'longitude -181'],
    [[-122, 90], 'out_of_range', 'stereographic'],
  ])('%j is rejected as %s', async (place, code, cause) => {
    const { places, errors } = await loadPlaces([SEATTLE, place, SEATTLE]);
    expect(places).toEqual([SEATTLE, SEATTLE]);
    expect(errors).toEqual([{ row: 2, code, message: expect.stringContaining(cause) }]);
  });

  test('a missing hemisphere is no licence to guess', async () => {
    expect((await load('lon,lon_dir,lat\n122.25,W,47.5\n122.25,,47.5\n')).errors).toMatchObject([{ row: 2 }]);
  });

  test('a file that is swapped throughout is refused with that hint', async () => {
    await expect(loadPlaces([[47.5, -122.25]])).rejects.toThrow(/look swapped.*--lon "lat" --lat "lon"/);
  });

  test('where many rows look swapped, a warning doubts the rest', async () => {
    const { warnings } = await loadPlaces([
      [47.5, -122.25],
      [47.4, 8.5],
      [51.5, 0.1],
    ]);
    expect(warnings).toEqual(saying('the rest are wrong too'));
  });

  test('0,0 can be allowed', async () => {
    expect((await loadPlaces([[0, 0]], { nullIsland: true })).places).toEqual([[0, 0]]);
  });
});

describe('the plane', () => {
  test('longitudes from 0 to 360 are noticed', async () => {
    const { places, definition } = await loadPlaces([170, 179, 181].map((lon) => [lon, 5]));
    expect(places.map(([lon]) => lon)).toEqual([170, 179, -179]);
    expect(definition.lon360).toBe(true);
  });

  test('x and y that are not degrees are planar', async () => {
    const { places, plane } = await load('x;y\n2683000,25;1248000,5\n2684000;1249000\n');
    expect(plane).toMatchObject({ projection: 'planar', resolution: 0.01 });
    expect(places[0]).toEqual([2683000.25, 1248000.5]);
  });

  test('rows with no fix do not make x and y planar', async () => {
    expect(await load(csv([['x', 'y'], SEATTLE, [-9999, -9999]]))).toMatchObject({
      places: [SEATTLE],
      errors: [{ code: 'out_of_range' }],
    });
  });

  test('x and y that look swapped are asked about', async () => {
    await expect(loadRow({ x: 47.5, y: -122.25 })).rejects.toThrow(/look swapped.*--projection/);
  });

  test('x and y that are mostly degrees are planar only with a warning', async () => {
    expect((await load(csv([['x', 'y'], SEATTLE, [-1222.5, 475]]))).warnings).toEqual(saying('taken as planar'));
  });

  test('a few longitudes that carry on past 180 are kept', async () => {
    expect((await loadPlaces(Array.from({ length: 188 }, (_, lon) => [lon, 5]))).errors).toEqual([]);
  });

  test('longitudes may run on past -180, and past 180 beside negative ones', async () => {
    const lonsOf = async (lons: number[]) => (await loadPlaces(lons.map((lon) => [lon, 5]))).places.map(([lon]) => lon);
    expect(await lonsOf([-178, -179, -181])).toEqual([-178, -179, 179]);
    expect(await lonsOf([-200, -210])).toEqual([160, 150]);
    expect(await lonsOf([-178, 179, 181])).toEqual([-178, 179, -179]);
  });

  test('UTM keeps its centimetres, and finer digits are not dropped unsaid', async () => {
    const utm = (northing: number) => load(`easting,northing\n431200.04,9950100.04\n431201.26,${northing}\n`);
    expect((await utm(9_950_100.17)).places[1]).toEqual([431_201.26, 9_950_100.17]);
    expect((await utm(9_950_100.17)).warnings).not.toEqual(saying('rounded'));
    expect((await utm(9_950_100.175)).warnings).toEqual(saying('rounded to 0.01'));
  });

  test('x and y that could be degrees get a warning', async () => {
    expect((await loadRow({ x: 3, y: 4 })).warnings).toEqual(saying('taken as degrees'));
  });
});
