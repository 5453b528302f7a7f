import { describe, expect, test } from 'vitest';
import { givenCrs } from '../../../server/ingest/crs.ts';
import { fixture, load, recordsOf } from './support.ts';

/** A code, x and y as PROJ gives them, and the longitude and latitude that they came from. */
const PLACES = [
  [27700, 530043.19, 180358.21, -0.1276, 51.5072],
  [25832, 513223.54, 5403015.52, 9.18, 48.78],
  [2263, 989791.46, 212522.52, -73.98, 40.75],
  [3857, 16831507.01, -4011359.53, 151.2, -33.87],
  [31467, 3513304.51, 5404737.6, 9.18, 48.78],
  [28992, 121819.37, 487013.76, 4.9, 52.37],
  [31370, 148679.45, 171066.81, 4.35, 50.85],
  [2056, 2683186.29, 1247156.74, 8.54, 47.37],
  [5514, -742860.08, -1042721.36, 14.42, 50.09],
  [7855, 320422.82, 5813305.22, 144.96, -37.81],
  [2048, 53633.7, 3754939.2, 18.42, -33.92],
  [3413, -190690.46, -2179601.92, -50, 70],
  [4277, -0.1259935, 51.5066896, -0.1276, 51.5072],
  [7415, 121819.37, 487013.76, 4.9, 52.37],
];
const [[, EAST, NORTH, ...LONDON]] = PLACES;
const metresBetween = ([lon, lat]: number[], [toLon, toLat]: number[]) =>
  111_320 * Math.hypot((lon - toLon) * Math.cos((lat * Math.PI) / 180), lat - toLat);
const near = (place: number[]) => place.map((degrees) => expect.closeTo(degrees, 4) as number);

const named = (name: string) => ({ type: 'name', properties: { name } });
const GRID = named('urn:ogc:def:crs:EPSG::27700');
const feature = (coordinates = [EAST, NORTH], more = {}) => ({
  type: 'Feature',
  geometry: { type: 'Point', coordinates, ...more },
  properties: { time: '2024-05-13T10:00:00Z' },
});
const collection = (crs: unknown, features = [feature()]) =>
  JSON.stringify({ type: 'FeatureCollection', features, crs });

describe('a coordinate system', () => {
  test.each(PLACES)('EPSG:%i agrees with PROJ within 3 m, both ways', (code, x, y, lon, lat) => {
    const crs = givenCrs(`EPSG:${code}`);
    expect(metresBetween(crs.toWgs84(x, y) ?? [], [lon, lat])).toBeLessThan(3);
    expect(metresBetween(crs.toWgs84(...(crs.fromWgs84(lon, lat) ?? [0, 0])) ?? [], [lon, lat])).toBeLessThan(0.1);
  });

  test.each([
    '27700',
    'epsg:27700',
    'urn:ogc:def:crs:EPSG:6.6:27700',
    'http://www.opengis.net/def/crs/EPSG/0/27700',
    '+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +datum=OSGB36',
  ])('may be written as %s', (text) => {
    expect(givenCrs(text).toWgs84(EAST, NORTH)).toEqual(near(LONDON));
  });

  test.each(['EPSG:999999', 'EPSG:4978', 'EPSG:5703', 'EPSG:27572', 'Gauss', '+proj=utm +zone=17 +datum=NAD27'])(
    '%s is refused by its name',
    (text) => {
      expect(() => givenCrs(text)).toThrow(`"${text}"`);
    },
  );
});

