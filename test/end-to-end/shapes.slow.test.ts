import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect, type LayerSpec } from '../../client-sdk/index.ts';
import type { ShapeResult } from '../../protocol/results.ts';
import { sheetInvalidity } from '../server/core/layers/alpha/sheets.ts';
import { runCli, temporaryDirectory } from '../support/cli.ts';
import { Random } from '../support/generators.ts';
import { request, serverForTest, toCsv } from '../support/server.ts';

const DEFINITION = { projection: 'mercator', center: [179.9, -17] } as const;
const random = new Random(1);
/** Three islands, of which one lies across 180°, and some strays. They arrive in no order of time. */
const EVENTS = Array.from({ length: 900 }, (_, n) => {
  const [centre, reach] = n % 20 === 0 ? [179.8, 0.5] : [[179.5, 179.75, 180][n % 3], 0.08];
  const near = (middle: number) => middle + reach * (2 * random.next() - 1);
  const [lon, lat] = [((near(centre) + 180) % 360) - 180, near(-17)].map((part) => Number(part.toFixed(5)));
  return { lon, lat, time: new Date(Date.UTC(2024, 0, 1, 0, random.int(0, 999))).toISOString(), n };
});

const layersAt = (radius: number, ratio: number): Record<string, LayerSpec> => ({
  chi: { type: 'chi', ratio },
  lengths: { type: 'chi', length: [2 * radius, 8 * radius] },
  clusters: { type: 'chi', ratio: [ratio, 1], clusters: { distance: 2500, minPoints: 4 } },
  order: { type: 'alpha', radius, order: 3 },
  snap: { type: 'alpha', radius, snap: 500, bridges: true },
  octilinear: { type: 'alpha', radius, octilinear: true },
  nested: { type: 'alpha', radius: [radius, 4 * radius] },
  auto: { type: 'alpha', radius: 'auto' },
  all: { type: 'alpha', radius: [radius, 2 * radius], order: 2, octilinear: true },
});

test('chi and the variants of alpha are the same in the SDK after a drag, over HTTP and on the command line', async () => {
  const server = await serverForTest({ datasets: { reports: DEFINITION } });
  await server.ingest('reports', EVENTS.slice(0, 800));
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const session = await client.open('reports', { layers: layersAt(1500, 0.4) });
  // Reading every frame makes the SDK patch its GeoJSON, and not trace it once at the end.
  session.on('frame', () => session.result());
  for (const radius of [1700, 2400, 2000]) await session.update({ layers: layersAt(radius, 200 / radius) });
  for (let step = 0; step < 10; step++) {
    await server.ingest('reports', EVENTS.slice(800 + 10 * step, 810 + 10 * step));
    await session.update({ window: { from: Date.UTC(2024, 0, 1, 0, 8 * step) }, where: { n: { gte: 5 * step } } });
  }
  await session.settled();
  expect(session.resyncs).toBe(0);

  const cwd = temporaryDirectory();
  writeFileSync(join(cwd, 'reports.csv'), toCsv(EVENTS.toReversed()));
  const flags = ['--dataset', JSON.stringify(DEFINITION), '--query', JSON.stringify(session.query)];
  const { status, stdout, stderr } = await runCli(['query', 'reports.csv', ...flags], { cwd });
  expect(status, stderr).toBe(0);
  const { body } = await request(`${server.url}/v1/datasets/reports/query`, 'POST', session.query);
  expect(body).toEqual(session.result());
  expect(JSON.parse(stdout).layers).toEqual(body.layers);

  const layers: Record<string, ShapeResult> = body.layers;
  expect(Object.keys(layers)).toEqual(Object.keys(layersAt(1, 1)));
  for (const [name, layer] of Object.entries(layers)) {
    expect(sheetInvalidity(layer), name).toBeUndefined();
    expect(
      layer.features.map(({ geometry }) => geometry.type),
      name,
    ).toContain('MultiPolygon');
  }
  const valuesOf = (name: string, key: 'kind' | 'radius' | 'ratio' | 'length') => [
    ...new Set(layers[name].features.map(({ properties }) => properties[key])),
  ];
  expect(layers.chi.features).toHaveLength(1);
  expect(valuesOf('lengths', 'length')).toEqual([4000, 16_000]);
  expect(valuesOf('clusters', 'ratio')).toEqual([0.1, 1]);
  expect(valuesOf('order', 'kind')).toEqual(['region', 'outliers', 'edges']);
  expect(valuesOf('nested', 'radius')).toEqual([2000, 8000]);
  expect(valuesOf('auto', 'radius')).toEqual([layers.auto.radius]);
  expect([layers.snap.snap, layers.octilinear.snap]).toEqual([500, 1818.18]);
});
