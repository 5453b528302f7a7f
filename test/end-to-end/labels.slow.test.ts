import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect, type LayerSpec } from '../../client-sdk/index.ts';
import { runCli, temporaryDirectory } from '../support/cli.ts';
import { Random } from '../support/generators.ts';
import { request, serverForTest, toCsv } from '../support/server.ts';

const DEFINITION = { projection: 'mercator', center: [-95, 37] } as const;
const minute = (minutes: number) => Date.UTC(2024, 0, 1, 0, minutes);
const random = new Random(1);
/** They arrive in no order of time. */
const EVENTS = Array.from({ length: 120 }, (_, n) => ({
  ...{ lon: random.int(-9800, -9200) / 100, lat: random.int(3500, 3900) / 100 },
  ...{ time: new Date(minute(random.int(0, 299))).toISOString(), mag: random.int(0, 5), name: `<b>${n}</b>` },
}));
const STYLE = { type: 'labels', weight: 'mag', text: 'name' } as const;
const LAYERS: Record<string, LayerSpec> = {
  online: { ...STYLE, size: [90_000, 30_000] },
  greedy: { ...STYLE, size: 60_000, shape: 'disc', method: 'greedy' },
  partition: { ...STYLE, size: 60_000, method: 'partition' },
  combined: { ...STYLE, size: 60_000, shape: 'disc', method: 'combined' },
  exact: { ...STYLE, size: 40_000, method: 'exact' },
};

test('every method is the same in the SDK after a drag, over HTTP and on the command line', async () => {
  const server = await serverForTest({ datasets: { storms: DEFINITION } });
  await server.ingest('storms', EVENTS.slice(0, 90));
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const session = await client.open('storms', { layers: LAYERS, viewport: [-97.5, 35, -92, 39] });
  session.on('frame', () => session.result());
  for (let step = 0; step < 9; step++) {
    if (step % 3 === 0) await server.ingest('storms', EVENTS.slice(90 + (10 * step) / 3, 100 + (10 * step) / 3));
    await session.update({ window: { from: minute(5 * step), to: minute(200 + 5 * step) } });
  }
  await session.settled();
  expect(session.resyncs).toBe(0);

  const cwd = temporaryDirectory();
  writeFileSync(join(cwd, 'storms.csv'), toCsv(EVENTS.toReversed()));
  const flags = ['--dataset', JSON.stringify(DEFINITION), '--query', JSON.stringify(session.query)];
  const { status, stdout, stderr } = await runCli(['query', 'storms.csv', ...flags], { cwd });
  expect(status, stderr).toBe(0);
  const { body } = await request(`${server.url}/v1/datasets/storms/query`, 'POST', session.query);
  expect(body).toEqual(session.result());
  expect(JSON.parse(stdout).layers).toEqual(body.layers);

  for (const name of Object.keys(LAYERS)) {
    expect(body.layers[name].features.length, name).toBeGreaterThan(5);
    for (const { properties, geometry } of body.layers[name].features) {
      const { lon, lat, time, mag } = EVENTS.find((event) => event.name === properties.text)!;
      expect(properties).toEqual({ kind: 'label', text: properties.text, weight: mag, time: Date.parse(time) });
      expect(geometry).toEqual({ type: 'Point', coordinates: [expect.closeTo(lon, 5), expect.closeTo(lat, 5)] });
      expect(lon).toBeGreaterThanOrEqual(-97.5);
    }
  }
});

test('a request that is too large for exact is refused, and says what to do', async () => {
  const server = await serverForTest({ datasets: { storms: DEFINITION } });
  await server.ingest('storms', EVENTS);
  const layers = { x: { ...STYLE, size: 900_000, method: 'exact' } };
  const { status, body } = await request(`${server.url}/v1/datasets/storms/query`, 'POST', { layers });
  expect(status).toBeGreaterThanOrEqual(400);
  expect(JSON.stringify(body)).toMatch(/limit_exceeded.*at most 40000 boxes.*greedy/);
});
