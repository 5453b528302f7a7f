import type { LayerMeta } from '../atoms/layouts.ts';
import { MAX_STEPS, type Pair } from '../projection.ts';
import type { CellFeature, DensityResult } from '../results.ts';
import { AtomFeatures, nextMeta } from './atom-features.ts';
import type { Chart } from './chart.ts';
import { DELICATE_SLOPE, plot } from './course.ts';
import { cutPolygon, meetsFrame } from './cut.ts';
import type { Renderer } from './renderer.ts';

function cellGeometry(chart: Chart, column: number, row: number, width: number): CellFeature['geometry'] {
  // A geographic cell ends where the plane does. One with only a site beyond the seam keeps a step of width.
  const span = (index: number, limit: number): Pair => [
    Math.max(-limit, Math.min(index * width, limit - 1)),
    Math.min(limit, Math.max((index + 1) * width, 1 - limit)),
  ];
  const limit = chart.isPlanar ? Infinity : MAX_STEPS + 1;
  const [left, right] = span(column, Math.min(limit, chart.seam));
  const [bottom, top] = span(row, limit);
  const sides = [
    { a: left, b: bottom, c: right, d: bottom },
    { a: right, b: bottom, c: right, d: top },
    { a: right, b: top, c: left, d: top },
    { a: left, b: top, c: left, d: bottom },
  ];
  const ring: Pair[] = [];
  const draw = (exact: boolean): boolean => {
    ring.length = 0;
    return sides.every((side) => {
      const { between, slope } = plot(chart, side, exact);
      ring.push(chart.position(side.a, side.b, exact));
      for (const position of between) ring.push(position);
      return exact || slope < DELICATE_SLOPE;
    });
  };
  if (!draw(false)) draw(true);
  ring.push(ring[0]);
  return !chart.isPlanar && meetsFrame(ring, true) ? cutPolygon([ring]) : { type: 'Polygon', coordinates: [ring] };
}

export function cellRenderer(chart: Chart): Renderer<DensityResult> {
  let meta: LayerMeta['density'] = { cell: 1 };
  const cells = new AtomFeatures(['cells', 'valuedCells'], (columns): CellFeature => {
    const [column, row, level, count, value] = columns;
    return {
      type: 'Feature',
      id: `cell:${column},${row}`,
      properties: columns.length > 3 ? { kind: 'cell', level, value, count } : { kind: 'cell', level },
      geometry: cellGeometry(chart, column, row, meta.cell),
    };
  });
  return {
    apply(delta) {
      const { cell } = meta;
      meta = nextMeta(delta, meta);
      return cells.apply(delta, meta.cell !== cell);
    },
    result: () => ({ type: 'FeatureCollection', features: cells.list() }),
  };
}
