import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { shortcutHull, type ShortcutHullOptions } from '../../server/core/plain/shortcut-hull.ts';
import { covers, isValid, uncoveredArea } from '../server/core/geometry/shortcut/support.ts';
import { runCli } from '../support/cli.ts';
import { invalidity, polygonsOf } from '../support/geos.ts';
import { dataFile } from './folder.ts';

function read(name: string) {
  const bytes = readFileSync(dataFile(name));
  return JSON.parse(String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes));
}

const OPTIONS: ShortcutHullOptions[] = [
  { lambda: 0 },
  { scale: 20_000, holes: true },
  { scale: 20_000, orientations: 8, projection: 'stereographic' },
  { maxEdges: 20, holes: true },
  { lambda: 1 },
];
const verticesOf = ({ features }) => features.flatMap(polygonsOf).flat(2).length;

describe.each(['us-states.geojson', 'us-counties.geojson.gz'])('%s', (name) => {
  test.each(OPTIONS)('gets valid hulls that cover it, with %j', (options) => {
    const given = read(name);
    const { features, warnings = [] } = shortcutHull(given, options);
    const warned = (code: string, i: number) =>
      warnings.some((warning) => warning.code === code && warning.message.startsWith(`geojson.features[${i}]`));
    expect(features).toHaveLength(given.features.length);
    let repairs = 0;
    for (const [i, { geometry, ...rest }] of given.features.entries()) {
      const { geometry: hull, ...kept } = features[i];
      const context = `${rest.id} ${rest.properties.name}`;
      expect(kept).toEqual(rest);
      if (warned('invalid', i)) {
        // Only what has no area is left as it is.
        expect(hull, context).toEqual(geometry);
        expect(uncoveredArea({ type: 'Point', coordinates: [0, 0] }, geometry), context).toBe(0);
        continue;
      }
      expect(invalidity({ features: [features[i]] }), context).toBeUndefined();
      expect(warned('repaired', i), context).toBe(!isValid(geometry));
      if (isValid(geometry)) expect(covers(hull, geometry), context).toBe(true);
      else expect(uncoveredArea(hull, geometry), context).toBeLessThan(1e-12);
      repairs += Number(warned('repaired', i));
    }
    expect(repairs).toBeGreaterThan(0);
    if (options.lambda !== 0) expect(verticesOf({ features })).toBeLessThan(verticesOf(given));
  });
});

test('Alaska keeps its islands on both sides of 180°, and no hull spans the globe', () => {
  const alaska = read('us-states.geojson').features.find(({ properties }) => properties.name === 'Alaska');
  const shells = polygonsOf(shortcutHull(alaska, { lambda: 1 })).map(([shell]) => shell.map(([lon]) => lon));
  expect(new Set(shells.map(([lon]) => Math.sign(lon)))).toEqual(new Set([-1, 1]));
  expect(Math.max(...shells.map((lons) => Math.max(...lons) - Math.min(...lons)))).toBeLessThan(45);
});

test('the command gives the same as the function', async () => {
  const name = 'us-counties.geojson.gz';
  const { status, stdout, stderr } = await runCli(['simplify', dataFile(name), '--scale', '5000', '--holes']);
  const { warnings, ...expected } = shortcutHull(read(name), { scale: 5000, holes: true });
  expect(status).toBe(0);
  expect(stdout === `${JSON.stringify(expected)}\n`).toBe(true);
  expect(stderr).toBe(warnings.map(({ code, message }) => `warning: ${message} (${code})\n`).join(''));
});
