import { IntList } from '../geometry/arrays.ts';
import { Filter } from './filter.ts';
import { rowRange } from './sorted-rows.ts';
import { NO_ROW, type Store, type Version } from './store.ts';
import { NO_TRACK, type Tracks } from './tracks.ts';
import { ALL_TIME, type TimeRange } from './window.ts';

/** Rows, each once and in no particular order. The arrays are shared: do not modify them. */
export interface RowChanges {
  readonly entered: Int32Array;
  readonly left: Int32Array;
}

/** Lists that between them hold every row on which two selections disagree. */
interface Suspects {
  arrived: Int32Array;
  removed: Int32Array;
  /** In one window only. */
  crossed: Int32Array[];
  /** Of these, only the rows in `shared` are suspects. */
  refiltered: { lists: Int32Array[]; mayRepeat: boolean };
  shared: TimeRange;
}

const totalLength = (lists: readonly Int32Array[]): number => lists.reduce((sum, list) => sum + list.length, 0);
let selections = 0;

/**
 * The events that match a window, `latest` and a filter, among those that the store had at one moment. It never changes
 * and holds no rows, so a view keeps the one it last answered and asks the next one for the difference.
 */
export class Selection implements Version {
  readonly store: Store;
  readonly size: number;
  readonly removed: number;
  readonly horizon: number;
  /** Never below the horizon. */
  readonly from: number;
  readonly to: number;
  readonly filter: Filter;
  /** A field, for each of whose values only the newest event in the window exists. */
  readonly latest: string | undefined;
  /** Absent with `latest` too, if no event has that field. */
  private readonly tracks: Tracks | undefined;
  private readonly id = ++selections;
  /** The layers of one query all ask for the same difference. */
  private lastChanges: { since: number; changes: RowChanges } | undefined;

  constructor(
    store: Store,
    { from, to }: TimeRange = ALL_TIME,
    filter = new Filter(store),
    latest?: string,
    { size, removed, horizon } = store.version,
  ) {
    this.store = store;
    this.size = size;
    this.removed = removed;
    this.horizon = horizon;
    this.from = Math.max(from, horizon);
    this.to = Math.max(this.from, to);
    this.filter = filter;
    this.latest = latest;
    const column = latest === undefined ? undefined : store.columns.get(latest);
    this.tracks = column && store.tracksOf(column);
  }

  /** Another selection at the same moment. As in a patch, `null` removes and what is absent stays. */
  with(changes: { window?: TimeRange; filter?: Filter | null; latest?: string | null }): Selection {
    const { window = this, filter = this.filter, latest = this.latest } = changes;
    return new Selection(this.store, window, filter ?? undefined, latest ?? undefined, this);
  }

  unfiltered(): Selection {
    return this.with({ filter: null });
  }

  has(row: number): boolean {
    if (!this.isInWindow(row)) return false;
    if (this.latest !== undefined && this.newestIn(this.tracks?.trackOf[row] ?? NO_TRACK) !== row) return false;
    return this.filter.passes(row);
  }

  /** At least as many as the events that exist before the filter: what `rows` costs. */
  get windowSize(): number {
    const { length } = this.rowsBetween(this.from, this.to);
    return this.latest === undefined ? length : Math.min(length, this.tracks?.rows.length ?? 0);
  }

  /** A new array of its rows, in time order. */
  rows(): Int32Array {
    const inWindow = this.rowsBetween(this.from, this.to);
    if (this.latest !== undefined) {
      const { length } = this.tracks?.rows ?? [];
      if (inWindow.length < length) return inWindow.filter((row) => this.has(row));
      const { time } = this.store;
      const newest = rowRange(0, length).map((track) => this.matchIn(track));
      return newest.filter((row) => row !== NO_ROW).sort((a, b) => time[a] - time[b] || a - b);
    }
    const rows = inWindow.slice();
    if (this.size === this.store.size && this.removed === 0) return this.filter.keep(rows);
    let kept = 0;
    for (let i = 0; i < rows.length; i++) if (this.exists(rows[i])) rows[kept++] = rows[i];
    return this.filter.keep(rows.subarray(0, kept));
  }

  /**
   * What differs from an earlier selection, at a cost that follows the events arrived, removed and crossed. Undefined,
   * and cheap, if that takes testing more than `limit` rows: the caller's crossover to starting afresh.
   */
  changesSince(earlier: Selection): RowChanges;
  changesSince(earlier: Selection, limit: number): RowChanges | undefined;
  changesSince(earlier: Selection, limit = Infinity): RowChanges | undefined {
    const known = this.lastChanges?.since === earlier.id ? this.lastChanges.changes : undefined;
    if (known) return known.entered.length + known.left.length > limit ? undefined : known;
    const changes =
      this.latest !== earlier.latest || this.tracks !== earlier.tracks
        ? this.compareWhole(earlier, limit)
        : this.latest === undefined
          ? this.compareRows(earlier, limit)
          : this.compareTracks(earlier, limit);
    if (changes) this.lastChanges = { since: earlier.id, changes };
    return changes;
  }

  private compareWhole(earlier: Selection, limit: number): RowChanges | undefined {
    if (this.windowSize + earlier.windowSize > limit) return undefined;
    return {
      entered: this.rows().filter((row) => !earlier.has(row)),
      left: earlier.rows().filter((row) => !this.has(row)),
    };
  }

