// The thread of a ResultWriter.
import { parentPort } from 'node:worker_threads';
import { resultJson, type Wanted } from './result-json.ts';

parentPort?.on('message', (wanted: Wanted) => {
  const json = new TextEncoder().encode(resultJson(wanted));
  parentPort?.postMessage(json, [json.buffer]);
});
