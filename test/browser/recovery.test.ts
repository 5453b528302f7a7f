import { expect, test } from 'vitest';
import { freePort, temporaryDirectory } from '../support/cli.ts';
import { request } from '../support/server.ts';
import { countSales, SALES, SALES_DEFINITION, serveSales } from './sales.ts';
import { expectSourceToBeExact, mapReady, matchedOn, queryOf } from './screen.ts';
import { brushOf, button, drag, link, post, serve, useBrowser } from './support.ts';

const open = useBrowser();

test('the page says that the server is gone, and recovers by itself with what was changed meanwhile', async () => {
  const args = ['--data-dir', temporaryDirectory(), '--port', String(await freePort())];
  const first = await serveSales(args);
  // The browser itself logs each connection that fails.
  const page = await open(first.url, { expected: /net::ERR_|^WebSocket connection/ });
  const health = () => page.locator('.health').innerText();
  await mapReady(page);
  await drag(brushOf(page, 'price'), 0.2, 0.8);
  const before = await queryOf(page);
  expect(await health()).toBe('Live');

  await first.stop('SIGKILL');
  await page.getByText('Connection lost').waitFor();
  await page.getByRole('button', { name: /^barn/ }).click();
  await expect.poll(health).toBe('Stale');
  expect(await matchedOn(page)).toBe(countSales(before));

  const { url } = await serve(args);
  await expect.poll(health).toBe('Live');
  const after = await queryOf(page);
  expect(after.where).toEqual({ ...before.where, style: { in: ['barn'] } });
  await post(url, 'sales', [{ ...SALES[0], price: 500, style: 'barn' }]);
  await expect.poll(() => matchedOn(page)).toBe(countSales(after) + 1);
  for (const layer of ['outline', 'points']) await expectSourceToBeExact(page, url, 'sales', layer);
});

test('each stage of a data set has its screen: unknown, empty, shown, with no match, dropped', async () => {
  const { url } = await serve();
  const page = await open(link(url, { dataset: 'sales', query: { where: { prize: { gte: 1 } } } }));
  await page.getByText('There is no data set called “sales”').waitFor();
  await request(`${url}/v1/datasets/sales`, 'PUT', SALES_DEFINITION);
  await page.getByText('Waiting for events').waitFor();

  await post(url, 'sales', [...SALES, { ...SALES[0], lat: 95 }]);
  await page.getByText(/The link’s query was left out.*prize/).waitFor();
  await expect.poll(() => matchedOn(page)).toBe(SALES.length);
  await button(page, '1 rejected').click();
  expect(await page.getByRole('dialog').innerText()).toMatch(/95.*\s+Row 1,201/);

  await page.goto(link(url, { dataset: 'sales', view: '-180,-90,180,90', query: { where: { serial: { lt: 0 } } } }));
  await button(page, 'Clear the filter on serial').waitFor();
  await button(page, 'Show all events').click();
  expect(await page.evaluate(() => window.hullstream.map.getZoom())).toBeLessThan(1);
  await expect.poll(() => matchedOn(page)).toBe(SALES.length);

  await request(`${url}/v1/datasets/sales`, 'DELETE');
  await page.getByText('“sales” cannot be shown').waitFor();
});

test('a stream that is opened on its first event gets its charts once it has grown', async () => {
  const { url } = await serve();
  await post(url, 'sales', SALES.slice(0, 1), SALES_DEFINITION);
  const page = await open(url);
  await expect.poll(() => matchedOn(page)).toBe(1);
  await post(url, 'sales', SALES.slice(1));
  await expect.poll(() => page.locator('.chart h3').allInnerTexts()).toEqual(['price', 'style']);
});

test('a pasted link is followed even if the screen changes at that moment', async () => {
  const { url } = await serveSales();
  const page = await open(url);
  await mapReady(page);
  await expect.poll(() => page.url()).toContain('view=');
  await page.evaluate(
    (address) => {
      location.href = address;
      window.hullstream.map.jumpTo({ zoom: 3 });
    },
    link(url, { dataset: 'sales', query: { where: { style: { in: ['barn'] } } } }),
  );
  await expect.poll(() => matchedOn(page)).toBe(400);
});
