import type { LayerSpecification, StyleSpecification, SymbolLayerSpecification } from 'maplibre-gl';
import { ATLAS_CREDIT, ATLAS_FOLDER, ATLAS_MAX_ZOOM, type AtlasLayer } from '../atlas/layout.ts';
import type { Theme } from '../state/preferences.ts';
import { emptySource } from './sources.ts';

const COLORS = {
  light: {
    water: '#e0e4e9',
    land: '#fafbfc',
    county: '#e4e8ed',
    state: '#2b364533',
    country: '#2b364559',
    name: '#2f3b4b',
  },
  dark: {
    water: '#0d1218',
    land: '#1e252f',
    county: '#2a333f',
    state: '#dbe6f52e',
    country: '#dbe6f54d',
    name: '#ccd5e0',
  },
};

/** The built-in layers carry this prefix, which tells them from those of a user's style. */
const BASE_PREFIX = 'base:';
export const LOWEST_BORDERS = `${BASE_PREFIX}states`;
export const GRID_SOURCE = 'grid';

/** With no `glyphs` in the style, MapLibre draws text with the page's own font. */
function textLayout(size: number): SymbolLayerSpecification['layout'] {
  return { 'text-field': ['get', 'name'], 'text-font': ['Inter Variable'], 'text-size': size };
}

function geographicLayers(theme: Theme): LayerSpecification[] {
  const colors = COLORS[theme];
  const from = (layer: AtlasLayer, id: string = layer): { id: string; source: string; 'source-layer': string } => ({
    id: BASE_PREFIX + id,
    source: ATLAS_FOLDER,
    'source-layer': layer,
  });
  const names = (kind: string, size: number, opacity: number): SymbolLayerSpecification => ({
    ...from('names', kind),
    type: 'symbol',
    filter: ['all', ['==', ['get', 'kind'], kind], ['<=', ['get', 'zoom'], ['zoom']]],
    layout: { ...textLayout(size), 'symbol-sort-key': ['get', 'rank'], 'text-padding': 14, 'text-max-width': 8 },
    paint: {
      'text-color': colors.name,
      'text-halo-color': colors.land,
      'text-halo-width': 1.3,
      'text-opacity': opacity,
    },
  });
  return [
    { id: `${BASE_PREFIX}water`, type: 'background', paint: { 'background-color': colors.water } },
    { ...from('land'), type: 'fill', paint: { 'fill-color': colors.land } },
    { ...from('counties'), type: 'line', minzoom: 5.5, paint: { 'line-color': colors.county } },
    { ...from('lakes'), type: 'fill', paint: { 'fill-color': colors.water } },
    { ...from('states'), type: 'line', minzoom: 2, paint: { 'line-color': colors.state, 'line-width': 0.8 } },
    { ...from('countries'), type: 'line', paint: { 'line-color': colors.country, 'line-width': 0.8 } },
    { ...names('country', 11, 0.9), maxzoom: 3 },
    names('town', 10.5, 1),
  ];
}

function planarLayers(theme: Theme): LayerSpecification[] {
  const colors = COLORS[theme];
  return [
    { id: `${BASE_PREFIX}paper`, type: 'background', paint: { 'background-color': colors.land } },
    { id: `${BASE_PREFIX}grid`, type: 'line', source: GRID_SOURCE, paint: { 'line-color': colors.county } },
  ];
}

export const baseLayers = (theme: Theme, isPlanar: boolean): LayerSpecification[] =>
  isPlanar ? planarLayers(theme) : geographicLayers(theme);

/** The offline map, or graph paper for planar data. It asks nothing of any other host. */
export function baseStyle(theme: Theme, isPlanar: boolean): StyleSpecification {
  const tiles = [`${new URL(ATLAS_FOLDER, location.href).href}/{z}/{x}-{y}.pbf`];
  return {
    version: 8,
    transition: { duration: 0 },
    sources: isPlanar
      ? { [GRID_SOURCE]: emptySource() }
      : { [ATLAS_FOLDER]: { type: 'vector', tiles, maxzoom: ATLAS_MAX_ZOOM, attribution: ATLAS_CREDIT } },
    layers: baseLayers(theme, isPlanar),
  };
}
