import type { LayerSpec } from '../../client-sdk/index.ts';

export const PARTITION = 'polygons';
/** The one job that the server also has to trace into GeoJSON. */
export const OVER_HTTP = 'an HTTP query for chi eroded to the end';

/** Lengths are in metres, on clustered sites in a square of 100 km. */
export const JOBS: Record<string, LayerSpec> = {
  chi: { type: 'chi', ratio: 0.01 },
  'chi with clusters': { type: 'chi', clusters: { distance: 300 } },
  'chi with five nested ratios': { type: 'chi', ratio: [0.01, 0.03, 0.1, 0.3, 1] },
  'alpha of order 3': { type: 'alpha', radius: 1000, order: 3 },
  'alpha with four nested radii': { type: 'alpha', radius: [250, 500, 1000, 2000] },
  'alpha with snap': { type: 'alpha', radius: 500, snap: 100 },
  'alpha, octilinear': { type: 'alpha', radius: 500, octilinear: true },
  'alpha with an automatic radius': { type: 'alpha', radius: 'auto' },
  'density on hexagons': { type: 'density', shape: 'hex', cell: 500, thresholds: [1, 10, 100] },
  'density on a partition of polygons': { type: 'density', partition: PARTITION, thresholds: [1, 10, 100] },
  'alpha simplified with holes': { type: 'alpha', radius: 500, simplify: { scale: 500, holes: true } },
  [OVER_HTTP]: { type: 'chi', ratio: 0 },
};
