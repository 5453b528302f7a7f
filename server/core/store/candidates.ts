import { justBelow, keepBetween, keepIf, type ResidualFilter } from './clauses.ts';
import type { Filter } from './filter.ts';
import { rowsIn, type IndexScan } from './index-scan.ts';
import { rowRange } from './sorted-rows.ts';
import type { Store, Version } from './store.ts';
import type { TimeRange } from './window.ts';

type Existence = Pick<Version, 'size' | 'removed'>;

/** A selection, with `latest` left aside. */
interface Side extends Existence, TimeRange {
  readonly store: Store;
  readonly filter: Filter;
}

/** Index scans for the rows that only the later of two selections has, and for those that only the earlier has. */
export interface Candidates {
  readonly entering: IndexScan[];
  readonly leaving: IndexScan[];
  /** How many rows must be tested. */
  readonly count: number;
}

/** One comparison sorts at most so many rows into an index, which takes some milliseconds. */
const MOST_SORTED = 2 ** 15;

/** Moves the rows that existed at a version to the front of the array, in order, and returns that part of it. */
export function keepExisting(rows: Int32Array, store: Store, { size, removed }: Existence): Int32Array {
  if (size === store.size && removed === 0) return rows;
  const { removedAt } = store;
  let kept = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (row < size && (removed === 0 || removedAt[row] >= removed)) rows[kept++] = row;
  }
  return rows.subarray(0, kept);
}

function during(store: Store, { from, to }: TimeRange): ResidualFilter {
  return (rows) => keepBetween(rows, store.time, from, justBelow(to));
}

/** Each row is found once: as one that arrived, or else was removed, or else crossed an end, or else a bound. */
export function candidatesOf(earlier: Side, later: Side): Candidates {
  const both = { size: Math.min(earlier.size, later.size), removed: Math.max(earlier.removed, later.removed) };
  const shared = { from: Math.max(earlier.from, later.from), to: Math.min(earlier.to, later.to) };
  const [entering, leaving] = [movedIn(later, earlier, both), movedIn(earlier, later, both)];
  const count = rowsIn(entering) + rowsIn(leaving);
  if (earlier.filter.key === later.filter.key || shared.from >= shared.to) return { entering, leaving, count };
  const found = refiltered(earlier, later, both, shared);
  return {
    entering: [...entering, ...found.entering],
    leaving: [...leaving, ...found.leaving],
    count: count + found.count,
  };
}

/** The rows of ours that do not exist for the other, or lie outside its window. */
function movedIn(ours: Side, other: Side, both: Existence): IndexScan[] {
  const { store, size, removed, from, to } = ours;
  const scans: IndexScan[] = [];
  const add = (lists: Int32Array[], version: Existence, ...residuals: ResidualFilter[]): void => {
    scans.push({ lists, residuals: [...residuals, (rows) => ours.filter.keep(keepExisting(rows, store, version))] });
  };
  if (size > other.size) add([rowRange(other.size, size)], ours, during(store, ours));
  if (removed < other.removed) {
    add([store.removals.items.subarray(removed, other.removed)], { size: both.size, removed: 0 }, during(store, ours));
  }
  if (from < other.from) add([store.timeline().rowsBetween(from, Math.min(to, other.from))], both);
  if (to > other.to) add([store.timeline().rowsBetween(Math.max(from, other.to), to)], both);
  return scans;
}

/** The rows in both windows that pass one filter only: from the indexes, unless a scan is shorter. */
function refiltered(earlier: Side, later: Side, both: Existence, shared: TimeRange): Candidates {
  const { store } = later;
  const scan = store.timeline().rowsBetween(shared.from, shared.to);
  const exists: ResidualFilter = (rows) => keepExisting(rows, store, both);
  // An index grows by what a scan would read, so no one step waits for all of it, and a small window pays little.
  const most = Math.min(scan.length, MOST_SORTED);
  const indexes = later.filter.columnsUnlike(earlier.filter)?.map((column) => store.indexOf(column, most));
  if (scan.length > most) for (const index of indexes ?? []) index.goal = store.size;
  if (indexes?.every(({ size }) => size >= both.size)) {
    const first = scan.length < store.size ? [exists, during(store, shared)] : [exists];
    const gains = (ours: Side, other: Side): IndexScan[] =>
      ours.filter
        .gainsOver(other.filter, indexes)
        .map(({ lists, residuals }) => ({ lists, residuals: [...first, ...residuals] }));
    const [entering, leaving] = [gains(later, earlier), gains(earlier, later)];
    const count = rowsIn(entering) + rowsIn(leaving);
    if (count < scan.length) return { entering, leaving, count };
  }
  const gains = (ours: Side, other: Side): IndexScan[] => [
    { lists: [scan], residuals: [(rows) => keepIf(ours.filter.keep(exists(rows)), other.filter, false)] },
  ];
  return { entering: gains(later, earlier), leaving: gains(earlier, later), count: scan.length };
}
