import { mixDouble, mixInteger } from '../../protocol/hash.ts';
import { createProjection, type Plane, type Projection } from '../../protocol/projection.ts';
import type { FieldType } from '../../protocol/schemas/definition.ts';
import type { FieldValue } from '../../protocol/schemas/query.ts';
import { withCapacity } from '../geometry/arrays.ts';
import { createColumn, type Column } from './columns.ts';
import { FieldIndex } from './field-index.ts';
import { Timeline } from './timeline.ts';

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
  /** Parallel to the fields it is appended with, and of their types; finite if numbers. May stop short. */
  values: readonly (FieldValue | undefined)[];
}

/**
 * One data set's events, in columns. An event is known by its row, which is its place in arrival order, not in time.
 * Rows never change. The arrays are replaced as they grow, and an old one stays right for the rows that it had.
 */
export class Store {
  readonly projection: Projection;
  size = 0;
  x = new Int32Array(0);
  y = new Int32Array(0);
  time = new Float64Array(0);
  /** 52 bits that depend on the event's content alone: a tie-break on which all replicas agree. */
  hash = new Float64Array(0);
  readonly columns = new Map<string, Column>();

  readonly bounds = { minX: Infinity, minY: Infinity, maxX: -Infinity, maxY: -Infinity };
  oldestTime = Infinity;
  newestTime = -Infinity;
  /** The greatest min(event time, log timestamp), so that one fast device clock cannot move it. */
  eventClock = -Infinity;

  private readonly everyEvent = new Timeline(this);
  private readonly fieldIndexes = new Map<Column, FieldIndex>();

  constructor(plane: Plane, fields: readonly Field[] = []) {
    this.projection = createProjection(plane);
    for (const field of fields) this.addField(field);
  }

  /** The field's column, made if it is new. Earlier events miss it. */
  addField({ name, type }: Field): Column {
    let column = this.columns.get(name);
    if (!column) {
      this.columns.set(name, (column = createColumn(name, type)));
      column.reserve(this.x.length);
    }
    if (column.type !== type) throw new TypeError(`Field ${name} holds ${column.type}s, not ${type}s`);
    return column;
  }

  append(fields: readonly Field[], events: readonly StoredEvent[]): void {
    const columns = fields.map((field) => this.addField(field));
    this.reserve(this.size + events.length);
    const { bounds } = this;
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

      if (x < bounds.minX) bounds.minX = x;
      if (x > bounds.maxX) bounds.maxX = x;
      if (y < bounds.minY) bounds.minY = y;
      if (y > bounds.maxY) bounds.maxY = y;
      if (time < this.oldestTime) this.oldestTime = time;
      if (time > this.newestTime) this.newestTime = time;
      this.eventClock = Math.max(this.eventClock, Math.min(time, loggedAt));
    }
  }

  /** Every event in time order, up to date. */
  timeline(): Timeline {
    return this.everyEvent.catchUp();
  }

  /** The column's rows by value. Built when first asked for. */
  indexOf(column: Column): FieldIndex {
    let index = this.fieldIndexes.get(column);
    if (!index) this.fieldIndexes.set(column, (index = new FieldIndex(column)));
    index.catchUp(this.size);
    return index;
  }

  private reserve(rows: number): void {
    if (rows <= this.x.length) return;
    this.x = withCapacity(this.x, rows);
    const capacity = this.x.length;
    this.y = withCapacity(this.y, capacity);
    this.time = withCapacity(this.time, capacity);
    this.hash = withCapacity(this.hash, capacity);
    for (const column of this.columns.values()) column.reserve(capacity);
  }
}

function hashContent(seed: number, a: number, b: number, time: number, attributes: number): number {
  const position = mixInteger(mixInteger(mixInteger(seed, 0), a), b);
  return mixInteger(mixInteger(mixDouble(position, time), attributes), seed) >>> 0;
}
