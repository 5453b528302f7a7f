import { SignJWT } from 'jose';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { proxy } from './proxy.ts';
import { SALES, SALES_DEFINITION } from './sales.ts';
import { mapReady, matchedOn, queryOf } from './screen.ts';
import { button, configured, link, runCode, sdkCodeOf, serve, useBrowser } from './support.ts';

const open = useBrowser();
const SECRET = 'a secret that is long enough for these tests';
const READER = { datasets: { sales: 'read' }, rooms: ['team-*'] };

const mint = (hullstream: object, { life = '1h', secret = SECRET } = {}) =>
  new SignJWT({ hullstream })
    .setProtectedHeader({ alg: 'HS256' })
    .setSubject('ada')
    .setExpirationTime(life)
    .sign(new TextEncoder().encode(secret));

/** The address of a guarded server, behind a proxy under a path. */
async function serveGuarded(settings = {}) {
  const { url } = await serve(configured({ auth: { secret: SECRET }, ...settings }));
  const client = await connect(url, { token: await mint({ datasets: { '*': 'admin' } }) });
  await client.define('sales', SALES_DEFINITION);
  await client.ingest('sales', SALES);
  client.close();
  return `${await proxy(url)}/geo`;
}

async function signIn(page: Page, token: string) {
  await page.getByLabel('Access token').fill(token);
  await page.keyboard.press('Enter');
}

test('it asks for a token, keeps it out of links and code, and signs out', async () => {
  const page = await open(link(await serveGuarded(), { query: { where: { style: { in: ['barn'] } } } }));
  const asked: string[] = [];
  page.on('request', (request) => asked.push(request.url()));
  page.on('websocket', (socket) => asked.push(socket.url()));
  await signIn(page, await mint(READER, { secret: `not ${SECRET}` }));
  await page.getByText('You could not be signed in').waitFor();

  const token = await mint(READER);
  await signIn(page, `Bearer ${token}`);
  await expect.poll(() => matchedOn(page)).toBe(400);
  const code = await sdkCodeOf(page);
  expect(await runCode(code, { HULLSTREAM_TOKEN: token })).toMatch(/^400 events match/);
  await button(page, 'Share').click();
  const room = await page.getByLabel('Room link').inputValue();
  expect(room).toContain('room=team-');
  const kept = await page.evaluate(() => JSON.stringify([localStorage, document.cookie]));
  expect([...asked, page.url(), code, room, kept].join()).not.toContain(token.split('.')[2]);

  await page.reload();
  await button(page, 'Account').click();
  await page.getByText('Signed in as ada').waitFor();
  await button(page, 'Sign out').click();
  await page.getByText('This server needs an access token').waitFor();
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
});

test('a forbidden room says why, and an expired token is replaced without losing the query', async () => {
  const address = await serveGuarded({ publicUrl: 'https://maps.example/geo' });
  // A request may meet the expiry before the socket does, and the browser logs it.
  const page = await open(link(address, { room: 'board' }), { expected: /status of 401/ });
  await signIn(page, await mint(READER));
  await page.getByText(/You are not allowed to do this.*board/).waitFor();
  await button(page, 'Use another token').click();

  const member = { ...READER, rooms: ['board'] };
  await signIn(page, await mint(member));
  await mapReady(page);
  await page.getByRole('button', { name: /^barn/ }).click();
  await button(page, 'Room').click();
  expect(await page.getByLabel('Room link').inputValue()).toMatch(/^https:\/\/maps.example\/geo\/#.*room=board/);
  await button(page, 'Leave the room').click();
  await page.getByRole('button', { name: /^flat/ }).click();
  const before = await queryOf(page);
  await button(page, 'Account').click();
  await button(page, 'Sign out').click();

  await signIn(page, await mint(member, { life: '8s' }));
  await page.getByText('Your token has expired').waitFor();
  expect(await page.locator('canvas').count()).toBe(0);
  await signIn(page, await mint(member));
  await mapReady(page);
  expect(await queryOf(page)).toEqual(before);
  expect(await matchedOn(page)).toBe(800);
});
