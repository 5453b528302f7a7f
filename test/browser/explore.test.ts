import { expect, test } from 'vitest';
import { countSales, DAY, EAST, SALES, serveSales, START, WEST } from './sales.ts';
import { drawnAt, expectSourceToBeExact, mapReady, matchedOn, pixelOf, queryOf } from './screen.ts';
import { brushOf, button, drag, grab, pointAt, post, slider, useBrowser, valueOf } from './support.ts';

const open = useBrowser();

async function openSales() {
  const { url } = await serveSales();
  const page = await open(url);
  await mapReady(page);
  const regions = async () => [await drawnAt(page, 'outline', WEST), await drawnAt(page, 'outline', EAST)];
  return { url, page, regions };
}

test('a brush redraws the map during the drag, and the link brings it all back', async () => {
  const { url, page, regions } = await openSales();
  await expect.poll(regions).toEqual([['region'], ['region']]);
  expect(await page.locator('.chart h3').allInnerTexts()).toEqual(['price', 'style']);

  await grab(brushOf(page, 'price'), 0.5, 1.05);
  await expect.poll(regions).toEqual([[], ['region']]);
  await pointAt(brushOf(page, 'price'), -0.03, { steps: 4 });
  await expect.poll(regions).toEqual([['region'], []]);
  await page.mouse.up();
  await page.getByRole('button', { name: /^barn/ }).click();

  const query = await queryOf(page);
  expect(query.where).toEqual({ price: { lte: expect.any(Number) }, style: { in: ['barn'] } });
  expect(countSales(query)).toBe(200);
  await expect.poll(() => matchedOn(page)).toBe(200);
  await expectSourceToBeExact(page, url, 'sales', 'outline');

  await expect.poll(() => page.url()).toContain('barn');
  await page.reload();
  await mapReady(page);
  expect(await queryOf(page)).toEqual(query);
  await button(page, 'Clear filters').click();
  await expect.poll(() => matchedOn(page)).toBe(SALES.length);
});

test('the timeline selects, pans, resizes, zooms, plays and follows live', async () => {
  const { url, page, regions } = await openSales();
  const timeline = brushOf(page, 'Timeline');
  const windowNow = async () => (await queryOf(page)).window;

  await drag(timeline, 0.05, 0.35);
  await expect.poll(regions).toEqual([['region'], []]);
  const first = await windowNow();
  await grab(timeline, 0.2, 0.8);
  await expect.poll(regions).toEqual([[], ['region']]);
  await page.mouse.up();
  const panned = await windowNow();
  expect(panned.to - panned.from).toBe(first.to - first.from);

  await drag(timeline, 0.65, 0.1);
  await expect.poll(regions).toEqual([['region'], ['region']]);
  expect((await windowNow()).to).toBe(panned.to);
  await drag(timeline, 0.95, 0.3);
  const narrowed = await windowNow();
  expect(narrowed.to).toBeLessThan(START + 35 * DAY);
  await expect.poll(() => matchedOn(page)).toBe(countSales({ window: narrowed }));

  await button(page, 'Zoom the timeline in').click();
  const { range } = (await queryOf(page)).layers.timeline;
  expect((range[1] - range[0]) / DAY).toBeCloseTo(50, 0);
  await button(page, 'Show the whole timeline').click();

  await button(page, 'Play').click();
  await expect.poll(() => valueOf(slider(page, 'Time from'))).toBeGreaterThan(narrowed.from + DAY);
  await button(page, 'Pause').click();
  const played = await windowNow();
  expect(played.to - played.from).toBe(narrowed.to - narrowed.from);

  await button(page, 'Follow live').click();
  expect(await windowNow()).toEqual({ last: '2w' });
  await post(url, 'sales', [{ ...SALES[0], time: START + 200 * DAY }]);
  await expect.poll(() => matchedOn(page)).toBe(1);
});

