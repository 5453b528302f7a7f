import { withCapacity } from '../geometry/arrays.ts';
import { MISSING_CODE, type Column } from './columns.ts';
import type { Store } from './store.ts';

/** The track of an event that lacks the field. */
export const NO_TRACK = MISSING_CODE;

/** The events of each value of one field, oldest first: what `latest` chooses from. Dead rows stay in them. */
export class Tracks {
  /** By row. */
  trackOf = new Int32Array(0);
  /** By track: rows in order of time, then of content hash. */
  readonly rows: number[][] = [];
  private seen = 0;
  private readonly store: Store;
  private readonly column: Column;
  private readonly trackByValue = new Map<number, number>();

  constructor(store: Store, column: Column) {
    this.store = store;
    this.column = column;
  }

  catchUp(): this {
    const { size, time, hash } = this.store;
    if (this.seen === size) return this;
    const inOrder = (a: number, b: number): number => time[a] - time[b] || hash[a] - hash[b];
    const disordered = new Set<number[]>();
    this.trackOf = withCapacity(this.trackOf, size);
    for (let row = this.seen; row < size; row++) {
      const track = (this.trackOf[row] = this.findTrack(row));
      if (track === NO_TRACK) continue;
      const rows = this.rows[track];
      // A slightly late event walks to its place. A track that gets much older ones is sorted once, at the end.
      let place = rows.push(row) - 1;
      for (const nearest = Math.max(0, place - 32); place > nearest && inOrder(rows[place - 1], row) > 0; place--) {
        rows[place] = rows[place - 1];
      }
      rows[place] = row;
      if (place > 0 && inOrder(rows[place - 1], row) > 0) disordered.add(rows);
    }
    for (const rows of disordered) rows.sort(inOrder);
    this.seen = size;
    return this;
  }

  /** The position in the track after its last event that is earlier than `to`. */
  endBefore(track: number, to: number): number {
    const rows = this.rows[track];
    const { time } = this.store;
    let [low, high] = [0, rows.length];
    if (time[rows[high - 1]] < to) return high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (time[rows[middle]] < to) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private findTrack(row: number): number {
    const { column } = this;
    const value = column.type === 'number' ? column.values[row] : column.codes[row];
    if (column.type === 'number' ? Number.isNaN(value) : value === MISSING_CODE) return NO_TRACK;
    let track = this.trackByValue.get(value);
    if (track === undefined) this.trackByValue.set(value, (track = this.rows.push([]) - 1));
    return track;
  }
}
