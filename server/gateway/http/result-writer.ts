import type { FrameMessage } from '../../../protocol/wire.ts';
import { JobPool } from '../../jobs/pool.ts';
import { Queue } from '../../log/queue.ts';
import { RESULT_JSON, resultJson } from './result-json.ts';

/** So many bytes of atoms take a few milliseconds to trace. */
const MOST_BYTES_HERE = 4096;
/** GeoJSON takes many times the memory of its snapshot, so snapshots over this size are traced one at a time. */
const LARGE_BYTES = 100_000;

/** Turns snapshots into JSON. Tracing cannot pause, so all but the smallest are traced on the job pool. */
export class ResultWriter {
  private readonly jobs = new JobPool();
  private readonly large = new Queue();

  async write(frame: FrameMessage, departure: AbortSignal, layer?: string): Promise<Buffer> {
    const bytes = (frame.layers ?? []).reduce((sum, [, body]) => sum + (body?.length ?? 0), 0);
    if (bytes <= MOST_BYTES_HERE) return Buffer.from(resultJson({ frame, layer }));
    const trace = (): Promise<ArrayBuffer> =>
      this.jobs.call(RESULT_JSON, { frame: withOwnBodies(frame), layer }, departure);
    return Buffer.from(await (bytes > LARGE_BYTES ? this.large.run(trace) : trace()));
  }

  close(): Promise<void> {
    return this.jobs.close();
  }
}

/** A layer's body is a view on a larger buffer, all of which would be copied to the thread. */
function withOwnBodies(frame: FrameMessage): FrameMessage {
  return { ...frame, layers: frame.layers?.map(([name, body]) => [name, body && new Uint8Array(body)]) };
}
