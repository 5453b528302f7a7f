import { Packr } from 'msgpackr';
import type { FieldValue } from '../../protocol/schemas/query.ts';
import { checkFormat, FORMAT, type LogEntry } from '../log/log.ts';
import type { Revision } from '../core/store/identities.ts';
import type { Field, StoredEvent } from '../core/store/store.ts';
import type { RowDiagnostics } from './diagnostics.ts';

/** In a data set with an `id`, every event has a revision. */
export interface BatchEvent extends StoredEvent {
  revision?: Revision;
}

export interface Deletion extends Revision {
  loggedAt: number;
}

/** The result of checking consecutive rows: their events, deletions and diagnostics. */
export interface Batch extends RowDiagnostics {
  fields: readonly Field[];
  events: readonly BatchEvent[];
  deletions?: readonly Deletion[];
  /** How many of the events are rejections too: too old to keep, but here to replace their ids' earlier versions. */
  expired?: number;
  /** The diagnostics that each narrow access scope may see. The key keeps the name under which it is stored. */
  accounts?: readonly (readonly [scope: string, diagnostics: RowDiagnostics])[];
  /** Which rows of the data set's file these are, if they are from it. */
  fileRows?: [after: number, last: number];
}

/** For a batch that says nothing of rejected rows or of their values. */
export const NO_DIAGNOSTICS = { rejections: { counts: {}, samples: [] }, ignoredFields: [], unreadValues: [] };

/**
 * An entry of the embedded log, in standard msgpack. Events are stored as they were accepted, so that no later change
 * to the checks can lose one.
 */
type Entry = { format: number } & (EventsEntry | { kind: 'deletion'; id: string });

interface EventsEntry extends Omit<Batch, 'events' | 'deletions'> {
  kind: 'events';
  x: number[];
  y: number[];
  time: number[];
  /** A column for each field, with `null` where a value is missing. */
  values: (FieldValue | null)[][];
  ids?: string[];
  versions?: number[];
  /** Each with the number of events that come before it. */
  deletions?: [id: string, after: number][];
}

const packr = new Packr({ useRecords: false, variableMapSize: true });

export function encodeBatch(batch: Batch): Uint8Array {
  const { events, fields, rejections, ignoredFields, unreadValues, accounts, fileRows, expired } = batch;
  const revisions = events.at(0)?.revision && events.flatMap(({ revision }) => revision ?? []);
  let after = 0;
  const deletions = batch.deletions?.map(({ id, offset }): [string, number] => {
    while (revisions && after < revisions.length && revisions[after].offset < offset) after++;
    return [id, after];
  });
  const entry: Entry = {
    format: FORMAT,
    kind: 'events',
    fields: fields.map(({ name, type }) => ({ name, type })),
    x: events.map(({ x }) => x),
    y: events.map(({ y }) => y),
    time: events.map(({ time }) => time),
    values: fields.map((_, i) => events.map(({ values }) => values[i] ?? null)),
    ...(revisions && { ids: revisions.map(({ id }) => id) }),
    ...(revisions?.[0].version !== undefined && { versions: revisions.flatMap(({ version }) => version ?? []) }),
    ...(deletions?.length && { deletions }),
    rejections,
    ignoredFields,
    unreadValues,
    ...(expired && { expired }),
    ...(accounts?.length && { accounts }),
    ...(fileRows !== undefined && { fileRows }),
  };
  return packr.pack(entry);
}

export function encodeDeletion(id: string): Uint8Array {
  return packr.pack({ format: FORMAT, kind: 'deletion', id } satisfies Entry);
}

/** The offset alone orders revisions here, so a host clock that is set back cannot make a later one lose. */
export function decodeBatch(bytes: Uint8Array, { offset, loggedAt }: LogEntry): Batch {
  const entry = packr.unpack(bytes) as Entry;
  if (typeof entry.format !== 'number') throw new Error('it has no format');
  checkFormat(entry.format, 'an entry of the log');
  const revisionOf = (id: string, version?: number, within = 0): Revision => ({
    id,
    version,
    stamp: 0,
    partition: 0,
    offset: offset + within,
  });
  if (entry.kind === 'deletion') {
    return { ...NO_DIAGNOSTICS, fields: [], events: [], deletions: [{ ...revisionOf(entry.id), loggedAt }] };
  }
  const { fields, x, y, values, ids, versions, rejections, ignoredFields, unreadValues, accounts, fileRows } = entry;
  // Where an entry has deletions too, fractions of its offset keep the order of its rows.
  const step = entry.deletions ? 1 / (entry.time.length + 1) : 0;
  const deletions = entry.deletions?.map(([id, after]) => ({ ...revisionOf(id, undefined, after * step), loggedAt }));
  const events = entry.time.map((time, i) => ({
    x: x[i],
    y: y[i],
    time,
    loggedAt,
    values: values.map((column) => column[i] ?? undefined),
    revision: ids && revisionOf(ids[i], versions?.[i], (i + 0.5) * step),
  }));
  return {
    fields,
    events,
    deletions,
    rejections,
    ignoredFields,
    unreadValues,
    accounts,
    fileRows,
    expired: entry.expired,
  };
}