  private compareRows(earlier: Selection, limit: number): RowChanges | undefined {
    const { arrived, removed, crossed, refiltered, shared } = this.suspects(earlier);
    if (totalLength([arrived, removed, ...crossed, ...refiltered.lists]) > limit) return undefined;

    // A row is tested in the first of the four groups that holds it.
    const { time, removedAt } = this.store;
    const older = Math.min(earlier.size, this.size);
    const removedByEither = Math.max(earlier.removed, this.removed);
    const [entered, left] = [new IntList(), new IntList()];
    const test = (row: number): void => {
      const isIn = this.has(row);
      if (isIn !== earlier.has(row)) (isIn ? entered : left).push(row);
    };
    const testSurvivors = (rows: Int32Array, { from, to }: TimeRange): void => {
      for (let i = 0; i < rows.length; i++) {
        const row = rows[i];
        if (row >= older || (removedByEither > 0 && removedAt[row] < removedByEither)) continue;
        if (time[row] >= from && time[row] < to) test(row);
      }
    };
    for (let i = 0; i < arrived.length; i++) test(arrived[i]);
    for (let i = 0; i < removed.length; i++) if (removed[i] < older) test(removed[i]);
    for (const rows of crossed) testSurvivors(rows, ALL_TIME);
    for (const rows of refiltered.mayRepeat ? [distinct(refiltered.lists)] : refiltered.lists) {
      testSurvivors(rows, shared);
    }
    return { entered: entered.view(), left: left.view() };
  }

  /** A track's match can only change if one of its rows is a suspect. */
  private compareTracks(earlier: Selection, limit: number): RowChanges | undefined {
    const { trackOf = [], rows: all = [] } = this.tracks ?? {};
    const { arrived, removed, crossed, refiltered } = this.suspects(earlier);
    const lists = [arrived, removed, ...crossed, ...refiltered.lists];
    const isFew = totalLength(lists) < all.length;
    if ((isFew ? totalLength(lists) : all.length) > limit) return undefined;

    // Rows that neither selection has seen may have no track yet.
    const seen = Math.max(earlier.size, this.size);
    const tracksOf = (rows: Int32Array): Int32Array => rows.map((row) => (row < seen ? trackOf[row] : NO_TRACK));
    const [entered, left] = [new IntList(), new IntList()];
    for (const track of isFew ? distinct(lists.map(tracksOf)) : rowRange(0, all.length)) {
      const [before, now] = [earlier.matchIn(track), this.matchIn(track)];
      if (before === now) continue;
      if (before !== NO_ROW) left.push(before);
      if (now !== NO_ROW) entered.push(now);
    }
    return { entered: entered.view(), left: left.view() };
  }

  private suspects(earlier: Selection): Suspects {
    const shared = { from: Math.max(earlier.from, this.from), to: Math.min(earlier.to, this.to) };
    const { items } = this.store.removals;
    return {
      arrived: rowRange(Math.min(earlier.size, this.size), Math.max(earlier.size, this.size)),
      removed: items.subarray(Math.min(earlier.removed, this.removed), Math.max(earlier.removed, this.removed)),
      crossed: [earlier, this].flatMap(({ from, to }) =>
        shared.from < shared.to
          ? [this.rowsBetween(from, shared.from), this.rowsBetween(shared.to, to)]
          : [this.rowsBetween(from, to)],
      ),
      refiltered: this.refilteredRows(earlier.filter, shared),
      shared,
    };
  }

  /** Lists that hold every row of `range` on which the filters disagree: from the indexes, unless a scan is shorter. */
  private refilteredRows(other: Filter, range: TimeRange): Suspects['refiltered'] {
    if (other.key === this.filter.key) return { lists: [], mayRepeat: false };
    const scan = this.rowsBetween(range.from, range.to);
    const found = this.filter.disagreements(other);
    if (!found || totalLength(found.lists) + this.store.size - found.indexed >= scan.length) {
      return { lists: [scan], mayRepeat: false };
    }
    return { lists: [...found.lists, rowRange(found.indexed, this.store.size)], mayRepeat: found.fields > 1 };
  }

  private exists(row: number): boolean {
    return row < this.size && (this.removed === 0 || this.store.removedAt[row] >= this.removed);
  }

  private isInWindow(row: number): boolean {
    const time = this.store.time[row];
    return time >= this.from && time < this.to && this.exists(row);
  }

  private newestIn(track: number): number {
    if (!this.tracks || track === NO_TRACK) return NO_ROW;
    const rows = this.tracks.rows[track];
    for (let i = this.tracks.endBefore(track, this.to) - 1; i >= 0 && this.store.time[rows[i]] >= this.from; i--) {
      if (this.exists(rows[i])) return rows[i];
    }
    return NO_ROW;
  }

  private matchIn(track: number): number {
    const row = this.newestIn(track);
    return row !== NO_ROW && this.filter.passes(row) ? row : NO_ROW;
  }

  private rowsBetween(from: number, to: number): Int32Array {
    const timeline = this.store.timeline();
    return timeline.rows.subarray(timeline.positionOf(from), timeline.positionOf(to));
  }
}

function distinct(lists: readonly Int32Array[]): Int32Array {
  const all = new Int32Array(totalLength(lists));
  let end = 0;
  for (const list of lists) {
    all.set(list, end);
    end += list.length;
  }
  return all.sort().filter((row, i) => i === 0 || row !== all[i - 1]);
}
