import type { InfluenceSpec } from '../../../../protocol/schemas/layers.ts';

type Optional = 'facilities' | 'field' | 'capacity' | 'at';
export type Settings = Required<Omit<InfluenceSpec, Optional>> & Pick<InfluenceSpec, Optional>;

export const DEFAULT_RASTER = 256;

/** The spec with its defaults. */
export function settingsOf(spec: InfluenceSpec): Settings {
  const { metric = 'l2', measure = 'count', top = 10, min = 0, peaks = true, raster = DEFAULT_RASTER } = spec;
  const { clients = true, fields = [] } = spec;
  return { ...spec, metric, measure, top, min, peaks, raster, clients, fields: [...new Set(fields)] };
}
