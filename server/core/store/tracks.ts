import { mixDouble, mixInteger } from '../../../protocol/hash.ts';
import type { Steps } from '../../../protocol/slices.ts';
import { withCapacity } from '../geometry/arrays.ts';
import { MISSING_CODE, type Column } from './columns.ts';
import type { Renumbering } from './renumbering.ts';
import type { Store } from './store.ts';

/** The track of an event that lacks the field. */
export const NO_TRACK = MISSING_CODE;

const ROWS_PER_SLICE = 8192;
const MOST_SORTED_PER_SLICE = 16 * ROWS_PER_SLICE;
/** So that no writer can choose values that collide. */
const SEED = Math.floor(Math.random() * 2 ** 31);

/**
 * The events of each value of one field, oldest first: what `latest` chooses from. Dead rows stay in them. A reader may
 * name a field in which every value differs, so a track is no object.
 */
export class Tracks {
  count = 0;
  /** By row. */
  trackOf = new Int32Array(0);
  /** Each track's rows in order of time, then of content hash, in a block whose size is a power of two. */
  rows = new Int32Array(0);
  /** By track. */
  starts = new Int32Array(0);
  private lengths = new Int32Array(0);
  private values = new Float64Array(0);
  private used = 0;
  private seen = 0;
  /** From then on it must be in order at every pause. */
  private isInUse = false;
  private readonly disordered = new Set<number>();
  /** A hash table from a value to its track + 1. */
  private slots = new Int32Array(16);
  private readonly store: Store;
  private readonly column: Column;

  constructor(store: Store, column: Column) {
    this.store = store;
    this.column = column;
  }

  get bytes(): number {
    const arrays = [this.trackOf, this.rows, this.starts, this.lengths, this.values, this.slots];
    return arrays.reduce((sum, { byteLength }) => sum + byteLength, 0);
  }

  /** Makes the next `catchUp` quick. Any number of callers may drive it at once. */
  *gettingReady(): Steps {
    for (; this.store.size - this.seen > ROWS_PER_SLICE; yield) {
      this.takeUpTo(this.seen + ROWS_PER_SLICE);
      if (!this.isInUse) continue;
      // To sort long tracks again at every step would take far longer than to finish now.
      const unsorted = [...this.disordered].reduce((sum, track) => sum + this.lengths[track], 0);
      if (unsorted > MOST_SORTED_PER_SLICE) this.takeUpTo(this.store.size);
      for (const track of this.disordered) this.sort(track);
    }
    for (const track of this.disordered) {
      this.sort(track);
      yield;
    }
  }

  catchUp(): this {
    this.isInUse = true;
    if (this.seen < this.store.size) this.takeUpTo(this.store.size);
    for (const track of this.disordered) this.sort(track);
    return this;
  }

  /** The position in `rows` after the track's last event that is earlier than `to`. */
  endBefore(track: number, to: number): number {
    const { rows } = this;
    const { time } = this.store;
    let low = this.starts[track];
    let high = low + this.lengths[track];
    if (time[rows[high - 1]] < to) return high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (time[rows[middle]] < to) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Each track keeps its order, and one that has lost all its events is left out. */
  renumbered(renumbering: Renumbering): Tracks {
    const { newRows, store } = renumbering;
    const next = new Tracks(store, renumbering.columnOf(this.column));
    next.seen = renumbering.sizeOf(this.seen);
    next.isInUse = this.isInUse;
    const trackOf = (next.trackOf = new Int32Array(next.seen).fill(NO_TRACK));
    const rows = (next.rows = new Int32Array(2 * next.seen));
    for (let old = 0; old < this.count; old++) {
      const start = next.used;
      let end = start;
      for (let i = this.starts[old], last = i + this.lengths[old]; i < last; i++) {
        if (newRows[this.rows[i]] >= 0) rows[end++] = newRows[this.rows[i]];
      }
      if (end === start) continue;
      const track = next.findTrack(rows[start]);
      for (let i = start; i < end; i++) trackOf[rows[i]] = track;
      next.starts[track] = start;
      next.lengths[track] = end - start;
      next.used += 2 ** (32 - Math.clz32(end - start - 1));
      if (this.disordered.has(old)) next.disordered.add(track);
    }
    return next;
  }

  private readonly inOrder = (a: number, b: number): number => {
    const { time, hash } = this.store;
    return time[a] - time[b] || hash[a] - hash[b];
  };

  private takeUpTo(size: number): void {
    this.trackOf = withCapacity(this.trackOf, this.store.size);
    for (let row = this.seen; row < size; row++) {
      const track = (this.trackOf[row] = this.findTrack(row));
      if (track !== NO_TRACK) this.append(track, row);
    }
    this.seen = size;
  }

  /** A slightly late event walks to its place. A track that gets much older ones is sorted once, at the end. */
  private append(track: number, row: number): void {
    const length = this.lengths[track]++;
    if ((length & (length - 1)) === 0) this.moveToLargerBlock(track, length);
    const { rows, inOrder } = this;
    const start = this.starts[track];
    let place = start + length;
    for (const nearest = Math.max(start, place - 32); place > nearest && inOrder(rows[place - 1], row) > 0; place--) {
      rows[place] = rows[place - 1];
    }
    rows[place] = row;
    if (place > start && inOrder(rows[place - 1], row) > 0) this.disordered.add(track);
  }

  private moveToLargerBlock(track: number, length: number): void {
    const [from, to] = [this.starts[track], this.used];
    this.used += Math.max(1, 2 * length);
    this.rows = withCapacity(this.rows, this.used);
    if (length > 0) this.rows.copyWithin(to, from, from + length);
    this.starts[track] = to;
  }

  /** As a plain array, whose sort is quick on rows that are mostly in order. */
  private sort(track: number): void {
    const rows = this.rows.subarray(this.starts[track], this.starts[track] + this.lengths[track]);
    rows.set(Array.from(rows).sort(this.inOrder));
    this.disordered.delete(track);
  }

  private findTrack(row: number): number {
    const value = this.column.keyAt(row);
    if (Number.isNaN(value)) return NO_TRACK;
    if (2 * this.count >= this.slots.length) this.growTable();
    const slot = this.slotOf(value);
    if (this.slots[slot] === 0) {
      this.slots[slot] = ++this.count;
      this.starts = withCapacity(this.starts, this.count);
      this.lengths = withCapacity(this.lengths, this.count);
      this.values = withCapacity(this.values, this.count);
      this.values[this.count - 1] = value;
    }
    return this.slots[slot] - 1;
  }

  /** The value's own slot, or else the free one that it would get. */
  private slotOf(value: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = mixInteger(mixDouble(SEED, value), 0) & mask;
    while (slots[slot] !== 0 && this.values[slots[slot] - 1] !== value) slot = (slot + 1) & mask;
    return slot;
  }

  private growTable(): void {
    this.slots = new Int32Array(2 * this.slots.length);
    for (let track = 0; track < this.count; track++) this.slots[this.slotOf(this.values[track])] = track + 1;
  }
}
