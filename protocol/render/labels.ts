import type { LabelFeature, LabelsResult } from '../results.ts';
import type { Chart } from './chart.ts';
import { Ordered } from './ordered.ts';
import type { Renderer } from './renderer.ts';

export function labelRenderer(chart: Chart): Renderer<LabelsResult> {
  const labels = new Ordered<LabelFeature>();
  return {
    apply: (delta) =>
      labels.updateAtoms([delta.labels], (rows, i) => {
        const [x, y, hash, , time, weight] = rows.at(i);
        return {
          type: 'Feature',
          id: `label:${x},${y},${hash}`,
          properties: { kind: 'label', text: JSON.parse(rows.texts[i]) as string | null, weight, time },
          geometry: { type: 'Point', coordinates: chart.position(x, y) },
        };
      }),
    result: () => ({ type: 'FeatureCollection', features: labels.values.slice() }),
  };
}
