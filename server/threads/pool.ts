import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { HullstreamError } from '../../protocol/errors.ts';
import { builtUrl } from '../built.ts';
import type { Work } from '../geometry/work.ts';
import type { Task, Threads } from '../layers/threads.ts';
import type { FromThread, ToThread } from './messages.ts';

const SCRIPT = new URL('thread.js', builtUrl(import.meta.url));
/** At least two, so that one task that cannot pause does not hold up all others. */
const MOST_THREADS = Math.min(8, Math.max(2, availableParallelism() - 1));
/** A thread whose tasks have all been cancelled, and that has not noticed by now, is stopped. */
const CANCEL_WITHIN_MS = 1000;
/** Work that waits for a thread goes on at least this often, so that whoever drives it can look at the clock. */
const LONGEST_WAIT_MS = 100;

type Listener = (message: FromThread) => void;

class Thread {
  /** The tasks that it has not ended. A cancelled one has no listener. */
  readonly tasks = new Map<number, Listener | undefined>();
  private worker: Worker | undefined;

  start(message: ToThread, listener: Listener): void {
    const worker = (this.worker ??= this.spawn());
    worker.postMessage(message);
    this.tasks.set(message.id, listener);
  }

  cancel(id: number): void {
    if (!this.tasks.has(id)) return;
    this.tasks.set(id, undefined);
    this.worker?.postMessage({ t: 'cancel', id } satisfies ToThread);
    const stopIfStuck = (): void => {
      if (this.tasks.has(id) && ![...this.tasks.values()].some(Boolean)) void this.stop();
    };
    setTimeout(stopIfStuck, CANCEL_WITHIN_MS).unref();
  }

  async stop(error: unknown = new HullstreamError('closed', 'The server is shutting down')): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    for (const [id, listener] of this.tasks) listener?.({ t: 'failed', id, error });
    this.tasks.clear();
    await worker?.terminate();
  }

  private spawn(): Worker {
    // The process's own flags, such as --input-type, need not suit a thread.
    const worker = new Worker(SCRIPT, { execArgv: [] });
    worker.on('message', (message: FromThread) => {
      this.tasks.get(message.id)?.(message);
      if (message.t !== 'progress') this.tasks.delete(message.id);
    });
    worker.on('error', (error) => this.worker === worker && void this.stop(error));
    worker.unref();
    return worker;
  }
}

/** Runs layers' heavy tasks off the main thread. Threads start when they are first needed. */
export class ThreadPool implements Threads {
  private readonly threads = Array.from({ length: MOST_THREADS }, () => new Thread());
  private lastTask = 0;

  *run<Input, Output>({ module, name }: Task<Input, Output>, input: Input): Work<Output> {
    const id = ++this.lastTask;
    const thread = this.threads.reduce((best, next) => (next.tasks.size < best.tasks.size ? next : best));
    const news: FromThread[] = [];
    let wake = (): void => undefined;
    thread.start({ t: 'start', id, module: builtUrl(module).href, name, input }, (message) => {
      news[0] = message;
      wake();
    });
    const timer = setInterval(() => wake(), LONGEST_WAIT_MS);
    try {
      for (;;) {
        const message = news.pop();
        if (!message) yield new Promise<void>((resolve) => (wake = resolve));
        else if (message.t === 'progress') yield message.share;
        else if (message.t === 'done') return message.output as Output;
        else if (message.t === 'refused') throw new HullstreamError(message.error.code, message.error.message);
        else if (message.t === 'failed') throw message.error;
      }
    } finally {
      clearInterval(timer);
      thread.cancel(id);
      wake();
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.stop()));
  }
}
