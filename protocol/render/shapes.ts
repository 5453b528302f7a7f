import type { Rows, TableDelta } from '../atoms/rows.ts';
import type { Pair } from '../projection.ts';
import type { FeatureChanges, ShapeFeature, ShapeResult } from '../results.ts';
import type { Chart } from './chart.ts';
import { Plotter } from './course.ts';
import { cutLine } from './cut.ts';
import { Ordered } from './ordered.ts';
import { Regions } from './regions.ts';
import type { Renderer } from './renderer.ts';

/** Takes in a change, notes it in `changes`, and returns the feature if there is one. */
type Gathering = (delta: TableDelta | undefined, changes: FeatureChanges) => ShapeFeature[];

/** One feature for all the atoms of a table, absent while there are none. */
function gathering<Part>(
  partOf: (rows: Rows, index: number) => Part,
  featureOf: (parts: Part[]) => ShapeFeature,
): Gathering {
  const parts = new Ordered<Part>();
  let feature: ShapeFeature | undefined;
  return (delta, changes) => {
    if (delta) {
      const before = feature;
      parts.updateAtoms([delta], partOf);
      feature = parts.values.length > 0 ? featureOf(parts.values) : undefined;
      if (feature) (before ? changes.changed : changes.added).push(feature);
      else if (before) changes.removed.push(before);
    }
    return feature ? [feature] : [];
  };
}

function bridgeLines(chart: Chart, ends: Float64Array): Pair[][] {
  const line = [
    chart.position(ends[0], ends[1]),
    ...new Plotter(chart).plot(ends, 0),
    chart.position(ends[2], ends[3]),
  ];
  return chart.isPlanar ? [line] : cutLine(line);
}

/** Regions by their least edge, then the outliers, then the bridges. */
export function shapeRenderer(chart: Chart): Renderer<ShapeResult> {
  const regions = new Regions(chart);
  const outliers = gathering(
    ({ values }, i) => chart.position(values[2 * i], values[2 * i + 1]),
    (coordinates) => ({
      type: 'Feature',
      id: 'outliers',
      properties: { kind: 'outliers' },
      geometry: { type: 'MultiPoint', coordinates },
    }),
  );
  const bridges = gathering(
    (rows, i) => bridgeLines(chart, rows.at(i)),
    (lines) => ({
      type: 'Feature',
      id: 'bridges',
      properties: { kind: 'bridges' },
      geometry: { type: 'MultiLineString', coordinates: lines.flat() },
    }),
  );
  let gathered: ShapeFeature[] = [];
  return {
    apply(delta) {
      const changes: FeatureChanges = delta.edges
        ? regions.apply(delta.edges)
        : { added: [], changed: [], removed: [] };
      gathered = [...outliers(delta.outliers, changes), ...bridges(delta.bridges, changes)];
      return changes;
    },
    result: () => ({ type: 'FeatureCollection', features: [...regions.features.values, ...gathered] }),
  };
}
