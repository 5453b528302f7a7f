import { HullstreamError } from '../../protocol/errors.ts';
import { DEFAULT_LIMITS, type Limits } from '../limits.ts';
import { SliceTimer } from '../slice-timer.ts';
import { asBuffer, byHead, isolatedFormatOf, plainBytes } from './formats/bytes.ts';
import { chooseParser, HEAD_BYTES } from './formats/detect.ts';
import type { Parsed, RowParser } from './formats/format.ts';
import { parseJsonEvent } from './formats/json.ts';
import { readMsgpackEvent, startsAsMsgpack } from './formats/msgpack.ts';
import { jsonText } from './formats/text.ts';
import { isRejection, Rejection, type RawRecord, type SourceRow } from './records.ts';

const STEP_BYTES = 1024;
const BATCH_ROWS = 1024;

export interface ReadOptions {
  /** A file's name or path, for its extension and for messages. */
  name?: string;
  contentType?: string;
  limits?: Limits;
  /** How large gzip, Parquet or xlsx may become when unpacked. No bound by default. */
  maxInflatedBytes?: number;
  /** Of CSV. No bound by default. */
  mostColumns?: number;
  timer?: SliceTimer;
}

/** Says which input failed, and how far it was read. A fault of our own passes as it is. */
function locate(error: unknown, name: string | undefined, rowsRead: number): unknown {
  const known = error instanceof HullstreamError;
  if (!known && !(error instanceof Error && 'syscall' in error)) return error;
  const message = `Cannot read ${name ?? 'the data'}${rowsRead > 0 ? ` after row ${rowsRead}` : ''}: ${error.message}`;
  return new HullstreamError(known ? error.code : 'bad_file', message, { cause: error });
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

async function* parseAll(
  head: Buffer,
  bytes: AsyncIterable<Buffer>,
  options: ReadOptions,
  timer: SliceTimer,
): AsyncGenerator<Parsed[]> {
  const { limits = DEFAULT_LIMITS, maxInflatedBytes = Infinity } = options;
  const format = isolatedFormatOf(head);
  // Their libraries are loaded only when a file needs them.
  if (format === 'parquet') yield* (await import('./formats/parquet.ts')).readParquet(bytes, limits, maxInflatedBytes);
  else if (format === 'xlsx') yield* (await import('./formats/xlsx.ts')).readXlsx(bytes, limits, maxInflatedBytes);
  else {
    const parser = chooseParser(head, options, limits);
    if (timer.isDue) await timer.pause();
    for await (const piece of bytes) yield* parsePiece(parser, piece, false, timer);
    yield* parsePiece(parser, Buffer.alloc(0), true, timer);
  }
}

/**
 * The rows of CSV, NDJSON, JSON, GeoJSON, msgpack, Parquet or xlsx, gzipped or not, in batches that are never empty.
 * Memory is bounded, except for xlsx. A bad row comes as a rejection. Input that cannot be read on throws `bad_file`,
 * after the rows before the fault.
 */
export async function* readRows(
  bytes: AsyncIterable<Uint8Array>,
  options: ReadOptions = {},
): AsyncGenerator<SourceRow[]> {
  const plain = plainBytes(bytes, options.maxInflatedBytes ?? Infinity);
  const { timer = new SliceTimer() } = options;
  let row = 0;
  try {
    for await (const parsed of byHead(plain, HEAD_BYTES, (head, all) => parseAll(head, all, options, timer))) {
      if (parsed.length === 0) continue;
      if (timer.isDue) await timer.pause();
      yield parsed.map((each) => (isRejection(each) ? { row: ++row, rejection: each } : { row: ++row, record: each }));
      if (timer.isDue) await timer.pause();
    }
  } catch (error) {
    throw locate(error, options.name, row);
  }
}

/** One event, in JSON or msgpack. Tell the outcomes apart with `isRejection`. */
export function parseRecord(bytes: Uint8Array, limits: Limits): RawRecord | Rejection {
  const buffer = asBuffer(bytes);
  if (!startsAsMsgpack(buffer)) return parseJsonEvent(jsonText(buffer), limits);
  const found = readMsgpackEvent(buffer, 0, limits);
  if (found && (found.end === buffer.length || isRejection(found.event))) return found.event;
  return new Rejection('bad_row', `not valid msgpack: ${found ? 'bytes follow the event' : 'it is cut short'}`);
}
