import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { request } from '../support/server.ts';

// What a page shows, read through the handle that it offers to the console.

export async function mapReady(page: Page) {
  await page.waitForFunction(() => window.hullstream?.map?.loaded());
}

/** The query once the server has answered all that the page asked. */
export function queryOf(page: Page) {
  return page.evaluate(async () => {
    const { session } = window.hullstream;
    await session.settled();
    return JSON.parse(JSON.stringify(session.query));
  });
}

export async function matchedOn(page: Page) {
  return Number((await page.locator('.tally strong').innerText()).replaceAll(',', ''));
}

export async function pixelOf(page: Page, position: number[]) {
  return page.evaluate((at) => {
    const { map } = window.hullstream;
    const { left, top } = map.getCanvas().getBoundingClientRect();
    const { x, y } = map.project(at);
    return { x: left + x, y: top + y };
  }, position);
}

/** The kinds of a layer's features that are rendered at a position. */
export function drawnAt(page: Page, layer: string, position: number[]) {
  return page.evaluate(
    ([name, at]) => {
      const { map } = window.hullstream;
      const features = map.queryRenderedFeatures(map.project(at)).filter(({ source }) => source === `data:${name}`);
      return [...new Set(features.map(({ properties }) => properties.kind))];
    },
    [layer, position] as const,
  );
}

/** The red, green and blue that the map shows at a position. */
export async function colorAt(page: Page, position: number[]) {
  await mapReady(page);
  return page.evaluate(async (at) => {
    const { map } = window.hullstream;
    const { x, y } = map.project(at);
    const pen = new OffscreenCanvas(1, 1).getContext('2d');
    // WebGL keeps a picture only until the browser has shown it.
    await new Promise((resolve) => {
      map.once('render', () => resolve(pen.drawImage(map.getCanvas(), -Math.round(x), -Math.round(y))));
      map.triggerRepaint();
    });
    return [...pen.getImageData(0, 0, 1, 1).data.slice(0, 3)];
  }, position);
}

const byId = (a, b) => (a.id < b.id ? -1 : 1);

/** Waits until a layer's MapLibre source holds just what the server answers over HTTP to the page's query. */
export async function expectSourceToBeExact(page: Page, url: string, dataset: string, layer: string) {
  const { body } = await request(`${url}/v1/datasets/${dataset}/query`, 'POST', await queryOf(page));
  const wanted = body.layers[layer].features.toSorted(byId);
  const held = () =>
    page.evaluate(
      async (name) => JSON.stringify(await window.hullstream.map.getSource(`data:${name}`).getData()),
      layer,
    );
  await expect.poll(async () => JSON.parse(await held()).features.toSorted(byId)).toEqual(wanted);
  return wanted;
}

export const specOf = async (page: Page, name: string) => (await queryOf(page)).layers[name];
export const card = (page: Page, name: string) => page.getByRole('region', { name, exact: true });
export const legend = (page: Page) => card(page, 'Legend').locator('h3, li').allTextContents();

/** Points at a position, and waits until the tooltip's title, names and values are these. */
export async function expectTip(page: Page, position: number[], texts: unknown[]) {
  const { x, y } = await pixelOf(page, position);
  await page.mouse.move(x, y);
  await expect.poll(() => page.getByRole('tooltip').locator('h3, dt, dd').allTextContents()).toEqual(texts);
}
