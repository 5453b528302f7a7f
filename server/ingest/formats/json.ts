import type { Limits } from '../../limits.ts';
import { Rejection, tooDeep, tooLarge } from '../records.ts';
import { DeclaredCrs } from './declared-crs.ts';
import {
  asEvent,
  exceedsBytes,
  isDeeperThan,
  LineBuffer,
  type Parsed,
  type ReadContext,
  type RowParser,
} from './format.ts';
import { JsonItems } from './json-items.ts';

/** A string, which stays; or what Python writes for numbers that JSON lacks; or a comma before a closing bracket. */
const LENIENCIES = /("(?:[^"\\]|\\.)*"?)|(NaN|-?Infinity)|,(?=\s*(?:[\]}]|$))/gs;
const LONG_INTEGER = /[:,[]\s*-?\d{16,}\s*[,\]}]/;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"?|-?\d[-+.\de]*/gis;
/** Blank lines, comments and Markdown's code fences. */
const FILLER = /^\s*(?:$|\/\/|#|```)/;
/** RFC 8142 starts each feature with this character. */
export const RECORD_SEPARATOR = '\x1e';

function mayBeRounded(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== 'object') return false;
  for (const key in value) if (mayBeRounded((value as Record<string, unknown>)[key])) return true;
  return false;
}

/** Puts quotes round integers that a double would round, such as 64-bit ids. */
function keepDigits(text: string): string {
  if (!LONG_INTEGER.test(text)) return text;
  return text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token,
  );
}

function parseLeniently(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const repaired = text.replace(LENIENCIES, (_, string?: string, word?: string) => string ?? (word ? 'null' : ''));
    try {
      if (repaired !== text) return JSON.parse(repaired);
    } catch {
      // The first error is of the text as it was written.
    }
    return new Rejection('bad_row', `not valid JSON: ${JSON.stringify((error as Error).message).slice(1, -1)}`);
  }
}

/** A whole document, with the same leniencies as events have, or else its rejection. */
export function parseJsonDocument(text: string): unknown {
  // No string spans lines, so such a line is never within one.
  return parseLeniently(text.replace(/(?:^|\n)[ \t]*(?:\/\/|#|```)[^\n]*/g, ''));
}

/** One item of a list, within the limits of an event, or else its rejection. */
export function parseJsonItem(text: string, limits: Limits): unknown {
  if (exceedsBytes(text, limits.eventBytes)) return tooLarge(limits.eventBytes);
  const value = parseLeniently(text);
  if (isDeeperThan(value, limits.nesting)) return tooDeep(limits.nesting);
  // Looking at the values costs far less than searching the text.
  return mayBeRounded(value) ? parseLeniently(keepDigits(text)) : value;
}

export function parseJsonEvent(text: string, limits: Limits): Parsed {
  return asEvent(parseJsonItem(text, limits));
}

/** One event a line. */
export class JsonLinesParser implements RowParser<string> {
  private readonly limits: Limits;
  private readonly buffer: LineBuffer;
  private readonly items: JsonItems;
  private readonly crs: DeclaredCrs;

  constructor(reading: ReadContext) {
    this.limits = reading.limits;
    this.buffer = new LineBuffer(reading.limits.eventBytes + 1);
    this.items = new JsonItems(reading.mostColumns);
    this.crs = new DeclaredCrs(reading);
  }

  push(piece: string, last: boolean, rows: Parsed[]): void {
    const from = rows.length;
    for (const line of this.buffer.take(piece, last)) {
      const text = line.startsWith(RECORD_SEPARATOR) ? line.slice(1) : line;
      if (!FILLER.test(text)) this.items.add(parseJsonItem(text, this.limits), rows);
    }
    if (last) this.items.flush(rows);
    for (let at = from; at < rows.length; at++) rows[at] = this.crs.apply(rows[at]);
  }
}
