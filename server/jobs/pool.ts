import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Piscina } from 'piscina';
import { HullstreamError } from '../../protocol/errors.ts';
import { builtUrl } from '../built.ts';
import type { Work } from '../core/geometry/work.ts';
import type { Task, Threads } from '../core/layers/threads.ts';
import type { Job, Outcome } from './thread.ts';

const MOST_THREADS = 16;
/** Short jobs share this many threads, since starting a thread costs more than such a job does. */
const MOST_SHORT_JOBS = Math.min(8, Math.max(2, availableParallelism() - 1));
/** A job that has run this long no longer counts as short, so the next one gets another thread. */
const SHORT_MS = 250;
const IDLE_MS = 30_000;
/** The thread of a cancelled task that has not paused by now is terminated. */
const CANCEL_WITHIN_MS = 1000;
const PROGRESS_GAP_MS = 100;

/**
 * Runs tasks on threads, one to a thread, so the operating system shares the cores between long and short ones.
 * Threads start when needed and end when idle, and only a running task keeps the process alive. Input and output are
 * copied, except that an output which is an `ArrayBuffer` is transferred.
 */
export class JobPool implements Threads {
  private readonly piscina = new Piscina<Job, Outcome>({
    filename: new URL('thread.js', builtUrl(import.meta.url)).href,
    minThreads: 0,
    maxThreads: MOST_THREADS,
    idleTimeout: IDLE_MS,
    recordTiming: false,
    // The process's own flags, such as --input-type, need not suit a thread.
    execArgv: [],
    // An idle thread that is blocked in Atomics.wait would not collect its last task's garbage.
    atomics: 'disabled',
  });
  /** Each of these promises resolves once it has left its set. */
  private readonly running = new Set<Promise<unknown>>();
  private readonly short = new Set<Promise<unknown>>();
  private readonly closing = new AbortController();

  constructor() {
    // This is the failure of a thread that has no task. Piscina drops the thread, and no result is lost.
    this.piscina.on('error', () => undefined);
  }

  *run<Input, Output>(task: Task<Input, Output>, input: Input): Work<Output> {
    const dropped = new AbortController();
    const progress = new Float32Array(new SharedArrayBuffer(4));
    let outcome: PromiseSettledResult<Output> | undefined;
    let wake = (): void => undefined;
    void Promise.allSettled([this.call(task, input, dropped.signal, progress)]).then(([result]) => {
      outcome = result;
      wake();
    });
    const timer = setInterval(() => wake(), PROGRESS_GAP_MS).unref();
    try {
      for (let reported = 0; !outcome;) {
        yield progress[0] === reported ? new Promise<void>((resolve) => (wake = resolve)) : (reported = progress[0]);
      }
      if (outcome.status === 'rejected') throw outcome.reason;
      return outcome.value;
    } finally {
      clearInterval(timer);
      dropped.abort();
      wake();
    }
  }

  /** The same as a promise. If `signal` aborts, it rejects with the signal's reason once the task has stopped. */
  async call<Input, Output>(
    { module, name }: Task<Input, Output>,
    input: Input,
    signal: AbortSignal,
    progress: Float32Array = new Float32Array(1),
  ): Promise<Output> {
    while (this.running.size >= MOST_THREADS || this.short.size >= MOST_SHORT_JOBS) {
      await Promise.race(this.short.size >= MOST_SHORT_JOBS ? this.short : this.running);
    }
    this.throwIfStopped(signal);
    const cancelled = new Int32Array(new SharedArrayBuffer(4));
    const terminate = new AbortController();
    let deadline: NodeJS.Timeout | undefined;
    const cancel = (): void => {
      Atomics.store(cancelled, 0, 1);
      deadline = setTimeout(() => terminate.abort(), CANCEL_WITHIN_MS);
    };
    signal.addEventListener('abort', cancel);
    const job = { module: builtUrl(module).href, name, input, progress, cancelled };
    const result = this.piscina.run(job, { signal: terminate.signal });
    const ended = Promise.allSettled([result]);
    holdUntil(this.running, ended);
    holdUntil(this.short, Promise.race([ended, sleep(SHORT_MS, undefined, { ref: false })]));
    await ended;
    signal.removeEventListener('abort', cancel);
    clearTimeout(deadline);
    this.throwIfStopped(signal);

    const outcome = await result;
    if (outcome instanceof ArrayBuffer) return outcome as Output;
    if (outcome.refusal) throw new HullstreamError(outcome.refusal.code, outcome.refusal.message, outcome.refusal);
    return outcome.output as Output;
  }

  /** Tasks that have not ended fail with the code `closed`. */
  close(): Promise<void> {
    this.closing.abort(new HullstreamError('closed', 'The server is shutting down'));
    return this.piscina.destroy();
  }

  private throwIfStopped(signal: AbortSignal): void {
    signal.throwIfAborted();
    this.closing.signal.throwIfAborted();
  }
}

function holdUntil(places: Set<Promise<unknown>>, end: Promise<unknown>): void {
  const place: Promise<unknown> = end.then(() => places.delete(place));
  places.add(place);
}
