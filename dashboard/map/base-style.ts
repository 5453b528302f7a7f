import type { LayerSpecification, StyleSpecification, SymbolLayerSpecification } from 'maplibre-gl';
import { ATLAS_CREDIT, ATLAS_FOLDER, ATLAS_MAX_ZOOM, type AtlasLayer } from '../atlas/layout.ts';
import type { Theme } from '../state/preferences.ts';

const COLORS = {
  light: {
    water: '#dde4eb',
    land: '#fafbfc',
    county: '#e4e8ed',
    state: '#cbd2db',
    country: '#aeb8c4',
    name: '#4a5666',
  },
  dark: { water: '#0b0f14', land: '#1a2029', county: '#252d38', state: '#36404d', country: '#4b5766', name: '#b4bfcc' },
};

/** The built-in layers carry this prefix, which tells them from those of a user's style. */
export const BASE_PREFIX = 'base:';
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
      'text-halo-width': 1.1,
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
    { ...names('country', 11, 0.7), maxzoom: 3 },
    names('town', 11, 1),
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
      ? { [GRID_SOURCE]: { type: 'geojson', data: { type: 'FeatureCollection', features: [] } } }
      : { [ATLAS_FOLDER]: { type: 'vector', tiles, maxzoom: ATLAS_MAX_ZOOM, attribution: ATLAS_CREDIT } },
    layers: baseLayers(theme, isPlanar),
  };
}
