import { effect, untracked } from '@preact/signals';
import type { Geometry } from 'geojson';
import type { GeoJSONSource } from 'maplibre-gl';
import type { Within } from '../../client-sdk/index.ts';
import { ATLAS_FOLDER } from '../atlas/layout.ts';
import { colorOf } from '../layers/palette.ts';
import { theme } from '../state/preferences.ts';
import type { Workspace } from '../state/workspace.ts';
import { baseLayers } from './base-style.ts';
import { collectionOf, emptySource } from './sources.ts';
import type { Stage } from './stage.ts';

const WITHIN = 'within';

/** Repaints the built-in base map when the theme changes. Returns the way to stop. */
export function themeBaseMap(stage: Stage): () => void {
  return effect(() => {
    for (const layer of baseLayers(theme.value, stage.isPlanar)) if (stage.map.getLayer(layer.id)) stage.paint(layer);
  });
}

/** Asks again for the built-in map's tiles when the server is back, if any failed. Returns the way to stop. */
export function mendBaseMap({ map }: Stage, { state }: Workspace): () => void {
  let hasHoles = false;
  const listener = map.on('error', () => (hasHoles = true));
  const stop = effect(() => {
    if (state.value !== 'live' || !hasHoles) return;
    hasHoles = false;
    if (map.getSource(ATLAS_FOLDER)) map.refreshTiles(ATLAS_FOLDER);
  });
  return () => {
    stop();
    listener.unsubscribe();
  };
}

function geometryOf(within: Within): Geometry {
  if ('type' in within) return (within.type === 'Feature' ? within.geometry : within) as Geometry;
  const [west, south, given, north] = within;
  const east = given < west ? given + 360 : given;
  const corners = [west, south, east, south, east, north, west, north, west, south];
  return { type: 'Polygon', coordinates: [[0, 2, 4, 6, 8].map((at) => corners.slice(at, at + 2))] };
}

/** Outlines the query's `within`. Returns the way to stop. */
export function drawWithin(stage: Stage, { query }: Workspace): () => void {
  const { map, ground } = stage;
  map.addSource(WITHIN, emptySource());
  let drawn: Within | undefined;
  const stops = [
    effect(() => {
      const color = colorOf(['ink'], { theme: theme.value, variant: 0 });
      const paint = { 'line-color': color, 'line-width': 1.5, 'line-dasharray': [3, 2] };
      stage.paint({ id: WITHIN, type: 'line', source: WITHIN, paint });
    }),
    effect(() => {
      const { within } = query.value;
      if (within === drawn) return;
      drawn = within;
      const features = within ? [{ type: 'Feature', properties: {}, geometry: geometryOf(within) } as const] : [];
      const data = collectionOf(features.map((it) => ground.transform?.(it) ?? it));
      untracked(() => void map.getSource<GeoJSONSource>(WITHIN)?.setData(data));
    }),
  ];
  return () => {
    for (const stop of stops) stop();
  };
}
