import { inSlices, type Steps } from '../../../protocol/slices.ts';
import { IntList } from '../geometry/arrays.ts';
import { Pace } from '../geometry/pace.ts';
import { mergingRuns } from '../geometry/paced-sort.ts';
import type { Work } from '../geometry/work.ts';
import { Filter } from './filter.ts';
import { runScans } from './index-scan.ts';
import type { Renumbering } from './renumbering.ts';
import { rowRange } from './sorted-rows.ts';
import { NO_ROW, type Store, type Version } from './store.ts';
import { keepExisting, candidatesOf } from './candidates.ts';
import { NO_TRACK, type Tracks } from './tracks.ts';
import { ALL_TIME, type TimeRange } from './window.ts';

/** Rows, each once and in no particular order. The arrays are shared: do not modify them. */
export interface RowChanges {
  readonly entered: Int32Array;
  readonly left: Int32Array;
}

const ROWS_PER_SLICE = 32_768;
/** Finding a track's newest row costs about as much as testing so many. */
const TRACK_WEIGHT = 4;

let selections = 0;

/**
 * The events that match a window, `latest` and a filter, among those that the store had at one version. It never
 * changes and holds no rows, so a view keeps the one it last answered and asks the next one for the difference.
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
    this.tracks = column && store.tracksOf(column).catchUp();
  }

  /** Another selection at the same version. As in a patch, `null` removes and what is absent stays. */
  with(changes: { window?: TimeRange; filter?: Filter | null; latest?: string | null }): Selection {
    const { window = this, filter = this.filter, latest = this.latest } = changes;
    return new Selection(this.store, window, filter ?? undefined, latest ?? undefined, this);
  }

  unfiltered(): Selection {
    return this.with({ filter: null });
  }

  /** The same events in the compacted store. Undefined if it lags so far that some of its window's were dropped. */
  renumbered(renumbering: Renumbering): Selection | undefined {
    const { store, oldStore } = renumbering;
    if (this.store !== oldStore) return this.store === store ? this : undefined;
    return renumbering.once(this, () => {
      if (this.hasLostEvents()) return undefined;
      const version = { size: renumbering.sizeOf(this.size), removed: 0, horizon: this.horizon };
      return new Selection(store, this, this.filter.renumbered(renumbering), this.latest, version);
    });
  }

  has(row: number): boolean {
    if (!this.isInWindow(row)) return false;
    if (this.latest !== undefined && this.newestIn(this.tracks?.trackOf[row] ?? NO_TRACK) !== row) return false;
    return this.filter.passes(row);
  }

  /** At least as many as the events that exist before the filter: what `rows` costs. */
  get windowSize(): number {
    const timeline = this.store.timeline();
    const length = timeline.positionOf(this.to) - timeline.positionOf(this.from);
    return this.latest === undefined ? length : Math.min(length, this.tracks?.count ?? 0);
  }

  /** A new array of its rows, in time order. */
  rows(): Int32Array {
    const inWindow = this.store.timeline().rowsBetween(this.from, this.to);
    if (this.latest !== undefined) {
      const length = this.tracks?.count ?? 0;
      if (inWindow.length < length) return inWindow.filter((row) => this.has(row));
      const { time } = this.store;
      return this.matchesIn(0, length).sort((a, b) => time[a] - time[b] || a - b);
    }
    return this.filter.keep(keepExisting(inWindow.slice(), this.store, this));
  }

  /** As `rows`, with pauses if `latest` chooses among many. The filter is applied at once otherwise. */
  *listing(slice = ROWS_PER_SLICE): Work<Int32Array> {
    if (this.latest === undefined || TRACK_WEIGHT * this.windowSize <= slice) return this.rows();
    const rows = new Int32Array(this.windowSize);
    let length = 0;
    yield* this.visiting(slice, (some) => {
      rows.set(some, length);
      length += some.length;
    });
    const precedes = (a: number, b: number): boolean => (this.store.time[a] - this.store.time[b] || a - b) < 0;
    return yield* mergingRuns(rows.subarray(0, length), new Int32Array(length), 1, new Pace(), precedes);
  }

  /** How many rows it has. It keeps no list of them between its steps. */
  *counting(slice = ROWS_PER_SLICE): Steps<number> {
    let count = 0;
    yield* this.visiting(slice, ({ length }) => (count += length));
    return count;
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

  /** Hands over its rows a few at a time, in no particular order. */
  private visiting(slice: number, visit: (rows: Int32Array) => void): Steps {
    if (this.latest === undefined) {
      return this.walking(slice, (rows) => visit(this.filter.keep(keepExisting(rows, this.store, this))));
    }
    const [length, tracksAtOnce] = [this.tracks?.count ?? 0, Math.ceil(slice / TRACK_WEIGHT)];
    if (this.windowSize < length)
      return this.walking(tracksAtOnce, (rows) => visit(rows.filter((row) => this.has(row))));
    return inSlices({ length }, tracksAtOnce, (from, to) => visit(this.matchesIn(from, to)));
  }

  /** Hands over copies of the window's part of the timeline. */
  private *walking(slice: number, visit: (rows: Int32Array) => void): Steps {
    // A late event shifts positions, but joins the end of the rows of its own time.
    for (let [time, passed] = [this.from, 0]; ; yield) {
      const timeline = this.store.timeline();
      const [start, end] = [timeline.positionOf(time) + passed, timeline.positionOf(this.to)];
      const stop = Math.min(end, start + slice);
      visit(timeline.rows.slice(start, stop));
      if (stop === end) return;
      time = timeline.keys[stop];
      passed = stop - timeline.positionOf(time);
    }
  }

  private compareWhole(earlier: Selection, limit: number): RowChanges | undefined {
    if (this.windowSize + earlier.windowSize > limit) return undefined;
    return {
      entered: this.rows().filter((row) => !earlier.has(row)),
      left: earlier.rows().filter((row) => !this.has(row)),
    };
  }

  private compareRows(earlier: Selection, limit: number): RowChanges | undefined {
    const { entering, leaving, count } = candidatesOf(earlier, this);
    return count > limit ? undefined : { entered: runScans(entering), left: runScans(leaving) };
  }

  /** A track's match can only change if one of its rows is a candidate. */
  private compareTracks(earlier: Selection, limit: number): RowChanges | undefined {
    const { trackOf = [], count: all = 0 } = this.tracks ?? {};
    const { entering, leaving, count } = candidatesOf(earlier, this);
    const isFew = count < all;
    if (Math.min(count, all) > limit) return undefined;

    // Rows that neither selection has seen may have no track yet.
    const seen = Math.max(earlier.size, this.size);
    const candidates = isFew
      ? runScans([...entering, ...leaving].map(({ lists }) => ({ lists, residuals: [] })))
      : undefined;
    const tracks = candidates?.map((row) => (row < seen ? trackOf[row] : NO_TRACK));
    const [entered, left] = [new IntList(), new IntList()];
    for (const track of tracks ? new Set(tracks) : rowRange(0, all)) {
      const [before, now] = [earlier.matchIn(track), this.matchIn(track)];
      if (before === now) continue;
      if (before !== NO_ROW) left.push(before);
      if (now !== NO_ROW) entered.push(now);
    }
    return { entered: entered.view(), left: left.view() };
  }

  /** Whether an event of its window has expired or been removed since its version. */
  private hasLostEvents(): boolean {
    const { store } = this;
    const expired = store.timeline().rowsBetween(this.from, store.horizon);
    const removed = store.removals.view().subarray(this.removed);
    return [expired, removed].some((rows) => rows.some((row) => this.isInWindow(row)));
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
    const { rows, starts } = this.tracks;
    for (
      let i = this.tracks.endBefore(track, this.to) - 1;
      i >= starts[track] && this.store.time[rows[i]] >= this.from;
      i--
    ) {
      if (this.exists(rows[i])) return rows[i];
    }
    return NO_ROW;
  }

  private matchesIn(fromTrack: number, toTrack: number): Int32Array {
    return rowRange(fromTrack, toTrack)
      .map((track) => this.matchIn(track))
      .filter((row) => row !== NO_ROW);
  }

  private matchIn(track: number): number {
    const row = this.newestIn(track);
    return row !== NO_ROW && this.filter.passes(row) ? row : NO_ROW;
  }
}
