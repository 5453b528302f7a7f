import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import initGeos from 'geos-wasm';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { invalidity } from '../support/geos.ts';
import { request, startServer } from '../support/server.ts';
import { dataFile } from './folder.ts';

const FILES = { counties: 'us-counties.geojson.gz', states: 'us-states.geojson' };
const TORNADOES = 'spc-tornadoes-2005-2014.csv.gz';

const geos = await initGeos();
const reader = geos.GEOSGeoJSONReader_create();

function read(name: string) {
  const bytes = readFileSync(dataFile(name));
  return String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes);
}

function toGeos(geometry: object) {
  const text = JSON.stringify(geometry);
  const pointer = geos.Module._malloc(text.length + 1);
  geos.Module.stringToUTF8(text, pointer, text.length + 1);
  const result = geos.GEOSGeoJSONReader_readGeometry(reader, pointer);
  geos.Module._free(pointer);
  return result;
}

/** By id, how many of the positions GEOS finds in the file's own polygons, or on them, each in the first only. */
function countsByGeos(file: string, positions: number[][]) {
  const counts: Record<string, number> = {};
  let left = positions.map((coordinates) => ({ coordinates, point: toGeos({ type: 'Point', coordinates }) }));
  for (const { id, geometry } of JSON.parse(read(file)).features) {
    const lats = geometry.coordinates.flat(3).filter((_, i) => i % 2 === 1);
    const [south, north] = [Math.min(...lats), Math.max(...lats)];
    const prepared = geos.GEOSPrepare(toGeos(geometry));
    const before = left.length;
    left = left.filter(
      ({ coordinates: [, lat], point }) => lat < south || lat > north || !geos.GEOSPreparedIntersects(prepared, point),
    );
    if (left.length < before) counts[id] = before - left.length;
  }
  return counts;
}

let server;
beforeAll(async () => {
  server = await startServer({
    partitions: Object.fromEntries(Object.entries(FILES).map(([name, file]) => [name, { file: dataFile(file) }])),
    datasets: {
      tornadoes: { file: dataFile(TORNADOES), lon: 'slon', lat: 'slat', time: ['date', 'time'], center: [-95, 37] },
      quakes: { file: dataFile('usgs-quakes-month.csv.gz') },
    },
  });
});
afterAll(() => server.close());

const layersOf = (partition: string) => ({ x: { type: 'density', partition, values: true } }) as const;
const countsOf = ({ features }) => Object.fromEntries(features.map(({ id, properties }) => [id, properties.count]));

test.each([
  ['tornadoes', 'counties', TORNADOES, 'slon', 'slat', 2000],
  ['tornadoes', 'states', TORNADOES, 'slon', 'slat', 45],
  ['quakes', 'counties', 'usgs-quakes-month.csv.gz', 'longitude', 'latitude', 100],
])('%s by %s are where GEOS finds them', async (dataset, partition, file, lon, lat, least) => {
  const positions = parse(read(file), { columns: true }).map((row) => [Number(row[lon]), Number(row[lat])]);
  const { layers } = await server.query(dataset, { layers: layersOf(partition) });
  expect(layers.x.features.length).toBeGreaterThan(least);
  expect(countsOf(layers.x)).toEqual(countsByGeos(FILES[partition], positions));
});

test.each(Object.entries(FILES))(
  'all the %s that have an area are sent valid, and the invalid ones named',
  async (partition, file) => {
    const { features } = JSON.parse(read(file));
    await server.define(partition, { time: null, center: [-95, 37], fields: { code: 'string' } });
    await server.ingest(
      partition,
      features.map(({ id }) => ({ lon: -95, lat: 37, code: id })),
    );
    const { layers } = await server.query(partition, { layers: { x: { type: 'density', partition, key: 'code' } } });
    expect(invalidity(layers.x)).toBeUndefined();

    const { partitions } = (await request(`${server.url}/v1/partitions`)).body;
    const { warnings, bounds } = partitions.find(({ name }) => name === partition);
    const named = (cause: RegExp) =>
      warnings.filter((it) => cause.test(it)).flatMap((it) => JSON.parse(`[${it.split(': ')[1]}]`));
    const invalid = features.filter(({ geometry }) => geos.GEOSisValid(toGeos(geometry)) !== 1);
    expect(named(/repaired|no area/).sort()).toEqual(invalid.map(({ id }) => id).sort());
    expect(layers.x.features.length + named(/no area/).length).toBe(features.length);
    // From Guam eastwards to the Virgin Islands.
    expect(bounds.map(Math.round)).toEqual([145, -14, -65, 71]);
  },
);

test('a drag over the counties sends levels, and no geometry', async () => {
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const window = (day: number) => ({ from: Date.UTC(2011, 2, day), to: Date.UTC(2011, 3, day) });
  const session = await client.open('tornadoes', { window: window(1), layers: layersOf('counties') });
  let most = 0;
  session.on('frame', ({ bytes }) => (most = Math.max(most, bytes)));
  for (let day = 2; day < 60; day++) await session.update({ window: window(day) });
  expect(most).toBeLessThan(3000);
  expect(session.result()).toEqual(await server.query('tornadoes', session.query));
});
