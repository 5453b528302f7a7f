// Reads GeoJSON text that is to be written out again, and so must lose nothing.
import { messageOf } from '../../protocol/errors.ts';
import { isObject } from '../../protocol/objects.ts';

const RECORD_SEPARATOR = '\x1e';
/** A string, which is passed over, or a whole number that a double may not hold. */
const STRING_OR_LONG = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.eE+-])-?[1-9]\d{15,}(?![\d.eE])/g;

export interface ParsedGeoJson {
  /** Whole numbers past 2⁵³, such as 64-bit ids, are marked strings here. */
  readonly value: unknown;
  /** Turns those back into their digits, in JSON or in a message. */
  readonly restore: (text: string) => string;
}

/** Of a record that starts at `offset` in the file's text. */
function notJson(text: string, offset: number, cause: unknown, isOneLine: boolean): Error {
  const match = /^(.*?)(?: in JSON)? at position (\d+)/s.exec(messageOf(cause));
  const before = text.slice(0, offset + Number(match?.[2] ?? 0));
  const line = `line ${before.split('\n').length}`;
  const column = `column ${before.length - before.lastIndexOf('\n')}`;
  const place = match ? ` at ${line}, ${column}` : isOneLine ? ` at ${line}` : '';
  return new Error(`it is not JSON${place}: ${match?.[1] ?? messageOf(cause)}`, { cause });
}

/** The one document, or a list of the records on each line or after each separator, as GeoJSONSeq has them. */
function parseRecords(text: string): unknown {
  const separator = text.trimStart().startsWith(RECORD_SEPARATOR) ? RECORD_SEPARATOR : '\n';
  let whole: unknown;
  try {
    return JSON.parse(text);
  } catch (cause) {
    whole = cause;
  }
  const records: unknown[] = [];
  let offset = 0;
  for (const record of text.split(separator)) {
    try {
      if (record.trim() !== '') records.push(JSON.parse(record));
    } catch (cause) {
      // With no good line before it, this is one document.
      throw separator === '\n' && records.length === 0
        ? notJson(text, 0, whole, false)
        : notJson(text, offset, cause, true);
    }
    offset += record.length + 1;
  }
  return records.length === 1 ? records[0] : records;
}

/** A list of features is a collection. */
function collected(value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  const stray = value.findIndex((item: unknown) => !(isObject(item) && 'type' in item && item.type === 'Feature'));
  if (stray >= 0) throw new Error(`it holds a list, and item ${stray + 1} is not a GeoJSON Feature`);
  return { type: 'FeatureCollection', features: value };
}

export function parseGeoJson(text: string): ParsedGeoJson {
  if (text.trim() === '') throw new Error('it is empty');
  // The text as given comes first, so that a message has its true columns.
  const value = collected(parseRecords(text));
  if (!/[^\d.]\d{16}/.test(text)) return { value, restore: (written) => written };
  let mark = 'long:';
  while (text.includes(mark)) mark += ':';
  const marked = text.replace(STRING_OR_LONG, (token) =>
    token.startsWith('"') || Number.isSafeInteger(Number(token)) ? token : `"${mark}${token}"`,
  );
  return {
    value: collected(parseRecords(marked)),
    restore: (written) => written.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1'),
  };
}
