import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runInNewContext } from 'node:vm';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { alphaShape, aoiShape, chiShape, density, shortcutHull } from '../../../../server/core/plain/index.ts';
import { runCli, temporaryDirectory } from '../../../support/cli.ts';
import { generateEvents, Random, randomLength, SHAPES } from '../../../support/generators.ts';
import { invalidity } from '../../../support/geos.ts';
import { expectRecomputation } from '../../../support/results.ts';

const ROOT = fileURLToPath(new URL('../../../..', import.meta.url));
const PLANAR = { projection: 'planar', resolution: 0.01 } as const;
// prettier-ignore
const SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4]];

const point = (coordinates, properties = {}) => ({
  type: 'Feature',
  properties,
  geometry: { type: 'Point', coordinates },
});
const collection = (features) => ({ type: 'FeatureCollection', features });
const box = (id, west, south, east, north, properties = {}) => {
  // prettier-ignore
  const ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
  return { type: 'Feature', id, properties, geometry: { type: 'Polygon', coordinates: [ring] } };
};

test.each(SHAPES)('equals a plain recomputation on %s sites', (shape) => {
  for (let seed = 1; seed <= 5; seed++) {
    const random = new Random(seed);
    const events = generateEvents(random, 60, shape).map((event, time) => ({ ...event, time }));
    const points = events.map(({ x, y, fields }) => point([x / 100, y / 100], fields));
    const length = randomLength(random, shape);
    const check = (result, layer, window?) => {
      const summary = { events: 60, matched: window ? 35 : 60 };
      expectRecomputation({ ...summary, layers: { x: result } }, events, { window, layers: { x: layer } });
    };
    const [outline, cells] = [
      { radius: length, bridges: true },
      { cell: length, measure: 'sum', field: 'value', values: true },
    ];
    check(alphaShape(points, { ...outline, ...PLANAR }), { type: 'alpha', ...outline });
    check(density(points, { ...cells, ...PLANAR }), { type: 'density', ...cells });
    check(aoiShape(points.slice(0, 35), points.slice(35), PLANAR), { type: 'aoi', against: 'all' }, { to: 35 });
  }
});

test('gives what `hullstream query` gives for the same points across 180°, with the same inferred plane', async () => {
  const random = new Random(3);
  const points = Array.from({ length: 400 }, (_, i) => {
    const lon = 178 + 4 * random.next();
    return point([lon > 180 ? lon - 360 : lon, -18 + 3 * random.next()], { depth: i % 17, time: '2024-05-13' });
  });
  const file = join(temporaryDirectory(), 'points.geojson');
  writeFileSync(file, JSON.stringify(collection(points)));
  const cases = [
    ['alpha', alphaShape, { radius: 'auto' }],
    ['alpha', alphaShape, { radius: [15_000, 30_000], simplify: { scale: 20_000 } }],
    ['alpha', alphaShape, { radius: 30_000, order: 2 }],
    ['chi', chiShape, { ratio: 0.2 }],
    ['chi', chiShape, { clusters: { distance: 20_000 } }],
    ['density', density, { cell: 50_000, shape: 'hex', measure: 'max', field: 'depth', values: true }],
  ] as const;
  const layers = Object.fromEntries(cases.map(([type, , options], i) => [i, { type, ...options }]));
  const { stdout } = await runCli(['query', file, '--query', JSON.stringify({ layers })]);
  const served = JSON.parse(stdout).layers;
  cases.forEach(([, run, options], i) => {
    expect(served[i].features.length).toBeGreaterThan(0);
    expect(run(points, options)).toEqual(served[i]);
  });
  expect(invalidity(served[3])).toBeUndefined();
});

test('takes positions and every form of GeoJSON points, and changes none', () => {
  const multi = { type: 'MultiPoint', coordinates: SQUARE };
  const forms = [
    SQUARE.map((position) => [...position, 7]),
    SQUARE.map((position) => point(position)),
    SQUARE.map((coordinates) => ({ type: 'Point', coordinates })),
    collection(SQUARE.map((position) => point(position))),
    multi,
    { type: 'Feature', properties: null, geometry: multi },
  ];
  const expected = chiShape(SQUARE, PLANAR);
  expect(expected.features.map(({ properties }) => properties)).toEqual([{ kind: 'region', area: 16, planeArea: 16 }]);
  for (const form of forms) {
    const before = structuredClone(form);
    expect(chiShape(form, PLANAR)).toEqual(expected);
    expect(form).toEqual(before);
  }
});

test.each([{}, { projection: 'planar' }])('no points are an empty answer, and two are outliers (%o)', (plane) => {
  const kinds = ({ features }) => features.map(({ properties }) => properties.kind);
  for (const run of [alphaShape, chiShape, (points, options) => aoiShape(points, [], options)]) {
    expect(kinds(run([], plane))).toEqual([]);
    expect(kinds(run(SQUARE.slice(2), plane))).toEqual(['outliers']);
  }
  expect(kinds(density([], { cell: 1, measure: 'sum', field: 'price', ...plane }))).toEqual([]);
});

test('counts in the features of a partition, by position or by key', () => {
  const partition = collection([box('a', 0, 0, 1, 1, { people: 2 }), box('b', 1, 0, 2, 1, { people: 1 })]);
  const points = [
    point([0.5, 0.5], { zone: 'b' }),
    point([1.5, 0.5], { zone: 'b' }),
    point([1.6, 0.5], { zone: null }),
  ];
  const counts = (options) =>
    density(points, { partition, values: true, ...options }).features.map(
      ({ id, properties }) => id + properties.count,
    );
  expect(counts({})).toEqual(['a1', 'b2']);
  expect(counts({ key: 'zone' })).toEqual(['b2']);
  expect(counts({ thresholdsPer: 'people' })).toEqual(['b2']);
  expect(counts({ partitionId: 'people' })).toEqual(['21', '12']);
  expect(density(points, { partition }).features[0].geometry).toEqual(partition.features[0].geometry);
});

