import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { HullstreamError } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';
import type { Limits } from '../../limits.ts';
import { messageOf } from '../../log/log.ts';
import { bodyTooLarge, HttpError } from './errors.ts';

const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

async function inflate(bytes: Buffer, limits: Limits): Promise<Buffer> {
  try {
    return await promisify(gunzip)(bytes, { maxOutputLength: limits.bodyBytes });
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

/** The body as JSON, whatever its content type says. No body stands for `{}`. */
export async function bodyJson(request: FastifyRequest, limits: Limits): Promise<unknown> {
  const text = new TextDecoder().decode(await bodyBytes(request, limits));
  try {
    return text.trim() === '' ? {} : JSON.parse(text);
  } catch (error) {
    throw new HullstreamError('bad_request', `the body is not valid JSON: ${messageOf(error)}`);
  }
}
