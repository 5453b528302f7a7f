import { expect, test } from 'vitest';
import { EAST, SALES, SALES_DEFINITION, serveSales, WEST } from './sales.ts';
import {
  card,
  colorAt,
  drawnAt,
  expectSourceToBeExact,
  expectTip,
  legend,
  mapReady,
  queryOf,
  specOf,
} from './screen.ts';
import { button, configured, link, post, serve, slider, useBrowser } from './support.ts';

const open = useBrowser();

/** Empty land between the two towns, which lie some 13 km apart. */
const GAP = [10.15, 50];
const MARKUP = '<img src=x onerror="window.ran=true">';

async function openLayers(url: string, layers: object, { room = '', ...options } = {}) {
  const page = await open(link(url, { query: { layers }, ...(room && { room }) }), options);
  await page.getByRole('tab', { name: 'Layers' }).click();
  await mapReady(page);
  return page;
}

test('a hull is added, parted into clusters and simplified', async () => {
  const { url } = await serveSales();
  const page = await openLayers(url, {});
  await button(page, 'Add a layer').click();
  await page.getByRole('dialog').getByRole('button', { name: /^Hull/ }).click();
  await slider(page, 'Looseness').press('End');
  await expect.poll(() => drawnAt(page, 'hull', GAP)).toEqual(['region']);

  await page.getByLabel('One for each cluster').check();
  await page.getByText('2 regions, 0 outliers').waitFor();
  await expect.poll(() => drawnAt(page, 'hull', GAP)).toEqual([]);
  await expect.poll(() => drawnAt(page, 'hull', EAST)).toEqual(['region']);

  await slider(page, 'Looseness').press('Home');
  const corners = async () =>
    (await expectSourceToBeExact(page, url, 'sales', 'hull')).map(({ geometry }) => geometry.coordinates[0].length - 1);
  expect(Math.min(...(await corners()))).toBeGreaterThan(300);
  await page.getByLabel('Simplify').check();
  await card(page, 'Hull').locator('summary').press('Enter');
  await page.getByLabel('Limit a region’s').selectOption('Edges');
  expect(Math.max(...(await corners()))).toBeLessThanOrEqual(30);
  expect(await legend(page)).toEqual(['Cluster hulls at looseness 0, simplified', 'Region', 'Outlier']);
});

test('an outline tells its automatic radius, and nested radii are bands in the legend’s order', async () => {
  const { url } = await serveSales();
  const page = await openLayers(url, { outline: { type: 'alpha', radius: 20_000 } });
  await page.getByLabel('Fixed').press('ArrowRight');
  expect(await specOf(page, 'outline')).toEqual({ type: 'alpha', radius: 'auto' });
  const chosen = await page.evaluate(() => window.hullstream.session.layer('outline').radius);
  expect(chosen).toBeLessThan(1000);
  await expect.poll(() => slider(page, 'Radius').getAttribute('aria-valuetext')).toBe(`${chosen} m, chosen for you`);
  expect((await legend(page))[0]).toBe(`Outline at ${chosen} m (automatic)`);
  await expect.poll(() => drawnAt(page, 'outline', GAP)).toEqual([]);

  await page.keyboard.press('ArrowRight');
  await page.getByLabel('Radii').fill('20 km, wide');
  await page.keyboard.press('Enter');
  await page.getByText('Give up to 16 values').waitFor();
  await page.getByLabel('Radii').fill('20 km, 600');
  await page.keyboard.press('Enter');
  expect((await specOf(page, 'outline')).radius).toEqual([600, 20_000]);
  expect(await legend(page)).toEqual(['Outlines by radius', '600 m', '20 km', 'Outlier']);
  await expectTip(page, GAP, ['Region', 'Radius', '20 km', 'Area', expect.any(String)]);
  await expectTip(page, WEST, ['Region', 'Radius', '600 m', 'Area', expect.any(String)]);

  // The wider shape comes later in the source, and must not cover the narrower.
  const blueAt = async (position: number[]) => (await colorAt(page, position))[2];
  const [inner, outer, land] = [await blueAt(WEST), await blueAt(GAP), await blueAt([GAP[0], 50.05])];
  expect(outer - inner).toBeGreaterThan(40);
  expect(land - outer).toBeGreaterThan(40);

  // A hull usually lies under an outline, but bands would hide it.
  await page.evaluate(() => window.hullstream.session.update({ layers: { hull: { type: 'chi', ratio: 1 } } }));
  const stack = () =>
    page.evaluate(() => window.hullstream.map.getLayersOrder().filter((id) => /^data:.*:fill$/.test(id)));
  await expect.poll(stack).toEqual(['data:outline:fill', 'data:hull:fill']);
  expect(await blueAt(GAP)).toBe(outer);
  await page.getByLabel('Fixed').click();
  await expect.poll(stack).toEqual(['data:hull:fill', 'data:outline:fill']);
});

