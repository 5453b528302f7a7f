import type { LayerMeta } from '../atoms/layouts.ts';
import type { PointFeature, PointsResult } from '../results.ts';
import type { FieldValue } from '../schemas/query.ts';
import type { Chart } from './chart.ts';
import { nextMeta } from './meta.ts';
import { Ordered } from './ordered.ts';
import type { Renderer } from './renderer.ts';

export function pointRenderer(chart: Chart): Renderer<PointsResult> {
  let meta: LayerMeta['points'] = { total: 0, fields: [] };
  const points = new Ordered<PointFeature>();
  /** An atom can stay while the names of its fields change. */
  const texts = new WeakMap<PointFeature, string>();
  const draw = (id: string, geometry: PointFeature['geometry'], time: number, text = '[]'): PointFeature => {
    const values = JSON.parse(text) as (FieldValue | null)[];
    const present = meta.fields
      .map((name, i) => [name, values[i] ?? null] as const)
      .filter(([, value]) => value !== null);
    const properties = { ...Object.fromEntries(present), kind: 'point' as const, time };
    const feature: PointFeature = { type: 'Feature', id, properties, geometry };
    texts.set(feature, text);
    return feature;
  };
  const rename = (point: PointFeature): PointFeature =>
    draw(point.id, point.geometry, point.properties.time, texts.get(point));
  return {
    apply(delta) {
      const fields = JSON.stringify(meta.fields);
      meta = nextMeta(delta, meta);
      return points.updateAtoms(
        [delta.points],
        (rows, i) => {
          const [x, y, hash, twin, time] = rows.at(i);
          const geometry = { type: 'Point' as const, coordinates: chart.position(x, y) };
          return draw(`point:${x},${y},${hash},${twin}`, geometry, time, rows.texts[i]);
        },
        JSON.stringify(meta.fields) === fields ? undefined : rename,
      );
    },
    result() {
      const features = points.values.slice();
      return { type: 'FeatureCollection', features, total: meta.total, sampled: meta.total > features.length };
    },
  };
}
