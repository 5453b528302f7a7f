import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseGeoJson } from '../../../server/cli/geojson-text.ts';
import { shortcutHull } from '../../../server/core/plain/shortcut-hull.ts';
import { runCli, temporaryDirectory } from '../../support/cli.ts';

const NOTCHED = '{"type":"Polygon","coordinates":[[[0,0],[4,0],[4,4],[2,3],[0,4],[0,0]]]}';
const SQUARE = '{"type":"Polygon","coordinates":[[[0,0],[4,0],[4,4],[0,4],[0,0]]]}';
const BOW_TIE = '{"type":"Polygon","coordinates":[[[0,0],[4,4],[4,0],[0,4],[0,0]]]}';
const feature = (geometry: string, id = '1') =>
  `{"type":"Feature","id":${id},"properties":{"name":"Zürich"},"geometry":${geometry}}`;
const collection = (...features: string[]) => `{"type":"FeatureCollection","features":[${features.join()}]}`;

function simplify(content: string | Buffer, ...flags: string[]) {
  const cwd = temporaryDirectory();
  writeFileSync(join(cwd, 'in.json'), content);
  return runCli(['simplify', 'in.json', ...flags], { cwd });
}

test.each([
  ['UTF-8 with a byte-order mark', (text: string) => Buffer.from(`\ufeff${text}\r\n`)],
  ['gzipped UTF-16', (text: string) => gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le'))],
  ['Windows-1252', (text: string) => Buffer.from(text, 'latin1')],
])('a file in %s is simplified', async (_, encode) => {
  expect(await simplify(encode(collection(feature(NOTCHED))), '--lambda', '1')).toEqual({
    status: 0,
    stdout: `${collection(feature(SQUARE))}\n`,
    stderr: '',
  });
});

test('each flag is the option of its name', async () => {
  const bottle = [0, 0, 100, 0, 100, 100, 51, 100, 51, 60, 90, 60, 90, 10, 10, 10, 10, 60, 49, 60, 49, 100, 0, 100];
  const given = { type: 'Polygon', coordinates: [bottle.flatMap((x, i) => (i % 2 ? [] : [[x, bottle[i + 1]]]))] };
  const flags = '--scale 5 --holes --max-bends 8 --orientations 4 --projection planar'.split(' ');
  const hull = JSON.parse((await simplify(JSON.stringify(given), ...flags)).stdout);
  expect(hull).toEqual(
    shortcutHull(given, { scale: 5, holes: true, maxBends: 8, orientations: 4, projection: 'planar' }),
  );
  expect(hull.coordinates).toHaveLength(2);
});

test('warnings go to standard error alone, and 64-bit ids and foreign members stay as written', async () => {
  const id = '12345678901234567891';
  const members = `{"warnings":5,"cells":[-${id},0.5],"text":"long:1 \\" ${id}",`;
  const { status, stdout, stderr } = await simplify(members + collection(feature(BOW_TIE, id)).slice(1));
  expect(status).toBe(0);
  expect(stdout.startsWith(`${members}"type":"FeatureCollection","features":[{"type":"Feature","id":${id},`)).toBe(
    true,
  );
  expect(stderr).toBe(
    `warning: geojson.features[0] (id ${id}): repaired: the edge from 0, 0 crosses another, or runs along it (repaired)\n`,
  );
});

test.each([
  ['lon,lat\n1,2\n', [], /^error: in\.json: it is not JSON.* \(bad_file\)\n$/],
  [NOTCHED.replace('[4,4]', '["4",4]'), [], /^error: geojson\.coordinates\[0\]\[2\]: expected a position.*\n$/],
  ['', ['--max-edges', '2'], /^error: --max-edges: .*3.*\n$/],
  [NOTCHED, ['--scale', '1km'], /'1km' is invalid\. It must be a number/],
])('%j with %j fails, and prints only the cause', async (content, flags, message) => {
  expect(await simplify(content, ...flags)).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
});

test('a missing file is named', async () => {
  const { status, stderr } = await runCli(['simplify', 'absent.json'], { cwd: temporaryDirectory() });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: absent\.json: .*no such file/)]);
});

const [FIRST, SECOND] = [feature(NOTCHED), feature(SQUARE, '2')];
const spread = (text: string) => JSON.stringify(JSON.parse(text), null, 2);

test.each([
  ['a list', `[${FIRST},${SECOND}]`],
  ['lines', `${FIRST}\n\n${SECOND}\n`],
  ['separated records', `\x1e${spread(FIRST)}\n\x1e${SECOND}\n`],
])('features in %s are read as a collection', (_, text) => {
  expect(parseGeoJson(text).value).toEqual(JSON.parse(collection(FIRST, SECOND)));
});

test.each([
  [' \n', 'it is empty'],
  ['{\n  "type": "Feature",\n}', 'it is not JSON at line 3, column 1'],
  [`${FIRST}\n${SECOND}\n${FIRST.slice(0, 30)}`, 'it is not JSON at line 3'],
  [`${FIRST}\n{"n":NaN}\n`, 'it is not JSON at line 2'],
  [`[${FIRST},${SQUARE}]`, 'item 2 is not a GeoJSON Feature'],
])('the fault in %j is found', (text, message) => {
  expect(() => parseGeoJson(text)).toThrow(message);
});
