import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import { sheetTable, type SheetTable } from '../../../../protocol/atoms/sheets.ts';
import type { OutlierBlocks } from '../../geometry/chi/outliers.ts';
import { BLANK } from '../../geometry/chi/removal-order.ts';
import type { Tracing } from '../../geometry/chi/shapes.ts';
import { Pace } from '../../geometry/pace.ts';
import type { Work } from '../../geometry/work.ts';

/** In the units of `Pace`. */
const COST = { write: 30, compare: 10, outline: 200, visit: 3 };
const ABSENT = -1;

/** What a view's atoms show. Member i of a family in tier t is on sheet t · members + i. */
export interface ChiAtoms extends Tracing {
  readonly members: number;
}

export const NOTHING: ChiAtoms = {
  families: [],
  labels: [],
  tiers: new Int32Array(0),
  outliers: [],
  outlierCount: 0,
  members: 0,
};

/** Changes the atoms from one drawing to the next. */
export function* redraw(atoms: AtomSet, before: ChiAtoms, after: ChiAtoms): Work {
  const pace = new Pace();
  yield* redrawOutlines(atoms, before, after, pace);
  for (let member = 0; member < Math.max(before.members, after.members); member++) {
    const [old, now] = [before, after].map(({ members, outliers }) => (member < members ? outliers : []));
    if (old === now) continue;
    const table = sheetTable(atoms, member, 'outliers');
    yield* writeOutliers(table, 'delete', old, now, pace);
    yield* writeOutliers(table, 'put', now, old, pace);
  }
}

function sheetOf({ tiers, members }: ChiAtoms, family: number, member: number): number {
  return family !== ABSENT && member < members ? tiers[family] * members + member : ABSENT;
}

/** Gives the drawing's family with a label, or ABSENT. */
function finderFor({ labels }: ChiAtoms): (label: number) => number {
  const families = new Int32Array(1 + labels.reduce((highest, label) => Math.max(highest, label), 0)).fill(ABSENT);
  for (let family = 0; family < labels.length; family++) families[labels[family]] = family;
  return (label) => (label < families.length ? families[label] : ABSENT);
}

/** An edge may pass from one cluster to another, so no new outline is written until every old one is erased. */
function* redrawOutlines(atoms: AtomSet, before: ChiAtoms, after: ChiAtoms, pace: Pace): Work {
  const [findOld, findNew] = [finderFor(before), finderFor(after)];
  const deferred: { work: Work; edges: number }[] = [];
  for (let family = 0; family < before.families.length; family++) {
    const successor = findNew(before.labels[family]);
    for (let member = 0; member < before.members; member++) {
      if (pace.isDueAfter(COST.visit)) yield;
      const sheet = sheetOf(before, family, member);
      const { order, steps } = before.families[family];
      const next = sheet === sheetOf(after, successor, member) ? after.families[successor] : undefined;
      if (next?.order === order && next.steps[member] === steps[member]) continue;

      const table = sheetTable(atoms, sheet, 'edges');
      if (!next || next.order === order) {
        const to = next?.steps[member] ?? BLANK;
        yield* order.walk(steps[member], to, table);
        const edges = next ? 3 * Math.abs(to - steps[member]) : order.sizeAfter(steps[member]);
        pace.spent += COST.outline + COST.write * edges;
      } else {
        const [gone, come] = yield* order.difference(steps[member], next.order, next.steps[member]);
        yield* order.writeAll(gone, table, 'delete');
        if (come.length > 0) deferred.push({ work: next.order.writeAll(come, table, 'put'), edges: come.length });
        pace.spent += COST.outline + COST.compare * order.sizeAfter(steps[member]) + COST.write * gone.length;
      }
    }
  }
  for (const { work, edges } of deferred) {
    if (pace.isDueAfter(COST.outline + COST.write * edges)) yield;
    yield* work;
  }
  for (let family = 0; family < after.families.length; family++) {
    const predecessor = findOld(after.labels[family]);
    for (let member = 0; member < after.members; member++) {
      if (pace.isDueAfter(COST.visit)) yield;
      const sheet = sheetOf(after, family, member);
      if (sheet === sheetOf(before, predecessor, member)) continue;
      const { order, steps } = after.families[family];
      yield* order.walk(BLANK, steps[member], sheetTable(atoms, sheet, 'edges'));
      pace.spent += COST.outline + COST.write * order.sizeAfter(steps[member]);
    }
  }
}

function* writeOutliers(
  table: SheetTable,
  verb: keyof SheetTable,
  blocks: OutlierBlocks,
  except: OutlierBlocks,
  pace: Pace,
): Work {
  for (let i = 0; i < blocks.length; i++) {
    const block = blocks[i];
    if (!block || block === except.at(i)) continue;
    for (let at = 0; at < block.length; at += 2) table[verb](block[at], block[at + 1]);
    if (pace.isDueAfter((COST.write * block.length) / 2)) yield;
  }
}
