// The thread of a ResultWriter.
import { parentPort } from 'node:worker_threads';
import { giveWayToMainThread } from '../../threads/priority.ts';
import { resultJson, type Wanted } from './result-json.ts';

giveWayToMainThread();
parentPort?.on('message', (wanted: Wanted) => {
  const json = new TextEncoder().encode(resultJson(wanted));
  parentPort?.postMessage(json, [json.buffer]);
});
