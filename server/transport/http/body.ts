import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';
import { isGzip } from '../../gzip.ts';
import type { Limits } from '../../limits.ts';
import { bodyTooLarge, HttpError } from './errors.ts';

const SCANNED_AT_ONCE = 512 * 1024;
const [QUOTE, BACKSLASH, SPACE, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\ []{}');

async function inflate(bytes: Buffer, limits: Limits): Promise<Buffer> {
  try {
    return await promisify(gunzip)(bytes, { maxOutputLength: limits.bodyBytes, chunkSize: 256 * 1024 });
  } catch (error) {
    if (error instanceof RangeError) throw bodyTooLarge(limits);
    throw new HullstreamError('bad_request', `the body is not valid gzip: ${messageOf(error)}`);
  }
}

/** The body, inflated if it is gzip, whether or not it says so. The limit holds for the inflated size too. */
export async function bodyBytes(request: FastifyRequest, limits: Limits): Promise<Buffer> {
  const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (!['identity', 'gzip', 'x-gzip'].includes(encoding)) {
    throw new HttpError(415, 'unsupported', `the content encoding ${quote(encoding)} is not supported; gzip is`);
  }
  let bytes = (request.body as Buffer | undefined) ?? Buffer.alloc(0);
  if (encoding !== 'identity') bytes = await inflate(bytes, limits);
  if (isGzip(bytes)) bytes = await inflate(bytes, limits);
  if (isGzip(bytes)) throw new HullstreamError('bad_request', 'the body is compressed more than once');
  return bytes;
}

/** Parsed, JSON can take thirty times its size, and parsing cannot pause. So it is measured first. */
async function checkJson(bytes: Buffer, { queryBytes, nesting }: Limits): Promise<void> {
  let [size, depth, inString, escaped] = [0, 0, false, false];
  const scan = (piece: Buffer): void => {
    for (let at = 0; at < piece.length && depth <= nesting; at++) {
      const byte = piece[at];
      if (byte <= SPACE && !inString) continue;
      size++;
      if (inString) {
        inString = escaped || byte !== QUOTE;
        escaped = !escaped && byte === BACKSLASH;
      } else if (byte === QUOTE) inString = true;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) depth++;
      else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
    }
  };
  for (let start = 0; start < bytes.length; start += SCANNED_AT_ONCE) {
    if (start > 0) await nextTurn();
    scan(bytes.subarray(start, start + SCANNED_AT_ONCE));
    if (depth > nesting) {
      throw new HullstreamError('limit_exceeded', `the body is nested deeper than ${nesting} levels (limits.nesting)`);
    }
    if (size > queryBytes) {
      const message = `the body is over limits.queryBytes, ${queryBytes} bytes without its white space`;
      throw new HullstreamError('limit_exceeded', message);
    }
  }
}

/** The body of a query or a definition, once it is known to be small enough for `parseJson`. */
export async function jsonBytes(request: FastifyRequest, limits: Limits): Promise<Buffer> {
  const bytes = await bodyBytes(request, limits);
  await checkJson(bytes, limits);
  return bytes;
}

/** Whatever the content type says. No body stands for `{}`. */
export function parseJson(bytes: Buffer): unknown {
  const text = new TextDecoder().decode(bytes);
  try {
    return text.trim() === '' ? {} : JSON.parse(text);
  } catch (error) {
    throw new HullstreamError('bad_request', `the body is not valid JSON: ${messageOf(error)}`);
  }
}
