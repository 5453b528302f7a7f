import { LAYOUTS } from '../../../../protocol/atoms/layouts.ts';
import { Rows, type Delta } from '../../../../protocol/atoms/rows.ts';
import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import { splitSheets } from '../../../../protocol/atoms/sheets.ts';
import type { Pace } from '../../geometry/pace.ts';
import type { Work } from '../../geometry/work.ts';

const ATOMS_PER_PIECE = 2048;
const UNITS_PER_ATOM = 30;

/** By sheet, its share of a change, in pieces. A sheet that did not change may be absent. */
export type Pieces = readonly (readonly Delta[] | undefined)[];

/** As `splitSheets`, with pauses. */
export function* piecesOf({ sheets, ...plain }: Delta, pace: Pace): Work<Pieces> {
  const pieces: Delta[][] = [[plain]];
  const { width } = LAYOUTS.sheets;
  const none = new Rows(LAYOUTS.sheets, 0);
  for (const side of ['removed', 'added'] as const) {
    const { values, count } = sheets?.[side] ?? none;
    for (let from = 0; from < count; from += ATOMS_PER_PIECE) {
      const rows = new Rows(LAYOUTS.sheets, 0);
      rows.values = values.subarray(width * from);
      rows.count = Math.min(ATOMS_PER_PIECE, count - from);
      for (const [sheet, part] of splitSheets({ sheets: { removed: none, added: none, [side]: rows } }).entries()) {
        if (part && sheet > 0) (pieces[sheet] ??= []).push(part);
      }
      if (pace.isDueAfter(UNITS_PER_ATOM * rows.count)) yield;
    }
  }
  return pieces;
}

function* addedEdges(pieces: readonly Delta[], pace: Pace): Work<Float64Array> {
  const lists = pieces.flatMap(({ edges }) => (edges ? [edges.added.values.subarray(0, 4 * edges.added.count)] : []));
  if (lists.length === 1) return lists[0];
  const ends = new Float64Array(lists.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const list of lists) {
    ends.set(list, offset);
    offset += list.length;
    if (pace.isDueAfter(list.length)) yield;
  }
  return ends;
}

/** By sheet, the ends of all the edges of those whose edges changed. `isWhole` says that the change holds them all. */
export function* changedEdges(
  atoms: AtomSet,
  change: Pieces,
  isWhole: boolean,
  pace: Pace,
): Work<(Float64Array | undefined)[]> {
  const hasChanged = Array.from(change, (pieces) => pieces?.some(({ edges }) => edges) ?? false);
  let whole = change;
  if (!isWhole) {
    const all: Delta = {};
    for (const name of ['edges', 'sheets'] as const) {
      if (!(name === 'edges' ? hasChanged[0] : hasChanged.includes(true, 1))) continue;
      all[name] = { removed: new Rows(LAYOUTS[name], 0), added: atoms.table(name).committed() };
      if (pace.isDueAfter(UNITS_PER_ATOM * all[name].added.count)) yield;
    }
    whole = yield* piecesOf(all, pace);
  }
  const edges: (Float64Array | undefined)[] = [];
  for (const [sheet, isNew] of hasChanged.entries()) {
    edges.push(isNew ? yield* addedEdges(whole[sheet] ?? [], pace) : undefined);
  }
  return edges;
}
