import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Browser, BrowserContextOptions, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { startCli, temporaryDirectory } from '../support/cli.ts';
import { request } from '../support/server.ts';

const PATIENCE_MS = 90_000;

interface PageOptions extends BrowserContextOptions {
  /** Console errors that this test brings about on purpose. */
  expected?: RegExp;
}

/**
 * One browser for the file. The function that is returned opens a page for one test, and fails that test if the page
 * logs an error or asks anything of another host.
 */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  return async (url: string, { expected, ...options }: PageOptions = {}) => {
    const context = await browser.newContext({
      viewport: { width: 1280, height: 720 },
      reducedMotion: 'reduce',
      ...options,
    });
    context.setDefaultTimeout(PATIENCE_MS);
    const page = await context.newPage();
    const faults: string[] = [];
    const checkHost = (asked: string) => {
      const { protocol, host } = new URL(asked);
      if (!['blob:', 'data:'].includes(protocol) && host !== new URL(url).host) faults.push(`asked for ${asked}`);
    };
    context.on('request', (asked) => checkHost(asked.url()));
    page.on('websocket', (socket) => checkHost(socket.url()));
    page.on('pageerror', (error) => faults.push(String(error.stack)));
    page.on('console', (message) => {
      if (message.type() === 'error' && !expected?.test(message.text())) faults.push(message.text());
    });
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

/** The built server, for one test. */
export async function serve(args = ['--memory', '--port', '0']) {
  const server = await startCli(['serve', ...args]);
  onTestFinished(async () => void (await server.stop()));
  return server;
}

/** The arguments for a server with this configuration. */
export function configured(config: object) {
  const file = join(temporaryDirectory(), 'hullstream.json');
  writeFileSync(file, JSON.stringify(config));
  return ['--memory', '--port', '0', '--config', file];
}

export async function post(url: string, name: string, events: object[], definition?: object) {
  if (definition) expect((await request(`${url}/v1/datasets/${name}`, 'PUT', definition)).status).toBe(201);
  expect((await request(`${url}/v1/datasets/${name}/events`, 'POST', events)).status).toBe(200);
}

export const link = (url: string, parts: Record<string, string | object>) =>
  `${url}/#${Object.entries(parts)
    .map(([key, value]) => `${key}=${encodeURIComponent(typeof value === 'string' ? value : JSON.stringify(value))}`)
    .join('&')}`;

export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
export const slider = (page: Page, name: string) => page.getByRole('slider', { name, exact: true });
export const valueOf = async (control: Locator) => Number(await control.getAttribute('aria-valuenow'));
export const brushOf = (page: Page, name: string) => page.getByRole('region', { name, exact: true }).locator('.brush');

export async function addLayer(page: Page, title: string) {
  await page.getByRole('tab', { name: 'Layers' }).click();
  await button(page, 'Add a layer').click();
  await page.getByRole('button', { name: new RegExp(`^${title}`) }).click();
}

export async function exported(page: Page, name: RegExp) {
  await button(page, 'Export').click();
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByRole('button', { name }).click()]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

export async function sdkCodeOf(page: Page) {
  await button(page, 'Export').click();
  await page.getByRole('button', { name: /^Copy as SDK code/ }).click();
  const code = await page.locator('pre.code').innerText();
  await button(page, 'Close').click();
  return code;
}

/** What copied code prints. */
export async function runCode(code: string, env = {}) {
  const args = ['--input-type=module', '--eval', `${code}\nclient.close();`];
  return (await promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env } })).stdout;
}

/** Moves the mouse to a share of an element's width and height. */
export async function pointAt(target: Locator, across: number, { down = 0.5, steps = 1 } = {}) {
  const box = (await target.boundingBox())!;
  await target.page().mouse.move(box.x + across * box.width, box.y + down * box.height, { steps });
}

/** Presses and drags, and leaves the button down. */
export async function grab(target: Locator, from: number, to: number) {
  await pointAt(target, from);
  await target.page().mouse.down();
  await pointAt(target, to, { steps: 4 });
}

export async function drag(target: Locator, from: number, to: number) {
  await grab(target, from, to);
  await target.page().mouse.up();
}
