// One thread of a ThreadPool. Its tasks take turns, so that a long one does not hold up a short one.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { parentPort } from 'node:worker_threads';
import { errorBody, HullstreamError } from '../../protocol/errors.ts';
import type { Task } from '../layers/threads.ts';
import type { FromThread, ToThread } from './messages.ts';
import { giveWayToMainThread } from './priority.ts';

const TURN_MS = 10;
const PROGRESS_GAP_MS = 100;

const wanted = new Set<number>();
const tell = (message: FromThread): void => parentPort?.postMessage(message);

async function run({ id, module, name, input }: Extract<ToThread, { t: 'start' }>): Promise<FromThread> {
  const exports = (await import(module)) as Record<string, Task<unknown, unknown>>;
  const work = exports[name].run(input);
  let turnedAt = performance.now();
  let toldAt = turnedAt;
  while (wanted.has(id)) {
    const { done, value } = work.next();
    if (done) return { t: 'done', id, output: value };
    const now = performance.now();
    if (typeof value === 'number' && now - toldAt >= PROGRESS_GAP_MS) {
      toldAt = now;
      tell({ t: 'progress', id, share: value });
    }
    if (!(value instanceof Promise) && now - turnedAt < TURN_MS) continue;
    await (value instanceof Promise ? value : nextTurn());
    turnedAt = performance.now();
  }
  work.return(undefined);
  return { t: 'cancelled', id };
}

giveWayToMainThread();
parentPort?.on('message', (message: ToThread) => {
  const { id } = message;
  if (message.t === 'cancel') return void wanted.delete(id);
  wanted.add(id);
  void run(message)
    .then(tell)
    .catch((error: unknown) =>
      tell(
        error instanceof HullstreamError ? { t: 'refused', id, error: errorBody(error) } : { t: 'failed', id, error },
      ),
    )
    .finally(() => wanted.delete(id));
});
