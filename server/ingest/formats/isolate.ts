import { on } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Limits } from '../../limits.ts';
import { tooInflated } from './bytes.ts';
import { withReader, type ReaderProcess } from './reader-process.ts';
import type { IsolatedFormat, Order, Reply } from './reader/messages.ts';

export interface Job {
  format: IsolatedFormat;
  /** What is being read, for messages. */
  subject: string;
  limits: Limits;
  maxInflatedBytes: number;
  heapMegabytes: number;
  /** How long one answer may take, for a file of so many bytes. */
  patienceMs(byteLength: number): number;
}

export function damaged(subject: string, cause: string): HullstreamError {
  return new HullstreamError(
    'bad_file',
    `${subject} is cut short, damaged or of a kind that is not supported (${cause})`,
  );
}

async function* answersOf(reader: ReaderProcess, bytes: AsyncIterable<Buffer> | Buffer, job: Job): AsyncGenerator {
  const { child, file } = reader;
  const { format, subject, maxInflatedBytes } = job;
  await writeFile(file, bytes);
  const { size: byteLength } = await file.stat();
  // A row's weight is not quite its size as an event: the exact check comes later.
  const order: Order = { format, byteLength, heaviestRow: 16 * job.limits.eventBytes, maxInflatedBytes };
  const ask = (): NodeJS.Timeout => {
    // If it has gone, the loop below ends and says so.
    child.send(order, () => undefined);
    return setTimeout(reader.kill, job.patienceMs(byteLength));
  };
  if (reader.isGone) throw new Error(`The process that was to read ${subject} did not start`);
  const replies = on(child, 'message', { close: ['close'] }) as AsyncIterable<[Reply]>;
  child.ref();
  let timer = ask();
  try {
    for await (const [reply] of replies) {
      clearTimeout(timer);
      if ('error' in reply) throw reply.isTooHeavy ? tooInflated(maxInflatedBytes) : damaged(subject, reply.error);
      if (reply.done) return;
      yield reply.value;
      timer = ask();
    }
    const cause = child.killed ? 'reading it did not finish' : 'reading it ran out of memory';
    throw new HullstreamError('bad_file', `${subject} is damaged or too large: ${cause}`);
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Reads a file in a process of its own, an answer at a time. One wrong byte can make the Parquet and xlsx libraries
 * loop for ever or fill the memory, and that must neither stall a server nor end it.
 */
export function readIsolated(bytes: AsyncIterable<Buffer> | Buffer, job: Job): AsyncGenerator {
  return withReader(job.format, job.heapMegabytes, (reader) => answersOf(reader, bytes, job));
}
