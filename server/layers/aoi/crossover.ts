import type { RowChanges, Selection } from '../../store/selection.ts';

/** Inserting or removing this share of a window's events costs about as much as triangulating it afresh. */
export const REBUILD_SHARE = 0.4;
/** Following this share of a mesh's events as they start or stop matching costs about as much as a full pass. */
export const FULL_PASS_SHARE = 0.3;

/** So few changes are always followed one by one. */
const FEW = 32;
/** Testing a row is cheap beside acting on it, so a search may cover the whole window, and this many rows more. */
const SPARE_TESTS = 4096;

/** What changed between two selections, or undefined if that is over `most` events, or too costly to find out. */
export function changesUpTo(most: number, earlier: Selection, later: Selection): RowChanges | undefined {
  const changes = later.changesSince(earlier, most + later.windowSize + SPARE_TESTS);
  return changes && changes.entered.length + changes.left.length <= most + FEW ? changes : undefined;
}
