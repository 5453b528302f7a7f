import { pipeline, Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';
import { HullstreamError } from '../../../protocol/errors.ts';
import { isGzip } from '../../gzip.ts';
import type { IsolatedFormat } from './reader/messages.ts';

/** Small enough that one piece's rows die young and never hold up the event loop. */
const PIECE_BYTES = 64 * 1024;
/** At a time, since each takes a trip to another thread. */
const INFLATED_BYTES = 16 * PIECE_BYTES;

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

const isZip = (head: Buffer): boolean => ['PK\x03\x04', 'PK\x05\x06'].includes(head.toString('latin1', 0, 4));

/** The formats that are read in a child process, by their first bytes. Any zip is taken for a workbook. */
export function isolatedFormatOf(head: Buffer): IsolatedFormat | undefined {
  const magic = head.toString('latin1', 0, 5);
  return magic === 'PAR1\x15' ? 'parquet' : isZip(head) ? 'xlsx' : undefined;
}

export async function* inPieces(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Buffer> {
  for await (const chunk of source) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield asBuffer(chunk.subarray(at, at + PIECE_BYTES));
  }
}

/** The same bytes, with at least `size` of them in the first chunk if there are that many. */
async function* withHead(source: AsyncIterable<Buffer>, size: number): AsyncGenerator<Buffer> {
  let head: Buffer[] | undefined = [];
  let length = 0;
  for await (const chunk of source) {
    if (!head) yield chunk;
    else {
      head.push(chunk);
      length += chunk.length;
      if (length < size) continue;
      yield Buffer.concat(head);
      head = undefined;
    }
  }
  if (head && length > 0) yield Buffer.concat(head);
}

export function tooInflated(limit: number): HullstreamError {
  return new HullstreamError('limit_exceeded', `it inflates to more than ${limit} bytes (limits.bodyBytes)`);
}

async function* bounded(inflated: AsyncIterable<Uint8Array>, limit: number): AsyncGenerator<Buffer> {
  let length = 0;
  for await (const piece of inPieces(inflated)) {
    length += piece.length;
    if (length > limit) throw tooInflated(limit);
    yield piece;
    await nextTurn();
  }
}

export async function joined(pieces: AsyncIterable<Buffer>): Promise<Buffer> {
  const all: Buffer[] = [];
  for await (const piece of pieces) all.push(piece);
  return Buffer.concat(all);
}

/** A zip's index is at its end, so the archive is held in memory. Its file is not. */
async function* unzipped(source: AsyncIterable<Buffer>, limit: number): AsyncGenerator<Buffer> {
  const { unzip } = await import('./zip.ts');
  yield* bounded(unzip(await joined(source)), limit);
}

async function* gunzip(source: AsyncIterable<Buffer>, limit: number): AsyncGenerator<Buffer> {
  // The pipeline's failures reach the loop below, through the last stream.
  const inflated = pipeline(Readable.from(source), createGunzip({ chunkSize: INFLATED_BYTES }), () => undefined);
  try {
    yield* bounded(inflated, limit);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    throw new HullstreamError('bad_file', `the gzip data is cut short or damaged (${message})`, { cause: error });
  }
}

/** Reads all the bytes in a way that is chosen by the first `size` of them, or more. No bytes give nothing. */
export async function* byHead<Item>(
  source: AsyncIterable<Buffer>,
  size: number,
  read: (head: Buffer, all: AsyncIterable<Buffer>) => AsyncIterable<Item>,
): AsyncGenerator<Item> {
  const pieces = withHead(source, size);
  try {
    const first = await pieces.next();
    if (first.done) return;
    const all = (async function* () {
      yield first.value;
      yield* pieces;
    })();
    yield* read(first.value, all);
  } finally {
    // Closes the source when the reader stops early. Not awaited: a read may be pending on a source that has stalled.
    pieces.return(undefined).catch(() => undefined);
  }
}

/** The bytes in pieces, unpacked if they are gzip or a zip that holds one file. Either may be within the other. */
export function plainBytes(source: AsyncIterable<Uint8Array>, limit: number): AsyncGenerator<Buffer> {
  const unpack = (bytes: AsyncIterable<Buffer>, mayBeGzip: boolean, mayBeZip: boolean): AsyncGenerator<Buffer> =>
    byHead(bytes, 4, (head, all) => {
      if (mayBeGzip && isGzip(head)) return unpack(gunzip(all, limit), false, mayBeZip);
      return mayBeZip && isZip(head) ? unpack(unzipped(all, limit), mayBeGzip, false) : all;
    });
  return unpack(inPieces(source), true, true);
}
