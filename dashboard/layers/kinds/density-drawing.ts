import type { ExpressionSpecification } from 'maplibre-gl';
import type { DensitySpec } from '../../../client-sdk/index.ts';
import type { Drawing, Look } from '../kind.ts';
import { colorOf, HALO } from '../palette.ts';

const only = (type: string): ExpressionSpecification => ['in', ['geometry-type'], ['literal', [type, `Multi${type}`]]];

/** `colors` has one for each level. A partition may bring any geometry. */
export function drawCells({ partition }: DensitySpec, colors: string[], look: Look): Drawing[] {
  const level: ExpressionSpecification = ['get', 'level'];
  const color: ExpressionSpecification = ['step', level, colors[0], ...colors.flatMap((each, i) => [i + 1, each])];
  const width: ExpressionSpecification = ['+', 2, ['*', 3 / colors.length, level]];
  const layout = { 'line-cap': 'round', 'line-join': 'round', 'line-sort-key': level } as const;
  // The faintest colours are too near the map's own to show as a thin line or a dot without a rim.
  const rim = colorOf(['ink'], look);
  return [
    {
      id: 'cells',
      type: 'fill',
      filter: only('Polygon'),
      paint: { 'fill-color': color, 'fill-opacity': 0.88, 'fill-antialias': false },
    },
    {
      id: 'borders',
      type: 'line',
      filter: partition === undefined ? false : only('Polygon'),
      paint: { 'line-color': HALO[look.theme], 'line-width': 0.5, 'line-opacity': 0.45 },
    },
    {
      id: 'rims',
      type: 'line',
      filter: only('LineString'),
      layout,
      paint: { 'line-color': rim, 'line-width': ['+', 1.5, width], 'line-opacity': 0.4 },
    },
    {
      id: 'lines',
      type: 'line',
      filter: only('LineString'),
      layout,
      paint: { 'line-color': color, 'line-width': width },
    },
    {
      id: 'points',
      type: 'circle',
      filter: only('Point'),
      layout: { 'circle-sort-key': level },
      paint: {
        'circle-color': color,
        'circle-radius': ['+', 2, width],
        'circle-stroke-color': rim,
        'circle-stroke-width': 0.75,
        'circle-stroke-opacity': 0.4,
      },
    },
  ];
}
