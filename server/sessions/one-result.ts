import { HullstreamError } from '../../protocol/errors.ts';
import { Mirror } from '../../protocol/mirror.ts';
import type { Result } from '../../protocol/results.ts';
import type { Patch } from '../../protocol/schemas/query.ts';
import type { FrameMessage } from '../../protocol/wire.ts';
import type { Caller } from './clients.ts';
import type { Desk } from './desk.ts';

export const abandoned = (): HullstreamError => new HullstreamError('aborted', 'The query was abandoned');

/** Answers a query once, as a session that closes at its first frame. So it shares views, and agrees with the SDK. */
export function oneFrame(desk: Desk, query: Patch, caller: Caller, signal?: AbortSignal): Promise<FrameMessage> {
  let stop: (() => void) | undefined;
  return new Promise<FrameMessage>((resolve, reject) => {
    const abort = (): void => reject(abandoned());
    const session = desk.open({ s: 0, p: 0, query, isOnce: true }, caller, {
      isBlocked: () => false,
      send(message) {
        // The query is no part of a result, and a long one is slow to copy to a thread.
        if (message.t === 'frame') resolve({ ...message, query: undefined });
        else if (message.t === 'error') reject(new HullstreamError(message.code, message.message));
      },
    });
    stop = () => {
      signal?.removeEventListener('abort', abort);
      desk.close(session);
    };
    if (signal?.aborted) abort();
    else signal?.addEventListener('abort', abort);
  }).finally(() => stop?.());
}

export function resultOf(frame: FrameMessage): Result {
  const mirror = new Mirror();
  if (!mirror.apply(frame)) throw new Error('A snapshot did not add up to its own checksum');
  return mirror.result();
}
