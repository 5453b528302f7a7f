import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { transform } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import * as sdk from '../../client-sdk/index.ts';
import { parseDefinition } from '../../protocol/schemas/definition.ts';
import { claimSchema } from '../../server/access/claim.ts';
import { parseConfig } from '../../server/config.ts';
import * as hullstream from '../../server/index.ts';
import * as geometry from '../../server/core/plain/index.ts';
import { request, serverForTest } from '../support/server.ts';
import { EVENTS, examplesIn, PAGES, POLYGONS, ROOT } from './examples.ts';

const secret = 'a secret that is thirty-two bytes long';
const partition = { geojson: POLYGONS };

async function exampleServer() {
  const server = await serverForTest({ partitions: { counties: partition, roads: partition } });
  for (const name of ['sales', 'trips', 'earthquakes', 'radars', 'reports', 'tornadoes']) {
    await server.define(name);
    await server.ingest(name, name === 'radars' ? EVENTS.slice(0, 5) : EVENTS);
  }
  return server;
}

test.for(examplesIn('json'))('the JSON at $name is accepted', async ({ code }) => {
  const value = JSON.parse(code);
  const has = (...keys) => keys.some((key) => key in value);
  if (has('hullstream')) return void claimSchema.parse(value.hullstream);
  if (has('datasets', 'partitions', 'auth', 'limits')) return void parseConfig(value);
  if (has('retention', 'tenant', 'id')) return void parseDefinition(value);

  const { url } = await exampleServer();
  const post = async (route, body) => {
    const answer = await request(`${url}/v1/datasets/sales/${route}`, 'POST', body);
    expect(answer.body.error).toBeUndefined();
    return answer.body;
  };
  // What the server says is shown with just the keys that it has.
  if (has('accepted')) expect(Object.keys(await post('events', []))).toEqual(Object.keys(value));
  else if (has('matched')) expect(Object.keys(await post('query', {}))).toEqual(Object.keys(value));
  else if (has('layer')) await post('clients', value);
  else await post('query', has('type') ? { layers: { x: value } } : value);
});

test.for(examplesIn('ts'))('the program at $name runs', async ({ code }) => {
  const server = await exampleServer();
  const connect = async (...args) => {
    const client = await sdk.connect(server.url, args[1]);
    onTestFinished(() => client.close());
    return client;
  };
  const modules = {
    hullstream: { ...hullstream, createServer: serverForTest },
    'hullstream/client': { ...sdk, connect },
    'hullstream/geometry': geometry,
  };
  const client = await connect();
  const query = { layers: { outline: { type: 'alpha', radius: 5000 } } };
  const handlers = [];
  const points = EVENTS.map(({ lon, lat, ...properties }) => ({
    type: 'Feature',
    properties: { ...properties, date: properties.time, name: properties.place, population: properties.price },
    geometry: { type: 'Point', coordinates: [lon, lat] },
  }));
  const ignore = () => undefined;
  /** What the examples leave to their reader. */
  const given = {
    ...{ client, connect, query, secret, points, modules, url: server.url, user: { id: 'someone' } },
    ...{
      counties: POLYGONS,
      coast: POLYGONS,
      towns: points,
      storms: points,
      reports: points,
      radars: points.slice(0, 5),
    },
    session: await client.open('earthquakes', query),
    slider: { valueAsNumber: 300_000 },
    draw: (layer) => expect(layer.type).toBe('FeatureCollection'),
    drawCursors: ignore,
    console: { log: ignore },
    fetch: async () => new Response('a token'),
    map: {
      ...{ addSource: ignore, addLayer: ignore, getSource: () => ({ setData: ignore, updateData: ignore }) },
      on: (_, handler) => handlers.push(() => handler({ lngLat: { toArray: () => [1, 2] } })),
    },
  };
  const { code: body } = await transform(
    code.replace(/^import (\{[^}]*\}) from ('.*');/gm, 'const $1 = modules[$2];'),
    { loader: 'ts' },
  );
  await new Function(...Object.keys(given), `return (async () => {\n${body}\n})();`)(...Object.values(given));
  for (const handler of [...handlers, given.slider.oninput]) await handler?.();
});

test.for(PAGES)('every example of $page is in a language that the tests run', ({ text }) => {
  const languages = [...text.matchAll(/^ *```(\S+)/gm)].map(([, language]) => language);
  expect(languages.filter((language) => !['json', 'ts', 'sh', 'nginx'].includes(language))).toEqual([]);
});

test.for(PAGES)('the links of $page lead somewhere', ({ page, text }) => {
  const anchorsOf = (markdown) =>
    [...markdown.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\p{L}\d -]/gu, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path === '' ? page : join(dirname(page), path);
    if (anchor === undefined) return !existsSync(join(ROOT, target));
    return !anchorsOf(PAGES.find((other) => other.page === target)?.text ?? '').includes(decodeURI(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
