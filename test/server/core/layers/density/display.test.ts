import { expect, test } from 'vitest';
import { AtomSet } from '../../../../../protocol/atoms/set.ts';
import type { DensitySpec } from '../../../../../protocol/schemas/layers.ts';
import { Display } from '../../../../../server/core/layers/density/display.ts';
import { Grid } from '../../../../../server/core/layers/density/grid.ts';
import { settingsOf } from '../../../../../server/core/layers/density/measure.ts';
import { ShownCells } from '../../../../../server/core/layers/density/shown-cells.ts';
import { driverWith } from './support.ts';

test.each<[Partial<DensitySpec>, least: number, most: number, isEnough: boolean]>([
  [{}, 10, 19, true],
  [{}, 19, 20, false],
  [{}, 20, 500, true],
  [{ values: true }, 2, 9, true],
  [{ values: true }, 11, 12, false],
  [{ values: true }, 12, 12, true],
  [{ minCount: 15 }, 14, 15, false],
  // Hidden at both bounds, but shown between them.
  [{ below: true, minCount: 19 }, 18, 20, false],
])('with %o, whether a count from %i to %i tells the atom: %s', (variant, least, most, isEnough) => {
  const { driver } = driverWith();
  driver.append([{ x: 0, y: 0, time: 0 }]);
  const grid = new Grid(driver.store, 100);
  const settings = settingsOf({ type: 'density', cell: 1, thresholds: [10, 20], ...variant });
  const display = new Display(new ShownCells(), grid, settings, undefined, new AtomSet());
  expect(display.trySet(grid.cellOf(0), least, most)).toBe(isEnough);
});
