import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { HullstreamError } from '../../../protocol/errors.ts';
import { isGzip } from '../../gzip.ts';

/** Small enough that one piece's rows die young and never hold up the event loop. */
const PIECE_BYTES = 64 * 1024;

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

async function* inPieces(source: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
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

async function* gunzip(source: AsyncIterable<Buffer>, limit: number): AsyncGenerator<Buffer> {
  // The pipeline's failures reach the loop below, through the last stream.
  const inflated = pipeline(Readable.from(source), createGunzip({ chunkSize: PIECE_BYTES }), () => undefined);
  let length = 0;
  try {
    for await (const chunk of inflated as AsyncIterable<Buffer>) {
      length += chunk.length;
      if (length > limit) throw tooInflated(limit);
      yield chunk;
    }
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

/** The bytes in pieces, inflated if they start as gzip does. */
export function plainBytes(source: AsyncIterable<Uint8Array>, inflatedLimit: number): AsyncGenerator<Buffer> {
  return byHead(inPieces(source), 2, (head, all) => (isGzip(head) ? gunzip(all, inflatedLimit) : all));
}
