import { HullstreamError } from '../../protocol/errors.ts';
import type { Offsets, Progress } from './progress.ts';

/** The version of everything that this release stores. */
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
  /** Resolves once the values are durable, to the offsets that follow them. */
  append(values: readonly Uint8Array[]): Promise<Offsets>;
  close(): Promise<void>;
}

/** A few JSON values by key. Writes resolve once they are durable. */
export interface Table<Value = unknown> {
  entries(): Iterable<[string, Value]>;
  put(key: string, value: Value): Promise<void>;
  delete(key: string): Promise<void>;
}

/** What a server keeps by itself. Writes that are started in one turn of the event loop last all or not at all. */
export interface Storage {
  table<Value>(name: 'datasets' | 'rooms'): Table<Value>;
  openLog(id: string, reader: Reader): Log;
  eraseLog(id: string): Promise<void>;
  close(): Promise<void>;
}

export function checkFormat(format: unknown, subject: string): void {
  if (format === FORMAT) return;
  throw new HullstreamError(
    'unsupported_version',
    `${subject} has format ${String(format)}, and this release reads format ${FORMAT}: upgrade Hullstream`,
  );
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
