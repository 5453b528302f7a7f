import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { FrameMessage } from '../../../protocol/wire.ts';
import { resultOf } from '../../sessions/one-result.ts';

/** The built file, whether this one runs from its source or from dist/. */
const THREAD = new URL(
  import.meta.url.endsWith('.ts') ? '../../../dist/server/transport/http/result-thread.js' : './result-thread.js',
  import.meta.url,
);
/** So many bytes of atoms take a few milliseconds to trace. */
const MOST_BYTES_HERE = 4096;

const abandoned = (): Error => new HullstreamError('aborted', 'The query was abandoned');

/** Turns snapshots into JSON. Tracing cannot pause, so a large one goes to a thread, and sliders carry on. */
export class ResultWriter {
  private thread: Worker | undefined;
  /** The thread takes one at a time, so that a query that is abandoned while it waits costs nothing. */
  private queue: Promise<unknown> = Promise.resolve();
  private readonly closing = new AbortController();

  async write(frame: FrameMessage, signal: AbortSignal): Promise<Buffer> {
    const bytes = (frame.layers ?? []).reduce((sum, [, body]) => sum + (body?.length ?? 0), 0);
    if (bytes <= MOST_BYTES_HERE) return Buffer.from(JSON.stringify(resultOf(frame)));
    const written = this.queue.then(() => this.writeApart(frame, signal));
    this.queue = written.catch(() => undefined).then(() => undefined);
    return written;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.thread?.terminate();
  }

  private async writeApart(frame: FrameMessage, departure: AbortSignal): Promise<Buffer> {
    const { signal } = this.closing;
    if (departure.aborted || signal.aborted) throw abandoned();
    // The process's own flags, such as --input-type, need not suit a thread.
    const thread = (this.thread ??= new Worker(THREAD, { execArgv: [] }));
    thread.postMessage(frame);
    try {
      const [json] = (await once(thread, 'message', { signal })) as [Uint8Array];
      return Buffer.from(json.buffer, json.byteOffset, json.length);
    } catch (error) {
      // An error ends the thread, and the next result starts another.
      this.thread = undefined;
      throw this.closing.signal.aborted ? abandoned() : error;
    }
  }
}
