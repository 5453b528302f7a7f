import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { readConfig } from '../../../../server/config.ts';
import { loadPartitions } from '../../../../server/ingest/partitions/load.ts';
import { temporaryDirectory } from '../../../support/cli.ts';
import { Random } from '../../../support/generators.ts';
import { invalidity, polygonsOf } from '../../../support/geos.ts';
import { boxRing, collectionOf, partitionOf, polygonOf, ringOf, sentFeatures } from './support.ts';

const SQUARE = polygonOf('0 0, 0 4, 4 4, 4 0, 0 0');

/** How often a ring winds round a position. */
function winding(ring: number[][], x: number, y: number) {
  return ring.reduce((sum, [ax, ay], i) => {
    const [bx, by] = ring[(i + 1) % ring.length];
    return ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax) ? sum + Math.sign(by - ay) : sum;
  }, 0);
}

describe('polygons', () => {
  test('scribbles come out valid by GEOS, are said to be repaired if they were not, and hold what their shells wind round', () => {
    const verdicts = new Set<boolean>();
    // GEOS says there what is wrong with each scribble.
    const quiet = vi.spyOn(console, 'log').mockImplementation(() => undefined);
    onTestFinished(() => quiet.mockRestore());
    for (let seed = 0; seed < Number(process.env.HULLSTREAM_SEEDS ?? 150); seed++) {
      const random = new Random(seed);
      // On a small lattice every kind of touch occurs, and in tenths three positions are only nearly in line.
      const [reach, unit] = [random.pick([3, 6, 1000]), random.pick([1, 0.1])];
      const some = <Item>(most: number, make: () => Item) => Array.from({ length: random.int(1, most) }, make);
      const position = () => [0, 1].map(() => (unit * random.int(0, reach) * 6) / reach);
      const ring = () => [position(), position(), ...some(random.pick([1, 1, 5]), position)];
      const closed = (open: number[][]) => [...open, open[0]];
      const speck = ([x, y]: number[]) => [
        ringOf('0.1 0.2, 0.3 0.2, 0.2 0.3, 0.1 0.2').map(([u, v]) => [x + unit * u, y + unit * v]),
      ];
      const coordinates = some(3, () => (random.chance(0.3) ? speck(position()) : some(2, () => closed(ring()))));
      const geometry = { type: 'MultiPolygon', coordinates };
      const partition = partitionOf([{ geometry }, polygonOf('50 50, 51 50, 51 51')]);
      const features = sentFeatures(partition);
      expect(invalidity({ features }), `seed ${seed}`).toBeUndefined();

      const isValid = /^$|right-hand/.test(invalidity({ features: [{ geometry }] }) ?? '');
      expect(partition.status.warnings.length === 0, `seed ${seed}`).toBe(isValid);
      verdicts.add(isValid);

      for (let i = 0; i < 20; i++) {
        const [x, y] = [6 * unit * random.next(), 6 * unit * random.next()];
        const isHeld = coordinates.some((rings) => rings.every((it, k) => (winding(it, x, y) !== 0) === (k === 0)));
        expect(partition.featureAt(x, y, true), `seed ${seed}`).toBe(isHeld ? 0 : -1);
      }
    }
    expect(verdicts.size).toBe(2);
  });

  test.each([
    ['a hole outside its shell', [[boxRing(0, 0, 1, 1), boxRing(2, 2, 3, 3)]], 'invalid'],
    ['a hole in a hole', [[boxRing(0, 0, 9, 9), boxRing(1, 1, 8, 8), boxRing(2, 2, 7, 7)]], 'invalid'],
    ['a shell in a shell', [[boxRing(0, 0, 9, 9)], [boxRing(1, 1, 8, 8)]], 'invalid'],
    ["a hole in another's shell", [[boxRing(0, 0, 9, 9)], [boxRing(10, 0, 11, 1), boxRing(1, 1, 8, 8)]], 'invalid'],
    ['an island in a lake', [[boxRing(0, 0, 9, 9), boxRing(1, 1, 8, 8)], [boxRing(2, 2, 7, 7)]], 'valid'],
  ])('%s is judged by its nesting', (_, coordinates, verdict) => {
    const partition = partitionOf([{ geometry: { type: 'MultiPolygon', coordinates } }]);
    expect(partition.status.warnings).toEqual(verdict === 'valid' ? [] : [expect.stringContaining('repaired')]);
    expect(invalidity({ features: sentFeatures(partition) })).toBeUndefined();
  });

  test('a valid one keeps its positions, wound by the right-hand rule', () => {
    const [{ geometry }] = sentFeatures(partitionOf([polygonOf('0 0, 0 2, 0 2, 0 4, 4 4, 4 0', '1 1, 2 1, 2 2, 1 1')]));
    expect(geometry.coordinates).toEqual(['0 0, 4 0, 4 4, 0 4, 0 2, 0 0', '1 1, 2 2, 2 1, 1 1'].map(ringOf));
  });

  test('a shared border and an overlap belong to the first feature, and a hole to none', () => {
    const partition = partitionOf([
      polygonOf('4 0, 8 0, 8 4, 4 4', '5 1, 7 1, 7 3, 5 3'),
      SQUARE,
      polygonOf('3 3, 9 3, 9 9'),
    ]);
    const found = ringOf('4 2, 4 4, 0 0, 3.5 3.2, 6 2, 5 2, 6 6, 6 6.1').map(([x, y]) =>
      partition.featureAt(x, y, true),
    );
    expect(found).toEqual([0, 0, 1, 1, -1, 0, 2, -1]);
  });

  test.each([
    ['steps over 180°', ['170 0, -170 0, -170 10, 170 10'], '175 5, -175 5, 180 5', '0 5, 165 5', 2],
    ['runs on past 180°', ['170 0, 190 0, 190 10, 170 10'], '175 5, -175 5', '0 5, -165 5', 2],
    ['counts to 360°', ['200.1 0, 210 0, 210 10'], '-151 5, -159.9 0', '151 5', 1],
    ['has both names of 180°', ['170 0, 180 0, -180 0, -170 0, -170 9, -180 9, 180 9, 170 9'], '-175 5', '0 5', 2],
    ['has a hole across 180°', ['170 0, -170 0, -170 9, 170 9', '-179 3, 179 3, 179 6, -179 6'], '178 5', '180 5', 2],
    ['goes round a pole', ['0 -70, 120 -70, -120 -70'], '0 -80, 180 -89, -100 -71', '0 -60', 1],
    ['steps over 180° on its way round', ['-180 -75, -90 -80, 0 -70, 90 -70, 180 -75'], '0 -85', '0 -60', 1],
    ['has the coast as a hole', ['0 -89, 120 -89, -120 -89', '0 -70, 120 -70, -120 -70'], '0 -80', '0 -60, 0 -89.5', 1],
    ['is the world', ['-180 -90, 180 -90, 180 90, -180 90'], '0 0, 179 80', '', 1],
    ['is a cap', ['-180 -70, 0 -60, 180 -70, 180 -90, -180 -90'], '0 -65, 179 -80', '0 -50', 1],
  ])('one that %s covers what it should', (_, rings, inside, outside, parts) => {
    const partition = partitionOf([polygonOf(...rings)]);
    const features = sentFeatures(partition);
    expect(invalidity({ features })).toBeUndefined();
    expect(polygonsOf(features[0])).toHaveLength(parts);
    expect(
      polygonsOf(features[0])
        .flat(3)
        .filter((part) => Math.abs(part) > 180),
    ).toEqual([]);
    for (const [x, y] of ringOf(inside)) expect(partition.featureAt(x, y, true)).toBe(0);
    for (const [x, y] of outside ? ringOf(outside) : []) expect(partition.featureAt(x, y, true)).toBe(-1);
  });
});

