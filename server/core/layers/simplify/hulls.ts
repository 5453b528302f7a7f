import type { ShapeMeta } from '../../../../protocol/atoms/layouts.ts';
import type { Delta } from '../../../../protocol/atoms/rows.ts';
import { deltaSize, tablesOf, type AtomSet } from '../../../../protocol/atoms/set.ts';
import { sheetTable } from '../../../../protocol/atoms/sheets.ts';
import { Pace } from '../../geometry/pace.ts';
import type { HullOptions } from '../../geometry/shortcut/hull.ts';
import type { Work } from '../../geometry/work.ts';
import { applyInSlices } from '../sheet-slices.ts';
import { levelsOf } from './levels.ts';
import { checkSizes, outlinesOf, type Outline } from './outlines.ts';
import { changedEdges, piecesOf } from './pieces.ts';
import { traceRegions } from './regions.ts';

const UNITS_PER_ATOM = 60;

/** The hulls of one of the inner layer's sheets. */
interface Stack {
  readonly outlines: readonly Outline[];
  readonly levels: Int32Array;
}

/** The hulls of a layer, as drawn. It never changes, so forks share it. */
export interface Hulls {
  readonly options: HullOptions;
  readonly stacks: readonly Stack[];
  /** The sheet that each is drawn on. */
  readonly sheets: ReadonlyMap<Outline, number>;
  readonly bytes: number;
}

/** Makes the same change to all but the edges. */
function* passThrough(pieces: readonly Delta[], sheet: number, atoms: AtomSet, pace: Pace): Work {
  for (const piece of pieces) {
    const rest = Object.fromEntries(tablesOf(piece).filter(([name]) => name !== 'edges' && name !== 'meta'));
    yield* applyInSlices(atoms, sheet, rest);
    if (pace.isDueAfter(UNITS_PER_ATOM * deltaSize(rest))) yield;
  }
}

/** Puts or deletes the edges of the hulls that `others` does not have on the same sheet. */
function* draw(
  verb: 'put' | 'delete',
  sheets: Hulls['sheets'],
  others: Hulls['sheets'],
  atoms: AtomSet,
  pace: Pace,
): Work {
  for (const [outline, sheet] of sheets) {
    if (pace.isDueAfter(20)) yield;
    if (others.get(outline) === sheet) continue;
    const table = sheetTable(atoms, sheet, 'edges');
    for (const xy of outline.hull) {
      for (let i = 0, before = xy.length - 2; i < xy.length; before = i, i += 2) {
        table[verb](xy[before], xy[before + 1], xy[i], xy[i + 1]);
        if (pace.isDueAfter(UNITS_PER_ATOM)) yield;
      }
    }
  }
}

function* stacksOf(
  edges: readonly (Float64Array | undefined)[],
  options: HullOptions,
  before: Hulls | undefined,
  pace: Pace,
): Work<Stack[]> {
  const earlier = before?.stacks ?? [];
  const isAlike = before?.options === options;
  // Everything is traced first, so that a region that is too large is refused before any is simplified.
  const stale: ((readonly Float64Array[])[] | undefined)[] = [];
  for (let sheet = 0; sheet < Math.max(edges.length, earlier.length); sheet++) {
    const [ends, stack] = [edges.at(sheet), earlier.at(sheet)];
    if (ends) stale.push(yield* traceRegions(ends, pace));
    else stale.push(stack && isAlike ? undefined : (stack?.outlines.map(({ rings }) => rings) ?? []));
    yield* checkSizes(stale[sheet] ?? [], options, pace);
  }
  const stacks: Stack[] = [];
  for (const [sheet, regions] of stale.entries()) {
    if (regions) {
      const outlines = yield* outlinesOf(regions, options, (isAlike && earlier.at(sheet)?.outlines) || [], pace);
      stacks.push({ outlines, levels: yield* levelsOf(outlines, pace) });
    } else stacks.push(earlier[sheet]);
  }
  return stacks;
}

/**
 * Makes `atoms`, which held `before`, the inner layer's answer with each region replaced by its hull. `delta` is what
 * changed in that answer since, or all of it if there is no `before`.
 * With n inner sheets, level l of sheet s is drawn on sheet s + l · n.
 */
export function* drawHulls(
  inner: { atoms: AtomSet; delta: Delta },
  options: HullOptions,
  before: Hulls | undefined,
  atoms: AtomSet,
): Work<Hulls> {
  const pace = new Pace();
  const change = yield* piecesOf(inner.delta, pace);
  const edges = yield* changedEdges(inner.atoms, change, !before, pace);
  const stacks = yield* stacksOf(edges, options, before, pace);

  const meta = JSON.parse(inner.atoms.table('meta').committed().texts[0] ?? '{}') as ShapeMeta;
  const members = meta.sheets ?? [];
  const stride = Math.max(members.length, stacks.findLastIndex(({ outlines }) => outlines.length > 0) + 1);
  const sheets = new Map<Outline, number>();
  let [bytes, top, spanBounded] = [0, members.length - 1, false];
  for (const [sheet, { outlines, levels }] of stacks.entries()) {
    for (const [i, outline] of outlines.entries()) {
      sheets.set(outline, sheet + stride * levels[i]);
      top = Math.max(top, sheet + stride * levels[i]);
      bytes += outline.bytes;
      spanBounded ||= outline.spanBounded;
      if (pace.isDueAfter(40)) yield;
    }
  }

  const drawn = before?.sheets ?? new Map<Outline, number>();
  yield* draw('delete', drawn, sheets, atoms, pace);
  yield* draw('put', sheets, drawn, atoms, pace);
  for (const [sheet, pieces] of change.entries()) yield* passThrough(pieces ?? [], sheet, atoms, pace);
  atoms.setMeta({
    notes: { ...meta.notes, spanBounded },
    sheets: meta.sheets && Array.from({ length: top + 1 }, (_, sheet) => members[sheet % stride] ?? {}),
  } satisfies ShapeMeta);
  return { options, stacks, sheets, bytes };
}
