import type { LayerMeta } from '../atoms/layouts.ts';
import type { PointFeature, PointsResult } from '../results.ts';
import type { FieldValue } from '../schemas/query.ts';
import { AtomFeatures, nextMeta } from './atom-features.ts';
import type { Chart } from './chart.ts';
import type { Renderer } from './renderer.ts';

export function pointRenderer(chart: Chart): Renderer<PointsResult> {
  let meta: LayerMeta['points'] = { total: 0, fields: [] };
  const points = new AtomFeatures(['points'], ([x, y, hash, twin, time], text): PointFeature => {
    const values = JSON.parse(text) as (FieldValue | null)[];
    const present = meta.fields
      .map((name, i) => [name, values[i] ?? null] as const)
      .filter(([, value]) => value !== null);
    return {
      type: 'Feature',
      id: `point:${x},${y},${hash},${twin}`,
      properties: { ...Object.fromEntries(present), kind: 'point', time },
      geometry: { type: 'Point', coordinates: chart.position(x, y) },
    };
  });
  return {
    apply(delta) {
      const fields = JSON.stringify(meta.fields);
      meta = nextMeta(delta, meta);
      return points.apply(delta, JSON.stringify(meta.fields) !== fields);
    },
    result() {
      const features = points.list();
      return { type: 'FeatureCollection', features, total: meta.total, sampled: meta.total > features.length };
    },
  };
}
