import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { request } from '../support/server.ts';
import { serveSales } from './sales.ts';
import { mapReady, matchedOn } from './screen.ts';
import { button, exported, runCode, serve, useBrowser } from './support.ts';

const open = useBrowser();
/** The browser logs each refusal. */
const REFUSED = /status of 4\d\d/;

function drop(page: Page, name: string, text: string) {
  return page.evaluate(
    ([fileName, contents]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([contents], fileName));
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
    },
    [name, text],
  );
}

test('a dropped file becomes a data set, even if it spans the world, and never replaces one', async () => {
  const { url } = await serve();
  const page = await open(url);
  await page.getByText('No data sets yet').waitFor();
  const rows = Array.from({ length: 60 }, (_, i) => `${((100 + 3 * i + 180) % 360) - 180},${i - 29.5},2024-05-01`);
  const csv = ['longitude,latitude,date', ...rows].join('\n');
  await drop(page, 'Ship log.csv', csv);
  await expect.poll(() => matchedOn(page)).toBe(60);
  expect((await request(`${url}/v1/datasets/Ship-log`)).body.definition.center[0]).toBeCloseTo(-171.5, -1);

  await drop(page, 'Ship log.csv', csv);
  await button(page, 'Ship-log-2').waitFor();
  expect((await request(`${url}/v1/datasets`)).body.datasets.map(({ events }) => events)).toEqual([60, 60]);
});

test('a file that needs settings asks for them, and planar data is drawn in its own units', async () => {
  const { url } = await serve();
  const page = await open(url, { expected: REFUSED });
  await page.getByText('No data sets yet').waitFor();
  const rows = Array.from({ length: 400 }, (_, i) => `${5000 + 50 * (i % 20)},${-900 + 50 * Math.floor(i / 20)}`);
  await drop(page, 'floor.csv', ['a,b', ...rows].join('\n'));
  expect(await page.getByRole('alert').innerText()).toContain('"lon"');
  expect((await request(`${url}/v1/datasets`)).body.datasets).toEqual([]);

  await page.getByLabel('Settings').fill('{ "lon": "a", "lat": "b", "time": null, "projection": "planar" }');
  await button(page, 'Try again').click();
  await mapReady(page);
  expect(await page.locator('.axes span').allInnerTexts()).toEqual(expect.arrayContaining(['5400', '-400']));
  await page.locator('canvas').hover();
  await expect.poll(() => page.getByRole('tooltip').innerText()).toMatch(/Area\s+90[23],000 units²/);
});

test('the downloads and the SDK code say what the screen shows', async () => {
  const { url } = await serveSales();
  const page = await open(url, { permissions: ['clipboard-read', 'clipboard-write'] });
  await page.getByRole('button', { name: /^barn/ }).click();
  await expect.poll(() => matchedOn(page)).toBe(400);
  await mapReady(page);

  const geojson = await exported(page, /^Download GeoJSON/);
  const { features } = JSON.parse(geojson.bytes.toString());
  expect(geojson.name).toBe('sales.geojson');
  expect(features.filter(({ properties }) => properties.layer === 'points')).toHaveLength(400);
  expect(features.filter(({ properties }) => properties.kind === 'region')).toHaveLength(2);

  const picture = await exported(page, /^Download PNG/);
  const bluePixels = await page.evaluate(async (bytes) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt(0))]));
    const pen = new OffscreenCanvas(image.width, image.height).getContext('2d');
    pen.drawImage(image, 0, 0);
    const { data } = pen.getImageData(0, 0, image.width, image.height);
    return data.filter((red, i) => i % 4 === 0 && data[i + 2] - red > 70).length;
  }, picture.bytes.toString('base64'));
  expect(bluePixels).toBeGreaterThan(2000);

  await button(page, 'Export').click();
  await page.getByRole('button', { name: /^Copy as SDK code/ }).click();
  await page.getByText('Code copied').waitFor();
  const code = await page.evaluate(() => navigator.clipboard.readText());
  expect(await runCode(code)).toMatch(/^400 events match\n[^]*points 400 features/);
});
