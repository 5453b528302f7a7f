import type { AtomSet } from '../../../protocol/atoms/set.ts';
import type { DensitySpec } from '../../../protocol/schemas/layers.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import { toSteps, type Layer, type LayerContext, type LayerInput } from '../layer.ts';
import { crossover, inSlices, matchingInSlices } from '../row-slices.ts';
import { Display, ShownCells } from './display.ts';
import { Grid } from './grid.ts';
import { measureOf, settingsOf } from './measure.ts';
import { Tally } from './tally.ts';

export class DensityLayer implements Layer<DensitySpec> {
  private readonly context: LayerContext;
  private last: { key: string; selection: Selection; grid: Grid; tally: Tally; shown: ShownCells } | undefined;

  constructor(context: LayerContext) {
    this.context = context;
  }

  get bytes(): number {
    return this.last?.tally.bytes ?? 0;
  }

  *update({ spec, selection, viewport }: LayerInput<DensitySpec>, atoms: AtomSet): Work {
    const { store } = this.context;
    const settings = settingsOf(spec);
    const measure = measureOf(settings, store);
    const key = JSON.stringify([settings, measure?.key, viewport?.key]);
    const last = this.last?.key === key ? this.last : undefined;
    const changes = last && selection.changesSince(last.selection, crossover(selection));
    const grid = last?.grid ?? new Grid(store, toSteps(spec.cell, store));
    const tally = changes ? last.tally : new Tally(grid, measure);
    const shown = last?.shown ?? new ShownCells();
    if (!last) atoms.clear();
    atoms.setMeta({ cell: grid.width });
    this.last = { key, selection, grid, tally, shown };
    const display = new Display(shown, grid, settings, viewport, atoms);
    if (changes) {
      yield* inSlices(changes.left, (rows) => tally.count(rows, -1));
      yield* inSlices(changes.entered, (rows) => tally.count(rows, 1));
      for (const rows of [changes.left, changes.entered])
        for (const row of rows) tally.report(grid.cellOf(row), display);
    } else {
      yield* matchingInSlices(selection, (rows) => tally.count(rows, 1));
      display.begin();
      tally.reportFrom(0, grid.size, 1, display);
      display.end();
    }
  }

  fork(): DensityLayer {
    const copy = new DensityLayer(this.context);
    copy.last = this.last && { ...this.last, tally: this.last.tally.clone(), shown: this.last.shown.clone() };
    return copy;
  }

  dispose(): void {
    this.last = undefined;
  }
}