test('order draws its edges, and a grid moves the corners', async () => {
  const { url } = await serveSales();
  const page = await openLayers(url, { outline: { type: 'alpha', radius: 1000, bridges: true } });
  const kinds = () =>
    page.evaluate(() => {
      const drawn = window.hullstream.map.queryRenderedFeatures().filter(({ source }) => source === 'data:outline');
      return drawn.map(({ properties }) => properties.kind);
    });
  await page.getByText('More options').click();
  await slider(page, 'Order: higher drops strays').press('ArrowRight');
  await expect.poll(kinds).toEqual(expect.arrayContaining(['region', 'edges']));
  expect(await legend(page)).toEqual(['Outline at 1 km, order 2', 'Region', 'Outlier', 'Edge']);
  await page.keyboard.press('Home');
  await expect.poll(kinds).not.toContain('edges');

  const meridians = async () => {
    const features = await expectSourceToBeExact(page, url, 'sales', 'outline');
    return new Set(features.flatMap(({ geometry }) => geometry.coordinates[0].map(([lon]) => lon))).size;
  };
  const free = await meridians();
  for (const grid of ['snap', 'octilinear']) {
    await page.getByLabel('Move events to a grid').selectOption(grid);
    expect(await meridians()).toBeLessThan(free / 2);
  }
  expect(await specOf(page, 'outline')).toEqual({ type: 'alpha', radius: 1000, octilinear: true });
});

test('a room’s rarer settings show on a phone, and a control changes only its own', async () => {
  const { url } = await serveSales();
  const layers = {
    hull: {
      type: 'chi',
      length: [5000, 0, 1234.5],
      clusters: { distance: 2345, minPoints: 7 },
      simplify: { lambda: 1, maxBends: 33, orientations: 8 },
    },
    outline: { type: 'alpha', radius: 1100, snap: 1000, octilinear: true, simplify: {} },
    area: { type: 'aoi', simplify: { maxEdges: 17, holes: true } },
  };
  const host = await openLayers(url, layers, { room: 'rare' });
  const phone = { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true, colorScheme: 'dark' };
  const page = await openLayers(url, {}, { room: 'rare', ...phone });
  const names = ['Hull', 'Outline', 'Area of interest'];
  const smoothing = (name: string) => card(page, name).getByLabel('Smoothing');
  expect(await page.getByLabel('Edge lengths').inputValue()).toBe('5 km, 0 m, 1234.5 m');
  expect(await Promise.all(names.map((name) => smoothing(name).getAttribute('aria-valuetext')))).toEqual([
    'Convex',
    'Automatic',
    'None',
  ]);
  expect(await Promise.all(names.map((name) => card(page, name).locator('summary b').textContent()))).toEqual([
    'cores of 7, 33 bends, 8 directions',
    'octilinear',
    '17 edges, holes',
  ]);
  for (const layer of Object.keys(layers)) await expect.poll(() => drawnAt(page, layer, WEST)).toEqual(['region']);

  for (const name of names) await card(page, name).getByText('More options').tap();
  const rights = await page
    .locator('.card :is(input, select, summary)')
    .evaluateAll((all) => all.map((element) => element.getBoundingClientRect().right));
  expect(Math.max(...rights)).toBeLessThanOrEqual(360);

  await page.getByLabel('Edge lengths').press('Tab');
  await slider(page, 'Most bends').press('Home');
  await card(page, 'Area of interest').getByLabel('Close bays into holes').uncheck();
  await slider(page, 'Radius').press('End');
  await queryOf(page);
  const { hull, outline, area } = (await queryOf(host)).layers;
  expect(hull).toEqual({ ...layers.hull, simplify: { ...layers.hull.simplify, maxBends: 3 } });
  expect(area).toEqual({ type: 'aoi', simplify: { maxEdges: 17, holes: false } });
  expect(outline).toEqual({ type: 'alpha', radius: expect.any(Number), octilinear: true, simplify: {} });
  expect(outline.radius).toBeGreaterThan(1100);
});

