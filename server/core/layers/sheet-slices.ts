import { ATOMS_PER_SLICE, Rows, type Delta } from '../../../protocol/atoms/rows.ts';
import { tablesOf, type AtomSet } from '../../../protocol/atoms/set.ts';
import { applyToSheet } from '../../../protocol/atoms/sheets.ts';
import { inSlices } from '../geometry/slices.ts';
import type { Work } from '../geometry/work.ts';

/** As `applyToSheet`, with pauses. */
export function* applyInSlices(atoms: AtomSet, sheet: number, delta: Delta): Work {
  for (const [name, change] of tablesOf(delta)) {
    const { layout } = change.added;
    for (const side of ['removed', 'added'] as const) {
      const { values, count } = change[side];
      yield* inSlices({ length: count }, ATOMS_PER_SLICE, (from, to) => {
        const part = { removed: new Rows(layout, 0), added: new Rows(layout, 0) };
        part[side].values = values.subarray(layout.width * from);
        part[side].count = to - from;
        applyToSheet(atoms, sheet, { [name]: part });
      });
    }
  }
}
