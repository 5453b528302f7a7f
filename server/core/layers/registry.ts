import type { LayerSpec, LayerType } from '../../../protocol/schemas/layers.ts';
import { alpha } from './alpha/index.ts';
import { aoi } from './aoi/index.ts';
import { chi } from './chi/index.ts';
import { density } from './density/index.ts';
import { histogram } from './histogram/index.ts';
import { influence } from './influence/index.ts';
import { labels } from './labels/index.ts';
import type { LayerModule } from './layer.ts';
import { points } from './points/index.ts';
import { simplifiable } from './simplify/index.ts';

const MODULES: { [Type in LayerType]: LayerModule<Extract<LayerSpec, { type: Type }>> } = {
  aoi: simplifiable(aoi),
  alpha: simplifiable(alpha),
  chi: simplifiable(chi),
  density,
  histogram,
  points,
  labels,
  influence,
};

export function moduleOf(type: LayerType): LayerModule<LayerSpec> {
  return MODULES[type];
}
