import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { FrameMessage } from '../../../protocol/wire.ts';
import { builtUrl } from '../../built.ts';
import { Queue } from '../../log/queue.ts';
import { abandoned } from '../../sessions/one-result.ts';
import { resultJson, type Wanted } from './result-json.ts';

const THREAD = new URL('result-thread.js', builtUrl(import.meta.url));
/** So many bytes of atoms take a few milliseconds to trace. */
const MOST_BYTES_HERE = 4096;
/** Snapshots up to this size have a thread of their own, so that they never wait for one that takes seconds. */
const MOST_BYTES_IN_QUICK_LANE = 100_000;

/** One thread, started when needed. It takes one snapshot at a time, so that one abandoned in the queue costs nothing. */
class Lane {
  private thread: Worker | undefined;
  private readonly queue = new Queue();

  write(wanted: Wanted, signal: AbortSignal): Promise<Buffer> {
    return this.queue.run(() => this.writeNow(wanted, signal));
  }

  async stop(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    await thread?.terminate();
  }

  private async writeNow({ frame, layer }: Wanted, signal: AbortSignal): Promise<Buffer> {
    if (signal.aborted) throw abandoned();
    // The process's own flags, such as --input-type, need not suit a thread.
    const thread = (this.thread ??= new Worker(THREAD, { execArgv: [] }).on('error', () => undefined));
    // A body is a view on a shared buffer, all of which would be cloned.
    const layers = frame.layers?.map(([name, body]) => [name, body && new Uint8Array(body)]);
    thread.postMessage({ frame: { ...frame, layers }, layer });
    try {
      const [json] = (await once(thread, 'message', { signal })) as [Uint8Array];
      return Buffer.from(json.buffer, json.byteOffset, json.length);
    } catch (error) {
      void this.stop();
      throw (error as Error).name === 'AbortError' ? abandoned() : error;
    }
  }
}

/** Turns snapshots into JSON. Tracing cannot pause, so a large one goes to a thread, and sliders carry on. */
export class ResultWriter {
  private readonly lanes = [new Lane(), new Lane()];
  private readonly writing = new Set<AbortController>();
  private isClosed = false;

  async write(frame: FrameMessage, departure: AbortSignal, layer?: string): Promise<Buffer> {
    const bytes = (frame.layers ?? []).reduce((sum, [, body]) => sum + (body?.length ?? 0), 0);
    if (bytes <= MOST_BYTES_HERE) return Buffer.from(resultJson({ frame, layer }));
    if (departure.aborted || this.isClosed) throw abandoned();
    const write = new AbortController();
    departure.addEventListener('abort', () => write.abort(), { signal: write.signal });
    this.writing.add(write);
    try {
      return await this.lanes[bytes <= MOST_BYTES_IN_QUICK_LANE ? 0 : 1].write({ frame, layer }, write.signal);
    } finally {
      this.writing.delete(write);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const write of this.writing) write.abort();
    await Promise.all(this.lanes.map((lane) => lane.stop()));
  }
}
