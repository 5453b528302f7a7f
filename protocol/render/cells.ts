import type { LayerMeta } from '../atoms/layouts.ts';
import { MAX_STEPS, type Pair } from '../projection.ts';
import type { CellFeature, DensityResult } from '../results.ts';
import type { Chart } from './chart.ts';
import { DELICATE_SLOPE, Plotter, ROUNDING_ROOM } from './course.ts';
import { cutPolygon, meetsFrame } from './cut.ts';
import { nextMeta } from './meta.ts';
import { Ordered } from './ordered.ts';
import type { Renderer } from './renderer.ts';

/** A box whose sides may bend in degrees. */
function plottedRing(chart: Chart, left: number, bottom: number, right: number, top: number, exact = false): Pair[] {
  const plotter = new Plotter(chart);
  const corners = Float64Array.of(left, bottom, right, bottom, right, top, left, top, left, bottom);
  const ring: Pair[] = [];
  for (let at = 0; at < 8; at += 2) {
    ring.push(chart.position(corners[at], corners[at + 1], exact));
    for (const position of plotter.plot(corners, at, exact)) ring.push(position);
    if (!exact && plotter.slope >= DELICATE_SLOPE) return plottedRing(chart, left, bottom, right, top, true);
  }
  ring.push(ring[0]);
  return ring;
}

function cellGeometry(chart: Chart, column: number, row: number, width: number): CellFeature['geometry'] {
  // A geographic cell ends where the plane does. One with only a site beyond the seam keeps a step of width.
  const limitY = chart.isPlanar ? Infinity : MAX_STEPS + 1;
  const limitX = Math.min(limitY, chart.seam);
  const left = Math.max(-limitX, Math.min(column * width, limitX - 1));
  const right = Math.min(limitX, Math.max((column + 1) * width, 1 - limitX));
  const bottom = Math.max(-limitY, row * width);
  const top = Math.min(limitY, (row + 1) * width);
  let ring: Pair[];
  if (chart.isPlanar || (chart.isMercator && right - left > 2 * ROUNDING_ROOM && width < chart.seam / 2)) {
    const [low, high] = [chart.position(left, bottom), chart.position(right, top)];
    ring = [low, [high[0], low[1]], high, [low[0], high[1]], low];
  } else ring = plottedRing(chart, left, bottom, right, top);
  return !chart.isPlanar && meetsFrame(ring, true) ? cutPolygon([ring]) : { type: 'Polygon', coordinates: [ring] };
}

export function cellRenderer(chart: Chart): Renderer<DensityResult> {
  let meta: LayerMeta['density'] = { cell: 1 };
  const cells = new Ordered<CellFeature>();
  const resize = (cell: CellFeature, keys: Float64Array, at: number): CellFeature => ({
    ...cell,
    geometry: cellGeometry(chart, keys[at], keys[at + 1], meta.cell),
  });
  return {
    apply(delta) {
      const isResized = meta.cell !== (meta = nextMeta(delta, meta)).cell;
      return cells.updateAtoms(
        [delta.cells, delta.valuedCells],
        ({ values, layout }, i, before) => {
          const at = i * layout.width;
          const level = values[at + 2] | 0;
          return {
            type: 'Feature',
            id: before?.id ?? `cell:${values[at] | 0},${values[at + 1] | 0}`,
            properties:
              layout.width > 3
                ? { kind: 'cell', level, value: values[at + 4], count: values[at + 3] }
                : { kind: 'cell', level },
            geometry:
              before && !isResized ? before.geometry : cellGeometry(chart, values[at], values[at + 1], meta.cell),
          };
        },
        isResized ? resize : undefined,
      );
    },
    result: () => ({ type: 'FeatureCollection', features: cells.values.slice() }),
  };
}
