import type { FrameMessage } from '../../../protocol/wire.ts';
import type { Task } from '../../core/layers/threads.ts';
import { resultOf } from '../result.ts';

/** A snapshot to write: all of it, or only the layer of that name. */
export interface ResultRequest {
  frame: FrameMessage;
  layer?: string;
}

export function resultJson({ frame, layer }: ResultRequest): string {
  const result = resultOf(frame);
  return JSON.stringify(layer === undefined ? result : result.layers[layer]);
}

/** The same in UTF-8, for the job pool. */
export const RESULT_JSON: Task<ResultRequest, ArrayBuffer> = {
  module: import.meta.url,
  name: 'RESULT_JSON',
  *run(wanted) {
    const json = resultJson(wanted);
    yield;
    return new TextEncoder().encode(json).buffer;
  },
};
