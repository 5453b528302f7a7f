import { Packr } from 'msgpackr';
import type { FieldValue } from '../../protocol/schemas/query.ts';
import { checkFormat, FORMAT } from '../log/log.ts';
import type { Field, StoredEvent } from '../store/store.ts';
import type { RejectionSummary } from './rejections.ts';

/** What became of some consecutive rows. */
export interface Batch {
  fields: readonly Field[];
  events: readonly StoredEvent[];
  rejections: RejectionSummary;
  ignoredFields: readonly string[];
  /** By field, how many values were not of its type and are missing from the events. */
  unreadValues: readonly [field: string, count: number][];
  /** Which rows of the data set's file these are, if they are from it. */
  fileRows?: [after: number, last: number];
}

/**
 * An entry of the embedded log, in standard msgpack. Events are stored as they were accepted, so that no later change
 * to the checks can lose one. `kind` leaves room for deletions. An entry needs no other to be read, and its `newest`
 * time tells when all of it has expired, so old entries can simply be removed.
 */
interface Entry extends Omit<Batch, 'events'> {
  format: number;
  kind: 'events';
  newest: number | null;
  x: number[];
  y: number[];
  time: number[];
  /** A column for each field, with `null` where a value is missing. */
  values: (FieldValue | null)[][];
}

const packr = new Packr({ useRecords: false, variableMapSize: true });

export function encodeBatch({ events, fields, rejections, ignoredFields, unreadValues, fileRows }: Batch): Uint8Array {
  const time = events.map((event) => event.time);
  const entry: Entry = {
    format: FORMAT,
    kind: 'events',
    newest: time.length > 0 ? time.reduce((a, b) => Math.max(a, b)) : null,
    fields: fields.map(({ name, type }) => ({ name, type })),
    x: events.map(({ x }) => x),
    y: events.map(({ y }) => y),
    time,
    values: fields.map((_, i) => events.map(({ values }) => values[i] ?? null)),
    rejections,
    ignoredFields,
    unreadValues,
    ...(fileRows !== undefined && { fileRows }),
  };
  return packr.pack(entry);
}

export function decodeBatch(bytes: Uint8Array, loggedAt: number): Batch {
  const entry = packr.unpack(bytes) as Entry;
  if (typeof entry.format !== 'number') throw new Error('it has no format');
  checkFormat(entry.format, 'an entry of the log');
  const { fields, x, y, values, rejections, ignoredFields, unreadValues, fileRows } = entry;
  const events = entry.time.map((time, i) => ({
    x: x[i],
    y: y[i],
    time,
    loggedAt,
    values: values.map((column) => column[i] ?? undefined),
  }));
  return { fields, events, rejections, ignoredFields, unreadValues, fileRows };
}
