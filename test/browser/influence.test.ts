import { expect, test } from 'vitest';
import { EAST, SALES, SALES_DEFINITION, serveSales, WEST } from './sales.ts';
import { card, colorAt, expectSourceToBeExact, legend, mapReady, pixelOf, specOf } from './screen.ts';
import { addLayer, button, exported, link, post, runCode, sdkCodeOf, useBrowser } from './support.ts';

const open = useBrowser();

/** Both shops are far from the east town, where the dear sales are, so a new one there wins them all. */
const SHOPS = [WEST, [10.3, 49.8]].map(([lon, lat]) => ({ lon, lat, time: 0, seats: 50 }));
const EAST_BARNS = SALES.filter(({ lon, style }) => lon > 10.2 && style === 'barn').length;
const where = { style: { in: ['barn'] }, price: { gte: 600 } };

test('influence shows the heat, the ranked regions, and the clients of a clicked place', async () => {
  const { url } = await serveSales();
  await post(url, 'shops', SHOPS, SALES_DEFINITION);
  const page = await open(link(url, { dataset: 'sales', query: { where }, view: '9.8,49.85,10.5,50.1' }));
  await mapReady(page);
  const bare = await colorAt(page, EAST);
  await addLayer(page, 'Influence');
  const panel = card(page, 'Influence');
  await expect.poll(() => panel.locator('li b').first().innerText()).toBe(String(EAST_BARNS));
  expect(await specOf(page, 'influence')).toMatchObject({ facilities: 'shops' });
  await expectSourceToBeExact(page, url, 'sales', 'influence');
  expect(await legend(page)).toEqual(
    expect.arrayContaining(['Clients won by one more facility', 'Best places', 'shops']),
  );
  const [hot, cold] = [await colorAt(page, EAST), await colorAt(page, [9.85, 49.9])];
  expect(hot[1]).toBeLessThan(bare[1] - 100);
  expect(cold).toEqual(bare);

  const { x, y } = await pixelOf(page, EAST);
  await page.mouse.move(x, y);
  await expect.poll(() => page.getByRole('tooltip').textContent()).toContain(`about hereClients won${EAST_BARNS}`);
  await page.mouse.click(x, y);
  await panel.getByText(`The chosen place wins ${EAST_BARNS} clients`).waitFor();
  const features = await expectSourceToBeExact(page, url, 'sales', 'influence');
  expect(features.filter(({ properties }) => properties.kind === 'client')).toHaveLength(EAST_BARNS);
  await expect.poll(() => decodeURIComponent(page.url())).toContain('"at":[10.');

  const { layers } = JSON.parse((await exported(page, /^Download GeoJSON/)).bytes.toString());
  expect(layers.influence).toMatchObject({ exact: true, heat: EAST_BARNS, raster: { width: 512 } });
  expect(await runCode(await sdkCodeOf(page))).toContain(`influence ${features.length} features`);

  await panel.getByRole('radio', { name: 'City blocks' }).check();
  await panel.getByRole('combobox', { name: 'Measure' }).selectOption('capacity');
  await button(page, 'Clear').click();
  const spec = await specOf(page, 'influence');
  expect([spec.metric, spec.measure, spec.field, spec.at]).toEqual(['l1', 'capacity', 'seats', undefined]);
  await button(page, 'Remove Influence').click();
  await expect.poll(() => colorAt(page, EAST)).toEqual(bare);
});

test('it says when there are no facilities, when regions are inexact, and how far long work has come', async () => {
  const { url } = await serveSales();
  await post(url, 'shops', SHOPS, SALES_DEFINITION);
  const facilities = { dataset: 'shops', where: { seats: { gt: 50 } } };
  const page = await open(
    link(url, { dataset: 'sales', query: { where, layers: { best: { type: 'influence', facilities } } } }),
  );
  await page.getByRole('tab', { name: 'Layers' }).click();
  await card(page, 'Influence').getByText('There are no facilities').waitFor();
  await expect.poll(() => legend(page)).toEqual(['Influence: there are no facilities']);
  await post(url, 'shops', [{ ...SHOPS[0], seats: 60 }]);
  await card(page, 'Influence').getByText('Best places').waitFor();

  // Real work that is this slow would make a slow test, so the session is made to say so.
  await page.evaluate(() => {
    const { session } = window.hullstream;
    const inexact = { ...session.layer('best'), exact: false, note: 'these are the best pixels' };
    const layer = session.layer.bind(session);
    session.layer = (name) => (name === 'best' ? inexact : layer(name));
    Object.defineProperties(session, {
      pending: { value: ['best'] },
      progress: { get: () => new Map([['best', 0.4]]), set() {} },
    });
    session.emit('progress', session.progress);
  });
  await page.getByText('Computing best 40%').waitFor();
  expect(await page.getByRole('progressbar', { name: 'Computing Influence' }).getAttribute('aria-valuenow')).toBe('40');
  await card(page, 'Influence').getByText('These are the best pixels').waitFor();
  expect(await legend(page)).toContain('Best pixels (inexact)');
});
