import { HullstreamError } from '../../protocol/errors.ts';
import type { Offsets, Progress } from './progress.ts';

/** The version of each thing that this release stores: a definition, a room, a log's entry, a snapshot. */
export const FORMAT = 1;

/** What is written to a log. */
export interface LogRecord {
  /** An event's id, in UTF-8. The embedded log keeps none, since its values are whole batches. */
  key?: Uint8Array | null;
  /** `null` is a tombstone. */
  value: Uint8Array | null;
}

export interface LogEntry extends LogRecord {
  partition: number;
  offset: number;
  /** When the log took it, in epoch milliseconds. */
  loggedAt: number;
}

/** Gets each entry once, in its partition's order. The next call waits for this one. */
export type Reader = (entries: LogEntry[]) => void | Promise<void>;

/** One data set's entries. A log starts to feed its reader after the turn in which it is opened. */
export interface Log {
  readonly progress: Progress;
  /** Resolves once the records are durable, to the offsets that follow them. */
  append(records: readonly LogRecord[]): Promise<Offsets>;
  close(): Promise<void>;
}

/** A few JSON values by key. Writes resolve once they are durable. */
export interface Table<Value = unknown> {
  entries(): Iterable<[string, Value]>;
  put(key: string, value: Value): Promise<void>;
  delete(key: string): Promise<void>;
}

/**
 * A checkpoint only saves time, and may be deleted. A base is part of the embedded log: it stands for the entries that
 * have been removed from it.
 */
export type SnapshotKind = 'checkpoint' | 'base';

/** Large values of plain data and typed arrays, one of each kind for a log. Each is written whole or not at all. */
export interface Snapshots {
  /** Undefined if there is none. Throws if it is damaged. */
  read(id: string, kind: SnapshotKind): unknown;
  write(id: string, kind: SnapshotKind, value: object): Promise<void>;
  /** Writes a base, and then removes the entries before `offset`. */
  rebase(id: string, base: object, offset: number): Promise<void>;
  /** The offset before which the embedded log's entries are gone. */
  floorOf(id: string): number;
}

/** What a server keeps by itself. Writes that are started in one turn of the event loop last all or not at all. */
export interface Storage {
  table<Value>(name: 'datasets' | 'rooms'): Table<Value>;
  /** Absent where nothing outlasts the process. */
  readonly snapshots?: Snapshots;
  /** The reader gets the entries from the offset `from` on. */
  openLog(id: string, reader: Reader, from?: number): Log;
  /** With its snapshots. */
  eraseLog(id: string): Promise<void>;
  close(): Promise<void>;
}

export function checkFormat(format: unknown, subject: string, known = FORMAT): void {
  if (format === known) return;
  throw new HullstreamError(
    'unsupported_version',
    `${subject} has format ${String(format)}, and this release reads format ${known}: upgrade Hullstream`,
  );
}