test('lines are cut at 180°, heights dropped, and collections made one geometry', () => {
  const point = { type: 'Point', coordinates: [190, 1, 300] };
  const line = { type: 'LineString', coordinates: ringOf('179 0, 179 0, -179 2') };
  const collection = (...geometries: object[]) => ({ type: 'GeometryCollection', geometries });
  const partition = partitionOf(
    [point, collection(point, line), collection(point, collection(point))].map((geometry) => ({ geometry })),
  );
  expect(sentFeatures(partition).map(({ geometry }) => geometry)).toEqual([
    { type: 'Point', coordinates: [-170, 1] },
    { type: 'MultiLineString', coordinates: ['179 0, 180 1', '-180 1, -179 2'].map(ringOf) },
    { type: 'MultiPoint', coordinates: ringOf('-170 1, -170 1') },
  ]);
  expect(partition.status.bounds).toEqual([179, 0, -170, 2]);
  expect(partition.status.warnings).toContain('1 feature is reduced to the parts of the highest dimension: "1"');
});

test('an id is the named property, else the id, else the index; a number names the id that reads as it', () => {
  const features = [
    { id: 'x', properties: { code: '01' } },
    { id: 7 },
    { properties: null },
    { properties: { code: 1 } },
  ];
  const partition = partitionOf(
    features.map((it) => ({ ...SQUARE, ...it })),
    { id: 'code' },
  );
  expect(sentFeatures(partition).map(({ id }) => id)).toEqual(['01', '7', '2', '1']);
  expect(['01', '1', 1, '7', 7, 'x', NaN].map((key) => partition.featureNamed(key))).toEqual([0, 3, 3, 1, 1, -1, -1]);
});

