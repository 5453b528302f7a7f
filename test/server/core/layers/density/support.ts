import { expect, vi } from 'vitest';
import type { DensitySpec } from '../../../../../protocol/schemas/layers.ts';
import type { Query } from '../../../../../protocol/schemas/query.ts';
import { CellSeries } from '../../../../../server/core/geometry/theta/series.ts';
import { ThetaStructure } from '../../../../../server/core/geometry/theta/structure.ts';
import { COSTS, type Costs } from '../../../../../server/core/layers/density/costs.ts';
import { Display } from '../../../../../server/core/layers/density/display.ts';
import { IndexUse } from '../../../../../server/core/layers/density/index-use.ts';
import { density } from '../../../../../server/core/layers/density/index.ts';
import { DensityLayer } from '../../../../../server/core/layers/density/layer.ts';
import { CellTotals } from '../../../../../server/core/layers/density/tally.ts';
import type { Partitions } from '../../../../../server/core/partitions/partition.ts';
import { referenceLayer } from '../../../../reference/index.ts';
import type { Random } from '../../../../support/generators.ts';
import { LayerDriver, type DrivenView } from '../../../../support/layer-driver.ts';

export const MEASURES = ['count', 'sum', 'max', 'min', 'mean', 'distinct'] as const;

/** With these, even a few events are read from the index. */
export const DEAR_COUNTING = { ...COSTS, count: 5000, change: 2000 };

export function randomLevels(random: Random, measure: DensitySpec['measure']) {
  const counts = measure === 'count' || measure === 'distinct';
  const first = random.pick(counts ? [0, 1, 2, 2.5, 3, 4] : measure === 'sum' ? [-1, 0, 0.3, 9, 20] : [-1, 0, 4, 8.5]);
  return {
    thresholds: [first, first + 1, first + 5].slice(0, random.int(1, 3)),
    below: random.chance(0.2),
    minCount: random.pick([undefined, undefined, 2, 3]),
    values: random.chance(0.6),
  };
}

export function driverWith(costs: Costs = COSTS, partitions?: Partitions) {
  const driver = new LayerDriver<DensitySpec>(
    { ...density, create: (context) => new DensityLayer(context, costs) },
    { partitions },
  );
  /** Updates the view, compares it with the reference, and returns the cells shown. */
  const check = (view: DrivenView<DensitySpec>, query: Query, spec: DensitySpec) => {
    const atoms = view.update(query, spec);
    expect(atoms).toEqual(referenceLayer(driver.events, query, spec));
    return atoms.cells ?? atoms.valuedCells;
  };
  return { driver, check };
}

/** Returns a function that tells what work was done since it was last called. */
export function watchWork() {
  const spies = {
    count: vi.spyOn(CellTotals.prototype, 'count'),
    begin: vi.spyOn(Display.prototype, 'begin'),
    trySet: vi.spyOn(Display.prototype, 'trySet'),
    read: vi.spyOn(IndexUse.prototype, 'read'),
    candidates: vi.spyOn(ThetaStructure.prototype, 'candidates'),
    insert: vi.spyOn(CellSeries.prototype, 'insert'),
  };
  const way = () => {
    const isWhole = spies.begin.mock.calls.length > 0;
    if (spies.read.mock.calls.length > 0) {
      const isFromTree = spies.candidates.mock.results.some(({ value }) => value !== undefined);
      return isFromTree ? 'tree' : isWhole ? 'every cell' : 'touched cells';
    }
    if (spies.count.mock.calls.length === 0) return 'nothing';
    return isWhole ? 'recount' : 'tally';
  };
  return () => {
    const work = {
      way: way(),
      counted: spies.count.mock.calls.reduce((sum, [rows]) => sum + rows.length, 0),
      read: spies.read.mock.calls.reduce((sum, [cells]) => sum + cells.length, 0),
      bounded: spies.trySet.mock.results.filter(({ value }) => value).length,
      inserted: spies.insert.mock.calls.length,
    };
    for (const spy of Object.values(spies)) spy.mockClear();
    return work;
  };
}
