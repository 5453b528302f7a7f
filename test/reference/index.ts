/** Layers recomputed from their definitions, with whole-number arithmetic and none of the product's code. */
import { referenceDelaunay, type Triangle } from './delaunay.ts';
import { densityCells, type DensityLayer } from './density.ts';
import {
  referenceMatches,
  toSteps,
  type ReferenceEvent,
  type ReferenceOptions,
  type ReferenceQuery,
} from './matches.ts';
import { alphaBridges, alphaTriangles, aoiTriangles, boundaryEdges, outliers } from './shapes.ts';

export { referenceDelaunay, type Triangle } from './delaunay.ts';
export { referenceMatches, type ReferenceEvent } from './matches.ts';
export { referenceRegions } from './shapes.ts';

type ShapeLayer =
  { type: 'aoi'; against?: 'window' | 'all'; dig?: number } | { type: 'alpha'; radius: number; bridges?: boolean };

/** The triangles that an `aoi` or `alpha` layer keeps. */
export function referenceTriangles(
  events: readonly ReferenceEvent[],
  query: ReferenceQuery,
  layer: ShapeLayer,
  options: ReferenceOptions = {},
): Triangle[] {
  const matching = referenceMatches(events, query, options);
  if (layer.type === 'alpha') return alphaTriangles(referenceDelaunay(matching), toSteps(layer.radius, options));
  const { window, latest } = query;
  // Against all, moving objects stand where they were last seen before the window's end.
  const wider = latest === undefined ? undefined : { to: window?.to };
  const triangulated = referenceMatches(events, { window: layer.against === 'all' ? wider : window, latest }, options);
  return aoiTriangles(triangulated, matching, layer.dig ?? 90);
}

/**
 * A layer's atoms by table, each a string of its columns, sorted as strings. Shapes always have `edges`, `outliers` and
 * `bridges`; density has `cells`, or `valuedCells` if values are asked for.
 */
export function referenceLayer(
  events: readonly ReferenceEvent[],
  query: ReferenceQuery,
  layer: ShapeLayer | DensityLayer,
  options: ReferenceOptions = {},
): Record<string, string[]> {
  const matching = referenceMatches(events, query, options);
  if (layer.type === 'density') {
    return { [layer.values ? 'valuedCells' : 'cells']: densityCells(matching, layer, query.viewport, options) };
  }
  const shape = (kept: Triangle[], bridges: string[] = []) => ({
    edges: boundaryEdges(kept),
    outliers: outliers(kept, matching),
    bridges,
  });
  if (layer.type === 'aoi' || !layer.bridges) return shape(referenceTriangles(events, query, layer, options));
  const [triangles, radius] = [referenceDelaunay(matching), toSteps(layer.radius, options)];
  return shape(alphaTriangles(triangles, radius), alphaBridges(matching, triangles, radius));
}
