import type { RowChanges, Selection } from '../store/selection.ts';

/** So few changes are always followed one by one. */
const FEW = 32;
/** Testing a row is cheap beside acting on it, so a search may cover the whole window, and this many rows more. */
const SPARE_TESTS = 4096;

/** What changed between two selections, or undefined if that is over `most` events, or too costly to find out. */
export function changesUpTo(most: number, earlier: Selection, later: Selection): RowChanges | undefined {
  const changes = later.changesSince(earlier, most + later.windowSize + SPARE_TESTS);
  return changes && changes.entered.length + changes.left.length <= most + FEW ? changes : undefined;
}

/** How many rows `changesSince` may test before a pass over all of the selection's is the cheaper way. */
export function crossover(selection: Selection): number {
  return 16 + selection.windowSize / 3;
}
