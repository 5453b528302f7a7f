import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect, type Client, type LayerSpec } from '../../client-sdk/index.ts';
import type { ShapeResult } from '../../protocol/results.ts';
import { sheetInvalidity } from '../server/core/layers/alpha/sheets.ts';
import { startServer } from '../support/server.ts';
import { dataFile } from './folder.ts';

const entries = JSON.parse(readFileSync(dataFile('expected.json'), 'utf8'));

const variantsAt = (radius: number): LayerSpec[] => [
  { type: 'chi' },
  { type: 'chi', ratio: [0, 0.02, 1] },
  { type: 'chi', length: radius, clusters: { distance: radius } },
  { type: 'alpha', radius, order: 3 },
  { type: 'alpha', radius: [radius, 4 * radius], order: 2, snap: radius / 4 },
  { type: 'alpha', radius, snap: radius / 4, bridges: true },
  { type: 'alpha', radius, octilinear: true },
  { type: 'alpha', radius: [radius / 2, radius, 4 * radius] },
  { type: 'alpha', radius: 'auto' },
];

describe.each([
  { file: 'noaa-storm-events-1950-1995.csv.gz', radius: 25_000 },
  { file: 'usgs-quakes-month.csv.gz', radius: 300_000 },
  { file: 'movebank-bats.csv.gz', radius: 300 },
])('$file', ({ file, radius }) => {
  let server: Awaited<ReturnType<typeof startServer>>, client: Client;

  beforeAll(async () => {
    const definition = entries.find((entry: { file: string }) => entry.file === file)?.dataset;
    server = await startServer({ datasets: { data: { ...definition, file: dataFile(file) } } });
    client = await connect(server.url);
  });

  afterAll(async () => {
    client.close();
    await server.close();
  });

  test.each(variantsAt(radius))('is valid, and the same after a drag as afresh: %j', async (spec) => {
    const [{ time }] = await client.datasets();
    const from = (share: number) => (time ? Math.round(time.from + share * (time.to - time.from)) : NaN);
    const session = await client.open('data', { window: { from: from(0.04) }, layers: { x: spec } });
    for (const share of [0.02, 0.01, 0]) {
      await session.settled();
      session.result();
      await session.update({ window: { from: from(share) } });
    }
    await session.settled();
    const layer = session.layer('x') as ShapeResult;
    session.close();
    expect(sheetInvalidity(layer)).toBeUndefined();
    const regions = layer.features.filter(({ properties }) => properties.kind === 'region');
    expect(regions.length).toBeGreaterThan(0);
    if (spec.type === 'chi' && !spec.clusters) expect(layer.features).toHaveLength([spec.ratio].flat().length);
    // With no window it is another request for the same events, so it shares nothing with the session's.
    expect(JSON.stringify((await client.query('data', { layers: { x: spec } })).layers.x)).toBe(JSON.stringify(layer));
  });
});
