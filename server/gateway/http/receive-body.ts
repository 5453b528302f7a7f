import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';
import type { Limits } from '../../limits.ts';
import { bodyTooLarge } from './errors.ts';

const GROWTH = 8;
const NOTHING = Buffer.alloc(0);

/** Room follows what has come, not what is promised. The last copy is of an eighth of `most`. */
function roomFor(needed: number, most: number): number {
  let room = most;
  while (room >= GROWTH * Math.max(1, needed)) room = Math.floor(room / GROWTH);
  return room;
}

/** A body's bytes, each copied to its place as it comes: to join a large one's chunks at its end would stall the thread. */
export function receiveBody(headers: IncomingHttpHeaders, stream: Readable, limits: Limits): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const most = Number(headers['content-length'] ?? limits.bodyBytes);
    if (most > limits.bodyBytes) throw bodyTooLarge(limits);
    let [body, length] = [NOTHING, 0];

    const fail = (error: HullstreamError): void => {
      // The stream may outlive the request's turn.
      body = NOTHING;
      stream.off('data', take);
      reject(error);
    };
    const take = (chunk: Buffer): void => {
      const needed = length + chunk.length;
      if (needed > most) return fail(bodyTooLarge(limits));
      if (needed > body.length) {
        const earlier = body;
        body = Buffer.allocUnsafe(roomFor(needed, most));
        earlier.copy(body, 0, 0, length);
      }
      length += chunk.copy(body, length);
    };
    stream
      .on('data', take)
      .on('end', () => resolve(body.subarray(0, length)))
      .on('error', (error) => fail(new HullstreamError('bad_request', `the body broke off: ${messageOf(error)}`)))
      .resume();
  });
}
