import { GeoJSONVT } from '@maplibre/geojson-vt';
import { fromGeojsonVt } from '@maplibre/vt-pbf';
import type { Feature } from 'geojson';
import { ATLAS_MAX_ZOOM } from './layout.ts';
import { readAtlas } from './sources.ts';

const EXTENT = 8192;

function indexLayers(layers: Record<string, Feature[]>): [string, GeoJSONVT][] {
  const options = { extent: EXTENT, maxZoom: ATLAS_MAX_ZOOM, indexMaxZoom: 0, tolerance: 4, buffer: 64 };
  return Object.entries(layers).map(([name, features]) => [
    name,
    new GeoJSONVT({ type: 'FeatureCollection', features }, options),
  ]);
}

/** Empty tiles are written too, since a missing one is an error in the browser's console. */
export function* cutTiles(): Generator<{ path: string; bytes: Uint8Array }> {
  const { coarse, fine, names } = readAtlas();
  const overview = indexLayers(coarse);
  for (let zoom = 0; zoom <= ATLAS_MAX_ZOOM; zoom++) {
    const indexes =
      zoom === ATLAS_MAX_ZOOM
        ? indexLayers({ ...fine, names })
        : [...overview, ...indexLayers({ names: names.filter(({ properties }) => properties.zoom <= zoom) })];
    for (let x = 0; x < 2 ** zoom; x++) {
      for (let y = 0; y < 2 ** zoom; y++) {
        const layers = indexes.map(([name, index]) => [name, index.getTile(zoom, x, y) ?? { features: [] }] as const);
        const bytes = fromGeojsonVt(Object.fromEntries(layers), { version: 2, extent: EXTENT });
        yield { path: `${zoom}/${x}-${y}.pbf`, bytes };
      }
    }
  }
}
