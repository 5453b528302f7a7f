import type { LayerSpec } from '../../client-sdk/index.ts';
import { freeName } from '../state/queries.ts';
import type { Workspace } from '../state/workspace.ts';
import type { LayerKind } from './kind.ts';
import { isCover, shownLayers } from './shown.ts';
import type { MapLayer } from './table.ts';

/** Returns its name. */
export async function addLayer(workspace: Workspace, kind: LayerKind<LayerSpec>): Promise<string> {
  const suggested = await kind.suggest(workspace.explorer);
  const spec = kind.atLevel?.(suggested, workspace.levels.level.value ?? 0, workspace.survey) ?? suggested;
  const name = freeName(kind.name, Object.keys(workspace.query.peek().layers ?? {}));
  const covers = kind.standsAlone ? shownLayers(workspace).filter(isCover) : [];
  workspace.hidden.value = [
    ...workspace.hidden.value.filter((other) => other !== name),
    ...covers.map((it) => it.name),
  ];
  workspace.update({ layers: { [name]: spec } });
  return name;
}

export async function changeLayer(
  workspace: Workspace,
  { name, kind }: MapLayer,
  changes: object,
  refit = false,
): Promise<void> {
  const current = (): LayerSpec | undefined => workspace.query.peek().layers?.[name];
  const apply = (more: object): void =>
    workspace.update({ layers: { [name]: { ...current(), ...more } as LayerSpec } });
  apply(changes);
  const changed = current();
  if (!refit || !changed || !kind.refit) return;
  const fitted = await kind.refit(changed, workspace.explorer);
  // What was fitted to earlier settings would be wrong for later ones.
  if (JSON.stringify(current()) === JSON.stringify(changed)) apply(fitted);
}
