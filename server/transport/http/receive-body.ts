import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';
import type { Limits } from '../../limits.ts';
import { bodyTooLarge } from './errors.ts';

/** A body's bytes, each copied to its place as it comes: to join a large one's chunks at its end would stall the thread. */
export function receiveBody(headers: IncomingHttpHeaders, stream: Readable, limits: Limits): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const declared = Number(headers['content-length'] ?? 0);
    if (declared > limits.bodyBytes) throw bodyTooLarge(limits);
    let [body, length] = [Buffer.allocUnsafe(declared), 0];

    const take = (chunk: Buffer): void => {
      const needed = length + chunk.length;
      if (needed > limits.bodyBytes) {
        stream.off('data', take);
        return reject(bodyTooLarge(limits));
      }
      if (needed > body.length) {
        const earlier = body;
        body = Buffer.allocUnsafe(Math.min(limits.bodyBytes, 4 * needed));
        earlier.copy(body, 0, 0, length);
      }
      length += chunk.copy(body, length);
    };
    stream
      .on('data', take)
      .on('end', () => resolve(body.subarray(0, length)))
      .on('error', (error) => reject(new HullstreamError('bad_request', `the body broke off: ${messageOf(error)}`)))
      .resume();
  });
}
