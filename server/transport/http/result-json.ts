import type { FrameMessage } from '../../../protocol/wire.ts';
import { resultOf } from '../../sessions/one-result.ts';

/** A snapshot to write: all of it, or only the layer of that name. */
export interface Wanted {
  frame: FrameMessage;
  layer?: string;
}

export function resultJson({ frame, layer }: Wanted): string {
  const result = resultOf(frame);
  return JSON.stringify(layer === undefined ? result : result.layers[layer]);
}
