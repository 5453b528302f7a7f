import type { LayerSpec, LayerType, Query } from '../../client-sdk/index.ts';
import type { Named } from '../state/queries.ts';
import { alpha } from './kinds/alpha.tsx';
import { aoi } from './kinds/aoi.tsx';
import { chi } from './kinds/chi.tsx';
import { density } from './kinds/density.tsx';
import { influence } from './kinds/influence.tsx';
import { labels } from './kinds/labels.tsx';
import { points } from './kinds/points.tsx';
import type { LayerKind } from './kind.ts';

/** A new type of map layer is a module in `kinds/` and a line here. */
export const KINDS = { alpha, chi, aoi, density, points, labels, influence } satisfies {
  [Type in LayerType]?: LayerKind<Extract<LayerSpec, { type: Type }>>;
};

export type MapLayerType = keyof typeof KINDS;

export interface MapLayer extends Named<LayerSpec> {
  kind: LayerKind<LayerSpec>;
  variant: number;
}

/** A kind is only ever given specs of its own type, which the compiler cannot see. */
export const kindOf = (type: MapLayerType): LayerKind<LayerSpec> => KINDS[type] as LayerKind<LayerSpec>;

export const ALL_KINDS = (Object.keys(KINDS) as MapLayerType[]).map(kindOf);

const isMapLayerType = (type: string): type is MapLayerType => Object.hasOwn(KINDS, type);

/** The layers of a query that can be drawn, from the lowest to the highest. */
export function mapLayersOf({ layers = {} }: Query): MapLayer[] {
  const found: MapLayer[] = [];
  for (const [name, spec] of Object.entries(layers)) {
    if (!isMapLayerType(spec.type)) continue;
    const variant = found.filter((layer) => layer.spec.type === spec.type).length;
    found.push({ name, spec, kind: kindOf(spec.type), variant });
  }
  return found.sort((a, b) => a.kind.height - b.kind.height);
}
