import type { Delta, Rows, TableDelta } from '../atoms/rows.ts';
import type { Pair } from '../projection.ts';
import type { FeatureChanges, ShapeFeature } from '../results.ts';
import type { Chart } from './chart.ts';
import { Plotter } from './course.ts';
import { cutLine } from './cut.ts';
import { Ordered } from './ordered.ts';
import { Regions } from './regions.ts';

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

function lineGathering(chart: Chart, kind: 'bridges' | 'edges'): Gathering {
  return gathering(
    (rows, i): Pair[][] => {
      const ends = rows.at(i);
      const between = new Plotter(chart).plot(ends, 0);
      const line = [chart.position(ends[0], ends[1]), ...between, chart.position(ends[2], ends[3])];
      return chart.isPlanar ? [line] : cutLine(line);
    },
    (lines) =>
      ({
        type: 'Feature',
        id: kind,
        properties: { kind },
        geometry: { type: 'MultiLineString', coordinates: lines.flat() },
      }) as ShapeFeature,
  );
}

export interface Shape {
  apply(delta: Delta): FeatureChanges;
  features(): ShapeFeature[];
}

/** Regions by their least edge, then the outliers, the bridges and the lines. */
export function createShape(chart: Chart): Shape {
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
  const [bridges, lines] = [lineGathering(chart, 'bridges'), lineGathering(chart, 'edges')];
  let gathered: ShapeFeature[] = [];
  return {
    apply(delta) {
      const changes: FeatureChanges = delta.edges
        ? regions.apply(delta.edges)
        : { added: [], changed: [], removed: [] };
      gathered = [
        ...outliers(delta.outliers, changes),
        ...bridges(delta.bridges, changes),
        ...lines(delta.lines, changes),
      ];
      return changes;
    },
    features: () => [...regions.features.values, ...gathered],
  };
}
