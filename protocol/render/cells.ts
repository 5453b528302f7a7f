import type { LayerMeta, SentFeature } from '../atoms/layouts.ts';
import { MAX_STEPS, type Pair } from '../projection.ts';
import type { CellFeature, DensityResult } from '../results.ts';
import type { Chart } from './chart.ts';
import { DELICATE_SLOPE, Plotter, ROUNDING_ROOM } from './course.ts';
import { cutPolygon, meetsFrame } from './cut.ts';
import { nextMeta } from './meta.ts';
import { Ordered } from './ordered.ts';
import type { Renderer } from './renderer.ts';

/** A ring, given as x₀, y₀, x₁, y₁, …, whose sides may bend in degrees. */
function plottedRing(chart: Chart, open: number[], exact = false): Pair[] {
  const plotter = new Plotter(chart);
  const corners = Float64Array.of(...open, open[0], open[1]);
  const ring: Pair[] = [];
  for (let at = 0; at < open.length; at += 2) {
    ring.push(chart.position(corners[at], corners[at + 1], exact));
    for (const position of plotter.plot(corners, at, exact)) ring.push(position);
    if (!exact && plotter.slope >= DELICATE_SLOPE) return plottedRing(chart, open, true);
  }
  ring.push(ring[0]);
  return ring;
}

function square(chart: Chart, column: number, row: number, width: number): Pair[] {
  // A geographic cell ends where the plane does. One with only a site beyond the seam keeps a step of width.
  const limitY = chart.isPlanar ? Infinity : MAX_STEPS + 1;
  const limitX = Math.min(limitY, chart.seam);
  const left = Math.max(-limitX, Math.min(column * width, limitX - 1));
  const right = Math.min(limitX, Math.max((column + 1) * width, 1 - limitX));
  const bottom = Math.max(-limitY, row * width);
  const top = Math.min(limitY, (row + 1) * width);
  if (chart.isPlanar || (chart.isMercator && right - left > 2 * ROUNDING_ROOM && width < chart.seam / 2)) {
    const [low, high] = [chart.position(left, bottom), chart.position(right, top)];
    return [low, [high[0], low[1]], high, [low[0], high[1]], low];
  }
  return plottedRing(chart, [left, bottom, right, bottom, right, top, left, top]);
}

/** Positions are not rounded, and each is worked out from whole numbers alone, so neighbours agree on them. */
function hexagon(chart: Chart, column: number, row: number, width: number): Pair[] {
  const { seam } = chart;
  const middle = (column + (row & 1) / 2) * width;
  // It too ends where the plane does.
  const left = Math.max(-seam, Math.min(middle - width / 2, seam - 1));
  const right = Math.min(seam, Math.max(middle + width / 2, 1 - seam));
  const xs = left < middle && middle < right ? [left, middle, right] : [left, right];
  const side = (sign: number): number[] =>
    xs.flatMap((x) => [x, (3 * row * width + sign * 2 * (width - Math.abs(x - middle))) / Math.sqrt(12)]);
  const lower = side(-1);
  xs.reverse();
  return plottedRing(chart, [...lower, ...side(1)], true);
}

export function cellRenderer(chart: Chart): Renderer<DensityResult> {
  let meta: LayerMeta['density'] = {};
  let features: SentFeature[] = [];
  const cells = new Ordered<CellFeature>();
  const draw = (
    keys: Float64Array,
    at: number,
    { level, value, count }: Pick<CellFeature['properties'], 'level' | 'value' | 'count'>,
    same?: CellFeature,
  ): CellFeature => {
    const [column, row] = [keys[at] | 0, keys[at + 1] | 0];
    const own = count ? { kind: 'cell' as const, level, value, count } : { kind: 'cell' as const, level };
    if (!meta.cell) {
      const [id, properties, geometry] = features[column];
      return { type: 'Feature', id, properties: { ...properties, ...own }, geometry };
    }
    if (same) return { ...same, properties: own };
    const ring = (meta.shape ? hexagon : square)(chart, column, row, meta.cell);
    const isCut = !chart.isPlanar && meetsFrame(ring, true);
    const geometry = isCut ? cutPolygon([ring]) : { type: 'Polygon' as const, coordinates: [ring] };
    return { type: 'Feature', id: `cell:${column},${row}`, properties: own, geometry };
  };
  return {
    apply(delta) {
      const [old, removed] = [meta, cells.values];
      meta = nextMeta(delta, meta);
      if (delta.partition) features = JSON.parse(delta.partition.added.texts[0] ?? '[]') as SentFeature[];
      const isRedrawn = JSON.stringify(old) !== JSON.stringify(meta) || delta.partition !== undefined;
      const changes = cells.updateAtoms(
        [delta.cells, delta.valuedCells],
        ({ values, layout: { width } }, i, before) => {
          const at = i * width;
          const own = { level: values[at + 2] | 0, count: width > 3 ? values[at + 3] : 0, value: values[at + 4] };
          return draw(values, at, own, isRedrawn ? undefined : before);
        },
        isRedrawn ? (before, keys, at) => draw(keys, at, before.properties) : undefined,
      );
      // With another partition, or none, an atom that stays is another feature.
      return delta.partition ? { added: cells.values.slice(), changed: [], removed } : changes;
    },
    result: () => ({ type: 'FeatureCollection', features: cells.values.slice() }),
  };
}
