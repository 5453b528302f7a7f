import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { loadPartitions, type PartitionSource } from '../../../../server/ingest/partitions/load.ts';
import { temporaryDirectory } from '../../../support/cli.ts';
import { collectionOf, polygonOf, sentFeatures } from './support.ts';

const SQUARE = polygonOf('0 0, 4 0, 4 4, 0 4, 0 0');
/** The same corners in Web Mercator. */
const IN_METRES = polygonOf('0 0, 445277.9632 0, 445277.9632 445640.1097, 0 445640.1097, 0 0');
const declaring = (name: string, feature = IN_METRES) => ({
  ...collectionOf([feature]),
  crs: { type: 'name', properties: { name } },
});
const textNaming = (name: string) => JSON.stringify(collectionOf([{ ...SQUARE, properties: { name } }]));

async function loaded(content: string | Uint8Array | undefined, source: PartitionSource = {}) {
  const file = content === undefined ? undefined : join(temporaryDirectory(), 'areas.geojson');
  if (file !== undefined && content !== undefined) writeFileSync(file, content);
  const [partition] = (await loadPartitions({ areas: { file, ...source } }, expect.fail)).values();
  return partition;
}

describe('a file', () => {
  const namesIn = async (...input: Parameters<typeof loaded>) =>
    sentFeatures(await loaded(...input)).map(({ properties }) => properties.name);

  test.each(['utf-8', 'utf-16le', 'utf-16be', 'cp1252'])('may be in %s', async (encoding) => {
    expect(await namesIn(iconv.encode(textNaming('Zürich’s'), encoding))).toEqual(['Zürich’s']);
  });

  test('may name its encoding, and must then be in it', async () => {
    const bytes = iconv.encode(textNaming('Казань'), 'cp1251');
    expect(await namesIn(bytes, { encoding: 'windows-1251' })).toEqual(['Казань']);
    await expect(loaded(bytes, { encoding: 'utf-8' })).rejects.toThrow(/not all valid utf-8.*"encoding"/);
  });

  test('may be zipped, and as loosely written as a file of events', async () => {
    const text = `// areas\n\`\`\`json\n${textNaming('a').replace(/}$/, ',"area":NaN,}')}\n\`\`\`\n`;
    expect(await namesIn(zipSync({ 'areas.geojson': Buffer.from(text) }))).toEqual(['a']);
  });
});

describe('a coordinate system', () => {
  test('that is declared or given is converted, and the given GeoJSON stays as it was', async () => {
    const geojson = declaring('urn:ogc:def:crs:EPSG::3857');
    const expected = sentFeatures(await loaded(undefined, { geojson: collectionOf([SQUARE]) }));
    const partition = await loaded(undefined, { geojson });
    expect(sentFeatures(partition)).toEqual(expected);
    expect(partition).toMatchObject({ status: { planar: false }, isCut: true });
    expect(geojson).toEqual(declaring('urn:ogc:def:crs:EPSG::3857'));
    expect(sentFeatures(await loaded(JSON.stringify(declaring('local')), { crs: 'EPSG:3857' }))).toEqual(expected);
  });

  test('is left alone in a planar partition', async () => {
    const { status } = await loaded(undefined, { geojson: declaring('local'), planar: true });
    expect(status).toMatchObject({ planar: true, bounds: [0, 0, 445277.9632, 445640.1097] });
  });

  test('is refused by its name if it is unknown, or if the positions look like degrees', async () => {
    await expect(loaded(undefined, { geojson: declaring('EPSG:999999') })).rejects.toThrow(/"EPSG:999999".*"crs"/);
    const geojson = declaring('EPSG:3857', SQUARE);
    await expect(loaded(undefined, { geojson })).rejects.toThrow(/look like degrees.*"EPSG:4326"/);
    expect((await loaded(undefined, { geojson, crs: 'EPSG:4326' })).status.bounds).toEqual([0, 0, 4, 4]);
  });
});
