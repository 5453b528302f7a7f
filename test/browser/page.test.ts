import { expect, onTestFinished, test } from 'vitest';
import { startCli } from '../support/cli.ts';
import { proxy } from './proxy.ts';
import { SALES, SALES_DEFINITION, serveSales, WEST } from './sales.ts';
import { drawnAt, mapReady, matchedOn, pixelOf } from './screen.ts';
import { button, post, serve, useBrowser } from './support.ts';

const open = useBrowser();

test('the demo opens on shapes that move, over the built-in map', async () => {
  const demo = await startCli(['demo', '--port', '0']);
  onTestFinished(async () => void (await demo.stop()));
  const page = await open(demo.url);
  const rendered = (source: string) =>
    page.evaluate((wanted) => {
      const features = window.hullstream?.map?.queryRenderedFeatures() ?? [];
      return features.filter((it) => it.source === wanted).map((it) => it.properties.name ?? it.properties.area);
    }, source);
  await expect.poll(() => rendered('data:outline')).not.toEqual([]);
  const before = await rendered('data:outline');
  await expect.poll(() => rendered('data:outline')).not.toEqual(before);
  await expect.poll(() => rendered('atlas')).toContain('San Francisco');
  await page.getByText(/^[1-9][\d,.]* events\/s$/).waitFor();
});

test('markup in names and values stays text', async () => {
  const markup = '<img src=x onerror="window.ran=true">';
  const { url } = await serve();
  const events = SALES.slice(0, 30).map(({ lon, lat, time }, i) => ({
    lon,
    lat,
    time,
    [markup]: i % 2 ? markup : 'plain',
  }));
  await post(url, 'notes', [...events, { ...events[0], lon: markup }], { ...SALES_DEFINITION, description: markup });
  const page = await open(url);
  await mapReady(page);

  const { x, y } = await pixelOf(page, [events[1].lon, events[1].lat]);
  await page.mouse.move(x, y);
  await expect
    .poll(() => page.getByRole('tooltip').locator('dt, dd').allTextContents())
    .toEqual(expect.arrayContaining([markup]));
  expect(await page.getByRole('tooltip').locator('dd').first().textContent()).toBe(markup);
  await page.locator('.value-row', { hasText: markup }).click();
  expect(await page.locator('.chip').textContent()).toBe(markup);
  expect(await page.locator('.chart h3').textContent()).toBe(markup);
  expect(await page.locator('.description').textContent()).toBe(markup);
  await button(page, '1 rejected').click();
  expect(await page.getByRole('dialog').textContent()).toContain('<img src=x');

  expect(await page.locator('img[src=x]').count()).toBe(0);
  expect(await page.evaluate(() => window.ran)).toBeUndefined();
});

test('it works under a path, takes a map style, and falls back when that is missing', async () => {
  const front = await proxy((await serveSales()).url);
  const page = await open(`${front}/geo/`, { expected: /status of 404/ });
  const lowestLayer = () => page.evaluate(() => window.hullstream.map?.getLayersOrder()[0]);
  async function useStyle(path: string) {
    await button(page, 'Base map').click();
    await page.getByLabel('MapLibre style URL').fill(front + path);
    await page.keyboard.press('Enter');
  }
  await mapReady(page);
  await expect
    .poll(() => page.evaluate(() => window.hullstream.map.querySourceFeatures('atlas', { sourceLayer: 'land' }).length))
    .toBeGreaterThan(0);

  await useStyle('/streets.json');
  await expect.poll(lowestLayer).toBe('streets');
  await expect.poll(() => drawnAt(page, 'outline', WEST)).toEqual(['region']);
  await useStyle('/missing.json');
  await page.getByText('The map style could not be loaded').waitFor();
  await expect.poll(lowestLayer).toBe('base:water');
});

test('on a phone everything fits the width, and the theme follows the system until it is switched', async () => {
  const { url } = await serveSales();
  const phone = { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true };
  const page = await open(url, { ...phone, colorScheme: 'dark' });
  await mapReady(page);
  await page.getByRole('button', { name: /^barn/ }).tap();
  await expect.poll(() => matchedOn(page)).toBe(400);
  const overflowing = await page.evaluate(() =>
    [...document.querySelectorAll('button, select, canvas, footer > *')]
      .filter((element) => element.getBoundingClientRect().right > 360)
      .map((element) => element.outerHTML),
  );
  expect(overflowing).toEqual([]);

  const redness = async () => {
    const colors = await page.evaluate(() => [
      getComputedStyle(document.body).backgroundColor,
      window.hullstream.map.getPaintProperty('base:land', 'fill-color'),
    ]);
    return [Number(/\d+/.exec(colors[0])), parseInt(colors[1].slice(1, 3), 16)];
  };
  expect(Math.max(...(await redness()))).toBeLessThan(50);
  await button(page, 'Switch to the light theme').tap();
  await expect.poll(async () => Math.min(...(await redness()))).toBeGreaterThan(200);
});
