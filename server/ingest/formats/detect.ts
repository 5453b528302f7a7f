import { HullstreamError } from '../../../protocol/errors.ts';
import { setting } from '../infer/needs.ts';
import { CsvParser } from './csv.ts';
import type { ReadContext, RowParser } from './format.ts';
import { JsonDocumentParser } from './json-document.ts';
import { findEventLists } from './json-list.ts';
import { JsonLinesParser, RECORD_SEPARATOR } from './json.ts';
import { MsgpackParser, startsAsMsgpack } from './msgpack.ts';
import { EncodingSample, leavesOrderOpen, TextReader, WINDOWS_1252 } from './text.ts';

/** How much of the input its format is judged by. */
export const HEAD_BYTES = 64 * 1024;

type Format = 'msgpack' | 'lines' | 'json' | 'csv';
/** The input's bytes from the start, each time it is called. */
type Bytes = () => AsyncIterable<Buffer> | Iterable<Buffer>;
/** Makes a parser for one pass over the input. */
export type ParserMaker<Piece> = () => RowParser<Piece>;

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
  ['<!DOCTYPE html', 'a web page'],
  ['<!doctype html', 'a web page'],
];
const PREAMBLE = /^(?:\s|(?:\/\/|#|```).*\n)*/;
const XML = /^<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?gpx[\s>])/;
/** The encoding that XML declares, unless it is one of those that the detector tells apart better than writers do. */
const XML_ENCODING = /^<\?xml[^>]*encoding=["'](?!utf|iso-8859-1["']|windows-1252|us-ascii)([\w-]+)/i;
/** An array of plain values on each line. */
const ARRAY_LINES = /^\[ *(?:["\d-]|null|true|false).*\][ ,]*\n\s*\[/;

function labelled(label = ''): Format | undefined {
  return LABELS.find(([pattern]) => pattern.test(label.toLowerCase()))?.[1];
}

/** Files are often misnamed, so the content has the last word among the text formats. */
async function textParser(
  head: string,
  all: () => AsyncIterable<string> | Iterable<string>,
  declared: Format | undefined,
  reading: ReadContext,
): Promise<ParserMaker<string>> {
  const text = head.replace(PREAMBLE, '');
  const document = (): RowParser<string> => new JsonDocumentParser(reading);
  const lines = (): RowParser<string> => new JsonLinesParser(reading);
  if (XML.test(text)) {
    const { GpxParser } = await import('./gpx.ts');
    return () => new GpxParser(reading.limits);
  }
  if (ARRAY_LINES.test(text)) return lines;
  if (/^\[\s*(?:[{[\]]|$)/.test(text) || (text.startsWith('[') && declared === 'json')) return document;
  if (text.startsWith('{')) {
    const lists = await findEventLists(all, reading);
    if (lists.length > 0) return () => new JsonDocumentParser(reading, lists);
    const objectPerLine = /^.*\n\s*\{/.test(text) && !/^.*\[\s*\n/.test(text);
    const oneLine = !text.trimEnd().includes('\n');
    return objectPerLine || (declared === 'lines' && (oneLine || /^\{.*\S/.test(text))) ? lines : document;
  }
  if (declared === 'lines' || text.startsWith(RECORD_SEPARATOR)) return lines;
  if (declared !== 'csv' && /^\{".*\}$/m.test(text)) return lines;
  return declared === 'json' ? document : () => new CsvParser(head, reading.limits.eventBytes, reading.mostColumns);
}

/** One encoding for the whole input, and the setting that would name another. */
async function chooseEncoding(
  head: Buffer,
  all: Bytes,
  reading: ReadContext,
): Promise<[encoding: string, setting: string]> {
  const { contentType, given, origin, diagnostics } = reading;
  const charset = /;\s*charset\s*=\s*"?([^\s";]+)/i.exec(contentType ?? '')?.[1];
  // Programs send their events to a stream as JSON, which is UTF-8 whatever the data set's files are.
  const isFromProgram = origin === 'stream' && /json/i.test(contentType ?? '');
  const named = charset ?? (isFromProgram ? undefined : given.encoding);
  const by = charset === undefined ? setting('encoding') : 'the charset of the Content-Type';
  const declared = named ?? XML_ENCODING.exec(head.toString('latin1', 0, 256))?.[1];
  if (declared !== undefined && !leavesOrderOpen(declared)) return [declared, by];
  const sample = new EncodingSample();
  for await (const piece of all()) if (sample.add(piece).isFull) break;
  const encoding = sample.encoding();
  if (encoding === WINDOWS_1252) {
    (sample.isMostlyRuns ? diagnostics.warnings : diagnostics.notes).push(
      `The text is not all UTF-8, and is read as Windows-1252. If its letters look wrong, set ${setting('encoding')}.`,
    );
  }
  return [encoding, by];
}

/** Finds the format and the encoding of all but Parquet and xlsx. That may take a pass over the input, or two. */
export async function chooseParser(head: Buffer, all: Bytes, reading: ReadContext): Promise<ParserMaker<Buffer>> {
  const { name = '', contentType, limits } = reading;
  const declared = labelled(contentType?.split(';')[0]) ?? labelled(/\.(\w+?)(?:\.gz|\.zip)?$/i.exec(name)?.[1]);
  const start = head.toString('latin1', 0, 16);
  const other = OTHER_FORMATS.find(([magic]) => start.startsWith(magic));
  if (other) throw new HullstreamError('bad_file', `it is ${other[1]}; save it as CSV, GeoJSON, Parquet or xlsx`);
  if (declared === 'msgpack' || (!declared && startsAsMsgpack(head))) return () => new MsgpackParser(limits);

  const encoding = await chooseEncoding(head, all, reading);
  if (start.includes('\0') && !/^(?:utf-?(?:16|32)|ucs)/i.test(encoding[0])) {
    const problem =
      reading.given.encoding === undefined && !contentType?.includes('charset')
        ? 'it is binary data, and not CSV, JSON, NDJSON, GeoJSON, GPX, msgpack, Parquet or xlsx'
        : `it is not text in ${encoding[0]}; change or leave out ${encoding[1]}`;
    throw new HullstreamError('bad_file', problem);
  }
  async function* text(): AsyncGenerator<string> {
    const reader = new TextReader(...encoding);
    for await (const piece of all()) yield reader.read(piece, false);
  }
  const headText = new TextReader(...encoding).read(head.subarray(0, HEAD_BYTES), false);
  const makeParser = await textParser(headText, head.length < HEAD_BYTES ? () => [headText] : text, declared, reading);
  return () => {
    const [reader, parser] = [new TextReader(...encoding), makeParser()];
    return { push: (piece, last, rows) => parser.push(reader.read(piece, last), last, rows) };
  };
}
