import { mixDouble, mixInteger } from '../../protocol/hash.ts';
import { createProjection, type Plane, type Projection } from '../../protocol/projection.ts';
import type { FieldType } from '../../protocol/schemas/definition.ts';
import type { FieldValue } from '../../protocol/schemas/query.ts';
import { IntList, withCapacity } from '../geometry/arrays.ts';
import type { Work } from '../geometry/work.ts';
import { createColumn, gather, type Column, type ColumnImage } from './columns.ts';
import { BLOCK_BITS, Extremes } from './extremes.ts';
import { FieldIndex } from './field-index.ts';
import { Timeline } from './timeline.ts';
import { Tracks } from './tracks.ts';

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

/** A store at one moment. */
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

/** A store at one moment, for a checkpoint. It shares memory with the store, and stays right as that changes. */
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

export const NO_ROW = -1;
const NEVER_REMOVED = 2 ** 31 - 1;
/** A compaction pauses after so many values. */
const SLICE_VALUES = 50_000;

/**
 * One data set's events, in columns. An event is known by its row, which is its place in arrival order, not in time.
 * Rows never change: a removed or expired event keeps its row, its values and its place in every index.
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
  removedAt = new Int32Array(0);
  /** Events with earlier times have expired. */
  horizon = -Infinity;
  deadInBlock = new Uint16Array(0);
  /** The greatest min(event time, log timestamp), so that one fast device clock cannot move it. */
  eventClock = -Infinity;

  /** The same columns as a list, which is quicker to go through for each row. */
  private readonly columnList: Column[] = [];
  private readonly everyEvent = new Timeline(this);
  private readonly fieldIndexes = new Map<Column, FieldIndex>();
  private readonly tracks = new Map<Column, Tracks>();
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

  isLive(row: number): boolean {
    return this.removedAt[row] === NEVER_REMOVED && this.time[row] >= this.horizon;
  }

  /** The field's column, made if it is new. Earlier events miss it. */
  addField({ name, type }: Field): Column {
    let column = this.columns.get(name);
    if (!column) {
      this.columns.set(name, (column = createColumn(name, type, this)));
      column.reserve(this.x.length);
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

  /**
   * A store of the live events alone, in time order, and for each row here its row there or NO_ROW. This store must
   * not change until the work is done.
   */
  *compacted(): Work<{ store: Store; newRows: Int32Array }> {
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
    const newRows = new Int32Array(this.size).fill(NO_ROW);
    const timeline = this.timeline();
    const step = Math.ceil(SLICE_VALUES / (4 + copiers.length));
    for (let start = timeline.positionOf(this.horizon); start < timeline.length; start += step) {
      const slice = timeline.rows.subarray(start, Math.min(start + step, timeline.length));
      const rows = slice.filter((row) => this.isLive(row));
      for (const name of ['x', 'y', 'time', 'hash'] as const) gather(this[name], rows, store[name], store.size);
      for (const copy of copiers) copy(rows, store.size);
      for (let i = 0; i < rows.length; i++) newRows[rows[i]] = store.size++;
      store.count = store.size;
      store.timeline();
      yield;
    }
    return { store, newRows };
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

  /** Every row in time order, up to date. */
  timeline(): Timeline {
    return this.everyEvent.catchUp();
  }

  /** The column's rows by value. Each call takes in up to `most` of the rows that the index lacks. */
  indexOf(column: Column, most = Infinity): FieldIndex {
    let index = this.fieldIndexes.get(column);
    if (!index) this.fieldIndexes.set(column, (index = new FieldIndex(column)));
    index.extendTo(Math.min(this.size, index.size + most));
    return index;
  }

  /** Does a step of building the indexes that are wanted, and says whether more may remain. */
  buildIndexes(): boolean {
    for (const index of this.fieldIndexes.values()) if (index.build()) return true;
    return false;
  }

  /** The rows of each of the column's values, as far as they have been taken in. */
  tracksOf(column: Column): Tracks {
    let tracks = this.tracks.get(column);
    if (!tracks) this.tracks.set(column, (tracks = new Tracks(this, column)));
    return tracks;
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
