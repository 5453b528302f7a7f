import { Mirror } from '../../protocol/mirror.ts';
import type { Result } from '../../protocol/results.ts';
import type { FrameMessage } from '../../protocol/wire.ts';

/** Traces a frame that builds on nothing into GeoJSON. */
export function resultOf(frame: FrameMessage): Result {
  const mirror = new Mirror();
  if (!mirror.apply(frame)) throw new Error('A snapshot did not add up to its own checksum');
  return mirror.result();
}
