import type { Plane } from '../projection.ts';
import type { LayerResults } from '../results.ts';
import type { LayerType } from '../schemas/layers.ts';
import { binRenderer } from './bins.ts';
import { cellRenderer } from './cells.ts';
import { Chart } from './chart.ts';
import { influenceRenderer } from './influence.ts';
import { labelRenderer } from './labels.ts';
import { pointRenderer } from './points.ts';
import type { Renderer } from './renderer.ts';
import { shapeRenderer } from './sheets.ts';

const RENDERERS: { [Type in LayerType]: (chart: Chart) => Renderer<LayerResults[Type]> } = {
  aoi: shapeRenderer,
  alpha: shapeRenderer,
  chi: shapeRenderer,
  density: cellRenderer,
  histogram: binRenderer,
  points: pointRenderer,
  labels: labelRenderer,
  influence: influenceRenderer,
};

/** A renderer that holds no atoms yet. */
export function createRenderer<Type extends LayerType>(type: Type, plane: Plane): Renderer<LayerResults[Type]> {
  return RENDERERS[type](new Chart(plane));
}
