import { expect, onTestFinished, test, vi } from 'vitest';
import { assemble } from '../../../server/assemble.ts';
import { startCity } from '../../../server/cli/demo/city-feed.ts';
import { findEarthquakes, startEarthquakes } from '../../../server/cli/demo/earthquakes.ts';
import type { Dataset } from '../../../server/datasets/dataset.ts';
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

/** The sizes at which the data set's store was exchanged, for the first three times. */
async function sizesWhenCutBack(dataset: Dataset) {
  const stores = new Set([dataset.store]);
  await vi.waitUntil(() => stores.add(dataset.store).size > 3, { timeout: 30_000, interval: 5 });
  return [...stores].slice(0, 3).map(({ size }) => size);
}

test('both feeds are cut back again and again', async () => {
  const assembly = await assemble({ memory: true }, recordingLogger().logger);
  onTestFinished(() => assembly.close());
  const { catalog, limits } = assembly;
  await startEarthquakes(catalog, findEarthquakes()!, 1e7);
  expect(await sizesWhenCutBack(catalog.get('earthquakes'))).toEqual([1707, 1707, 1707]);
  await startCity(catalog, limits, 50);
  for (const size of await sizesWhenCutBack(catalog.get('simulated-city'))) expect(size).toBeLessThan(2100);
});
