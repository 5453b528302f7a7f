import { isRecord } from '../../../protocol/objects.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { Limits } from '../../limits.ts';
import { isRejection, Rejection, tooDeep, tooLarge, type RawRecord } from '../records.ts';
import type { Origin, Diagnostics } from '../resolved.ts';

/** How one input is to be read. */
export interface ReadContext {
  /** A file's name or path, for its extension and for messages. */
  name?: string;
  contentType?: string;
  limits: Limits;
  /** How large gzip, zip, Parquet or xlsx may become when unpacked. */
  maxInflatedBytes: number;
  /** Of CSV, and of rows that are JSON arrays. */
  mostColumns: number;
  given: Pick<Definition, 'encoding' | 'list' | 'crs' | 'projection' | 'lon'>;
  /** A file's settings were given for that file. A stream's hold for all its bodies, which may differ. */
  origin: Origin;
  /** Where the readers say what they chose. */
  diagnostics: Diagnostics;
}

export type Parsed = RawRecord | Rejection;

/** Cuts input into rows. Where the pieces of input begin and end never changes the rows. */
export interface RowParser<Piece> {
  /** Adds to `rows` those that this piece completes, so that they survive a `bad_file` error further on. */
  push(piece: Piece, last: boolean, rows: Parsed[]): void;
}

export function tooManyColumns(width: number, most: number): Rejection {
  return new Rejection('limit_exceeded', `it has ${width} columns, and limits.fields allows a posted table ${most}`);
}

export function exceedsBytes(text: string, limit: number): boolean {
  return text.length * 3 > limit && Buffer.byteLength(text) > limit;
}

export function isDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (levels === 0) return true;
  for (const key in value) if (isDeeperThan((value as Record<string, unknown>)[key], levels - 1)) return true;
  return false;
}

/** About what a value takes as text, without the cost of writing it. */
function textSize(value: unknown): number {
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? value.length : 4;
  return Object.values(value).reduce((sum: number, item) => sum + textSize(item), 0);
}

/** Holds a row that has no bytes of its own to the limits of one event. */
export function withinLimits(row: Parsed, limits: Limits): Parsed {
  if (isDeeperThan(row, limits.nesting)) return tooDeep(limits.nesting);
  return textSize(row) > limits.eventBytes ? tooLarge(limits.eventBytes) : row;
}

export function asEvent(value: unknown): Parsed {
  if (isRejection(value) || isRecord(value)) return value;
  const kind = Array.isArray(value) ? 'an array' : value === null ? 'null' : `a ${typeof value}`;
  return new Rejection('bad_row', `an event must be an object, not ${kind}`);
}

/**
 * Makes a binary format's value one that JSON could hold, in place. Dates become ISO 8601, integers too long for a
 * double become digits, and bytes become what `fromBytes` makes of them.
 */
export function toPlain(value: unknown, fromBytes?: (bytes: Uint8Array) => unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value !== 'object') return value ?? null;
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return fromBytes?.(value) ?? null;
  if (Array.isArray(value)) return value.map((item) => toPlain(item, fromBytes));
  if (isRecord(value)) for (const key in value) value[key] = toPlain(value[key], fromBytes);
  return value;
}

/** Holds the unfinished end of the text. A line that outgrows the limit is cut short, so memory stays bounded. */
export class LineBuffer {
  private rest = '';
  private readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  take(piece: string, last: boolean): string[] {
    const lines = (this.rest + piece).split('\n');
    this.rest = last ? '' : (lines.pop() ?? '').slice(0, this.limit + 1);
    return lines;
  }
}
