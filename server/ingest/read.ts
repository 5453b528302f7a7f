import { createReadStream } from 'node:fs';
import { HullstreamError } from '../../protocol/errors.ts';
import { DEFAULT_LIMITS, type Limits } from '../limits.ts';
import { asBuffer, plainBytes, withHead } from './formats/bytes.ts';
import { chooseParser, HEAD_BYTES } from './formats/detect.ts';
import type { Parsed, RowParser } from './formats/format.ts';
import { parseJsonEvent } from './formats/json.ts';
import { readMsgpackEvent, startsAsMsgpack } from './formats/msgpack.ts';
import { TextReader } from './formats/text.ts';
import { isRejection, Rejection, type RawRecord, type SourceRow } from './records.ts';

export interface ReadOptions {
  /** A file's name or path, for its extension and for messages. */
  name?: string;
  contentType?: string;
  limits?: Limits;
  /** How large gzipped input may become. No bound by default. */
  maxInflatedBytes?: number;
}

/** Says which input failed, and how far it was read. A fault of our own passes as it is. */
function locate(error: unknown, name: string | undefined, rowsRead: number): unknown {
  const known = error instanceof HullstreamError;
  if (!known && !(error instanceof Error && 'syscall' in error)) return error;
  const message = `Cannot read ${name ?? 'the data'}${rowsRead > 0 ? ` after row ${rowsRead}` : ''}: ${error.message}`;
  return new HullstreamError(known ? error.code : 'bad_file', message, { cause: error });
}

/**
 * The rows of CSV, NDJSON, JSON, GeoJSON or msgpack, gzipped or not, in batches and in bounded memory. A bad row comes
 * as a rejection. Input that cannot be read on throws `bad_file`, after the rows before the fault.
 */
export async function* readRows(
  bytes: AsyncIterable<Uint8Array>,
  options: ReadOptions = {},
): AsyncGenerator<SourceRow[]> {
  const { limits = DEFAULT_LIMITS, maxInflatedBytes = Infinity } = options;
  let row = 0;
  function* parse(parser: RowParser<Buffer>, piece: Buffer, last: boolean): Generator<SourceRow[]> {
    const parsed: Parsed[] = [];
    try {
      parser.push(piece, last, parsed);
    } finally {
      if (parsed.length > 0) {
        yield parsed.map((each) =>
          isRejection(each) ? { row: ++row, rejection: each } : { row: ++row, record: each },
        );
      }
    }
  }

  try {
    let parser: RowParser<Buffer> | undefined;
    for await (const piece of withHead(plainBytes(bytes, maxInflatedBytes), HEAD_BYTES)) {
      yield* parse((parser ??= chooseParser(piece, options, limits)), piece, false);
    }
    if (parser) yield* parse(parser, Buffer.alloc(0), true);
  } catch (error) {
    throw locate(error, options.name, row);
  }
}

/** One event, in JSON or msgpack. Tell the outcomes apart with `isRejection`. */
export function parseRecord(bytes: Uint8Array, limits: Limits): RawRecord | Rejection {
  const buffer = asBuffer(bytes);
  if (!startsAsMsgpack(buffer)) return parseJsonEvent(new TextReader(buffer).read(buffer, true), limits);
  const found = readMsgpackEvent(buffer, 0, limits);
  if (found && (found.end === buffer.length || isRejection(found.event))) return found.event;
  return new Rejection('bad_row', `not valid msgpack: ${found ? 'bytes follow the event' : 'it is cut short'}`);
}

/** The rows of a file on disk. */
export function readFileRows(path: string, options: ReadOptions = {}): AsyncGenerator<SourceRow[]> {
  return readRows(createReadStream(path), { name: path, ...options });
}
