import type { TableDelta } from '../atoms/rows.ts';
import { MAX_STEPS } from '../projection.ts';
import type { FeatureChanges, RegionFeature } from '../results.ts';
import { Boundary } from './boundary.ts';
import type { Chart } from './chart.ts';
import { Drawing } from './drawing.ts';
import { Ordered } from './ordered.ts';
import { regionFeature } from './outline.ts';

/** The `edges` of a layer, as features. */
export class Regions {
  readonly features = new Ordered<RegionFeature>();
  private readonly drawing: Drawing;

  constructor(chart: Chart) {
    this.drawing = new Drawing(chart, new Boundary(MAX_STEPS + 1));
  }

  apply({ removed, added }: TableDelta): FeatureChanges<RegionFeature> {
    const { drawing } = this;
    const { boundary } = drawing;
    for (let i = 0, { values } = removed; i < 4 * removed.count; i += 4)
      drawing.remove(boundary.remove(values[i], values[i + 1], values[i + 2], values[i + 3]));
    for (let i = 0, { values } = added; i < 4 * added.count; i += 4)
      drawing.add(boundary.add(values[i], values[i + 1], values[i + 2], values[i + 3]));
    const regions = boundary.assemble();
    drawing.separate(regions);
    return boundary.record(this.features, [...regions], (shell) => regionFeature(shell, drawing));
  }
}