test('a number still finds its feature when another point’s key is text', () => {
  const partition = collection([box('01001', 0, 0, 1, 1)]);
  const points = [1001, '01001', 'n/a', 7].map((zone) => point([5, 5], { zone }));
  expect(density(points, { partition, key: 'zone', values: true }).features).toMatchObject([
    { properties: { count: 2 } },
  ]);
});

test('takes objects of another realm, and objects with no prototype', () => {
  const foreign = (value) => runInNewContext(`(${JSON.stringify(value)})`);
  const points = collection(SQUARE.map((position) => point(position)));
  const shape = chiShape(points, PLANAR);
  expect(chiShape(foreign(points), foreign(PLANAR))).toEqual(shape);
  expect(chiShape(Object.assign(Object.create(null), points), PLANAR)).toEqual(shape);
  expect(shortcutHull(foreign(shape), { lambda: 1 })).toEqual(shortcutHull(shape, { lambda: 1 }));
});

test('warns of distorted lengths, and of a partition’s mended features', () => {
  expect(chiShape([...SQUARE, [0, 75]]).warnings).toMatchObject([{ code: 'distorted_lengths' }]);
  const partition = collection([box('a', 0, 0, 1, 1), { type: 'Feature', id: 'lost', properties: {}, geometry: null }]);
  expect(density(SQUARE, { partition }).warnings).toEqual([
    { code: 'partition', message: expect.stringContaining('"lost"') },
  ]);
});

describe('bad input is refused with its place and cause', () => {
  const priced = [point([1, 1], { price: 3 }), point([2, 1], { price: '4' })];
  test.each([
    [() => chiShape(undefined), 'points: expected a point, and found undefined'],
    [() => chiShape([1, 2]), 'points[0]: expected a position of two numbers, and found 1'],
    [() => chiShape([...SQUARE, [1, NaN]]), 'points[4]: expected a position of two numbers, and found [1, NaN]'],
    [() => chiShape([['1', '2']]), 'found ["1", "2"]'],
    [() => chiShape([{ x: 1, y: 2 }]), 'points[0]: expected a point, and found an object with no "type"'],
    [
      () => chiShape(collection([box('a', 0, 0, 1, 1)])),
      'points.features[0].geometry: expected a point, and found a "Polygon"',
    ],
    [
      () => aoiShape(SQUARE, [[47, -122]]),
      'others[0]: 47, -122 is not a longitude and a latitude; the axes look swapped',
    ],
    [() => chiShape([[5e5, 4e6]]), 'set "projection" to "planar"'],
    [() => chiShape([[0, 90]], { projection: 'mercator', center: [0, 0] }), 'set "projection" to "stereographic"'],
    [() => chiShape([[1e9, 0]], PLANAR), 'give a coarser "resolution"'],
    [() => chiShape(SQUARE, { resolution: 1 }), 'options.resolution: it is only for the "planar" projection'],
    [() => chiShape(SQUARE, { projection: 'plane' }), /options.projection: .*"planar"/],
    [() => chiShape(SQUARE, { ration: 1 }), /options: .*"ration".*"ratio"/],
    [() => chiShape(SQUARE, { centre: [0, 0] }), /options: .*"centre".*"center"/],
    [() => density(SQUARE, { cell: 1, partitionId: 'a' }), 'options.partitionId: it needs a "partition"'],
    [() => alphaShape(SQUARE, 100), 'options: expected an object'],
    [() => alphaShape(SQUARE, { radius: 0.001 }), 'options.radius: 0.001 rounds to 0 steps'],
    [() => density(priced, { cell: 1, measure: 'sum', field: 'prize' }), /"prize".*"price"/],
    [
      () => density(priced, { cell: 1, measure: 'sum', field: 'price' }),
      'points[1]: the property "price" is not a finite number',
    ],
    [() => density(SQUARE, { partition: 'counties' }), 'options.partition: expected a GeoJSON FeatureCollection'],
  ])('case %#', (call, message) => {
    expect(call).toThrow(message);
    expect(call).toThrow(expect.objectContaining({ name: 'HullstreamError' }));
  });
});

const PROGRAM = `
  import { chiShape, shortcutHull } from 'hullstream/geometry';
  const shape = chiShape(${JSON.stringify([...SQUARE, [2, 1]])}, { ratio: 0, projection: 'planar' });
  const hull = shortcutHull(shape, { lambda: 1, projection: 'planar' });
  console.log([shape, hull].map(({ features }) => features[0].geometry.coordinates[0].length).join());`;

test('is imported by the package’s name', () => {
  const { stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', PROGRAM], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  expect(stdout).toBe('6,5\n');
});

test('bundles for a browser, and runs with none of Node’s globals', async () => {
  const stdin = { contents: PROGRAM, resolveDir: ROOT };
  const { outputFiles } = await build({ stdin, bundle: true, platform: 'browser', write: false });
  const lines = [];
  runInNewContext(outputFiles[0].text, { console: { log: (line) => lines.push(line) }, TextEncoder, TextDecoder });
  expect(lines).toEqual(['6,5']);
});
