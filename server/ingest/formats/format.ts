import { isRecord, isRejection, Rejection, type RawRecord } from '../records.ts';

export type Parsed = RawRecord | Rejection;

/** Cuts input into rows. Where the pieces of input begin and end never changes the rows. */
export interface RowParser<Piece> {
  /** Adds to `rows` those that this piece completes, so that they survive a `bad_file` error further on. */
  push(piece: Piece, last: boolean, rows: Parsed[]): void;
}

export function exceedsBytes(text: string, limit: number): boolean {
  return text.length * 3 > limit && Buffer.byteLength(text) > limit;
}

export function asEvent(value: unknown): Parsed {
  if (isRejection(value) || isRecord(value)) return value;
  const kind = Array.isArray(value) ? 'an array' : value === null ? 'null' : `a ${typeof value}`;
  return new Rejection('bad_row', `an event must be an object, not ${kind}`);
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
