import { theme } from '../state/preferences.ts';
import type { Workspace } from '../state/workspace.ts';
import type { Legend, Look } from './kind.ts';
import { mapLayersOf, type MapLayer } from './table.ts';

/** The map layers that this user has not hidden, from the lowest to the highest. */
export function shownLayers({ query, hidden }: Workspace): MapLayer[] {
  return mapLayersOf(query.value).filter(({ name }) => !hidden.value.includes(name));
}

export function lookOf({ variant }: MapLayer, workspace: Workspace): Look {
  const isOverlay = shownLayers(workspace).some(({ kind }) => kind.isCover);
  return { survey: workspace.survey, variant, isOverlay, theme: theme.value };
}

export function legendsOf(workspace: Workspace): Legend[] {
  return shownLayers(workspace).map((layer) =>
    layer.kind.legend(layer.spec, lookOf(layer, workspace), workspace.notes(layer.name)),
  );
}
