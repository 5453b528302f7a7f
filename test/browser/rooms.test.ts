import { expect, test } from 'vitest';
import { countSales, EAST, serveSales, WEST } from './sales.ts';
import { drawnAt, expectSourceToBeExact, mapReady, matchedOn, pixelOf, queryOf } from './screen.ts';
import { brushOf, button, drag, grab, slider, useBrowser, valueOf } from './support.ts';

const open = useBrowser();

async function meet() {
  const { url } = await serveSales();
  const ada = await open(url);
  await mapReady(ada);
  await button(ada, 'Share').click();
  const address = await ada.getByLabel('Room link').inputValue();
  await ada.getByLabel('Your name').fill('Ada <b>');
  await ada.getByLabel('Your name').press('Enter');
  await button(ada, 'Green').click();
  await ada.keyboard.press('Escape');
  const guest = await open(address);
  await mapReady(guest);
  return { url, ada, guest };
}

test('two pages share one query, and a brush in the hand stays put', async () => {
  const { url, ada, guest } = await meet();
  await grab(brushOf(ada, 'price'), 0.5, 0.95);
  await expect.poll(() => drawnAt(guest, 'outline', WEST)).toEqual([]);
  await expect.poll(() => drawnAt(guest, 'outline', EAST)).toEqual(['region']);
  const tag = guest.getByRole('region', { name: 'price' }).locator('.name-tag');
  expect(await tag.innerText()).toBe('Ada <b>');
  expect(await tag.evaluate((element) => getComputedStyle(element).backgroundColor)).toBe('rgb(0, 158, 115)');

  // The guest changes another filter, and then the very brush that Ada holds.
  const held = await valueOf(slider(ada, 'price from'));
  await guest.getByRole('button', { name: /^flat/ }).click();
  await drag(brushOf(guest, 'price'), 0.05, 0.3);
  const theirs = await queryOf(guest);
  await expect.poll(() => matchedOn(ada)).toBe(countSales(theirs));
  expect(theirs.where.price.gte).toBeLessThan(held);
  expect(await valueOf(slider(ada, 'price from'))).toBe(held);

  await ada.mouse.up();
  await tag.waitFor({ state: 'detached' });
  await expect.poll(() => valueOf(slider(guest, 'price from'))).toBe(held);
  const query = await queryOf(ada);
  expect(query.where).toMatchObject({ price: { gte: held }, style: { in: ['flat'] } });
  expect(await queryOf(guest)).toEqual(query);
  for (const page of [ada, guest]) await expectSourceToBeExact(page, url, 'sales', 'outline');
});

test("members see each other's cursors, follow a map, and leave", async () => {
  const { ada, guest } = await meet();
  const zoomOf = (page) => page.evaluate(() => window.hullstream.map.getZoom());
  await button(guest, 'Zoom out').click();
  const pointed = await pixelOf(ada, WEST);
  await ada.mouse.move(pointed.x, pointed.y);
  const cursorsMiss = async () => {
    const [cursor, wanted] = [await guest.locator('.cursor').boundingBox(), await pixelOf(guest, WEST)];
    return Math.hypot(cursor!.x - wanted.x, cursor!.y - wanted.y);
  };
  await expect.poll(cursorsMiss).toBeLessThan(8);

  await button(guest, 'Follow Ada <b>').click();
  const start = await zoomOf(ada);
  await button(ada, 'Zoom in').click();
  await expect.poll(() => zoomOf(guest)).toBeCloseTo(start + 1, 1);
  await button(guest, 'Zoom out').click();
  await button(guest, 'Stop following').waitFor({ state: 'detached' });

  await button(guest, 'Room').click();
  await button(guest, 'Leave the room').click();
  await button(ada, 'Follow Guest 2').waitFor({ state: 'detached' });
  await guest.getByRole('button', { name: /^flat/ }).click();
  await expect.poll(() => matchedOn(guest)).toBe(400);
  expect((await queryOf(ada)).where).toBeUndefined();
});
