import { mixDouble, mixInteger } from '../../../protocol/hash.ts';
import { createProjection, type Plane, type Projection } from '../../../protocol/projection.ts';
import type { FieldType } from '../../../protocol/schemas/definition.ts';
import type { FieldValue, Within } from '../../../protocol/schemas/query.ts';
import { IntList, withCapacity } from '../geometry/arrays.ts';
import type { Work } from '../geometry/work.ts';
import { createColumn, gather, type Column, type ColumnImage } from './columns.ts';
import type { Enclosure } from './enclosure.ts';
import { BLOCK_BITS, Extremes } from './extremes.ts';
import type { FieldIndex } from './field-index.ts';
import { Renumbering } from './renumbering.ts';
import { StoreIndexes } from './store-indexes.ts';
import type { Replace, StoreUpdate } from './store-update.ts';
import type { Timeline } from './timeline.ts';
import type { Tracks } from './tracks.ts';

export interface Field {
  readonly name: string;
  readonly type: FieldType;
}

/** An event that has passed every check. */
export interface StoredEvent {
  /** Whole steps. */
  x: number;
  y: number;
  /** Epoch milliseconds. */
  time: number;
  /** When the log took it. */
  loggedAt: number;
  /** Parallel to the fields it is appended with, and of their types or else text; finite if numbers. May stop short. */
  values: readonly (FieldValue | undefined)[];
}

/** A store at one version. */
export interface Version {
  /** Rows from here on had not arrived. */
  readonly size: number;
  /** How many of the store's `removals` had happened. */
  readonly removed: number;
  readonly horizon: number;
}

export function isSameVersion(a: Version, b: Version): boolean {
  return a.size === b.size && a.removed === b.removed && a.horizon === b.horizon;
}

export function isOlder(a: Version, b: Version): boolean {
  return a.size < b.size || a.removed < b.removed || a.horizon < b.horizon;
}

/** A store at one version, for a checkpoint. It shares memory with the store, and stays right as that changes. */
export interface StoreImage {
  plane: Plane;
  x: Int32Array;
  y: Int32Array;
  time: Float64Array;
  hash: Float64Array;
  columns: ColumnImage[];
  removals: Int32Array;
  horizon: number;
  eventClock: number;
}

/** Where a compacted store came from. */
export interface Lineage {
  readonly from: WeakRef<Store>;
  /** What that store was at the time. */
  readonly version: Version;
  /** For each of the first rows here, its row there. */
  oldRows: Int32Array;
}

export const NO_ROW = -1;
const NEVER_REMOVED = 2 ** 31 - 1;
/** A compaction pauses after so many values. */
const SLICE_VALUES = 50_000;
const UNUSED_AFTER_MS = 60_000;

/**
 * One data set's events, in columns. An event is known by its row, which is its place in arrival order, not in time.
 * Rows never change: a removed or expired event keeps its row, its values and its place in every index, until
 * a compaction makes another store without it.
 * The arrays are replaced as they grow, and an old one stays right for the rows that it had.
 */
export class Store {
  readonly projection: Projection;
  /** Rows, live or dead. */
  size = 0;
  /** Live events. */
  count = 0;
  x: Int32Array = new Int32Array(0);
  y: Int32Array = new Int32Array(0);
  time: Float64Array = new Float64Array(0);
  /** 52 bits that depend on the event's content alone: a tie-break on which all replicas agree. */
  hash: Float64Array = new Float64Array(0);
  readonly columns = new Map<string, Column>();

  /** The rows that were removed, in order. Expired ones are not listed. */
  readonly removals = new IntList();
  /** A row's position in `removals`, or a greater number than any. */
  removedAt: Int32Array = new Int32Array(0);
  /** Events with earlier times have expired. */
  horizon = -Infinity;
  deadInBlock = new Uint16Array(0);
  /** The greatest min(event time, log timestamp), so that one fast device clock cannot move it. */
  eventClock = -Infinity;
  lineage: Lineage | undefined;

  private readonly columnList: Column[] = [];
  private readonly indexes = new StoreIndexes(this);
  private readonly extremes = { x: new Extremes(this), y: new Extremes(this), time: new Extremes(this) };

  constructor(plane: Plane, fields: readonly Field[] = []) {
    this.projection = createProjection(plane);
    for (const field of fields) this.addField(field);
  }

  static from({ plane, x, y, time, hash, columns, removals, horizon, eventClock }: StoreImage): Store {
    const store = new Store(plane, columns);
    const size = x.length;
    Object.assign(store, { size, count: size, x, y, time, hash, horizon, eventClock });
    store.removedAt = new Int32Array(size).fill(NEVER_REMOVED);
    store.deadInBlock = new Uint16Array((size >> BLOCK_BITS) + 1);
    for (const column of columns) store.addField(column).restore(column);
    for (const row of removals) store.noteRemoval(row);
    if (horizon === -Infinity && removals.length === 0) return store;
    for (let row = 0; row < size; row++) if (!store.isLive(row)) store.countAsDead(row);
    return store;
  }

