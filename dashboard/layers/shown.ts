import type { LayerSpec, ShapeNotes } from '../../client-sdk/index.ts';
import { theme } from '../state/preferences.ts';
import type { Workspace } from '../state/workspace.ts';
import type { Legend, Look, Notes } from './kind.ts';
import { mapLayersOf, type MapLayer } from './table.ts';

export const isCover = ({ kind, spec }: MapLayer): boolean => kind.isCover?.(spec) ?? false;

/** The map layers that this user has not hidden, from the lowest to the highest. */
export function shownLayers({ query, hidden }: Workspace): MapLayer[] {
  const shown = mapLayersOf(query.value).filter(({ name }) => !hidden.value.includes(name));
  return shown.sort((a, b) => Number(isCover(b)) - Number(isCover(a)));
}

export function lookOf({ name, variant }: MapLayer, workspace: Workspace): Look {
  const lowestCover = shownLayers(workspace).find(isCover);
  const isOverlay = lowestCover !== undefined && lowestCover.name !== name;
  return { survey: workspace.survey, variant, isOverlay, theme: theme.value };
}

/** The settings that a layer's result answers, unless it has none yet. */
export function answeredSpec({ name, spec }: MapLayer, { answered }: Workspace): LayerSpec | undefined {
  const earlier = answered.value.get(name);
  return earlier?.type === spec.type ? earlier : undefined;
}

export function notesOf(layer: MapLayer, workspace: Workspace): Notes {
  const result = workspace.result(layer.name);
  if (!result || !answeredSpec(layer, workspace)) return {};
  const { radius, snap, spanBounded } = result as ShapeNotes;
  return layer.kind.notes?.(result) ?? { radius, snap, spanBounded };
}

export function legendsOf(workspace: Workspace): Legend[] {
  return shownLayers(workspace).map((layer) =>
    layer.kind.legend(layer.spec, lookOf(layer, workspace), notesOf(layer, workspace)),
  );
}
