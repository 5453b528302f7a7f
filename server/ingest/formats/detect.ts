import { HullstreamError } from '../../../protocol/errors.ts';
import type { Limits } from '../../limits.ts';
import { CsvParser } from './csv.ts';
import type { RowParser } from './format.ts';
import { JsonDocumentParser } from './json-document.ts';
import { findEventList } from './json-list.ts';
import { JsonLinesParser, RECORD_SEPARATOR } from './json.ts';
import { MsgpackParser, startsAsMsgpack } from './msgpack.ts';
import { TextReader, utf16Encoding } from './text.ts';

/** How much of the input its format is judged by. */
export const HEAD_BYTES = 64 * 1024;

type Format = 'msgpack' | 'lines' | 'json' | 'csv';

/** Matched against a content type or an extension. */
const LABELS: [RegExp, Format][] = [
  [/msgpack|messagepack|^mpk$/, 'msgpack'],
  [/ndjson|jsonl|json-?seq|geojsons/, 'lines'],
  [/json/, 'json'],
  [/csv|tsv|psv|tab-separated/, 'csv'],
];
const OTHER_FORMATS: [string, string][] = [
  ['\xd0\xcf\x11\xe0', 'an old xls workbook, or one with a password'],
  ['ARROW1', 'Arrow'],
  ['\0\0\x27\x0a', 'a shapefile'],
  ['SQLite format', 'an SQLite database or a GeoPackage'],
  ['\x28\xb5\x2f\xfd', 'compressed with zstd'],
  ['\xfd7zXZ', 'compressed with xz'],
  ['%PDF', 'a PDF'],
  ['<?xml', 'XML'],
  ['<!DOCTYPE', 'a web page'],
];
const PREAMBLE = /^(?:\s|(?:\/\/|#|```).*\n)*/;

function labelled(label = ''): Format | undefined {
  return LABELS.find(([pattern]) => pattern.test(label.toLowerCase()))?.[1];
}

/** Files are often misnamed, so the content has the last word among the text formats. */
function textParser(
  head: string,
  declared: Format | undefined,
  limits: Limits,
  mostColumns?: number,
): RowParser<string> {
  const text = head.replace(PREAMBLE, '');
  if (/^\[\s*(?:[{\]]|$)/.test(text) || (text.startsWith('[') && declared === 'json')) {
    return new JsonDocumentParser(limits);
  }
  if (text.startsWith('{')) {
    const list = findEventList(text);
    if (list) return new JsonDocumentParser(limits, list);
    const objectPerLine = /^.*\n\s*\{/.test(text) && !/^.*\[\s*\n/.test(text);
    const oneLine = !text.trimEnd().includes('\n');
    if (objectPerLine || (declared === 'lines' && (oneLine || /^\{.*\S/.test(text))))
      return new JsonLinesParser(limits);
    return new JsonDocumentParser(limits);
  }
  if (declared === 'lines' || text.startsWith(RECORD_SEPARATOR)) return new JsonLinesParser(limits);
  if (declared !== 'csv' && /^\{".*\}$/m.test(text)) return new JsonLinesParser(limits);
  return declared === 'json' ? new JsonDocumentParser(limits) : new CsvParser(head, limits.eventBytes, mostColumns);
}

export function chooseParser(
  head: Buffer,
  { name, contentType, mostColumns }: { name?: string; contentType?: string; mostColumns?: number },
  limits: Limits,
): RowParser<Buffer> {
  const declared = labelled(contentType?.split(';')[0]) ?? labelled(/\.(\w+)(?:\.gz)?$/i.exec(name ?? '')?.[1]);
  const start = head.toString('latin1', 0, 16);
  const other = OTHER_FORMATS.find(([magic]) => start.startsWith(magic));
  if (other) throw new HullstreamError('bad_file', `it is ${other[1]}; save it as CSV, GeoJSON, Parquet or xlsx`);
  if (declared === 'msgpack' || (!declared && startsAsMsgpack(head))) return new MsgpackParser(limits);
  if (!utf16Encoding(head) && head.subarray(0, 16).includes(0)) {
    throw new HullstreamError(
      'bad_file',
      'it is binary data, and not CSV, JSON, NDJSON, GeoJSON, msgpack, Parquet or xlsx',
    );
  }
  const parser = textParser(
    new TextReader(head).read(head.subarray(0, HEAD_BYTES), true),
    declared,
    limits,
    mostColumns,
  );
  const reader = new TextReader(head);
  return { push: (piece, last, rows) => parser.push(reader.read(piece, last), last, rows) };
}
