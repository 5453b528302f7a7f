import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import { sheetTable } from '../../../../protocol/atoms/sheets.ts';
import type { ShapeTables } from '../../geometry/alpha/tracer.ts';

/** α-shapes of the same sites, one on each sheet. Lengths are in steps. */
export interface Family {
  readonly radii: readonly number[];
  /** The width of the grid that events are moved to, or 0. */
  readonly snap: number;
  readonly hasBridges: boolean;
}

export function tablesOn(atoms: AtomSet, sheet: number, hasBridges: boolean): ShapeTables {
  return {
    edges: sheetTable(atoms, sheet, 'edges'),
    outliers: sheetTable(atoms, sheet, 'outliers'),
    bridges: hasBridges ? sheetTable(atoms, sheet, 'bridges') : undefined,
  };
}
