import type { LayerResult } from '../../../client-sdk/index.ts';
import { counted, formatArea } from '../../format/numbers.ts';
import type { Survey } from '../../survey/survey.ts';
import type { Drawing, Look, Mark, Tip } from '../kind.ts';

// What the layers that give regions and outliers have in common.

export function drawRegions(color: string, { isOverlay }: Look): Drawing[] {
  const only = (kind: string): Drawing['filter'] => ['==', ['get', 'kind'], kind];
  const layout = { 'line-join': 'round' } as const;
  return [
    {
      id: 'fill',
      type: 'fill',
      filter: only('region'),
      paint: { 'fill-color': color, 'fill-opacity': isOverlay ? 0 : 0.16 },
    },
    { id: 'edge', type: 'line', filter: only('region'), layout, paint: { 'line-color': color, 'line-width': 1.4 } },
    { id: 'bridges', type: 'line', filter: only('bridges'), paint: { 'line-color': color, 'line-opacity': 0.7 } },
    {
      id: 'outliers',
      type: 'circle',
      filter: only('outliers'),
      paint: { 'circle-color': color, 'circle-radius': 1.6, 'circle-opacity': 0.75 },
    },
  ];
}

export const regionMarks = (color: string): Mark[] => [
  { shape: 'area', color, label: 'Region' },
  { shape: 'dot', color, label: 'Outlier' },
];

export function countRegions(result: LayerResult): string {
  let [regions, outliers] = [0, 0];
  for (const { properties, geometry } of 'features' in result ? result.features : []) {
    if (properties.kind === 'region') regions++;
    else if (geometry.type === 'MultiPoint') outliers += geometry.coordinates.length;
  }
  return `${counted(regions, 'region')}, ${counted(outliers, 'outlier')}`;
}

export function regionTip({ kind, area }: Record<string, unknown>, _spec: unknown, { isPlanar }: Survey): Tip {
  if (kind === 'region') return { title: 'Region', facts: [['Area', formatArea(Number(area), isPlanar)]] };
  return { title: kind === 'bridges' ? 'Bridge' : 'Outlier', facts: [] };
}
