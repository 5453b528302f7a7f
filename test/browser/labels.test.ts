import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { proxy } from './proxy.ts';
import { SALES, SALES_DEFINITION, serveSales } from './sales.ts';
import { expectSourceToBeExact, expectTip, mapReady, specOf } from './screen.ts';
import { addLayer, button, exported, link, post, sdkCodeOf, serve, useBrowser } from './support.ts';

const open = useBrowser();
const VIEW = '9.9,49.9,10.4,50.1';

/** The labels that the map has drawn, each with the box in pixels that its picture takes. */
async function badgesOn(page: Page) {
  await mapReady(page);
  return page.evaluate(() => {
    const { map } = window.hullstream;
    const features = map.queryRenderedFeatures().filter(({ source }) => source === 'data:labels');
    const badges = features.map(({ properties, geometry, layer }) => {
      const { data, pixelRatio } = map.getImage(layer.layout['icon-image'].name);
      const [width, height] = [data.width / pixelRatio, data.height / pixelRatio];
      return { ...properties, ...map.project(geometry.coordinates), width, height };
    });
    return [...new Map(badges.map((badge) => [badge.time, badge])).values()];
  });
}

const overlapsAmong = (badges) =>
  badges.filter((a) =>
    badges.some(
      (b) => a !== b && 2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height,
    ),
  );

const zoomTo = (page: Page, zoom: number) =>
  page.evaluate((to) => void window.hullstream.map.jumpTo({ zoom: to, center: [10.15, 50] }), zoom);
const countOn = (page: Page) => async () => (await badgesOn(page)).length;

test('labels take a size for each whole zoom level, fit their boxes, and need no glyphs of a style', async () => {
  const { url } = await serve();
  const named = SALES.map((sale) => ({ ...sale, name: sale.serial % 20 === 0 ? `<b>${'W'.repeat(60)}` : sale.style }));
  await post(url, 'sales', named.with(0, { ...named[0], price: 5000 }), SALES_DEFINITION);
  const front = await proxy(url);
  const page = await open(link(`${front}/geo`, { query: {}, view: VIEW }));
  await mapReady(page);
  await zoomTo(page, 9);
  await addLayer(page, 'Labels');
  await expect.poll(countOn(page)).toBeGreaterThan(2);
  const { size, ...settings } = await specOf(page, 'labels');
  expect(settings).toEqual({ type: 'labels', weight: 'price', text: 'name' });
  const placed = await expectSourceToBeExact(page, url, 'sales', 'labels');
  const badges = await badgesOn(page);
  expect(badges).toHaveLength(placed.length);
  expect(overlapsAmong(badges)).toEqual([]);
  expect(badges.find(({ weight }) => weight === 5000).width).toBeLessThan(60);
  await expectTip(page, [named[0].lon, named[0].lat], [expect.any(String), 'name', named[0].name, 'price', '5000']);

  await zoomTo(page, 9.9);
  expect((await specOf(page, 'labels')).size).toEqual(size);
  await zoomTo(page, 10);
  expect((await specOf(page, 'labels')).size[0] / size[0]).toBeCloseTo(0.5, 2);
  await expect.poll(countOn(page)).toBeGreaterThan(badges.length);
  const closer = await badgesOn(page);
  expect(overlapsAmong(closer)).toEqual([]);

  await button(page, 'Base map').click();
  await page.getByLabel('MapLibre style URL').fill(`${front}/streets.json`);
  await page.keyboard.press('Enter');
  await page.waitForFunction(() => window.hullstream.map?.getLayer('streets'));
  await expect.poll(countOn(page)).toBeGreaterThan(0);
});

test('in a room each member has labels for their own zoom, and the shared query stays as it is', async () => {
  const { url } = await serveSales();
  const labels = { type: 'labels', size: 3000, weight: 'price', text: 'style' };
  const address = link(url, { room: 'ops', query: { layers: { labels } }, view: VIEW });
  const near = await open(address);
  await mapReady(near);
  const far = await open(address);
  await mapReady(far);
  await zoomTo(near, 10);
  await zoomTo(far, 8);
  await expect.poll(async () => (await countOn(near)()) / (await countOn(far)())).toBeGreaterThan(4);
  await far.getByRole('button', { name: /^barn/ }).click();
  for (const page of [near, far]) {
    await expect.poll(async () => [...new Set((await badgesOn(page)).map(({ text }) => text))]).toEqual(['barn']);
    expect(overlapsAmong(await badgesOn(page))).toEqual([]);
    expect(await specOf(page, 'labels')).toEqual(labels);
  }
  const { features } = JSON.parse((await exported(far, /^Download GeoJSON/)).bytes.toString());
  expect(features).toHaveLength(await countOn(far)());
  expect(Number(/size: (\d+)/.exec(await sdkCodeOf(far))[1]) / 6000).toBeCloseTo(1, 1);
});