test('each feature that is left out or changed is named, with the cause', () => {
  const partition = partitionOf([
    { id: 'fine', ...SQUARE },
    { id: 'bow', ...polygonOf('0 0, 2 2, 2 0, 0 2'), properties: { level: 3, name: 'Bow' } },
    { id: 'flat', ...polygonOf('0 0, 1 1, 2 2') },
    { id: 'swapped', ...polygonOf('47 -122, 48 -122, 48 -121') },
    { id: 'none', geometry: null },
    { id: 'text', geometry: { type: 'Point', coordinates: ['1', '2'] } },
    { id: 'shallow', geometry: { type: 'Polygon', coordinates: [1, 2] } },
    { id: 'disc', geometry: { type: 'Circle' } },
  ]);
  expect(partition.status.warnings).toEqual([
    '1 feature is left out, since there is no geometry: "none"',
    '1 feature is left out, since a position is not two numbers: "text"',
    '1 feature is left out, since the coordinates are not nested as the type requires: "shallow"',
    '1 feature is left out, since "Circle" is no type of geometry: "disc"',
    `1 feature is sent without the property "level", which is a cell's own: "bow"`,
    '1 feature is repaired, since the polygon is not valid: "bow"',
    '1 feature is left out, since the polygon has no area: "flat"',
    '1 feature is left out, since a position is no longitude and latitude: "swapped"',
  ]);
  expect(sentFeatures(partition).map(({ properties }) => properties)).toEqual([{}, { name: 'Bow' }]);
});

describe('files', () => {
  const text = (...features: object[]) => JSON.stringify(collectionOf(features));

  test('are found beside the configuration, gzipped or not', async () => {
    const directory = temporaryDirectory();
    writeFileSync(join(directory, 'a.json'), `\uFEFF${text(SQUARE)}`);
    writeFileSync(join(directory, 'b'), gzipSync(text(SQUARE, SQUARE)));
    writeFileSync(
      join(directory, 'config'),
      JSON.stringify({ partitions: { a: { file: 'a.json' }, b: { file: 'b' } } }),
    );
    const partitions = await loadPartitions((await readConfig(join(directory, 'config'))).partitions, expect.fail);
    expect([...partitions.values()].map(({ size }) => size)).toEqual([1, 2]);
  });

  test.each<[content: string | Buffer | undefined, message: string, id?: string]>([
    [undefined, 'cannot read it: ENOENT'],
    [gzipSync(text(SQUARE)).subarray(0, 30), 'cannot read it: the gzip data is cut short or damaged'],
    ['lon,lat', 'it is not valid JSON'],
    ['{"type":"Topology"}', 'expected a GeoJSON FeatureCollection, not a "Topology"'],
    [text({ geometry: null }), 'it has no feature that can be used; 1 feature is left out, since there is no geometry'],
    [text({ id: 5, ...SQUARE }, { id: '5', ...SQUARE }), 'features 0 and 1 both have the id "5"'],
    [text({ ...SQUARE, properties: { FIPS: 1 } }), '"id": unknown property "fips"; the nearest is "FIPS"', 'fips'],
  ])('a bad one is named with the cause (%#)', async (content, message, id) => {
    const file = join(temporaryDirectory(), 'areas.geojson');
    if (content !== undefined) writeFileSync(file, content);
    await expect(loadPartitions({ areas: { file, id } }, expect.fail)).rejects.toThrow(
      `partition "areas" (${file}): ${message}`,
    );
  });
});