  get version(): Version {
    return { size: this.size, removed: this.removals.length, horizon: this.horizon };
  }

  /** Of the live events, as are `oldestTime` and `newestTime`. */
  get bounds(): { minX: number; minY: number; maxX: number; maxY: number } {
    const [x, y] = [this.extremes.x.of(this.x), this.extremes.y.of(this.y)];
    return { minX: x.min, minY: y.min, maxX: x.max, maxY: y.max };
  }

  get oldestTime(): number {
    return this.extremes.time.of(this.time).min;
  }

  get newestTime(): number {
    return this.extremes.time.of(this.time).max;
  }

  /** The memory of the timeline, the field indexes, the tracks and the enclosures. */
  get indexBytes(): number {
    return this.indexes.bytes;
  }

  isLive(row: number): boolean {
    // The writer of a shared store may have removed more than its reader has been told of.
    return this.removedAt[row] >= this.removals.length && this.time[row] >= this.horizon;
  }

  /** The field's column, made if it is new. Earlier events miss it. */
  addField({ name, type }: Field, capacity = this.x.length): Column {
    let column = this.columns.get(name);
    if (!column) {
      this.columns.set(name, (column = createColumn(name, type, this)));
      column.reserve(capacity);
      this.columnList.push(column);
    }
    if (column.type !== type) throw new TypeError(`Field ${name} holds ${column.type}s, not ${type}s`);
    return column;
  }

  append(fields: readonly Field[], events: readonly StoredEvent[]): void {
    const columns = fields.map((field) => this.addField(field));
    this.reserve(this.size + events.length);
    for (const { x, y, time, loggedAt, values } of events) {
      const row = this.size++;
      this.x[row] = x;
      this.y[row] = y;
      this.time[row] = time + 0;
      // A sum, so that the order in which fields appeared does not matter.
      let attributes = 0;
      for (let i = 0; i < values.length; i++) {
        const value = values[i];
        if (value !== undefined) attributes = (attributes + mixInteger(columns[i].set(row, value), 0)) | 0;
      }
      this.hash[row] =
        (hashContent(1, x, y, time + 0, attributes) >>> 12) * 2 ** 32 + hashContent(2, y, x, time + 0, attributes);

      this.count++;
      if (time < this.horizon) this.countAsDead(row);
      this.eventClock = Math.max(this.eventClock, Math.min(time, loggedAt));
    }
  }

  /** Rows that are dead already are ignored. */
  remove(rows: Iterable<number>): void {
    for (const row of rows) {
      if (!this.isLive(row)) continue;
      this.noteRemoval(row);
      this.countAsDead(row);
    }
  }

  /** Drops the events that are earlier than `horizon`, which never moves back. */
  expire(horizon: number): void {
    if (!(horizon > this.horizon)) return;
    for (const row of this.timeline().rowsBetween(this.horizon, horizon)) if (this.isLive(row)) this.countAsDead(row);
    this.horizon = horizon;
  }

  /** Whether the row has the event's content. */
  holds(row: number, fields: readonly Field[], { x, y, time, values }: StoredEvent): boolean {
    if (this.x[row] !== x || this.y[row] !== y || this.time[row] !== time) return false;
    const given = new Map(fields.map(({ name }, i) => [name, values[i]]));
    for (const [name, column] of this.columns) if (column.valueAt(row) !== given.get(name)) return false;
    return fields.every(({ name }, i) => values[i] === undefined || this.columns.has(name));
  }

  /** Makes a store of the live events alone, in the same order. This store must not change until the work is done. */
  *compacted(): Work<Renumbering> {
    const store = new Store(this.projection.plane);
    store.horizon = this.horizon;
    store.eventClock = this.eventClock;
    // Room for the events that will come before the next compaction.
    store.reserve(Math.ceil(1.3 * this.count));
    const copiers = [];
    for (const column of this.columns.values()) {
      copiers.push(column.copierInto(store.addField(column)));
      yield;
    }
    const oldRows = new Int32Array(this.count);
    const step = Math.ceil(SLICE_VALUES / (4 + copiers.length));
    for (let start = 0; start < this.size; start += step, yield) {
      const first = store.size;
      for (let row = start, end = Math.min(start + step, this.size); row < end; row++) {
        if (this.isLive(row)) oldRows[store.size++] = row;
      }
      const rows = oldRows.subarray(first, store.size);
      for (const name of ['x', 'y', 'time', 'hash'] as const) gather(this[name], rows, store[name], first);
      for (const copy of copiers) copy(rows, first);
    }
    store.count = store.size;
    store.lineage = { from: new WeakRef(this), version: this.version, oldRows };
    return store.inherit(this, oldRows);
  }