test('density counts in hexagons, areas and keyed lines, whose text stays text', async () => {
  const box = ([x, y]: number[]) =>
    [
      [-1, -1],
      [1, -1],
      [1, 1],
      [-1, 1],
      [-1, -1],
    ].map(([u, v]) => [x + 0.07 * u, y + 0.05 * v]);
  const feature = (id: string, properties: object, type: string, coordinates: unknown) => ({
    type: 'Feature',
    id,
    properties,
    geometry: { type, coordinates },
  });
  const partition = (...features: object[]) => ({ geojson: { type: 'FeatureCollection', features } });
  const partitions = {
    towns: partition(
      feature('007', { name: MARKUP, [MARKUP]: MARKUP, people: 300 }, 'Polygon', [box(WEST)]),
      feature('008', { people: 6000 }, 'Polygon', [box(EAST)]),
    ),
    styles: partition(feature('barn', {}, 'LineString', [WEST, EAST])),
  };
  const { url } = await serveSales(configured({ partitions }));
  const page = await openLayers(url, { cells: { type: 'density', cell: 2000, values: true } });

  await page.getByLabel('Count in').selectOption('Hexagons');
  const [{ geometry }] = await expectSourceToBeExact(page, url, 'sales', 'cells');
  expect(geometry.coordinates[0]).toHaveLength(7);
  await expectTip(page, WEST, ['Hexagon', 'Events', expect.any(String)]);

  await page.getByLabel('Count in').selectOption('towns');
  await expectTip(page, WEST, [MARKUP, 'Events', '600', 'Id', '007', MARKUP, MARKUP, 'people', '300']);
  await expectTip(page, EAST, ['towns', 'Events', '600', 'Id', '008', 'people', '6000']);
  await page.getByText('More options').click();
  await page.getByLabel('Thresholds per').selectOption('people');
  const redAt = async (position: number[]) => (await colorAt(page, position))[0];
  await expect.poll(async () => (await legend(page)).length).toBeGreaterThan(2);
  await expect.poll(async () => (await redAt(EAST)) - (await redAt(WEST))).toBeGreaterThan(80);

  await page.getByLabel('Count in').selectOption('styles');
  await expectTip(page, GAP, ['styles', 'Events', '400', 'Id', 'barn']);
  expect(await page.getByLabel('Match events by').inputValue()).toBe('style');
  expect(await page.locator('img[src=x]').count()).toBe(0);
  expect(await page.evaluate(() => window.ran)).toBeUndefined();
});

test('a refusal shows the server’s message, and the control and the map stay as they were', async () => {
  const { url } = await serveSales(configured({ limits: { atoms: SALES.length + 400 } }));
  const page = await openLayers(url, { hull: { type: 'chi', ratio: 0 } });
  await page.getByLabel('Nested').click();
  await page.getByText(/^The chi layer would hold \d+ atoms; the limit "atoms" is 1600/).waitFor();
  await expect.poll(() => page.getByLabel('Single').isChecked()).toBe(true);
  expect(await specOf(page, 'hull')).toEqual({ type: 'chi', ratio: 0 });
  expect(await expectSourceToBeExact(page, url, 'sales', 'hull')).toHaveLength(1);
});

test('a simplification that was cut short says so', async () => {
  // A thin ring, in whose hole every corner sees every other.
  const ring = Array.from({ length: 3000 }, (_, i) => {
    const [angle, reach] = [(2 * Math.PI * i) / 3000, i % 2 ? 0.1 : 0.1004];
    return { lon: reach * Math.cos(angle), lat: reach * Math.sin(angle), time: i };
  });
  const { url } = await serve();
  await post(url, 'ring', ring, SALES_DEFINITION);
  const page = await openLayers(url, { outline: { type: 'alpha', radius: 200, simplify: { scale: 50, holes: true } } });
  await page.getByText('Long shortcuts were not tried').waitFor();
  expect((await legend(page))[0]).toBe('Outline at 200 m, simplified approximately');
  await slider(page, 'Smoothing').press('Home');
  await page.getByText('Long shortcuts were not tried').waitFor({ state: 'detached' });
  expect((await legend(page))[0]).toBe('Outline at 200 m, simplified');
});
