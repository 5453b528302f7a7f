import type { AtomSet } from '../../../protocol/atoms/set.ts';
import { sheetTable, type SheetTable } from '../../../protocol/atoms/sheets.ts';
import { Effort } from '../../geometry/chi/effort.ts';
import type { OutlierBlocks } from '../../geometry/chi/outliers.ts';
import { BLANK, type RemovalOrder } from '../../geometry/chi/removal-order.ts';
import type { Tracing } from '../../geometry/chi/shapes.ts';
import type { Work } from '../../geometry/work.ts';

/** In the units of `Effort`. */
const COST = { atom: 30, family: 20 };

/** What a view's atoms show. Member i of a family in tier t is on sheet t · members + i. */
export interface Drawing extends Tracing {
  readonly members: number;
}

export const NOTHING: Drawing = { families: [], tiers: new Int32Array(0), outliers: [], outlierCount: 0, members: 0 };

/** Changes the atoms from one drawing to the next. All erasing comes first, as an atom may pass to another owner. */
export function* redraw(atoms: AtomSet, before: Drawing, after: Drawing): Work {
  const effort = new Effort();
  const [successors, predecessors] = yield* pairUp(before, after, effort);
  const sheetOf = ({ tiers, members }: Drawing, family: number, member: number): number =>
    family >= 0 && member < members ? tiers[family] * members + member : -1;

  for (const [family, { order, steps }] of before.families.entries()) {
    for (let member = 0; member < before.members; member++) {
      const sheet = sheetOf(before, family, member);
      if (sheet === sheetOf(after, successors[family], member)) continue;
      yield* order.walk(steps[member], BLANK, sheetTable(atoms, sheet, 'edges'));
      if (effort.isDue(COST.atom * order.sizeAfter(steps[member]))) yield;
    }
    if (effort.isDue(before.members)) yield;
  }
  for (const [family, { order, steps }] of after.families.entries()) {
    const old = predecessors[family];
    for (let member = 0; member < after.members; member++) {
      const sheet = sheetOf(after, family, member);
      const from = sheet === sheetOf(before, old, member) ? before.families[old].steps[member] : BLANK;
      if (from === steps[member]) continue;
      yield* order.walk(from, steps[member], sheetTable(atoms, sheet, 'edges'));
      const written = from === BLANK ? order.sizeAfter(steps[member]) : 3 * Math.abs(steps[member] - from);
      if (effort.isDue(COST.atom * written)) yield;
    }
    if (effort.isDue(after.members)) yield;
  }

  for (let member = 0; member < Math.max(before.members, after.members); member++) {
    const [old, now] = [before, after].map(({ members, outliers }) => (member < members ? outliers : []));
    if (old === now) continue;
    const table = sheetTable(atoms, member, 'outliers');
    yield* writeOutliers(table, 'delete', old, now, effort);
    yield* writeOutliers(table, 'put', now, old, effort);
  }
}

/** For each drawing, by family: the other's family with the same removal order, or -1. */
function* pairUp(before: Drawing, after: Drawing, effort: Effort): Work<[Int32Array, Int32Array]> {
  const [successors, predecessors] = [before, after].map(({ families }) => new Int32Array(families.length).fill(-1));
  // Most keep their place, and need no look-up.
  const displaced = new Map<RemovalOrder, number>();
  for (const [family, { order }] of before.families.entries()) {
    if (after.families.at(family)?.order === order) successors[family] = predecessors[family] = family;
    else displaced.set(order, family);
    if (effort.isDue(COST.family)) yield;
  }
  for (let family = 0; family < after.families.length && displaced.size > 0; family++) {
    const old = predecessors[family] < 0 ? displaced.get(after.families[family].order) : undefined;
    if (old !== undefined) successors[(predecessors[family] = old)] = family;
    if (effort.isDue(COST.family)) yield;
  }
  return [successors, predecessors];
}

function* writeOutliers(
  table: SheetTable,
  verb: keyof SheetTable,
  blocks: OutlierBlocks,
  except: OutlierBlocks,
  effort: Effort,
): Work {
  for (let i = 0; i < blocks.length; i++) {
    const block = blocks[i];
    if (!block || block === except.at(i)) continue;
    for (let at = 0; at < block.length; at += 2) table[verb](block[at], block[at + 1]);
    if (effort.isDue((COST.atom * block.length) / 2)) yield;
  }
}