test('after a fast drag, every source and its tiles hold just what the layer has', async () => {
  const { url, page } = await openSales();
  await page.getByRole('tab', { name: 'Layers' }).click();
  for (const name of [/^Density/, /^Area of interest/]) {
    await button(page, 'Add a layer').click();
    await page.getByRole('dialog').getByRole('button', { name }).click();
    await page.getByRole('region', { name }).waitFor();
  }
  await mapReady(page);

  // Each answer sets off the next patch, which is faster than any hand, and than MapLibre's worker.
  const { overlaps, longestQueue } = await page.evaluate(async () => {
    const { session, map } = window.hullstream;
    const source = map.getSource('data:points');
    const updateData = source.updateData.bind(source);
    const seen = { overlaps: 0, longestQueue: 0 };
    source.updateData = (diff) => {
      if (!source.loaded()) seen.overlaps++;
      const done = updateData(diff);
      seen.longestQueue = Math.max(seen.longestQueue, source._workerUpdates._waiting.length);
      return done;
    };
    for (let step = 0; step < 60 || (seen.overlaps < 10 && step < 2000); step++) {
      const gte = 100 + ((step * 170) % 600);
      await session.update({ where: { price: { gte, lte: gte + 250 } } });
    }
    await session.update({ where: { price: { gte: 200, lte: 800 } } });
    return seen;
  });
  expect(overlaps).toBeGreaterThanOrEqual(10);
  expect(longestQueue).toBe(1);

  for (const layer of ['outline', 'area', 'density']) {
    expect((await expectSourceToBeExact(page, url, 'sales', layer)).length).toBeGreaterThan(1);
  }
  const points = await expectSourceToBeExact(page, url, 'sales', 'points');
  expect(points).toHaveLength(countSales({ where: { price: { gte: 200, lte: 800 } } }));
  // The worker keeps its own copy, from which the tiles are cut.
  const serialsInTiles = () =>
    page.evaluate(() => {
      const features = window.hullstream.map.querySourceFeatures('data:points');
      return [...new Set(features.map(({ properties }) => properties.serial))].sort();
    });
  await expect.poll(serialsInTiles).toEqual(points.map(({ properties }) => properties.serial).sort());
});

test('layers are tuned, hidden and removed, and a lasso filters while it is drawn', async () => {
  const { url, page, regions } = await openSales();
  await button(page, 'Lasso an area').click();
  const corners = [-1, -1, 1, -1, 1, 1, -1, 1];
  for (let i = 0; i < 8; i += 2) {
    const { x, y } = await pixelOf(page, [EAST[0] + 0.063 * corners[i], EAST[1] + 0.045 * corners[i + 1]]);
    await page.mouse.move(x, y);
    if (i === 0) await page.mouse.down();
  }
  await expect.poll(regions).toEqual([[], ['region']]);
  await page.mouse.up();
  await expect.poll(() => matchedOn(page)).toBe(600);
  await button(page, 'Clear the filter on the area').click();

  await page.getByLabel(/^Moving objects/).selectOption('style');
  await expect.poll(() => matchedOn(page)).toBe(3);
  await button(page, 'Clear the filter on the latest').click();

  await page.getByRole('tab', { name: 'Layers' }).click();
  await slider(page, 'Radius').press('End');
  await expectSourceToBeExact(page, url, 'sales', 'outline');
  await slider(page, 'Radius').press('Home');
  await page.getByText('0 regions, 1,200 outliers').waitFor();

  const sources = () => page.evaluate(() => Object.keys(window.hullstream.map.getStyle().sources).sort());
  await button(page, 'Hide Points').click();
  await button(page, 'Remove Outline').click();
  await expect.poll(sources).toEqual(['atlas', 'within']);
  await button(page, 'Show Points').click();
  expect(await expectSourceToBeExact(page, url, 'sales', 'points')).toHaveLength(SALES.length);
});

test('the keyboard alone reaches and works the brushes, the toggles, the timeline and the lasso', async () => {
  const { page } = await openSales();
  const { keyboard } = page;
  async function tabTo(name: RegExp) {
    for (let presses = 0; presses < 80; presses++) {
      await keyboard.press('Tab');
      const label = await page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
      if (name.test(label) && label.length < 60) return;
    }
    throw new Error(`Tab never reaches ${name}`);
  }

  await tabTo(/^price from/);
  await keyboard.press('PageUp');
  await tabTo(/^house/);
  await keyboard.press('Space');
  await tabTo(/^Time to/);
  await keyboard.press('Shift+ArrowLeft');
  const query = await queryOf(page);
  expect(query).toMatchObject({
    where: { price: { gte: expect.any(Number) }, style: { in: ['house'] } },
    window: { to: expect.any(Number) },
  });
  await expect.poll(() => matchedOn(page)).toBe(countSales(query));
  await keyboard.press('Escape');
  expect((await queryOf(page)).window).toBeUndefined();

  await tabTo(/^Lasso an area/);
  await keyboard.press('Enter');
  await page.waitForFunction(() => document.activeElement.tagName === 'CANVAS');
  for (const key of ['Space', 'ArrowRight', 'Space', 'ArrowUp', 'Space', 'Enter']) {
    await keyboard.press(key);
    await page.waitForFunction(() => !window.hullstream.map.isMoving());
  }
  expect((await queryOf(page)).within.coordinates[0]).toHaveLength(4);

  await tabTo(/^Export/);
  await keyboard.press('Enter');
  await page.getByRole('dialog', { name: 'Export' }).waitFor();
  await keyboard.press('Escape');
  await expect.poll(() => page.evaluate(() => document.activeElement.ariaLabel)).toBe('Export');
});