describe('one that a file declares', () => {
  test('is converted, even if it follows the features', async () => {
    const { places, notes } = await load(collection(GRID, Array(1000).fill(feature())));
    expect(places).toEqual(Array(1000).fill(near(LONDON)));
    expect(notes).toContainEqual(expect.stringContaining('converted from "EPSG:27700"'));
  });

  test('may be a geometry’s own, and is gone from the converted record', async () => {
    const lines = [feature([EAST, NORTH, 12], { crs: GRID }), { ...feature(), crs: GRID }];
    expect(await recordsOf(lines.map((line) => JSON.stringify(line)).join('\n'))).toEqual([
      feature([...near(LONDON), 12]),
      feature(near(LONDON)),
    ]);
  });

  test('may be Esri’s', async () => {
    const [, x, y, ...place] = PLACES[3];
    const text = JSON.stringify({
      spatialReference: { wkid: 102100 },
      features: [{ attributes: {}, geometry: { x, y } }],
    });
    const [lon, lat] = near(place);
    expect(await recordsOf(text)).toEqual([{ attributes: {}, geometry: { x: lon, y: lat } }]);
  });

  test.each(['geo-grid.parquet', 'geo-grid-uncoded.parquet'])('is converted in %s', async (name) => {
    expect((await load(fixture(name))).places).toEqual([near(LONDON), near([-3.1883, 55.9533])]);
  });

  test.each(['urn:ogc:def:crs:OGC:1.3:CRS84', 'urn:ogc:def:crs:EPSG::4326', 'EPSG:4269', 'EPSG:4258'])(
    '%s changes no digit',
    async (name) => {
      const features = [feature([190.123456789012, 47.1])];
      expect(await recordsOf(collection(named(name), features))).toEqual(features);
    },
  );

  test('is refused by its name if it is unknown, or if the positions look like degrees', async () => {
    for (const [input, message] of [
      [collection(named('EPSG:999999')), /"EPSG:999999".*--crs/],
      [fixture('geo-mars.parquet'), /"Mars.*--crs/],
      [collection(GRID, [feature(LONDON)]), /"EPSG:27700".*looks like degrees.*--crs/],
    ] as const) {
      await expect(load(input)).rejects.toMatchObject({
        code: 'needs_setting',
        message: expect.stringMatching(message),
      });
    }
  });

  test('is left alone for a planar data set', async () => {
    expect(await recordsOf(collection(GRID), { given: { projection: 'planar' } })).toEqual([feature()]);
  });

  test('is converted to the system of the stream that it is posted to', async () => {
    const records = await recordsOf(collection(named('EPSG:4326'), [feature(LONDON)]), {
      given: { crs: 'EPSG:27700' },
      origin: 'stream',
    });
    expect(records).toEqual([feature([EAST, NORTH].map((metres) => expect.closeTo(metres, 1) as number))]);
  });
});

describe('one that is given', () => {
  const crs = 'EPSG:27700';

  test.each([
    `easting,northing\n${EAST},${NORTH}`,
    `x;y\n${EAST.toLocaleString('de')};${NORTH.toLocaleString('de')}`,
    `name,geom\na,SRID=27700;POINT (${EAST} ${NORTH})`,
    `lon,lat,x,y\n1.5,2.5,${EAST},${NORTH}`,
    collection(named('EPSG:999999')),
    collection(named('EPSG:3857')),
  ])('converts the positions of %j', async (text) => {
    const { places, plane } = await load(text, { crs });
    expect({ places, projection: plane.projection }).toEqual({ places: [near(LONDON)], projection: 'mercator' });
  });

  test('a row with no position, or one that the system cannot hold, costs only itself', async () => {
    const { places, errors } = await load(`x,y\n0,0\n,\n1e12,1e12\n${EAST},${NORTH}`, { crs });
    expect(places).toEqual([near(LONDON)]);
    expect(errors).toMatchObject([{ code: 'missing_position' }, { code: 'out_of_range' }]);
  });

  test('thousands that could be decimals are asked about', async () => {
    const text = 'x;y\n530,043;180,358';
    await expect(load(text, { crs })).rejects.toThrow(/--decimal-mark/);
    expect((await load(text, { crs, decimalMark: '.' })).places).toEqual([near(LONDON)]);
  });

  test('is advised where coordinates are no degrees, and doubted where they are', async () => {
    expect((await load(`x,y\n${EAST},${NORTH}`)).notes).toContainEqual(expect.stringContaining('--crs'));
    await expect(load(`lon,lat\n${EAST},${NORTH}`)).rejects.toThrow(/--crs/);
    expect((await load('x,y\n1.5,2.5', { crs })).warnings).toContainEqual(expect.stringContaining('look like degrees'));
    expect((await load(collection(GRID, [feature(LONDON)]), { crs: 'EPSG:4326' })).places).toEqual([LONDON]);
  });

  test('takes the place of a record’s own declaration', async () => {
    const text = JSON.stringify(feature([EAST, NORTH], { crs: named('local') }));
    expect(await recordsOf(text, { given: { crs } })).toEqual([feature()]);
  });

  test('does not go with "planar"', async () => {
    await expect(load('x,y\n1,2', { crs, projection: 'planar' })).rejects.toMatchObject({ code: 'bad_definition' });
  });
});
