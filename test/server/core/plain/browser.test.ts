import { runInNewContext } from 'node:vm';
import { build, type BuildOptions } from 'esbuild';
import globals from 'globals';
import { expect, test } from 'vitest';

const GEOMETRY = 'server/core/plain/index.ts';
const NODE_ONLY = Object.keys(globals.node).filter((name) => !(name in globals.browser));

async function bundle(options: BuildOptions) {
  const { outputFiles } = await build({
    bundle: true,
    platform: 'browser',
    write: false,
    logLevel: 'silent',
    ...options,
  });
  return outputFiles[0].text;
}

/** The bundler replaces a name only where it means the global, and fails on a module of Node. */
async function nodeNamesIn(options: BuildOptions) {
  const define = Object.fromEntries(NODE_ONLY.map((name) => [name, `NODE_ONLY_${name}`]));
  const code = await bundle({ ...options, format: 'esm', packages: 'external', treeShaking: false, define });
  return code.match(/NODE_ONLY_\w+/g) ?? [];
}

test.each([GEOMETRY, 'client-sdk/index.ts'])('nothing that %s imports names a global of Node', async (entry) => {
  expect(await nodeNamesIn({ entryPoints: [entry] })).toEqual([]);
});

test('that check finds a global', async () => {
  const contents = 'export const text = () => Buffer.from([]).toString();';
  expect(await nodeNamesIn({ stdin: { contents } })).toEqual(['NODE_ONLY_Buffer']);
});

test('labels get their text without Node', async () => {
  const code = await bundle({ entryPoints: [GEOMETRY], format: 'iife', globalName: 'geometry' });
  const { placeLabels } = runInNewContext(`${code}; geometry`, { performance, TextEncoder, TextDecoder });
  const names = ['Zürich 🚲', 'long '.repeat(2000)];
  const features = names.map((name, i) => ({
    type: 'Feature',
    properties: { name },
    geometry: { type: 'Point', coordinates: [8 + i, 47] },
  }));
  const labels = placeLabels({ type: 'FeatureCollection', features }, { size: 100, text: 'name' });
  expect(new Set(labels.features.map(({ properties }) => properties.text))).toEqual(new Set(names));
});
