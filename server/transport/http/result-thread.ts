// The thread of a ResultWriter.
import { parentPort } from 'node:worker_threads';
import type { FrameMessage } from '../../../protocol/wire.ts';
import { resultOf } from '../../sessions/one-result.ts';

parentPort?.on('message', (frame: FrameMessage) => {
  const json = new TextEncoder().encode(JSON.stringify(resultOf(frame)));
  parentPort?.postMessage(json, [json.buffer]);
});
