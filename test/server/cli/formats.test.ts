import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { runCli, temporaryDirectory } from '../../support/cli.ts';
import { request, serverForTest } from '../../support/server.ts';

const [LON, LAT, TIME, NAME] = [9.18, 48.78, '2024-05-13T10:00:00Z', 'Казань'];
/** The same place in EPSG:25832, as PROJ gives it. */
const [X, Y] = [513223.54, 5403015.52];
const QUERY = { where: { name: { in: [NAME] } }, layers: {} };
const row = { lon: LON, lat: LAT, time: TIME, name: NAME };
const feature = {
  type: 'Feature',
  geometry: { type: 'Point', coordinates: [X, Y] },
  properties: { time: TIME, name: NAME },
};

const INPUTS: [name: string, content: string | Uint8Array, settings: Definition][] = [
  ['a.gpx', `<gpx><wpt lon="${LON}" lat="${LAT}"><time>${TIME}</time><name>${NAME}</name></wpt></gpx>`, {}],
  [
    'a.csv.zip',
    zipSync({ 'a.csv': iconv.encode(`easting,northing,time,name\n${X},${Y},${TIME},${NAME}\n`, 'cp1251') }),
    { encoding: 'windows-1251', crs: 'EPSG:25832' },
  ],
  [
    'a.json',
    JSON.stringify({ depots: [{ lon: 1, lat: 2 }], columns: Object.keys(row), rows: [Object.values(row)] }),
    { list: 'rows' },
  ],
  [
    'a.geojson',
    JSON.stringify({ type: 'FeatureCollection', features: [feature], crs: { properties: { name: 'EPSG:25832' } } }),
    {},
  ],
];

test.each(INPUTS)('%s gives the same event by every way in', async (name, content, settings) => {
  const file = join(temporaryDirectory(), name);
  writeFileSync(file, content);
  const flags = Object.entries(settings).flatMap(([key, value]) => [`--${key}`, value as string]);
  const server = await serverForTest({ datasets: { served: { file, ...settings }, posted: settings } });

  const posted = await request(`${server.url}/v1/datasets/posted/events`, 'POST', content);
  expect(posted.body).toMatchObject({ accepted: 1, rejected: 0 });
  expect(await runCli(['ingest', file, '--to', server.url, ...flags])).toMatchObject({ status: 0 });
  const inspected = JSON.parse((await runCli(['inspect', file, ...flags])).stdout);
  expect(inspected).toMatchObject({ accepted: 1, definition: { center: [LON, LAT] }, warnings: [] });

  const bounds = [LON, LAT, LON, LAT].map((degrees) => expect.closeTo(degrees, 5) as number);
  for (const dataset of ['served', 'posted', 'a']) {
    expect(server.status(dataset)).toMatchObject({ events: 1, bounds });
    expect(await server.query(dataset, QUERY)).toMatchObject({ matched: 1 });
  }
});
