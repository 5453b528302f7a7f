import { expect, onTestFinished, test, vi } from 'vitest';
import { assemble } from '../../../server/assemble.ts';
import { startCity } from '../../../server/cli/demo/city-feed.ts';
import { startEarthquakes } from '../../../server/cli/demo/earthquakes.ts';
import { startCli } from '../../support/cli.ts';
import { recordingLogger, request } from '../../support/server.ts';

test('the demo has shapes from the start, and says which feed is simulated', async () => {
  const { url, stop } = await startCli(['demo', '--port', '0']);
  onTestFinished(async () => void (await stop('SIGKILL')));
  expect((await request(`${url}/v1/datasets`)).body.datasets).toMatchObject([
    { name: 'simulated-city', rejected: 0, definition: { description: expect.stringContaining('Simulated') } },
    { name: 'earthquakes', rejected: 0 },
  ]);
  for (const [name, last, radius] of [
    ['simulated-city', '1m', 100],
    ['earthquakes', '3d', 200_000],
  ]) {
    const query = { window: { last }, layers: { outline: { type: 'alpha', radius } } };
    const { body } = await request(`${url}/v1/datasets/${name}/query`, 'POST', query);
    expect(body.layers.outline.features.length).toBeGreaterThan(3);
  }
  expect((await stop()).status).toBe(0);
});

async function demoCore() {
  const assembly = await assemble({ memory: true }, recordingLogger().logger);
  onTestFinished(() => assembly.close());
  return assembly;
}

const PATIENTLY = { timeout: 30_000, interval: 5 };

test('the earthquakes are played again and again, each once at a time', async () => {
  const { catalog } = await demoCore();
  await startEarthquakes(catalog, 1e7);
  const dataset = catalog.get('earthquakes');
  await vi.waitUntil(() => dataset.store.size > 2 * 1707, PATIENTLY);
  expect(dataset.store.count).toBeGreaterThan(1000);
  expect(dataset.store.count).toBeLessThanOrEqual(1707);
  expect(dataset.store.eventClock).toBe(dataset.store.newestTime);
});

test('the city lets its old rides expire', async () => {
  const { catalog, limits } = await demoCore();
  const started = Date.now();
  await startCity(catalog, limits, 200);
  const dataset = catalog.get('simulated-city');
  await vi.waitUntil(() => dataset.store.count > 0 && dataset.store.oldestTime > started, PATIENTLY);
  expect(dataset.status().definition.retention).toEqual({ age: '0.01m' });
});
