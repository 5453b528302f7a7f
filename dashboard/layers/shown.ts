import { theme } from '../state/preferences.ts';
import type { Workspace } from '../state/workspace.ts';
import type { Legend, Look } from './kind.ts';
import { mapLayersOf, type MapLayer } from './table.ts';

/** The map layers that this user has not hidden, from the lowest to the highest. */
export function shownLayers({ query, hidden }: Workspace): MapLayer[] {
  return mapLayersOf(query.value).filter(({ name }) => !hidden.value.includes(name));
}

export const lookOf = ({ variant }: MapLayer, { survey }: Workspace): Look => ({ survey, variant, theme: theme.value });

export function legendsOf(workspace: Workspace): Legend[] {
  return shownLayers(workspace).map((layer) => layer.kind.legend(layer.spec, lookOf(layer, workspace)));
}
