import { isUtf8 } from 'node:buffer';
import { HullstreamError } from '../../protocol/errors.ts';
import { DEFAULT_LIMITS, type Limits } from '../limits.ts';
import { SliceTimer } from '../slice-timer.ts';
import { asBuffer, byHead, isolatedFormatOf, plainBytes } from './formats/bytes.ts';
import { chooseParser, HEAD_BYTES, type ParserMaker } from './formats/detect.ts';
import type { Parsed, ReadContext, RowParser } from './formats/format.ts';
import { parseJsonEvent } from './formats/json.ts';
import { readMsgpackEvent, startsAsMsgpack } from './formats/msgpack.ts';
import { decodeText } from './formats/text.ts';
import { isRejection, Rejection, type RawRecord, type SourceRow } from './records.ts';
import type { Diagnostics } from './resolved.ts';

const STEP_BYTES = 1024;
const BATCH_ROWS = 1024;
const OPENING_BRACE = 0x7b;

/** By default there is no bound on the unpacked size or on the columns, and the input is a file with no settings. */
export interface ReadOptions extends Partial<Omit<ReadContext, 'diagnostics'>> {
  timer?: SliceTimer;
}

/** An input's rows in batches that are never empty, from the first each time it is called. */
export interface InputRows {
  (): AsyncGenerator<SourceRow[]>;
  /** What the readers chose, once the rows have been read. */
  diagnostics: Diagnostics;
}

/** Says which input failed, and how far it was read. A fault of our own passes as it is. */
function locate(error: unknown, name: string | undefined, rowsRead: number): unknown {
  const known = error instanceof HullstreamError;
  if (!known && !(error instanceof Error && 'syscall' in error)) return error;
  const message = `Cannot read ${name ?? 'the data'}${rowsRead > 0 ? ` after row ${rowsRead}` : ''}: ${error.message}`;
  return new HullstreamError(known ? error.code : 'bad_file', message, {
    cause: error,
    ...(known && { choices: error.choices }),
  });
}

/** A piece can hold tens of thousands of rows, and bad ones are slow, so other work may run within one. */
async function* parsePiece(
  parser: RowParser<Buffer>,
  piece: Buffer,
  last: boolean,
  timer: SliceTimer,
): AsyncGenerator<Parsed[]> {
  let parsed: Parsed[] = [];
  try {
    for (let at = 0; at < piece.length; at += STEP_BYTES) {
      parser.push(piece.subarray(at, at + STEP_BYTES), false, parsed);
      if (parsed.length >= BATCH_ROWS) {
        const batch = parsed;
        parsed = [];
        yield batch;
      }
      if (timer.isDue) await timer.pause();
    }
    if (last) parser.push(Buffer.alloc(0), true, parsed);
  } catch (error) {
    yield parsed;
    throw error;
  }
  yield parsed;
}

/**
 * The rows of CSV, NDJSON, JSON, GeoJSON, GPX, msgpack, Parquet or xlsx, plain, gzipped or zipped. Memory is bounded,
 * except for xlsx and for a zip's packed bytes. A bad row comes as a rejection. Input that cannot be read on throws
 * `bad_file`. `open` is called for each pass, and before the first also for a survey of the encoding and the layout.
 */
export function readRows(open: (isSurvey: boolean) => AsyncIterable<Uint8Array>, options: ReadOptions = {}): InputRows {
  const { timer = new SliceTimer(), ...settings } = options;
  const reading: ReadContext = {
    limits: DEFAULT_LIMITS,
    maxInflatedBytes: Infinity,
    mostColumns: Infinity,
    given: {},
    origin: 'file',
    ...settings,
    diagnostics: { notes: [], warnings: [] },
  };
  let makeParser: ParserMaker<Buffer> | undefined;

  async function* survey(): AsyncGenerator<Buffer> {
    for await (const piece of plainBytes(open(true), reading.maxInflatedBytes)) {
      yield piece;
      if (timer.isDue) await timer.pause();
    }
  }

  async function* parseAll(head: Buffer, bytes: AsyncIterable<Buffer>): AsyncGenerator<Parsed[]> {
    const format = isolatedFormatOf(head);
    // Their libraries are loaded only when a file needs them.
    if (format === 'parquet') yield* (await import('./formats/parquet.ts')).readParquet(bytes, reading);
    else if (format === 'xlsx') yield* (await import('./formats/xlsx.ts')).readXlsx(bytes, reading);
    else {
      // A short head is the whole input.
      makeParser ??= await chooseParser(head, head.length < HEAD_BYTES ? () => [head] : survey, reading);
      const parser = makeParser();
      if (timer.isDue) await timer.pause();
      for await (const piece of bytes) yield* parsePiece(parser, piece, false, timer);
      yield* parsePiece(parser, Buffer.alloc(0), true, timer);
    }
  }

  async function* rows(): AsyncGenerator<SourceRow[]> {
    let row = 0;
    try {
      for await (const parsed of byHead(plainBytes(open(false), reading.maxInflatedBytes), HEAD_BYTES, parseAll)) {
        if (parsed.length === 0) continue;
        if (timer.isDue) await timer.pause();
        yield parsed.map((each) =>
          isRejection(each) ? { row: ++row, rejection: each } : { row: ++row, record: each },
        );
        if (timer.isDue) await timer.pause();
      }
    } catch (error) {
      throw locate(error, reading.name, row);
    }
  }
  return Object.assign(rows, { diagnostics: reading.diagnostics });
}

function parseJsonRecord(bytes: Buffer, limits: Limits): RawRecord | Rejection {
  // The detector would say the same of such a record, at a hundred times the cost of parsing it.
  const isPlain = bytes[0] === OPENING_BRACE && bytes[1] !== 0 && isUtf8(bytes);
  try {
    return parseJsonEvent(isPlain ? bytes.toString() : decodeText(bytes), limits);
  } catch (error) {
    if (!(error instanceof HullstreamError)) throw error;
    return new Rejection('bad_row', 'not valid JSON: it is no text in UTF-8, UTF-16 or Windows-1252');
  }
}

/** One event, in JSON or msgpack. Tell the outcomes apart with `isRejection`. */
export function parseRecord(bytes: Uint8Array, limits: Limits): RawRecord | Rejection {
  const buffer = asBuffer(bytes);
  if (!startsAsMsgpack(buffer)) return parseJsonRecord(buffer, limits);
  const found = readMsgpackEvent(buffer, 0, limits);
  if (found && (found.end === buffer.length || isRejection(found.event))) return found.event;
  return new Rejection('bad_row', `not valid msgpack: ${found ? 'bytes follow the event' : 'it is cut short'}`);
}
