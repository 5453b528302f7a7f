import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';
import { isGzip } from '../../gzip.ts';
import type { Limits } from '../../limits.ts';
import { bodyTooLarge, HttpError } from './errors.ts';
import { measuredJson } from './measure-json.ts';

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

/** The body of a query or a definition, once it is known to be small enough for `parseJson`. */
export async function jsonBytes(request: FastifyRequest, limits: Limits): Promise<Buffer> {
  return measuredJson(await bodyBytes(request, limits), limits);
}

/** Whatever the content type says. No body stands for `{}`. */
export function jsonText(bytes: Buffer): string {
  const text = new TextDecoder().decode(bytes);
  return text.trim() === '' ? '{}' : text;
}

export function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(jsonText(bytes));
  } catch (error) {
    throw new HullstreamError('bad_request', `the body is not valid JSON: ${messageOf(error)}`);
  }
}