  /** Takes over the indexes of the store whose `oldRows` are all the rows of this one. */
  inherit(old: Store, oldRows: Int32Array): Renumbering {
    const renumbering = new Renumbering(old, this, oldRows);
    for (const column of old.columnList) {
      if (column.type !== 'number') renumbering.columnOf(column).inherit(column, () => renumbering.keysOf(column));
    }
    this.indexes.inherit(old.indexes, renumbering);
    return renumbering;
  }

  image(): StoreImage {
    const { size, horizon, eventClock } = this;
    return {
      plane: this.projection.plane,
      x: this.x.subarray(0, size),
      y: this.y.subarray(0, size),
      time: this.time.subarray(0, size),
      hash: this.hash.subarray(0, size),
      columns: [...this.columns.values()].map((column) => column.image(size, true)),
      removals: this.removals.view(),
      horizon,
      eventClock,
    };
  }

  /** Passes each array that a reader needs through `replace`. */
  mapArrays(replace: Replace): void {
    this.x = replace('x', this.x);
    this.y = replace('y', this.y);
    this.time = replace('time', this.time);
    this.hash = replace('hash', this.hash);
    this.removedAt = replace('removedAt', this.removedAt);
    this.removals.items = replace('removals', this.removals.items);
    for (const column of this.columns.values())
      column.mapArrays((name, array) => replace(`${name} of ${column.name}`, array));
  }

  /** For a reader of a shared store, which changes in no other way. It keeps its own counts and indexes. */
  follow({ size, removed, horizon, eventClock, fields, arrays }: StoreUpdate): void {
    for (const field of fields) this.addField(field, 0).expectTexts(field.texts);
    this.mapArrays((name, array) => (arrays.get(name) as typeof array | undefined) ?? array);
    const [firstNew, removedBefore] = [this.size, this.removals.length];
    this.deadInBlock = withCapacity(this.deadInBlock, (size >> BLOCK_BITS) + 1);
    for (const column of this.columns.values()) column.countRows(firstNew, size);
    [this.size, this.count, this.eventClock] = [size, this.count + size - firstNew, eventClock];
    for (let row = firstNew; row < size; row++) if (this.time[row] < this.horizon) this.countAsDead(row);
    this.removals.length = removed;
    for (const row of this.removals.view().subarray(removedBefore))
      if (this.time[row] >= this.horizon) this.countAsDead(row);
    this.expire(horizon);
  }

  /** Every row in time order, up to date. */
  timeline(): Timeline {
    return this.indexes.timeline.catchUp();
  }

  /** The column's rows by value. Each call takes in up to `most` of the rows that the index lacks. */
  indexOf(column: Column, most = Infinity): FieldIndex {
    const index = this.indexes.fields.use(column);
    index.extendTo(Math.min(this.size, index.size + most));
    return index;
  }

  /** Does a step of building the indexes that are wanted, and says whether more may remain. */
  buildIndexes(): boolean {
    return this.indexes.fields.all.some((index) => index.build());
  }

  /** The rows of each of the column's values, as far as they have been taken in. */
  tracksOf(column: Column): Tracks {
    return this.indexes.tracks.use(column);
  }

  /** Which rows lie within an area. Equal outlines share one. */
  enclosureOf(within: Within): Enclosure {
    return this.indexes.enclosures.of(within);
  }

  /** Frees the field indexes and tracks that no query has used for so long. An enclosure goes with its last filter. */
  dropUnusedIndexes(unusedMs = UNUSED_AFTER_MS): void {
    for (const kind of [this.indexes.fields, this.indexes.tracks]) kind.dropUnusedSince(performance.now() - unusedMs);
  }

  private noteRemoval(row: number): void {
    this.removedAt[row] = this.removals.length;
    this.removals.push(row);
  }

  private countAsDead(row: number): void {
    for (const column of this.columnList) column.release(row);
    this.count--;
    this.deadInBlock[row >> BLOCK_BITS]++;
  }

  private reserve(rows: number): void {
    if (rows <= this.x.length) return;
    this.x = withCapacity(this.x, rows);
    const capacity = this.x.length;
    this.y = withCapacity(this.y, capacity);
    this.time = withCapacity(this.time, capacity);
    this.hash = withCapacity(this.hash, capacity);
    this.removedAt = withCapacity(this.removedAt, capacity, NEVER_REMOVED);
    this.deadInBlock = withCapacity(this.deadInBlock, (capacity >> BLOCK_BITS) + 1);
    for (const column of this.columns.values()) column.reserve(capacity);
  }
}

function hashContent(seed: number, a: number, b: number, time: number, attributes: number): number {
  const position = mixInteger(mixInteger(mixInteger(seed, 0), a), b);
  return mixInteger(mixInteger(mixDouble(position, time), attributes), seed) >>> 0;
}
