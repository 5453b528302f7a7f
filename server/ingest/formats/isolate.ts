import { spawn } from 'node:child_process';
import { on } from 'node:events';
import { mkdtemp, open, rm, writeFile, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Limits } from '../../limits.ts';

/**
 * A text that a file holds once can stand in any number of cells, and is copied for each on its way here. So rows are
 * weighed first, about as CSV would hold them, and one that is far too large is left behind.
 */
const SERVE = `
  const weigh = (value) => typeof value === 'string' || ArrayBuffer.isView(value) ? value.length + 1
    : typeof value === 'object' && value ? Object.values(value).reduce((sum, item) => sum + weigh(item), 1) : 2;
  function* inBatches(all, heaviest) {
    let batch = { rows: [], bytes: 0 };
    for (const row of all) {
      const bytes = weigh(row);
      batch.rows.push(bytes > heaviest ? null : row);
      batch.bytes += bytes;
      if (batch.rows.length < 1000 && batch.bytes < 100_000) continue;
      yield batch;
      batch = { rows: [], bytes: 0 };
    }
    if (batch.rows.length > 0) yield batch;
  }
  const answering = answers(JSON.parse(process.argv[1]));
  process.on('message', () => answering.next().then(
    (step) => process.send(step), (error) => process.send({ error: String(error?.message) })));`;

/** What a script gets from `inBatches(rows, heaviest)`. A row that weighs more than `heaviest` is null. */
export interface RowBatch<Row> {
  rows: (Row | null)[];
  bytes: number;
}

/** A row's weight is not quite its size as an event: the exact check comes later. */
export const heaviestRow = ({ eventBytes }: Limits): number => 16 * eventBytes;

export interface Job {
  /** What is being read, for messages. */
  subject: string;
  /** CommonJS that declares `async function* answers(input)`. The file is open in it as descriptor 4. */
  script: string;
  input: unknown;
  heapMegabytes: number;
  /** How long one answer may take. */
  patienceMs: number;
}

/** Copies bytes to a temporary file that has no name, so that nothing is left behind even after a crash. */
export async function spool(bytes: AsyncIterable<Buffer> | Buffer): Promise<FileHandle> {
  const folder = await mkdtemp(join(tmpdir(), 'hullstream-'));
  const file = await open(join(folder, 'spool'), 'w+').finally(() => rm(folder, { recursive: true, force: true }));
  try {
    await writeFile(file, bytes);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}

export function damaged(subject: string, cause: string): HullstreamError {
  return new HullstreamError(
    'bad_file',
    `${subject} is cut short, damaged or of a kind that is not supported (${cause})`,
  );
}

/**
 * Reads a file in a process of its own, an answer at a time. One wrong byte can make the Parquet and xlsx libraries
 * loop for ever or fill the memory, and that must neither stall a server nor end it.
 */
export async function* readIsolated(file: FileHandle, job: Job): AsyncGenerator {
  const heap = `--max-old-space-size=${Math.ceil(job.heapMegabytes)}`;
  const child = spawn(process.execPath, [heap, '--eval', job.script + SERVE, JSON.stringify(job.input)], {
    // The script's imports are found from here.
    cwd: new URL('.', import.meta.url),
    env: { ...process.env, TZ: 'UTC' },
    stdio: ['ignore', 'ignore', 'ignore', 'ipc', file.fd],
    serialization: 'advanced',
  });
  const stop = (): void => void child.kill('SIGKILL');
  const ask = (): NodeJS.Timeout => {
    // If it has gone, the loop below ends and says so.
    child.send('next', () => undefined);
    return setTimeout(stop, job.patienceMs);
  };
  const messages = on(child, 'message', { close: ['close'] }) as AsyncIterable<
    [IteratorResult<unknown> | { error: string }]
  >;
  process.once('exit', stop);
  let timer = ask();
  try {
    for await (const [step] of messages) {
      clearTimeout(timer);
      if ('error' in step) throw damaged(job.subject, step.error);
      if (step.done) return;
      yield step.value;
      timer = ask();
    }
    const cause = child.killed ? 'reading it did not finish' : 'reading it ran out of memory';
    throw new HullstreamError('bad_file', `${job.subject} is damaged or too large: ${cause}`);
  } finally {
    clearTimeout(timer);
    process.off('exit', stop);
    stop();
  }
}
